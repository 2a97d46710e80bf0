//! What goes in comes out, and the container costs no more than it promises.

use anscomp::unstable::{FrameHeader, Kind};
use anscomp::{Compressor, Decompressor, Error, Options};

use crate::samples::{forge, frames_of, mixed, noise, text};
use crate::{THREADED_LEN, framed};

/// Checks the round trip of each input at each of the three kinds of level, with one context for
/// all.
fn assert_round_trips(inputs: impl Iterator<Item = Vec<u8>> + Clone) {
    let mut decompressor = Decompressor::new(&Options::new());
    for level in 1..=3 {
        let mut compressor = Compressor::new(&Options::new().level(level)).unwrap();
        let mut restored = Vec::new();
        for input in inputs.clone() {
            let mut archive = Vec::new();
            compressor.compress(&input, &mut archive);
            decompressor.decompress(&archive, &mut restored).unwrap();
            assert!(
                restored == input,
                "level {level}, {} bytes: {:?}",
                input.len(),
                &input[..input.len().min(20)]
            );
        }
    }
}

#[test]
fn empty_input_takes_at_most_16_bytes() {
    let archive = anscomp::compress(b"");
    assert!(archive.len() <= 16);
    assert_eq!(anscomp::decompress(&archive).unwrap(), b"");
}

#[test]
fn every_small_length_round_trips() {
    assert_round_trips(
        (0..=400).flat_map(|len| [text(len, len as u64), noise(len, 0), vec![0; len]]),
    );
}

#[test]
fn every_tiny_input_of_two_symbols_round_trips() {
    let input = |len: u32, bits: u32| (0..len).map(|at| b'a' + (bits >> at & 1) as u8).collect();
    assert_round_trips((1..=9).flat_map(|len| (0..1 << len).map(move |bits| input(len, bits))));
}

#[test]
fn one_dominant_symbol_among_255_rare_ones_round_trips() {
    assert_round_trips([4, 40, 1000].into_iter().map(|gap| {
        (1..=255)
            .flat_map(|rare| std::iter::repeat_n(0, gap).chain([rare]))
            .collect()
    }));
}

#[test]
fn lengths_around_a_frame_boundary_round_trip() {
    for len in [1000, 2000, 3000]
        .into_iter()
        .flat_map(|len| len - 2..=len + 2)
    {
        let (input, archive) = (text(len, 1), framed(&text(len, 1), 1000));
        assert_eq!(frames_of(&archive).len(), len.div_ceil(1000));
        assert_eq!(anscomp::decompress(&archive).unwrap(), input);
    }
}

#[test]
fn one_repeated_byte_takes_a_frame_with_one_byte_of_payload() {
    assert_eq!(anscomp::compress(&[9; 1_000_000]).len(), 5 + 15 + 1);
}

#[test]
fn the_container_of_a_small_input_takes_at_most_22_bytes() {
    for len in [1, 127, 128, 16_383, 16_384, 500_000] {
        assert!(framed(&noise(len, 2), 1 << 20).len() <= len + 22, "{len}");
    }
}

#[test]
fn data_near_to_noise_grows_by_at_most_32_bytes_and_32_a_frame() {
    let near_noise: Vec<u8> = noise(100_000, 3)
        .into_iter()
        .map(|byte| byte.max(1))
        .collect();
    for (input, frame_size) in [
        (&near_noise[..], 4096),
        (&near_noise[..], 1 << 20),
        (&near_noise[..300], 1),
    ] {
        let archive =
            anscomp::compress_with(input, &Options::new().frame_size(frame_size)).unwrap();
        assert!(archive.len() <= input.len() + 32 + 32 * input.len().div_ceil(frame_size));
    }
}

#[test]
fn a_used_compressor_writes_what_a_new_one_does() {
    for level in [1, 2, 3, 5, 9] {
        let options = Options::new().level(level);
        let mut compressor = Compressor::new(&options).unwrap();
        for input in [mixed(60_000, 5), text(9_000, 6), mixed(30_000, 7)] {
            let mut archive = Vec::new();
            compressor.compress(&input, &mut archive);
            assert!(
                archive == anscomp::compress_with(&input, &options).unwrap(),
                "level {level}"
            );
        }
    }
}

#[test]
fn joined_archives_give_joined_contents() {
    let parts = [text(2500, 1), Vec::new(), noise(10, 2), text(1000, 3)];
    let joined = parts
        .iter()
        .flat_map(|part| framed(part, 1000))
        .collect::<Vec<_>>();
    assert_eq!(anscomp::decompress(&joined).unwrap(), parts.concat());
}

#[test]
fn archives_within_archives_round_trip() {
    let mut layers = vec![noise(3000, 8)];
    for _ in 0..5 {
        layers.push(framed(layers.last().unwrap(), 1024));
    }
    for pair in layers.windows(2) {
        assert_eq!(anscomp::decompress(&pair[1]).unwrap(), pair[0]);
    }
}

#[test]
fn metadata_frames_are_skipped() {
    const FRAME_LEN: usize = THREADED_LEN / 8;
    let crc = crc32fast::hash;
    let note = &b"a note"[..];
    let content = noise(THREADED_LEN, 9);
    let mut frames = Vec::new();
    for (index, part) in content.chunks(FRAME_LEN).enumerate() {
        let offset = (index * FRAME_LEN) as u64;
        let metadata = FrameHeader::new(Kind::Metadata(56), offset, 0, note.len(), crc(note));
        let raw = FrameHeader::new(Kind::Raw, offset, FRAME_LEN, FRAME_LEN, crc(part));
        frames.extend([(metadata, note), (raw, part)]);
    }
    let len = THREADED_LEN as u64;
    frames.push((FrameHeader::new(Kind::Metadata(63), len, 0, 0, 0), b""));
    frames.push((FrameHeader::new(Kind::End, len, 0, 0, crc(&content)), b""));
    let archive = forge(&frames);
    for threads in [1, 2] {
        let options = Options::new().threads(threads);
        assert!(anscomp::decompress_with(&archive, &options).unwrap() == content);
    }
}

#[test]
fn options_out_of_bounds_are_errors() {
    let new = Options::new;
    for options in [
        new().level(0),
        new().level(10),
        new().frame_size(0),
        new().frame_size((32 << 20) + 1),
    ] {
        assert!(
            matches!(
                anscomp::compress_with(b"x", &options),
                Err(Error::InvalidOption { .. })
            ),
            "{options:?}"
        );
    }
}
