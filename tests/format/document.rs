//! The examples in `docs/format.md` are right.

use crate::forge::archive::Frame;
use crate::forge::{branches, records, sorted};
use crate::reference::archive::{LZ, PLAIN, PLANES};
use crate::reference::table::{self, Slot, Spread};
use crate::{assert_both_decode, assert_both_decode_with};

const DOCUMENT: &str = include_str!("../../docs/format.md");

/// The bytes of the listing after `introduction`. Each line has them in hex, before its comment.
fn listing(introduction: &str) -> Vec<u8> {
    listing_in(DOCUMENT, introduction)
}

fn listing_in(page: &str, introduction: &str) -> Vec<u8> {
    let lines = page
        .split_once(introduction)
        .unwrap()
        .1
        .split("```")
        .nth(1)
        .unwrap()
        .lines();
    let bytes_of = |line: &str| {
        let words = line
            .trim_start()
            .split("   ")
            .next()
            .unwrap()
            .split_whitespace();
        let byte = |hex: &str| u8::from_str_radix(hex, 16).ok().filter(|_| hex.len() == 2);
        words.map_while(byte).collect::<Vec<u8>>()
    };
    lines.flat_map(bytes_of).collect()
}

#[test]
fn the_frames_without_a_model_are_what_anscomp_writes() {
    let in_fours =
        anscomp::compress_with(b"aaaab", &anscomp::Options::new().frame_size(4)).unwrap();
    for (introduction, written, content) in [
        (
            "The archive of the two bytes `hi`",
            anscomp::compress(b"hi"),
            &b"hi"[..],
        ),
        ("The archive of `aaaab`", in_fours, b"aaaab"),
    ] {
        assert_eq!(listing(introduction), written);
        assert_both_decode(&written, content, introduction);
    }
}

#[test]
fn the_coded_frame_decodes_to_what_it_says() {
    assert_both_decode(
        &listing("The archive of `abaaaaba`"),
        b"abaaaaba",
        "the example",
    );
}

#[test]
fn the_steps_worked_by_hand_follow_from_the_probabilities() {
    let mut p = [0; 256];
    (p[usize::from(b'a')], p[usize::from(b'b')]) = (48776, 16759);
    assert!(DOCUMENT.contains("`p` is 48776 for `a` and 16759 for `b`"));
    let table = table::build(&p, Spread::Tuned);

    let (_, steps) = DOCUMENT
        .split_once("| Lane | State | Symbol | Slot | `bits` | `v` | Next state |")
        .unwrap();
    let mut content = Vec::new();
    for row in steps.lines().skip(2).take_while(|line| !line.is_empty()) {
        let cells: Vec<_> = row
            .split('|')
            .map(|cell| cell.trim_matches([' ', '`']))
            .collect();
        let [state, number, bits, v, next] =
            [2, 4, 5, 6, 7].map(|column| cells[column].parse::<usize>().unwrap());
        let slot = Slot {
            symbol: cells[3].as_bytes()[0],
            number,
        };
        assert_eq!(
            (table[state], slot.bits(), slot.next_state(v)),
            (slot, bits, next),
            "{row}"
        );
        content.push(slot.symbol);
    }
    assert_eq!(content, b"abaaaaba");
}

#[test]
fn the_branches_payloads_decode_to_what_they_say() {
    let page = include_str!("../../docs/format/branches.md");
    for machine in ["x86", "ARM64"] {
        let payload = listing_in(page, &format!("### Two {machine}"));
        let content = listing_in(page, &format!("The {machine} content is:"));
        let frame = Frame::new(branches::BRANCHES, content.clone(), payload);
        assert_both_decode(&frame.alone().file, &content, machine);
    }
}

#[test]
fn the_sorted_payload_decodes_to_what_it_says() {
    let payload = listing_in(include_str!("../../docs/format/sorted.md"), "## Example");
    let frame = Frame::new(sorted::SORTED, b"banana".to_vec(), payload);
    assert_both_decode(&frame.alone().file, b"banana", "the example");
}

#[test]
fn the_short_channel_decodes_to_what_it_says() {
    let file = listing_in(include_str!("../../docs/format/short.md"), "## An example");
    assert_both_decode(&file, b"\0\x01\0\x02\0A\x01\0", "the example");
}

#[test]
fn the_other_payloads_decode_to_what_they_say() {
    let check = |kind, page, heading, content: &[u8]| {
        let frame = Frame::new(kind, content.to_vec(), listing_in(page, heading));
        assert_both_decode(&frame.alone().file, content, &format!("kind {kind}"));
    };
    check(
        LZ,
        include_str!("../../docs/format/lz.md"),
        "## Example",
        b"abcabcab!",
    );
    check(
        PLAIN,
        include_str!("../../docs/format/packing.md"),
        "## Example",
        b"ACGTNACGTT",
    );
    let page = include_str!("../../docs/format/records.md");
    check(
        records::RECORDS,
        page,
        "## Example",
        b"9,on\n10,on\nNA,off\n",
    );
    let pixels = b"\x50\x0B\x0A\x0D\x0C\x0A\x09\xEE\x0D\x0B\x0E\x0C\x09\x07\xFF";
    check(
        PLANES,
        include_str!("../../docs/format/planes.md"),
        "## An example",
        pixels,
    );
}

#[test]
fn the_archives_that_reach_past_a_frame_decode_to_what_they_say() {
    let far = listing_in(include_str!("../../docs/format/far.md"), "## Example");
    assert_both_decode(&far, b"abcdefcde-ab!", "far frames");
    let indexed = listing_in(include_str!("../../docs/format/index.md"), "## Example");
    assert_both_decode(&indexed, &[&[b'a'; 65536][..], b"b"].concat(), "the index");
    let page = include_str!("../../docs/format/chains.md");
    assert_both_decode(
        &listing_in(page, "## Examples"),
        b"line 1\nline 2\n",
        "a chain",
    );
    let primed = listing_in(page, "The archive of the second line");
    assert_both_decode_with(b"line 1\n", &primed, b"line 2\n", "a primed frame");
}
