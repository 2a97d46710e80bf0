//! Recovery loses only the frames that the damage touches, and owns up to every loss.

use std::io::{self, Cursor};
use std::ops::Range;

use anscomp::unstable::{FrameHeader, Kind};
use anscomp::{Damage, Error, Options, Recovered};

use crate::samples::{bomb, forge, frames_of, mixed, noise, text};
use crate::{Trickle, framed};

fn recover(archive: &[u8]) -> (Vec<u8>, Vec<Damage>) {
    let mut output = Cursor::new(Vec::new());
    let Recovered { len, damage, .. } =
        anscomp::recover(Trickle::new(archive), &mut output, &Options::new()).unwrap();
    assert_eq!(len, output.position());
    (output.into_inner(), damage)
}

fn losses(damage: &[Damage]) -> Vec<Damage> {
    damage
        .iter()
        .filter(|one| matches!(one, Damage::Lost(_)))
        .cloned()
        .collect()
}

/// Checks that `damaged` gives `content` with zeros in `lost` alone, and a report of just that
/// loss.
fn assert_loses(
    damaged: &[u8],
    content: &[u8],
    lost: Option<Range<usize>>,
    case: impl std::fmt::Debug,
) {
    let (output, damage) = recover(damaged);
    let mut expected = content.to_vec();
    expected[lost.clone().unwrap_or_default()].fill(0);
    assert!(
        output == expected && !damage.is_empty(),
        "{case:?}: {damage:?}"
    );
    let lost = lost.map(|range| Damage::Lost(range.start as u64..range.end as u64));
    assert_eq!(losses(&damage), Vec::from_iter(lost), "{case:?}");
}

/// Overwrites each stretch of `width` bytes in turn.
fn assert_each_stretch_loses_only_its_frames(content: &[u8], frame_size: usize, width: usize) {
    let archive = framed(content, frame_size);
    let frames = frames_of(&archive);
    let end_marker = frames.last().unwrap().0.end;
    for at in (0..archive.len() - width).step_by(width.div_ceil(8)) {
        let touched: Vec<_> = frames
            .iter()
            .filter(|frame| frame.0.start < at + width && at < frame.0.end)
            .collect();
        if !touched.is_empty() && at + width > end_marker {
            continue;
        }
        let mut damaged = archive.clone();
        damaged[at..at + width]
            .iter_mut()
            .for_each(|byte| *byte = !*byte);
        // A script has a few bits to spare, and a change to those is no damage.
        if anscomp::decompress(&damaged).is_ok() {
            assert_eq!(recover(&damaged), (content.to_vec(), Vec::new()), "{at}");
            continue;
        }
        let lost = touched
            .first()
            .zip(touched.last())
            .map(|(first, last)| first.1.start..last.1.end);
        assert_loses(&damaged, content, lost, at);
    }
}

#[test]
fn intact_archives_come_back_without_a_report() {
    let parts = [mixed(5000, 1), Vec::new(), text(70, 2), Vec::new()];
    assert_eq!(
        recover(&parts.each_ref().map(|part| framed(part, 700)).concat()),
        (parts.concat(), Vec::new())
    );
}

#[test]
fn damage_anywhere_loses_only_the_frames_that_it_touches() {
    for width in [1, 9, 150] {
        assert_each_stretch_loses_only_its_frames(&mixed(1000, 3), 100, width);
    }
}

#[test]
fn frames_of_archives_inside_the_data_are_not_taken_for_its_own() {
    let once = [
        framed(&noise(300, 4), 50),
        anscomp::compress(b"sole"),
        anscomp::compress(b""),
    ]
    .concat();
    let twice = framed(&once, 200);
    for content in [once, twice] {
        assert_each_stretch_loses_only_its_frames(&content, 250, 1);
    }
}

#[test]
fn at_the_default_level_frames_of_every_model_are_lost_one_by_one() {
    let samples = (0..100_000_u32)
        .flat_map(|at| ((3 * at) as u16 ^ (at * 7919 % 5) as u16).to_le_bytes())
        .collect();
    let inner = [
        framed(&noise(100_000, 13), 10_000),
        anscomp::compress(&text(100_000, 14)),
    ]
    .concat();
    // The second copy gives LZ a match, so the inner headers lie among literals.
    let content = [
        text(200_000, 15),
        samples,
        text(200_000, 16),
        inner.repeat(2),
        text(200_000, 17),
    ]
    .concat();
    let archive = anscomp::compress(&content);
    let frames = frames_of(&archive);
    assert!(
        frames.len() > 2,
        "the chunk was not cut where its data changes"
    );
    for (frame, lost) in frames {
        for at in [
            frame.start,
            frame.start + 4,
            frame.start.midpoint(frame.end),
            frame.end - 1,
        ] {
            let mut damaged = archive.clone();
            damaged[at] ^= 0xFF;
            assert_loses(&damaged, &content, Some(lost.clone()), at);
        }
    }
}

#[test]
fn bytes_cut_out_or_put_in_lose_only_their_frame() {
    let content = noise(5000, 5);
    let archive = framed(&content, 1000);
    let (frame, lost) = frames_of(&archive)[2].clone();
    let (head, tail) = archive.split_at(frame.start + 500);
    assert_loses(
        &[head, &tail[300..]].concat(),
        &content,
        Some(lost.clone()),
        "cut out",
    );
    assert_loses(
        &[head, &[1; 300], tail].concat(),
        &content,
        Some(lost.clone()),
        "put in",
    );
    assert_loses(
        &[&archive[..frame.start], &archive[frame.end..]].concat(),
        &content,
        Some(lost),
        "whole frame",
    );
    assert_loses(
        &[&archive[..frame.end], &archive[frame.start..]].concat(),
        &content,
        None,
        "repeated",
    );
    assert_loses(
        &[&archive[..frame.end], b"junk", &archive[frame.end..]].concat(),
        &content,
        None,
        "between",
    );
    assert_loses(
        &archive[frame.start - 9..],
        &content,
        Some(0..2000),
        "start gone",
    );
}

#[test]
fn frames_in_any_order_go_to_their_places() {
    let content = noise(8000, 11);
    let archive = framed(&content, 1000);
    let mut frames = frames_of(&archive);
    let end_marker = &archive[frames[7].0.end..];
    for seed in 0..20 {
        fastrand::Rng::with_seed(seed).shuffle(&mut frames);
        let body: Vec<_> = frames
            .iter()
            .map(|frame| &archive[frame.0.clone()])
            .collect();
        assert_loses(
            &[&archive[..5], &body.concat(), end_marker].concat(),
            &content,
            None,
            seed,
        );
    }
}

#[test]
fn a_sector_written_to_the_wrong_place_loses_only_the_frame_that_it_hits() {
    let content = noise(8000, 12);
    let archive = framed(&content, 1000);
    let frames = frames_of(&archive);
    for (from, to) in [(6, 2), (1, 5)] {
        let mut damaged = archive.clone();
        damaged.copy_within(
            frames[from].0.start - 200..frames[from].0.start + 312,
            frames[to].0.start + 100,
        );
        assert_loses(&damaged, &content, Some(frames[to].1.clone()), (from, to));
    }
}

#[test]
fn a_cut_archive_gives_its_whole_frames_and_says_that_more_may_be_missing() {
    let content = noise(3000, 6);
    let archive = framed(&content, 1000);
    let (output, damage) = recover(&archive[..frames_of(&archive)[2].0.end - 1]);
    assert_eq!(output, [&content[..2000], &[0; 1000]].concat());
    assert_eq!(damage, [Damage::Lost(2000..3000), Damage::Unplaced(3000)]);
}

#[test]
fn each_joined_archive_is_placed_after_the_one_before() {
    let content = noise(6000, 7);
    let archive = [
        framed(&content[..3000], 1000),
        framed(&content[3000..], 1000),
    ]
    .concat();
    for (frame, lost) in frames_of(&archive) {
        let mut damaged = archive.clone();
        damaged[frame.start] = 0;
        assert_loses(&damaged, &content, Some(lost), frame);
    }
}

#[test]
fn where_a_length_is_lost_it_says_that_positions_are_unknown() {
    let content = noise(6000, 8);
    let mut joint = [
        framed(&content[..3000], 1000),
        framed(&content[3000..], 1000),
    ]
    .concat();
    let frames = frames_of(&joint);
    joint[frames[2].0.start..frames[3].0.start + 1].fill(0);
    let (output, damage) = recover(&joint);
    assert_eq!(
        output,
        [&content[..2000], &[0; 1000], &content[4000..]].concat()
    );
    assert!(damage.contains(&Damage::Unplaced(2000)), "{damage:?}");

    let mut soles = [&b"first"[..], b"second", b"third"].map(anscomp::compress);
    soles[1][..8].fill(0);
    assert_eq!(
        recover(&soles.concat()),
        (b"firstthird".to_vec(), vec![Damage::Unplaced(5)])
    );
}

#[test]
fn a_forged_offset_does_not_make_endless_zeros() {
    let archive = forge(&[(
        FrameHeader::new(Kind::Raw, 1 << 60, 1, 1, crc32fast::hash(b"x")),
        b"x",
    )]);
    let (output, damage) = recover(&archive);
    assert_eq!((&output[..], &damage[0]), (&b"x"[..], &Damage::Unplaced(0)));
}

#[test]
fn max_output_also_bounds_the_work_on_frames_that_write_nothing() {
    let mut archive = framed(&noise(2000, 9), 1000);
    let first = frames_of(&archive)[0].0.clone();
    // Each repeat of a lost frame is tried.
    archive[first.end - 1] ^= 1;
    let options = Options::new().max_output(2000);
    let with_repeats = |count: usize| {
        let file = [
            &archive[..first.end],
            &archive[first.clone()].repeat(count),
            &archive[first.end..],
        ]
        .concat();
        anscomp::recover(&file[..], io::empty(), &options)
    };
    assert_eq!(with_repeats(2).unwrap().len, 2000);
    assert!(matches!(with_repeats(3), Err(Error::OutputLimit { .. })));
}

#[test]
fn recovery_fails_on_what_is_no_archive_and_heeds_max_output() {
    let result = anscomp::recover(&noise(100_000, 9)[..], io::empty(), &Options::new());
    assert!(matches!(result, Err(Error::NotAnArchive { .. })));
    let result = anscomp::recover(&bomb(100)[..], io::empty(), &Options::new().max_output(9));
    assert!(matches!(result, Err(Error::OutputLimit { .. })));
}

#[test]
fn whatever_the_damage_a_silent_recovery_is_a_correct_one() {
    let content = mixed(3000, 10);
    let archive = framed(&content, 200);
    for seed in 0..1000 {
        let (mut rng, mut damaged) = (fastrand::Rng::with_seed(seed), archive.clone());
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(5..damaged.len()), rng.usize(..archive.len()));
            let copy = archive[from..].iter().take(rng.usize(..400)).copied();
            damaged.splice(at..damaged.len().min(at + rng.usize(..400)), copy);
        }
        let (output, damage) = recover(&damaged);
        assert!(!damage.is_empty() || output == content, "seed {seed}");
    }
}
