//! Both decoders restore what our encoder writes.

use std::collections::BTreeSet;

use anscomp::unstable::{LEVELS, MODELS};
use anscomp::{Header, Options, Spread};

use crate::forge::far;
use crate::kinds::{self, KINDS};
use crate::recipes::flushed;
use crate::samples::{mixed, noise, text};
use crate::{assert_both_decode, assert_both_decode_with, kinds_of_frame};

const HEADERS: [Header; 4] = [Header::Pvq, Header::Buckets, Header::Tree, Header::History];

/// Gives the kinds of the archive's frames.
#[track_caller]
fn assert_restored(input: &[u8], options: &Options) -> Vec<&'static str> {
    let archive = anscomp::compress_with(input, options).unwrap();
    let case = format!("{} bytes with {options:?}", input.len());
    assert_both_decode(&archive, input, &case);
    kinds_of_frame(&archive)
}

#[test]
fn every_level_on_every_kind_of_input() {
    let mut seen = BTreeSet::new();
    for level in LEVELS {
        let options = Options::new().level(level);
        assert_restored(&[], &options);
        for make in KINDS {
            for len in [70, 3000, 40_000] {
                seen.extend(assert_restored(&make(len, level.into()), &options));
            }
        }
    }
    for model in ["plain", "planes", "lz", "branches", "records"] {
        assert!(seen.contains(model), "no level chose {model}");
    }
}

#[test]
fn every_level_with_block_sorting() {
    let mut seen = BTreeSet::new();
    for level in LEVELS {
        let options = Options::new().level(level).extreme(true);
        seen.extend(assert_restored(&text(70_000, 2), &options));
    }
    assert!(seen.contains("sorted"));
}

#[test]
fn every_model_on_every_kind_of_input() {
    for &model in MODELS {
        for make in KINDS {
            for (len, level) in [(200, 3), (5000, 9), (30_000, 2)] {
                assert_restored(&make(len, 3), &Options::new().model(model).level(level));
            }
        }
    }
}

#[test]
fn every_model_with_every_header_and_spread() {
    let input = [mixed(20_000, 4), kinds::table(10_000, 4)].concat();
    for &model in MODELS {
        for header in HEADERS {
            for spread in [Spread::Tuned, Spread::Fast] {
                assert_restored(
                    &input,
                    &Options::new().model(model).header(header).spread(spread),
                );
            }
        }
    }
}

#[test]
fn inputs_long_enough_for_the_widest_lanes_for_escapes_and_for_packing() {
    let mut input = text(1 << 20, 5);
    input
        .iter_mut()
        .step_by(4001)
        .zip(noise(300, 6))
        .for_each(|(byte, rare)| *byte = rare);
    for &model in MODELS {
        assert_restored(&input, &Options::new().model(model));
    }
    assert_restored(&kinds::bases(300_000, 5), &Options::new().level(1));
}

#[test]
fn many_frames_and_an_archive_within_an_archive() {
    assert_restored(&mixed(20_000, 7), &Options::new().frame_size(700));
    assert_restored(&anscomp::compress(&noise(500, 8)), &Options::new());
}

#[test]
fn enough_frames_for_an_index() {
    let options = Options::new().level(1).frame_size(50_000);
    assert!(assert_restored(&mixed(600_000, 9), &options).contains(&"metadata"));
}

/// With a few bytes changed, and a few put in.
fn edited(old: &[u8], seed: u8) -> Vec<u8> {
    let mut new = old.to_vec();
    for at in (usize::from(seed)..old.len()).step_by(old.len() / 9) {
        new.splice(at..=at, [seed; 2]);
    }
    new
}

#[test]
fn far_repeats_at_every_level() {
    for level in LEVELS {
        let first = KINDS[usize::from(level) % KINDS.len()](20_000, 10);
        let second = edited(&first, 1);
        let third = edited(&second, 99);
        let options = Options::new().level(level).long(1 << 20).frame_size(15_000);
        assert!(assert_restored(&[first, second, third].concat(), &options).contains(&"far"));
    }
}

#[test]
fn small_and_large_references_at_every_level() {
    // A short reference gets far copies too if the content is mostly a new version of it.
    let cases = [
        (8000, 2000, "primed"),
        (300_000, 300_000, "far"),
        ((1 << 20) + 1, 8000, "far"),
    ];
    for (reference_len, kept_len, kind) in cases {
        let old = mixed(reference_len, 11);
        let new = [edited(&old[..kept_len], 1), kinds::table(3000, 11)].concat();
        let options = Options::new().reference(old.as_slice());
        for level in LEVELS {
            let archive = anscomp::compress_with(&new, &options.clone().level(level)).unwrap();
            assert_both_decode_with(&old, &archive, &new, &format!("{kind}, level {level}"));
            let kinds = kinds_of_frame(&archive);
            assert!(kinds.contains(&kind), "{reference_len}, level {level}");
        }
    }
}

#[test]
fn flushes_at_every_level_and_with_every_model() {
    let levels = LEVELS.map(|level| Options::new().level(level));
    let models = MODELS.iter().map(|&model| Options::new().model(model));
    let others = [
        Options::new().long(1 << 20),
        Options::new().reference(far::reference()),
    ];
    let mut seen = BTreeSet::new();
    for options in levels.chain(models).chain(others) {
        for interval in [60, 5000] {
            let forged = flushed(kinds::table(12_000, 12), interval, &options);
            assert_both_decode(&forged.file, &forged.content, &format!("{options:?}"));
            seen.extend(kinds_of_frame(&forged.file));
        }
    }
    assert!(seen.contains("chain") && seen.contains("link"));
}
