//! The readers of an archive agree with each other.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::LazyLock;

use anscomp::unstable::MODELS;
use anscomp::{Decompressor, Options, Recovered, read};
use fastrand::Rng;

use crate::any_content;
use crate::forge::{self, chains, far, records};

/// A few bytes can stand for gigabytes, which would only slow the search.
pub const MAX_OUTPUT: u64 = 1 << 18;

pub static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    Options::new()
        .max_output(MAX_OUTPUT)
        .reference(far::reference())
});

pub fn read_every_way(file: &[u8]) {
    let mut decompressor = Decompressor::new(&OPTIONS);
    let whole = anscomp::decompress_with(file, &OPTIONS).map_err(|error| error.to_string());

    let mut streamed = Vec::new();
    let result = decompressor.decompress_stream(file, &mut streamed);
    assert_eq!(
        result.map(|_| streamed).map_err(|error| error.to_string()),
        whole
    );

    let mut adapted = Vec::new();
    let result = anscomp::read::Decoder::with_options(file, &OPTIONS).read_to_end(&mut adapted);
    assert_eq!(
        result.map(|_| adapted).map_err(|error| error.to_string()),
        whole
    );

    let hash = crc32fast::hash(file) as usize;
    let start = hash % whole.as_ref().map_or(2048, |content| content.len() + 9);
    let len = (hash >> 16) % 1024;
    let mut part = Vec::new();
    let ranged = decompressor.decompress_range(
        Cursor::new(file),
        start as u64..(start + len) as u64,
        &mut part,
    );

    let mut sought = Vec::new();
    let mut seekable = read::SeekableDecoder::with_options(Cursor::new(file), &OPTIONS).unwrap();
    seekable.seek(SeekFrom::Start(start as u64)).unwrap();
    let was_sought = seekable.take(len as u64).read_to_end(&mut sought).is_ok();

    let summed = anscomp::list(Cursor::new(file), &OPTIONS);
    let listed = anscomp::list_frames(Cursor::new(file), &OPTIONS, |_| ());
    let mut salvaged = Cursor::new(Vec::new());
    let recovered = anscomp::recover(file, &mut salvaged, &OPTIONS);
    if let Ok(Recovered { len, .. }) = recovered {
        assert!(len == salvaged.get_ref().len() as u64 && len <= MAX_OUTPUT);
    }

    if let Ok(content) = whole {
        assert_eq!(
            ranged.ok().map(|_| &part[..]),
            content.get(start..content.len().min(start + len))
        );
        assert!(was_sought && sought == part);
        assert_eq!(anscomp::content_len(file).ok(), Some(content.len() as u64));
        let totals = listed.unwrap();
        assert_eq!(totals.original_bytes, content.len() as u64);
        assert_eq!(summed.unwrap().frames, totals.frames);
        assert!(recovered.is_ok() && salvaged.into_inner() == content);
    }
}

pub fn seed(rng: &mut Rng) -> Vec<u8> {
    let options = Options::new().level(rng.u8(1..=9)).frame_size(1000);
    let content = any_content(rng);
    match rng.u8(..9) {
        0 => forge::archive::any(rng).file,
        1..3 => far::any(rng).file,
        3..5 => chains::any(rng).file,
        5 => {
            let model = *rng.choice(MODELS).unwrap();
            forge::any_frame(rng, model, content.len()).alone().file
        }
        6 => {
            records::Draft::any(rng, 1 + content.len() / 200)
                .stored()
                .alone()
                .file
        }
        7 => anscomp::compress_with(&content.repeat(2), &options.long(1 << 20)).unwrap(),
        _ => anscomp::compress_with(&content, &options).unwrap(),
    }
}
