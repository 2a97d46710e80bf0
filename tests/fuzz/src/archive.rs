//! The readers of an archive agree with each other.

use std::io::{Cursor, Read};

use anscomp::unstable::{list, recover};
use anscomp::{Decompressor, Options};

/// A few bytes can stand for gigabytes, which would only slow the search.
const MAX_OUTPUT: u64 = 1 << 18;

pub fn read_every_way(file: &[u8]) {
    let options = Options::new().max_output(MAX_OUTPUT);
    let mut decompressor = Decompressor::new(&options);
    let whole = anscomp::decompress_with(file, &options).map_err(|error| error.to_string());

    let mut streamed = Vec::new();
    let result = decompressor.decompress_stream(file, &mut streamed);
    assert_eq!(
        result.map(|_| streamed).map_err(|error| error.to_string()),
        whole
    );

    let mut adapted = Vec::new();
    let result = anscomp::read::Decoder::with_options(file, &options).read_to_end(&mut adapted);
    assert_eq!(
        result.map(|_| adapted).map_err(|error| error.to_string()),
        whole
    );

    let hash = crc32fast::hash(file) as usize;
    let (start, len) = (hash % 2048, (hash >> 16) % 1024);
    let mut part = Vec::new();
    let ranged = decompressor.decompress_range(
        Cursor::new(file),
        start as u64..(start + len) as u64,
        &mut part,
    );

    let listed = list(Cursor::new(file), Some(&mut |_, _| ()));
    let mut salvaged = Cursor::new(Vec::new());
    let recovered = recover(file, &mut salvaged, &options);
    if let Ok((len, _)) = recovered {
        assert!(len == salvaged.get_ref().len() as u64 && len <= MAX_OUTPUT);
    }

    if let Ok(content) = whole {
        assert_eq!(
            ranged.ok().map(|_| &part[..]),
            content.get(start..content.len().min(start + len))
        );
        assert_eq!(listed.unwrap().original_bytes, content.len() as u64);
        assert!(recovered.is_ok() && salvaged.into_inner() == content);
    }
}
