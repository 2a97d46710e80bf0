//! Archives with far frames, or an index.

use anscomp::Options;

use super::{Files, rng};
use crate::forge::archive::{self, Forged, Frame};
use crate::forge::chains::{CHAIN_LINK, CHAIN_START, raw_part};
use crate::forge::far::{Draft, Indexed, Layer, reference};
use crate::reference::archive::RAW;
use crate::samples::noise;

const FIRST: &[u8] = b"0123456789abcdefghij";
const WINDOW: u64 = 16;

pub fn good() -> Vec<(&'static str, Forged)> {
    let mut versions = noise(1500, 1).repeat(3);
    for at in [2200, 3700, 4000] {
        versions[at] = b'*';
    }
    let options = Options::new().long(1 << 20).frame_size(1500);
    let by_encoder = Forged {
        file: anscomp::compress_with(&versions, &options).unwrap(),
        content: versions,
    };
    vec![
        ("good-far-versions", by_encoder),
        ("good-far-layers", after_first(|draft| add_layers(draft, 3))),
        ("good-far-reference", from_reference()),
        ("good-index", spans().finish(|_| ())),
    ]
}

/// Two frames. The second, as `change` finds it, copies the whole window between two literals.
fn after_first(change: impl FnOnce(&mut Draft)) -> Forged {
    let mut second = Draft::new(WINDOW, FIRST.len(), b"<>");
    second.content = [b"<", &FIRST[4..], b">"].concat();
    second.layers = vec![copy(&second.content, 1, 16, 3)];
    change(&mut second);
    let drafts = [Draft::new(WINDOW, 0, FIRST), second];
    archive::of(&drafts.map(|draft| draft.frame(&mut rng())))
}

/// A layer of one copy.
fn copy(output: &[u8], gap: u64, len: u64, jump: i64) -> Layer {
    Layer {
        size: output.len(),
        gaps: vec![gap],
        lengths: vec![len],
        jumps: vec![jump],
    }
}

/// Each puts the last literal of the first frame in front.
fn add_layers(draft: &mut Draft, count: usize) {
    for _ in 0..count {
        draft.content.insert(0, b'j');
        draft.layers.push(copy(&draft.content, 0, 1, 19));
    }
}

/// The second frame has no literals, and one copy that runs from the reference into the first's.
fn from_reference() -> Forged {
    let reference = reference();
    let mut drafts = [Draft::new(100, 0, FIRST), Draft::new(100, FIRST.len(), b"")];
    let content = [&reference[1000..], FIRST].concat();
    drafts[1].layers = vec![copy(&content, 0, content.len() as u64, 1000)];
    drafts[1].content = content;
    archive::of(&drafts.map(|mut draft| {
        draft.reference.clone_from(&reference);
        draft.frame(&mut rng())
    }))
}

/// Two spans. The first goes on past 64 KiB, since a link cannot begin one.
fn spans() -> Indexed {
    let mut indexed = Indexed::default();
    indexed.push(Frame::run(b'\n', 65_534), 0);
    indexed.push(raw_part(CHAIN_START, b"one"), 0);
    indexed.push(raw_part(CHAIN_LINK, b"two"), 0);
    indexed.push(Draft::new(WINDOW, 0, FIRST).frame(&mut rng()), FIRST.len());
    indexed
}

pub fn refused() -> Files {
    let spoiled = |spoil: fn(&mut Draft)| after_first(spoil).file;
    let with_stream =
        |stream: &[u8]| after_first(|draft| draft.stream = Some(stream.to_vec())).file;
    let alone = |spoil: fn(&mut Draft), damage: fn(&mut Vec<u8>)| {
        let mut draft = Draft::new(WINDOW, 0, FIRST);
        spoil(&mut draft);
        let mut frame = draft.frame(&mut rng());
        damage(&mut frame.payload);
        frame.alone().file
    };
    vec![
        ("bad-far-head-crc", alone(|_| (), |payload| payload[0] ^= 1)),
        (
            "bad-far-window-limit",
            alone(|draft| draft.window = (1 << 32) + 1, |_| ()),
        ),
        ("bad-far-window-changes", spoiled(|draft| draft.window += 1)),
        ("bad-far-before", spoiled(|draft| draft.before -= 1)),
        (
            "bad-far-literals-crc",
            with_stream(&[RAW, 2, 2, b'<', b'!']),
        ),
        (
            "bad-far-part-empty",
            with_stream(&[RAW, 0, 0, RAW, 2, 2, b'<', b'>']),
        ),
        (
            "bad-far-part-long",
            with_stream(&[RAW, 3, 3, b'<', b'>', b'!']),
        ),
        ("bad-far-part-raw", with_stream(&[RAW, 2, 1, b'<'])),
        ("bad-far-five-layers", spoiled(|draft| add_layers(draft, 4))),
        ("bad-far-size", spoiled(|draft| draft.layers[0].size += 1)),
        (
            "bad-far-lists-long",
            spoiled(|draft| draft.layers[0].jumps.resize(17, 0)),
        ),
        (
            "bad-far-left-over",
            spoiled(|draft| draft.layers[0].jumps.push(0)),
        ),
        ("bad-far-gap", spoiled(|draft| draft.layers[0].gaps[0] = 3)),
        (
            "bad-far-copy-empty",
            spoiled(|draft| draft.layers[0].lengths[0] = 0),
        ),
        (
            "bad-far-copy-short",
            spoiled(|draft| draft.layers[0].lengths[0] = 15),
        ),
        (
            "bad-far-before-window",
            spoiled(|draft| draft.layers[0].jumps[0] -= 1),
        ),
        (
            "bad-far-own-literals",
            spoiled(|draft| draft.layers[0].jumps[0] += 1),
        ),
        (
            "bad-far-forward",
            spoiled(|draft| draft.layers[0].jumps[0] = 1 << 40),
        ),
        (
            "bad-far-negative",
            spoiled(|draft| draft.layers[0].jumps[0] = -2),
        ),
        ("unsupported-far-part", with_stream(&[3, 2, 2, b'<', b'>'])),
        (
            "bad-index-frames",
            spans().finish(|numbers| numbers[0] += 1).file,
        ),
        (
            "bad-index-literals",
            spans().finish(|numbers| numbers[6] -= 1).file,
        ),
    ]
}
