//! Coding into the caller's memory, and the sizes that it needs.

use anscomp::{Compressor, Decompressor, Error, Options, compress_bound, content_len, unstable};

use crate::samples::{mixed, noise};

#[test]
fn a_slice_of_the_exact_length_is_enough_and_a_shorter_one_is_an_error() {
    for (len, threads) in [(0, 1), (1, 1), (3000, 1), (600_000, 1), (600_000, 3)] {
        let options = Options::new().level(1).frame_size(100_000).threads(threads);
        let content = mixed(len, 1);
        let archive = anscomp::compress_with(&content, &options).unwrap();
        assert_eq!(content_len(&archive).unwrap(), len as u64);

        let mut compressor = Compressor::new(&options).unwrap();
        let mut room = vec![0; archive.len()];
        let result = compressor.compress_into(&content, &mut room[1..]);
        assert!(matches!(result, Err(Error::OutputTooShort { .. })));
        assert_eq!(
            compressor.compress_into(&content, &mut room).unwrap(),
            archive.len()
        );
        assert!(room == archive);

        let mut decompressor = Decompressor::new(&options);
        let mut room = vec![0xEE; len + 1];
        if len > 0 {
            let result = decompressor.decompress_into(&archive, &mut room[2..]);
            assert!(matches!(result, Err(Error::OutputTooShort { .. })));
        }
        room.fill(0xEE);
        assert_eq!(
            decompressor.decompress_into(&archive, &mut room).unwrap(),
            len
        );
        assert!(room[..len] == content && room[len] == 0xEE);
    }
}

#[test]
fn the_bound_holds_for_content_that_does_not_shrink() {
    let base = Options::new().level(1);
    let variants = [
        Options::new(),
        base.clone().long(1 << 20),
        base.clone().reference(b"small"),
        base.clone().reference(noise(1_100_000, 2)),
        base,
    ];
    for options in variants {
        for len in [0, 1, 100, 1 << 20, 9_000_000] {
            let archive = anscomp::compress_with(&noise(len, 3), &options).unwrap();
            assert!(
                archive.len() <= compress_bound(len),
                "{len} bytes, {options:?}"
            );
        }
    }
    assert_eq!(compress_bound(usize::MAX), usize::MAX);
}

#[test]
fn the_bound_allows_for_every_chunk_at_every_level() {
    let slack = |len| compress_bound(len) - len;
    for level in unstable::LEVELS {
        let chunk_len = unstable::chunk_len(&Options::new().level(level)).unwrap();
        assert!(slack(chunk_len) >= 2 * slack(0), "level {level}");
    }
}

#[test]
fn the_length_of_joined_archives_adds_up_and_a_cut_is_an_error() {
    let joined = [
        anscomp::compress(b"one"),
        anscomp::compress(&mixed(5000, 4)),
    ]
    .concat();
    assert_eq!(content_len(&joined).unwrap(), 5003);
    let result = content_len(&joined[..joined.len() - 1]);
    assert!(matches!(result, Err(Error::Truncated { .. })));
}
