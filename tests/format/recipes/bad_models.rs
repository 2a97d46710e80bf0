//! Frames of the planes and LZ models that break one rule.

use fastrand::Rng;

use super::Files;
use crate::forge::archive::Frame;
use crate::forge::lz::Draft;
use crate::reference::archive::PLANES;

pub fn planes() -> Files {
    let file = |layout: [u8; 3], rest: &[u8]| {
        Frame::new(PLANES, b"a1b2c3".to_vec(), [&layout[..], rest].concat())
            .alone()
            .file
    };
    // Two stored channels, which suit records of two words of one byte: the layout 1, 0, 0.
    let channels = b"\x04\0abc\x00123";
    vec![
        ("bad-planes-word", file([1 | 2 << 3, 0, 0], channels)),
        ("bad-planes-skip", file([1, 2, 0], channels)),
        ("bad-planes-across-first", file([1, 0, 1], channels)),
        ("bad-planes-across-past", file([1, 0, 4], channels)),
        (
            "bad-planes-channel-lengths",
            file([1, 0, 0], b"\x05\0abc3\x0012"),
        ),
        ("bad-planes-channel-missing", file([1, 0, 0], b"\x04\0abc")),
        ("unsupported-planes-shape", file([1 | 128, 0, 0], channels)),
        (
            "unsupported-planes-transform",
            file([1, 5 << 3, 0], channels),
        ),
    ]
}

/// Each flaw comes after about `len` valid bytes, and where it can, before as many again.
pub fn lz(rng: &mut Rng, len: usize) -> Files {
    let mut with = |spoil: &dyn Fn(&mut Draft, &mut Rng)| {
        let mut draft = Draft::any(rng, len);
        spoil(&mut draft, rng);
        draft.frame(rng).alone().file
    };
    let before_start = |draft: &mut Draft, rng: &mut Rng| {
        _ = draft.copy(draft.content.len() + 1, 4).grow(rng, len)
    };
    let repeat_before_start = |draft: &mut Draft, rng: &mut Rng| {
        *draft = Draft::starting_with(b"abc");
        draft.repeat(2, 4).grow(rng, len);
    };
    let reserved_class = |draft: &mut Draft, rng: &mut Rng| {
        *draft.copy(1, 4).tokens.last_mut().unwrap() += 96;
        draft.grow(rng, len);
    };
    let padding = |draft: &mut Draft, _: &mut Rng| {
        while draft
            .extra_bits
            .iter()
            .map(|&(_, bits)| bits)
            .sum::<usize>()
            % 8
            == 0
        {
            draft.copy(5, 2);
        }
        draft.extra_bits.push((1, 1));
    };
    vec![
        (
            "bad-lz-counts",
            with(&|draft, _| {
                draft
                    .content
                    .truncate(draft.literals.len() + 2 * draft.tokens.len() - 1)
            }),
        ),
        (
            "bad-lz-more-runs",
            with(&|draft, _| draft.literal_lengths.resize(draft.tokens.len() + 1, 0)),
        ),
        ("bad-lz-offset-before-start", with(&before_start)),
        ("bad-lz-repeat-before-start", with(&repeat_before_start)),
        ("bad-lz-class", with(&reserved_class)),
        (
            "bad-lz-match-past-end",
            with(&|draft, _| _ = draft.copy(1, 9).content.pop()),
        ),
        (
            "bad-lz-content-short",
            with(&|draft, _| draft.content.push(0)),
        ),
        (
            "bad-lz-literals-run-out",
            with(&|draft, _| _ = draft.literals(b"xy").copy(1, 9).literals.pop()),
        ),
        (
            "bad-lz-literals-left-over",
            with(&|draft, _| draft.copy(1, 9).literals.push(0)),
        ),
        (
            "bad-lz-runs-run-out",
            with(&|draft, _| _ = draft.literal_lengths.pop()),
        ),
        (
            "bad-lz-runs-left-over",
            with(&|draft, _| {
                draft
                    .literals(b"xy")
                    .copy(1, 2)
                    .copy(1, 2)
                    .literal_lengths
                    .push(0)
            }),
        ),
        (
            "bad-lz-long-runs-out",
            with(&|draft, _| _ = draft.copy(1, 257).long_lengths.pop()),
        ),
        (
            "bad-lz-long-left-over",
            with(&|draft, _| draft.long_lengths.push(0)),
        ),
        (
            "bad-lz-extra-runs-out",
            with(&|draft, _| _ = draft.copy(1, 1100).copy(1021, 2).extra_bits.pop()),
        ),
        (
            "bad-lz-extra-left-over",
            with(&|draft, _| draft.extra_bits.push((0, 8))),
        ),
        ("bad-lz-extra-padding", with(&padding)),
    ]
}
