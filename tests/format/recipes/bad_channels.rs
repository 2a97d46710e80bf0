//! Plain frames whose channel breaks one rule. Where it can be, the rest is as a lax decoder would
//! need it.

use super::{Files, many_headers, plain, rng};
use crate::forge::archive::Frame;
use crate::forge::channel::{Block, Draft, Plan};
use crate::forge::script::{HISTORY, PVQ, Shares, TREE};
use crate::reference::archive::{PLAIN, crc32};
use crate::reference::channel::{ESCAPES_INDEX, class_map};
use crate::reference::header::Headers;
use crate::reference::input::{BitStream, pack};
use crate::reference::lanes::final_states;

pub fn all() -> Files {
    [forms(), parts(), blocks(), lanes()].concat()
}

fn content() -> Vec<u8> {
    b"abc".repeat(90)
}

/// One block of this type, on these lanes.
fn spoiled(block: Block, lanes: usize, spoil: impl FnOnce(&mut Draft)) -> Vec<u8> {
    plain(
        &content(),
        &Plan {
            lanes,
            ..Plan::of(&[(0, block)])
        },
        spoil,
    )
    .file
}

/// The narrow lanes of a channel whose tables have one symbol. They read no bits, and no state ever
/// changes.
fn idle_lanes(content: &[u8]) -> Vec<u8> {
    pack(
        [(1, 1)]
            .into_iter()
            .chain(final_states(crc32(content)).map(|state| (state, 11))),
    )
}

fn forms() -> Files {
    let with = |payload: &[u8]| {
        Frame::new(PLAIN, b"aa".to_vec(), payload.to_vec())
            .alone()
            .file
    };
    vec![
        ("bad-channel-missing", with(b"")),
        ("bad-length-five-bytes", with(b"\x80\x80\x80\x80\0aa")),
        ("bad-stored-length", with(b"\0aaa")),
        ("bad-single-byte-length", with(b"\x01aa")),
        ("bad-script-cut", with(b"\x05\0\0")),
    ]
}

fn parts() -> Files {
    let escaping = |draft: &mut Draft, count: usize| {
        (draft.escapes, draft.escaped) = (count, [&[0], &b"abc".repeat(100)[..count]].concat());
    };
    // The first block's table has only the escape value, so it needs 256 escaped bytes. The second
    // block is raw.
    let escapes = |count| {
        let spoil = |draft: &mut Draft| {
            let shares = draft
                .blocks
                .number(1)
                .uniform(2, 8)
                .flag(true)
                .uniform(b'!'.into(), 256);
            header(shares, &mut Headers::new(), b"!", PVQ, &[]);
            shares.number(0).uniform(0, 8);
            (draft.raw, draft.lanes) = (content()[256..].to_vec(), idle_lanes(&content()));
            escaping(draft, count);
        };
        plain(&content(), &Plan::of(&[]), spoil).file
    };
    let nested = |draft: &mut Draft| {
        let mut inner = Plan::of(&[(0, Block::Raw)]).draft(&mut rng(), b"a", ESCAPES_INDEX, 0);
        escaping(&mut inner, 1);
        (draft.escapes, draft.escaped) = (1, inner.bytes(&mut rng()));
    };
    vec![
        (
            "bad-script-left-over",
            spoiled(Block::Table, 0, |draft| draft.unread = vec![0]),
        ),
        (
            "bad-raw-runs-out",
            spoiled(Block::Raw, 0, |draft| draft.raw.truncate(269)),
        ),
        (
            "bad-raw-left-over",
            spoiled(Block::Raw, 0, |draft| draft.raw.push(0)),
        ),
        ("bad-escapes-run-out", escapes(255)),
        ("bad-escapes-left-over", escapes(257)),
        ("bad-escapes-too-many", escapes(271)),
        ("bad-escapes-nested", spoiled(Block::Raw, 0, nested)),
        (
            "unsupported-spread",
            spoiled(Block::Table, 0, |draft| draft.spread = 2),
        ),
        (
            "unsupported-lanes",
            spoiled(Block::Table, 1, |draft| draft.lane_id = 4),
        ),
    ]
}

/// Adds a header, valid or not, whose values start with `rolls` and go on with zeros.
fn header(
    shares: &mut Shares,
    headers: &mut Headers,
    symbols: &[u8],
    encoding: usize,
    rolls: &[usize],
) {
    let present = std::array::from_fn(|symbol| symbols.contains(&(symbol as u8)));
    let mut rolls = rolls.iter().copied();
    let _ = shares.header(headers, 0, &present, encoding, |total| {
        rolls.next().unwrap_or(0).min(total - 1)
    });
}

fn blocks() -> Files {
    let scripted = |write: &dyn Fn(&mut Shares)| {
        plain(&content(), &Plan::of(&[]), |draft| write(&mut draft.blocks)).file
    };
    let typed = |id| scripted(&|shares| _ = shares.number(0).uniform(id, 8));
    let table = |symbols: &[u8], encoding, rolls: &[usize]| {
        scripted(&|shares| {
            header(
                shares.number(0).uniform(2, 8).flag(false),
                &mut Headers::new(),
                symbols,
                encoding,
                rolls,
            );
        })
    };
    let class_two_of_two = |shares: &mut Shares| {
        shares.number(0).uniform(4, 8).uniform(1, 16);
        class_map(
            &mut shares.improvise(|total| if total == 16 { 2 } else { total - 1 }),
            2,
        )
        .unwrap_err();
    };
    let root_too_high = |shares: &mut Shares| {
        let (headers, most) = (&mut Headers::new(), usize::MAX);
        shares.number(0).uniform(4, 8).uniform(1, 16);
        class_map(&mut shares.improvise(|_| 0), 2).unwrap();
        header(shares, headers, b"a", PVQ, &[]);
        header(shares, headers, b"a", HISTORY, &[most; 3]);
    };
    let reuse_after_context = Plan::of(&[(1, Block::Table), (1, Block::Context { classes: 1 })]);
    let reuse = |draft: &mut Draft| _ = draft.blocks.number(0).uniform(3, 8);
    vec![
        (
            "bad-block-too-long",
            plain(&[b'a'; 256], &Plan::of(&[(1, Block::Run)]), |_| ()).file,
        ),
        ("bad-reuse-first", typed(3)),
        (
            "bad-reuse-after-context",
            plain(&b"abc".repeat(200), &reuse_after_context, reuse).file,
        ),
        ("bad-class-without-table", scripted(&class_two_of_two)),
        ("bad-header-limit", many_headers(2).file),
        ("bad-header-no-symbol", table(b"", PVQ, &[])),
        ("bad-history-first", table(b"abc", HISTORY, &[])),
        ("bad-history-root", scripted(&root_too_high)),
        ("bad-tree-too-deep", table(b"abc", TREE, &[])),
        ("unsupported-block-type", typed(5)),
        ("unsupported-header", table(b"abc", 4, &[])),
    ]
}

/// 32 bytes from a table of one symbol, on the narrow lanes.
fn idle(spoil: impl FnOnce(&mut Draft)) -> Vec<u8> {
    let content = [b'a'; 32];
    let write = |draft: &mut Draft| {
        header(
            draft.blocks.number(0).uniform(2, 8).flag(false),
            &mut Headers::new(),
            b"a",
            PVQ,
            &[],
        );
        draft.lanes = idle_lanes(&content);
        spoil(draft);
    };
    plain(&content, &Plan::of(&[]), write).file
}

/// The same as one row of 32 wide lanes, which start with this `used` and have `last` as the last
/// byte that they carry.
fn idle_and_wide(used: usize, last: u8) -> Vec<u8> {
    idle(|draft| {
        draft.lanes.resize(47, 0);
        draft.lanes.push(last);
        let mut carried = BitStream::new(&draft.lanes);
        let lane = |_| {
            [
                (carried.field(11).unwrap(), 11),
                (used, 4),
                (carried.field(1).unwrap(), 16 - used),
            ]
        };
        (draft.lanes, draft.lane_id, draft.rows) = (pack((0..32).flat_map(lane)), 1, 1);
    })
}

fn lanes() -> Files {
    vec![
        (
            "bad-rows-none",
            spoiled(Block::Table, 1, |draft| draft.rows = 0),
        ),
        (
            "bad-rows-left-over",
            spoiled(Block::Table, 1, |draft| draft.rows += 1),
        ),
        (
            "bad-lanes-without-block",
            spoiled(Block::Raw, 0, |draft| draft.lanes.push(0)),
        ),
        (
            "bad-wide-words-run-out",
            spoiled(Block::Table, 1, |draft| draft.lanes.truncate(124)),
        ),
        ("bad-wide-last-word", idle_and_wide(14, 0)),
        ("bad-wide-carries-more", idle_and_wide(15, 1)),
        (
            "bad-narrow-start",
            spoiled(Block::Table, 0, |draft| draft.lanes.insert(0, 0)),
        ),
        (
            "bad-narrow-runs-out",
            spoiled(Block::Table, 0, |draft| draft.lanes.truncate(3)),
        ),
        ("bad-narrow-padding", idle(|draft| draft.lanes[5] |= 128)),
        (
            "bad-narrow-left-over",
            spoiled(Block::Table, 0, |draft| draft.lanes.push(0)),
        ),
        ("bad-final-state", idle(|draft| draft.lanes[0] ^= 2)),
    ]
}
