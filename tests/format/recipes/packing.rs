//! The golden packed channels.

use super::{Files, rng};
use crate::forge::archive::{self, Forged};
use crate::forge::channel::{self, Block, Plan};
use crate::forge::packing::{Draft, GAPS_INDEX, Parts};
use crate::reference::archive::crc32;

const LEN: usize = 41;

pub fn good() -> Vec<(&'static str, Forged)> {
    let rng = &mut rng();
    let mut frames = Vec::new();
    for len in [1, 7, 300, 700] {
        frames.push(Draft::any(rng, len).frame(rng));
    }
    for (width_id, alphabet) in [(1, &b"0123456789abcdef"[..]), (2, b"ACGT"), (3, b"ny")] {
        let mut draft = Draft::new(rng, width_id, alphabet, 301);
        draft.escape(&[0], 0, b'<');
        draft.escape(&[0xab, 2], 300, b'>');
        frames.push(draft.frame(rng));
    }
    vec![("good-packed-widths", archive::of(&frames))]
}

/// Three of four codes are in use, the last byte holds one, and there is one escape.
fn valid() -> Draft {
    let mut draft = Draft::new(&mut rng(), 2, b"abc", LEN);
    draft.escape(&[5], 5, b'!');
    draft
}

fn spoiled(spoil: impl FnOnce(&mut Draft)) -> Vec<u8> {
    let mut draft = valid();
    spoil(&mut draft);
    draft.frame(&mut rng()).alone().file
}

fn with_parts(spoil: impl FnOnce(&Draft, &mut Parts)) -> Vec<u8> {
    let draft = valid();
    let mut parts = draft.parts(&mut rng());
    spoil(&draft, &mut parts);
    draft.frame_with(&mut rng(), &parts).alone().file
}

/// The channel of the gaps, with a script that has an escape.
fn gaps_with_escapes(draft: &Draft) -> Vec<u8> {
    let plan = Plan::of(&[(0, Block::Raw)]);
    let gaps = channel::Draft {
        escapes: 1,
        escaped: vec![0, 5],
        ..plan.draft(&mut rng(), &draft.gaps, GAPS_INDEX, crc32(&draft.content))
    };
    gaps.bytes(&mut rng())
}

/// A packed channel with as many bytes as the codes.
fn packed_codes(draft: &Draft) -> Vec<u8> {
    let inner = Draft::new(&mut rng(), 1, &draft.codes[..1], draft.codes.len());
    inner.frame(&mut rng()).payload
}

pub fn refused() -> Files {
    let ten_more_escapes = |draft: &mut Draft| (6..16).for_each(|at| draft.escape(&[0], at, b'!'));
    vec![
        (
            "bad-packed-outside-alphabet",
            spoiled(|draft| draft.codes[0] |= 3),
        ),
        (
            "bad-packed-padding",
            spoiled(|draft| draft.codes[LEN / 4] |= 4),
        ),
        ("bad-packed-many-gaps", spoiled(ten_more_escapes)),
        (
            "bad-packed-many-escapes",
            spoiled(|draft| draft.escaped.push(b'!')),
        ),
        (
            "bad-packed-gaps-run-out",
            spoiled(|draft| draft.gaps[0] |= 128),
        ),
        (
            "bad-packed-gaps-left-over",
            spoiled(|draft| draft.gaps.push(0)),
        ),
        (
            "bad-packed-escape-past-end",
            spoiled(|draft| draft.gaps[0] = LEN as u8),
        ),
        (
            "bad-packed-script-left-over",
            spoiled(|draft| draft.unread.push(0)),
        ),
        (
            "bad-packed-gaps-with-escapes",
            with_parts(|draft, parts| parts.gaps = gaps_with_escapes(draft)),
        ),
        (
            "unsupported-packed-twice",
            with_parts(|draft, parts| parts.codes = packed_codes(draft)),
        ),
        (
            "unsupported-packed-width",
            spoiled(|draft| {
                draft.width_id = 4;
                draft.alphabet.truncate(1);
            }),
        ),
    ]
}
