//! Both decoders restore valid archives that our encoder never writes, and refuse them once they
//! have a flaw.

use std::io::Cursor;

use anscomp::Decompressor;
use fastrand::Rng;

use crate::forge::archive::{self, Forged, Frame};
use crate::forge::{any_size, branches, chains, far, grids, lz, planes, records, short, sorted};
use crate::reference::archive::MAX_LEN;
use crate::reference::lz::{CLASSES, class_base};
use crate::samples::noise;
use crate::{assert_both_decode, assert_both_refuse, options, recipes};

/// Checks what `forge` makes from each seed. `ANSCOMP_TEST_ROUNDS` multiplies their number, for a
/// longer search.
#[track_caller]
fn for_seeds(count: u64, forge: impl Fn(&mut Rng, usize) -> Forged) {
    let rounds = std::env::var("ANSCOMP_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for seed in 0..count * rounds {
        let Forged { file, content } = forge(&mut Rng::with_seed(seed), seed as usize);
        assert_both_decode(&file, &content, &format!("seed {seed}"));
    }
}

#[test]
fn joined_archives_with_masks_and_metadata() {
    for_seeds(60, |rng, _| archive::any(rng));
}

#[test]
fn long_coded_channels_of_every_small_length() {
    for_seeds(300, |rng, seed| {
        Frame::any_plain(rng, 1 + seed % 300).alone()
    });
}

#[test]
fn short_channels_of_any_table_header_and_patches() {
    for_seeds(400, |rng, _| {
        let len = 4 + any_size(rng, 40_000);
        short::any_plain(rng, len).alone()
    });
}

#[test]
fn long_channels_of_any_blocks_lanes_and_headers() {
    for_seeds(150, |rng, _| {
        let len = rng.usize(256..20_000);
        Frame::any_plain(rng, len).alone()
    });
}

#[test]
fn packed_channels_of_any_width_alphabet_and_escapes() {
    for_seeds(200, |rng, seed| {
        let len = if seed % 20 == 0 { 40_000 } else { 1 + seed };
        crate::forge::packing::Draft::any(rng, len)
            .frame(rng)
            .alone()
    });
}

#[test]
fn planes_of_every_layout() {
    for_seeds(200, |rng, seed| {
        let layouts = planes::layouts(rng);
        let len = if rng.u8(..4) == 0 {
            rng.usize(1..20)
        } else {
            rng.usize(20..3000)
        };
        planes::frame(rng, layouts[seed % layouts.len()], len).alone()
    });
}

#[test]
fn any_literals_and_matches() {
    for_seeds(150, |rng, _| {
        let len = any_size(rng, 50_000);
        lz::Draft::any(rng, len).frame(rng).alone()
    });
}

#[test]
fn overlapping_matches_of_every_short_offset_and_length() {
    for_seeds(70, |rng, seed| {
        let mut draft = lz::Draft::starting_with(&noise(70, seed as u64));
        for length in (2..70).chain(255..260) {
            draft
                .literals(&noise(length % 3 * 20, rng.u64(..)))
                .copy(1 + seed % 70, length);
        }
        draft.frame(rng).alone()
    });
}

#[test]
fn both_ends_of_every_offset_class_in_the_longest_frame() {
    // The period is a prime, so an offset that is wrong by a power of two copies the wrong bytes.
    const PERIOD: usize = 251;
    let ends = (3..CLASSES)
        .map(class_base)
        .flat_map(|(base, bits)| [base, base + (1 << bits) - 1]);
    let farthest = MAX_LEN as usize - 2;
    let offsets: Vec<usize> = ends.filter(|&offset| offset < farthest - 1000).collect();
    let mut draft = lz::Draft::starting_with(&noise(PERIOD, 1));
    draft.copy(PERIOD, farthest - PERIOD - 4 * offsets.len());
    for offset in offsets {
        draft.copy(offset, 4);
    }
    let Forged { file, content } = draft
        .copy(farthest, 2)
        .frame(&mut Rng::with_seed(1))
        .alone();
    assert_eq!(content.len() as u64, MAX_LEN);
    assert_both_decode(&file, &content, "the longest frame");
}

/// The golden archives have each flaw once, in a frame too short for a decoder's fast loop.
#[test]
fn a_flaw_among_any_literals_and_matches_is_refused() {
    for seed in 0..6 {
        for (name, file) in recipes::bad_lz(&mut Rng::with_seed(seed), 5000) {
            assert_both_refuse(&file, &format!("{name}, seed {seed}"));
        }
    }
}

#[test]
fn any_regions_of_code() {
    for_seeds(200, |rng, _| {
        let len = 1 + any_size(rng, 10_000);
        branches::any(rng, len).alone()
    });
}

#[test]
fn sorted_frames_of_any_parts_and_classes() {
    for_seeds(150, |rng, _| {
        let len = 1 + any_size(rng, 5000);
        sorted::Draft::any(rng, len).frame(rng).alone()
    });
}

#[test]
fn planes_of_any_words_and_grids() {
    for_seeds(300, |rng, seed| {
        let len = 1 + any_size(rng, if seed % 30 == 0 { 140_000 } else { 12_000 });
        let layout = grids::any_layout(rng, len);
        grids::frame(rng, &layout, len).alone()
    });
}

#[test]
fn records_of_any_columns() {
    for_seeds(400, |rng, seed| {
        // A decoder takes records a few thousand values at a time.
        let count = if seed % 40 == 0 {
            2500
        } else {
            1 + any_size(rng, 100)
        };
        records::Draft::any(rng, count).frame(rng).alone()
    });
}

#[test]
fn far_frames_of_any_layers_and_their_index() {
    for_seeds(200, |rng, _| far::any(rng));
}

#[test]
fn chains_and_primed_frames_of_any_parts() {
    for_seeds(100, |rng, _| chains::any(rng));
}

/// A reader that starts within an archive has to find the literals or the chain that it needs.
#[test]
fn any_range_of_far_frames_and_chains() {
    let mut decompressor = Decompressor::new(&options());
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let Forged { file, content } =
            archive::join(&[far::any(rng), chains::any(rng), far::any(rng)]);
        for _ in 0..10 {
            let start = rng.usize(..=content.len());
            let end = start + any_size(rng, content.len() - start);
            let mut part = Vec::new();
            let result = decompressor.decompress_range(
                Cursor::new(&file),
                start as u64..end as u64,
                &mut part,
            );
            assert!(
                result.is_ok() && part == content[start..end],
                "seed {seed}: {result:?}"
            );
        }
    }
}
