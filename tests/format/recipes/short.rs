//! Plain frames with a short channel: each kind of table, and each rule broken once.

use super::{Files, rng};
use crate::forge::archive::{self, Forged, Frame};
use crate::forge::short::{Draft, FIRST_SHAPE_ID, Field, Patch, Plan, shapes, unary};
use crate::reference::archive::{PLAIN, crc32};

/// Its length is no power of two, so a patch can name a position past its end.
const CONTENT: &[u8] = b"\0\x01\0\x02\0\x01A\0\0\x01\x02\0B\0";
const ROOTS: [usize; 3] = [3, 2, 1];

fn frame(content: &[u8], plan: &Plan, spoil: impl FnOnce(&mut Draft)) -> Frame {
    let mut draft = plan.draft(&mut rng(), content, 0, crc32(content));
    spoil(&mut draft);
    Frame::new(PLAIN, content.to_vec(), draft.bytes())
}

pub fn good() -> Vec<(&'static str, Forged)> {
    let every_byte: Vec<u8> = (0..=255).collect();
    let shape_ids = FIRST_SHAPE_ID..FIRST_SHAPE_ID + shapes().len();
    let built_in = shape_ids.map(|id| frame(&every_byte, &Plan::built_in(id), |_| ()));
    let described = |id| frame(CONTENT, &Plan::described(id, 5, &ROOTS), |_| ());
    let of_len = |len| {
        let content: Vec<u8> = (0..len).map(|at| u8::from(at % 23 == 0)).collect();
        frame(&content, &Plan::described(0, 7, &[9, 2]), |_| ())
    };
    let extremes = [
        // The fewest bytes, and one symbol.
        frame(&[0; 4], &Plan::described(0, 4, &[1]), |_| ()),
        // A symbol for each state, and the largest roots.
        frame(&every_byte, &Plan::described(1, 8, &[127; 256]), |_| ()),
        // The most states, for the fewest bytes that may have them.
        frame(&[1; 512], &Plan::described(0, 11, &[1, 127]), |_| ()),
    ];
    vec![
        (
            "good-short-shapes",
            archive::of(&built_in.collect::<Vec<_>>()),
        ),
        (
            "good-short-lanes",
            archive::of(&[2047, 2048, 2053].map(of_len)),
        ),
        ("good-short-headers", archive::of(&[0, 1, 2].map(described))),
        ("good-short-extremes", archive::of(&extremes)),
    ]
}

fn spoiled(spoil: impl FnOnce(&mut Draft)) -> Vec<u8> {
    let plan = Plan::described(0, 4, &ROOTS);
    frame(CONTENT, &plan, spoil).alone().file
}

/// A channel of 16 states whose header has these groups. Each starts with the change of its mode.
fn with_groups(groups: &[Vec<Field>]) -> Vec<u8> {
    let opening = vec![(1, 1), (0, 3), (groups.len() - 1, 5)];
    spoiled(|draft| draft.table = [opening, groups.concat()].concat())
}

/// A group that stays in mode 1, where each number is in unary.
fn in_unary(numbers: [usize; 8]) -> Vec<Field> {
    [unary(0), numbers.map(unary).concat()].concat()
}

fn with_payload(spoil: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut frame = frame(CONTENT, &Plan::described(0, 4, &ROOTS), |_| ());
    spoil(&mut frame.payload);
    frame.alone().file
}

pub fn refused() -> Files {
    let too_large = frame(CONTENT, &Plan::described(0, 6, &ROOTS), |_| ());
    let three_bytes = frame(&[0; 3], &Plan::built_in(FIRST_SHAPE_ID), |_| ());
    let other_crc = Plan::built_in(FIRST_SHAPE_ID).draft(&mut rng(), CONTENT, 0, 0);
    let other_crc = Frame::new(PLAIN, CONTENT.to_vec(), other_crc.bytes());
    let root_128 = frame(CONTENT, &Plan::described(0, 4, &[128, 64, 32]), |_| ());
    let late_patch = Patch {
        position: CONTENT.len(),
        byte: 0,
    };
    let repeated_patch = Patch {
        position: 12,
        byte: b'B',
    };
    vec![
        ("unsupported-short-shape", spoiled(|draft| draft.id = 63)),
        ("bad-short-three-bytes", three_bytes.alone().file),
        (
            "bad-short-padding",
            with_payload(|bytes| bytes.insert(2, 0)),
        ),
        (
            "bad-short-no-table",
            spoiled(|draft| draft.table = vec![(0, 1)]),
        ),
        ("bad-short-table-too-large", too_large.alone().file),
        ("bad-short-mode", with_groups(&[unary(8)])),
        (
            "bad-short-unary",
            with_groups(&[in_unary([49, 0, 0, 0, 0, 0, 0, 0])]),
        ),
        ("bad-short-root", root_128.alone().file),
        ("bad-short-no-symbols", with_groups(&[in_unary([0; 8])])),
        (
            "bad-short-too-many-symbols",
            with_groups(&[[1; 8]; 3].map(in_unary)),
        ),
        ("bad-short-final-state", other_crc.alone().file),
        (
            "bad-short-patch-order",
            spoiled(|draft| draft.patches.push(repeated_patch)),
        ),
        (
            "bad-short-patch-past-end",
            spoiled(|draft| draft.patches.push(late_patch)),
        ),
        ("bad-short-cut", with_payload(|bytes| _ = bytes.pop())),
    ]
}
