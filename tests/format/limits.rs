//! What an archive declares buys neither memory nor work past the format's limits.

use std::io;

use anscomp::unstable::MAX_FRAME_LEN;
use anscomp::{Decompressor, Error};
use fastrand::Rng;

use crate::forge::archive::{self, Frame};
use crate::forge::branches::BRANCHES;
use crate::forge::chains::{CHAIN_START, PRIMED};
use crate::forge::channel::{Block, Plan};
use crate::forge::far::FAR;
use crate::forge::grids::LONG_FORM;
use crate::forge::records::{self, RECORDS};
use crate::forge::sorted::SORTED;
use crate::forge::varint;
use crate::reference::archive::{LZ, PLAIN, PLANES, RUN, SOLE, crc32};
use crate::{assert_both_decode, assert_both_refuse, frames_of, golden, options, samples};

/// The largest `length`.
const HUGE: [u8; 4] = [0xFF, 0xFF, 0xFF, 0x7F];
/// A decoder's tables and buffers, whatever it decodes.
const FIXED_MEMORY: u64 = 2 << 20;

/// The most memory in use while a stream of `file` is refused.
#[track_caller]
fn memory_to_refuse(file: &[u8], case: &str) -> u64 {
    let options = options();
    let mut result = Ok(0);
    let measured = allocation_counter::measure(|| {
        result = Decompressor::new(&options).decompress_stream(file, io::sink());
    });
    let is_refused = !matches!(result, Ok(_) | Err(Error::Read(_) | Error::Write(_)));
    assert!(is_refused, "{case}: {result:?}");
    measured.bytes_max
}

fn sole(kind: u8, len: usize, payload: &[u8]) -> Vec<u8> {
    let fields = [0, len, payload.len()].map(|field| varint(field as u64));
    let header = archive::header(kind | SOLE, &fields.concat(), 0);
    archive::start(&[&header, payload].concat())
}

/// A far frame's head, with the largest window and no reference.
fn far_head(count: &[u8]) -> Vec<u8> {
    let head = [&varint(1 << 32)[..], &[0, 0], count, &[0; 4]].concat();
    [&head[..], &crc32(&head).to_le_bytes()].concat()
}

fn records_payload(layout: &[u8]) -> Vec<u8> {
    let draft = records::Draft {
        layout: layout.to_vec(),
        ..records::Draft::default()
    };
    draft.stored().payload
}

struct Claim {
    name: &'static str,
    kind: u8,
    payload: Vec<u8>,
}

/// Payloads that declare `size` of something, as a `length`, and end soon after.
fn claims(size: &[u8]) -> Vec<Claim> {
    let claim = |name, kind, fields: &[&[u8]]| Claim {
        name,
        kind,
        payload: fields.concat(),
    };
    let in_layout =
        |name, before: &[u8]| claim(name, RECORDS, &[&records_payload(&[before, size].concat())]);
    let run_channel: &[u8] = &[2, 1, 0];
    vec![
        claim("a script", PLAIN, &[size]),
        claim(
            "literals",
            LZ,
            &[size, &[0, 0], &run_channel.repeat(4), &[0]],
        ),
        claim(
            "matches",
            LZ,
            &[&[0], size, &[0], &run_channel.repeat(4), &[0]],
        ),
        claim("words", PLANES, &[&[LONG_FORM, 0], size]),
        claim("a row", PLANES, &[&[LONG_FORM, 0, 1, 7, 5], size, &[255]]),
        claim("regions", BRANCHES, &[size]),
        claim("runs", SORTED, &[&[25, 0, 0, 0], size]),
        claim("labels", RECORDS, &[&[0], size]),
        claim("a string", RECORDS, &[&[0, 0, 0], size, run_channel]),
        in_layout("values", &[3]),
        in_layout("children", &[3, 1]),
        in_layout("parts", &[3, 1, 0]),
        in_layout("shapes", &[3, 1, 0, 1, 0]),
        claim(
            "far literals",
            FAR,
            &[&far_head(size), &[RUN], size, &[1, 0]],
        ),
        claim("a layer", FAR, &[&far_head(&[0]), size, &[0, 0, 0]]),
        claim(
            "gaps",
            FAR,
            &[&far_head(&[0]), &[100], size, &[RUN], size, &[1, 0, 0, 0]],
        ),
        claim("a reference", PRIMED, &[size, &[0; 8], &[RUN, 0]]),
        claim("a chain's part", CHAIN_START, &[&[LZ], size, &[0, 0]]),
    ]
}

#[test]
fn sizes_past_the_limits_are_refused_before_they_take_memory() {
    for Claim {
        name,
        kind,
        payload,
    } in claims(&HUGE)
    {
        let file = sole(kind, 100, &payload);
        assert_both_refuse(&file, name);
        assert!(memory_to_refuse(&file, name) < FIXED_MEMORY, "{name}");
    }
    for (name, file) in golden::refused() {
        // This one has a valid header, and so gets room for its content.
        let content = if name == "bad-records-long" {
            records::MAX_LEN as u64
        } else {
            0
        };
        assert!(
            memory_to_refuse(&file, &name) < FIXED_MEMORY + content,
            "{name}"
        );
    }
}

#[test]
fn the_longest_frame_is_refused_within_256_mib_whatever_it_declares() {
    for size in [HUGE.to_vec(), varint(MAX_FRAME_LEN as u64 / 2)] {
        for Claim {
            name,
            kind,
            payload,
        } in claims(&size)
        {
            let memory = memory_to_refuse(&sole(kind, MAX_FRAME_LEN, &payload), name);
            assert!(memory < 256 << 20, "{name}");
        }
    }
}

#[test]
fn records_have_up_to_8_mib() {
    let longest = records::Draft::repeating(b"abcd", records::MAX_LEN / 4)
        .stored()
        .alone();
    assert_both_decode(&longest.file, &longest.content, "at the limit");
}

/// Entries that are numbers take the most memory for each value, and are made before the content
/// is found to be too short.
#[test]
fn a_list_with_all_the_values_that_records_may_have_takes_under_256_mib() {
    for len in [records::MAX_LEN, MAX_FRAME_LEN] {
        let count = varint(len as u64 / 8 * 3);
        // Mode 0 with a step of 1, the next string as the tokens, and no extra bits.
        let integers = [0, 0, 0, 1, 0, 0, 0, 1];
        let root = [3, 1, 1, 2, 1, 0, 0, 1, 0, 2];
        let list = [&[1], &count[..], &integers].concat();
        let entries = [&[2], &count[..], &[0, 1, 0, 0, 0, b'.'], &integers].concat();
        let run_of = |token| [&[0], &count[..], &[2, 1, token]].concat();
        let mut payload = records_payload(&[&root[..], &list, &entries].concat());
        payload.splice(2..2, [run_of(255), run_of(0)].concat());
        assert!(memory_to_refuse(&sole(RECORDS, len, &payload), "a list") < 256 << 20);
    }
}

/// A frame of one channel, with a table for each 256 bytes and `more` besides.
fn with_tables(len: usize, more: usize) -> Vec<u8> {
    let rng = &mut Rng::with_seed(1);
    let mut blocks = vec![(1, Block::Table); len / 256];
    blocks[0] = (1, Block::Context { classes: 2 });
    blocks.push((0, Block::Context { classes: more - 1 }));
    let content = samples::text(len, 1);
    let draft = Plan::of(&blocks).draft(rng, &content, 0, crc32(&content));
    Frame::new(PLAIN, content, draft.bytes(rng)).alone().file
}

#[test]
fn a_channel_has_a_table_for_each_256_bytes_and_16_more() {
    for len in [257, 511, 5000, 40_000] {
        let file = with_tables(len, 16);
        assert_both_decode(&file, &samples::text(len, 1), "at the limit");
        assert_eq!(frames_of(&file)[0].tables.len(), len / 256 + 16);
        assert_both_refuse(&with_tables(len, 17), "past the limit");
    }
}

/// A frame of `len` bytes with one record. Each of its `fields` is text of a byte, in a string.
fn record_of(len: usize, fields: usize) -> Frame {
    let mut layout = [vec![3, 1], varint(fields as u64), varint(fields as u64 + 1)].concat();
    layout.extend([1, 0]);
    layout.extend([1, 2].repeat(fields - 1));
    layout.extend(varint(2 * (len - fields) as u64));
    layout.extend(vec![b'x'; len - fields]);
    layout.extend([1, 0]);
    layout.extend(vec![2; fields]);
    layout.extend([0, 1, 1, 0].repeat(fields));
    let draft = records::Draft {
        content: vec![b'x'; len],
        labels: 0,
        strings: vec![vec![b'x']; fields],
        layout,
    };
    draft.stored()
}

/// Each string is a channel, which may have its own 16 tables.
#[test]
fn records_have_a_string_for_each_128_bytes_and_16_more() {
    for len in [127, 128, 5000] {
        // The layout is a string too.
        let most_fields = len / 128 + 16 - 1;
        let frame = record_of(len, most_fields).alone();
        assert_both_decode(&frame.file, &frame.content, "at the limit");
        assert_both_refuse(
            &record_of(len, most_fields + 1).alone().file,
            "past the limit",
        );
    }
}

#[test]
fn records_have_up_to_8192_columns() {
    let len = 2 << 20;
    let frame = record_of(len, 8191).alone();
    assert_both_decode(&frame.file, &frame.content, "at the limit");
    assert_both_refuse(&record_of(len, 8192).alone().file, "past the limit");
}
