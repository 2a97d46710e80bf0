//! Far repeats and references.

use std::io::{self, Cursor, Read};

use anscomp::{Compressor, Decompressor, Error, Options, Reference, read};
use fastrand::Rng;

use crate::samples::{mixed, noise, text};
use crate::{
    Counted, Trickle, assert_reads_every_way, frame_list, lost_ranges, range_of, with_damage_in,
};

const FRAME: usize = 100_000;

fn long() -> Options {
    Options::new().frame_size(FRAME).long(1 << 20)
}

/// `old` with a few bytes changed, put in or taken out at each of `edits` places.
fn edited(old: &[u8], edits: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut new = old.to_vec();
    for _ in 0..edits {
        let at = rng.usize(..new.len() - 10);
        let added = noise(rng.usize(..10), rng.u64(..));
        new.splice(at..at + rng.usize(..10), added);
    }
    new
}

/// Five versions of a file that does not shrink.
fn versions() -> Vec<u8> {
    let mut version = noise(250_000, 1);
    let mut all = Vec::new();
    for seed in 0..5 {
        all.extend(&version);
        version = edited(&version, 100, seed);
    }
    all
}

#[test]
fn later_versions_cost_little_whatever_the_level_the_threads_and_the_input() {
    let content = versions();
    for level in [1, 3, 5] {
        let options = long().level(level);
        let archive = anscomp::compress_with(&content, &options).unwrap();
        assert!(archive.len() < 275_000, "level {level}: {}", archive.len());
        for threads in [1, 3] {
            let mut compressor =
                Compressor::new(&options.clone().threads(threads).verify(true)).unwrap();
            let (mut streamed, mut sliced) = (Vec::new(), Vec::new());
            compressor
                .compress_stream(Trickle::new(&content), &mut streamed)
                .unwrap();
            compressor.compress(&content, &mut sliced);
            assert!(streamed == archive && sliced == archive, "level {level}");
        }
    }
}

#[test]
fn every_reader_takes_far_frames_with_any_window_and_joined() {
    let content = [versions(), mixed(300_000, 2), mixed(300_000, 2)].concat();
    for (window, frame_size) in [
        (1, FRAME),
        (260_000, 30_011),
        (1 << 20, 997),
        (1 << 20, FRAME),
    ] {
        let options = long().level(1).long(window).frame_size(frame_size);
        let first = anscomp::compress_with(&content, &options).unwrap();
        let second = anscomp::compress_with(&content[5..600_000], &options).unwrap();
        let both = [&content, &content[5..600_000]].concat();
        assert_reads_every_way(&[first, second].concat(), &both, &Options::new());
    }
}

#[test]
fn repeats_are_found_within_the_window_and_not_beyond() {
    let content = noise(400_000, 3).repeat(2);
    let size = |window| {
        anscomp::compress_with(&content, &long().long(window))
            .unwrap()
            .len()
    };
    assert!(size(400_000) < 410_000);
    assert!(size(200_000) > 800_000);
}

#[test]
fn an_input_of_one_chunk_is_as_without_a_window() {
    let content = text(FRAME - 1, 4);
    let archive = anscomp::compress_with(&content, &long()).unwrap();
    assert!(archive == anscomp::compress_with(&content, &long().long(0)).unwrap());
}

#[test]
fn a_lost_frame_takes_just_those_that_copy_from_it() {
    let [a, b, c] = [5, 6, 7].map(|seed| noise(FRAME, seed));
    // The fifth frame is lost for its copy of `a`, but its literals still serve the last.
    let half = FRAME / 2;
    let frames = [
        &a,
        &b,
        &a,
        &b,
        &[&a[..half], &c[..half]].concat(),
        &c[..half],
    ];
    let content = frames.concat();
    let archive = anscomp::compress_with(&content, &long()).unwrap();
    let damaged = with_damage_in(&archive, &frame_list(&archive)[0]);
    let frame = |index: u64| index * FRAME as u64..(index + 1) * FRAME as u64;
    assert_eq!(
        lost_ranges(&damaged, &content, &Options::new()),
        [0, 2, 4].map(frame)
    );

    let extract = |index| {
        range_of(
            &mut Counted::new(&damaged, true),
            frame(index),
            &Options::new(),
        )
    };
    assert!(extract(3).unwrap() == b && extract(5).unwrap() == c[..half]);
    assert!(matches!(extract(2), Err(Error::Corrupt { at: 5, .. })));
    for threads in [1, 3] {
        let result = anscomp::decompress_with(&damaged, &Options::new().threads(threads));
        assert!(matches!(result, Err(Error::Corrupt { at: 5, .. })));
    }
}

#[test]
fn a_range_reads_only_its_frame_and_those_that_it_copies_from() {
    let unique = noise(9 * FRAME, 8);
    let content = [&unique, &unique[3 * FRAME..4 * FRAME]].concat();
    let archive = anscomp::compress_with(&content, &long()).unwrap();
    let mut input = Counted::new(&archive, true);
    let bytes = range_of(&mut input, 950_000..950_010, &Options::new()).unwrap();
    assert_eq!(bytes, content[950_000..950_010]);
    assert!(input.bytes_read < FRAME * 3 / 2, "{}", input.bytes_read);
}

#[test]
fn a_window_past_the_memory_limit_is_refused_before_any_output() {
    let content = noise(2 * FRAME, 9);
    let archive = anscomp::compress_with(&content, &long().long(16 << 20)).unwrap();
    let totals = anscomp::list(Cursor::new(&archive), &Options::new()).unwrap();
    assert_eq!(totals.window_bytes, 16 << 20);

    let tight = Options::new().memory_limit(8 << 20);
    let mut output = Vec::new();
    let result = Decompressor::new(&tight).decompress_stream(&archive[..], &mut output);
    assert!(matches!(result, Err(Error::MemoryLimit { needed, .. }) if needed >> 20 == 16));
    assert!(output.is_empty());
    assert!(matches!(
        Compressor::new(&tight.long(16 << 20)),
        Err(Error::MemoryLimit { .. })
    ));
    let result = Compressor::new(&Options::new().long((4 << 30) + 1));
    assert!(matches!(result, Err(Error::InvalidOption { .. })));
}

#[test]
fn a_reference_of_any_size_gives_a_small_patch() {
    for len in [1000, 50_000, 1_200_000] {
        let old = noise(len, 10);
        let new = edited(&old, 5 + len / 10_000, 11);
        for window in [0, 1 << 20] {
            let options = long().long(window).reference(&old).verify(true);
            let patch = anscomp::compress_with(&new, &options).unwrap();
            assert!(patch.len() < 200 + len / 100, "{len}: {}", patch.len());
            assert!(patch == anscomp::compress_with(&new, &options.clone().threads(3)).unwrap());
            assert_reads_every_way(&patch, &new, &options);
        }
    }
}

#[test]
fn a_new_version_of_a_short_table_costs_a_few_bytes_for_each_edit() {
    const EDITS: usize = 200;
    let mut rng = Rng::with_seed(14);
    let rows = (0..30_000).map(|row| format!("{row},{},id-{}\n", rng.u16(..999), rng.u32(..9999)));
    let old = rows.collect::<String>().into_bytes();
    let new = edited(&old, EDITS, 15);
    for (level, window) in [(1, 0), (3, 0), (3, 1 << 30), (4, 0)] {
        let options = Options::new().level(level).long(window).reference(&old);
        let options = options.verify(true);
        for new in [&new[..], &new[1000..], &[&new[..], &new[..1000]].concat()] {
            let patch = anscomp::compress_with(new, &options).unwrap();
            assert!(patch.len() < 30 * EDITS, "level {level}: {}", patch.len());
            assert_reads_every_way(&patch, new, &options);
        }
    }
}

#[test]
fn a_reused_compressor_gives_each_input_the_bytes_that_a_new_one_would() {
    let options = Options::new().reference(text(20_000, 12));
    let mut reused = Compressor::new(&options).unwrap();
    let mut rng = Rng::with_seed(13);
    for seed in 0..60 {
        let most = 2 << rng.u8(..13);
        let content = [text, mixed][seed as usize % 2](rng.usize(..most), seed);
        let mut archive = Vec::new();
        reused.compress(&content, &mut archive);
        assert!(
            archive == anscomp::compress_with(&content, &options).unwrap(),
            "seed {seed}"
        );
        assert!(
            anscomp::decompress_with(&archive, &options).unwrap() == content,
            "seed {seed}"
        );
    }
}

#[test]
fn a_missing_or_wrong_reference_is_an_error_before_any_output() {
    for len in [5000, 1_200_000] {
        let right = Reference::from(noise(len, 14));
        let mut changed = noise(len, 14);
        changed[len / 2] ^= 1;
        // No frame has any use for the reference.
        let archive =
            anscomp::compress_with(&[7; 2 * FRAME], &long().long(0).reference(right.clone()))
                .unwrap();
        let totals = anscomp::list(Cursor::new(&archive), &Options::new()).unwrap();
        assert_eq!(totals.reference, Some(right.id()));

        for given in [Vec::new(), changed] {
            let is_missing = given.is_empty();
            let options = Options::new().reference(given);
            let mut output = Vec::new();
            let mut seekable =
                read::SeekableDecoder::with_options(Cursor::new(&archive), &options).unwrap();
            let errors = [
                Decompressor::new(&options)
                    .decompress_stream(&archive[..], &mut output)
                    .unwrap_err(),
                seekable.read(&mut [0]).unwrap_err().downcast().unwrap(),
                anscomp::recover(&archive[..], io::empty(), &options).unwrap_err(),
            ];
            assert!(output.is_empty());
            for error in errors {
                assert!(match error {
                    Error::MissingReference { needed, .. } => is_missing && needed == right.id(),
                    Error::WrongReference { needed, .. } => !is_missing && needed == right.id(),
                    _ => false,
                });
            }
        }
    }
}

#[test]
fn the_checksum_is_the_start_of_sha_256() {
    assert_eq!(
        Reference::from(b"abc").id().checksum_hex(),
        "ba7816bf8f01cfea"
    );
}

#[test]
fn any_damaged_byte_is_an_error_or_harmless_and_recovery_owns_up_to_it() {
    let version = noise(1200, 15);
    let content = [version.clone(), edited(&version, 1, 16)].concat();
    let base = Options::new().frame_size(1200);
    for options in [base.clone().long(5000), base.reference(&version)] {
        let archive = anscomp::compress_with(&content, &options).unwrap();
        assert!(archive.len() < 2000);
        // Damage that takes the end marker leaves no way to know the length.
        for at in 5..archive.len() - 13 {
            let mut damaged = archive.clone();
            damaged[at] ^= 1 << (at % 8);
            if let Ok(restored) = anscomp::decompress_with(&damaged, &options) {
                assert!(restored == content, "byte {at}");
            }
            // This checks that recovery gives every byte that it does not call lost.
            lost_ranges(&damaged, &content, &options);
        }
    }
}
