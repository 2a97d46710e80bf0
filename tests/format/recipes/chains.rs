//! Archives with primed frames, or chains.

use std::io::Write;

use anscomp::{Model, Options, write};

use super::{Files, rng};
use crate::forge::archive::{self, Forged, Frame};
use crate::forge::chains::{BRIEF, Brief, CHAIN_LINK, CHAIN_START, PRIMED, plain_link, raw_part};
use crate::forge::far::{name_of, reference};
use crate::reference::archive::{METADATA, RUN};
use crate::samples::text;

const MAX_CHAIN_LEN: usize = 1 << 18;

/// The encoder's archive of `content`, flushed after each `interval` bytes.
pub fn flushed(content: Vec<u8>, interval: usize, options: &Options) -> Forged {
    let mut encoder = write::Encoder::with_options(Vec::new(), options).unwrap();
    for bytes in content.chunks(interval) {
        encoder.write_all(bytes).unwrap();
        encoder.flush().unwrap();
    }
    let file = encoder.finish().unwrap();
    Forged { file, content }
}

pub fn good() -> Vec<(&'static str, Forged)> {
    let lz = Options::new().model(Model::Lz);
    let with_metadata = archive::of(&[
        raw_part(CHAIN_START, b"aaaa"),
        Frame::metadata(METADATA, b"between"),
        plain_link(&mut rng(), b"bc"),
    ]);
    vec![
        (
            "good-chain-brief",
            flushed(text(1024, 1), 100, &Options::new()),
        ),
        ("good-chain-lz", flushed(text(1024, 1), 100, &lz)),
        ("good-chain-metadata", with_metadata),
        (
            "good-reference-brief",
            flushed(text(1024, 1), 100, &Options::new().reference(reference())),
        ),
        (
            "good-reference-lz",
            flushed(text(1024, 1), 100, &lz.reference(reference())),
        ),
    ]
}

fn run_part(kind: u8, len: usize) -> Frame {
    Frame::new(kind, vec![b'a'; len], vec![RUN, b'a'])
}

pub fn refused() -> Files {
    let start = || raw_part(CHAIN_START, b"abcd");
    let file = |frames: &[Frame]| archive::of(frames).file;
    let brief = |write: fn(&mut Brief) -> &mut Brief| {
        let payload = [vec![BRIEF], write(&mut Brief::default()).bytes()].concat();
        file(&[start(), Frame::new(CHAIN_LINK, b"abcd".to_vec(), payload)])
    };
    let primed = |name: Vec<u8>| {
        let mut frame = raw_part(PRIMED, b"hi");
        frame.payload.splice(..0, name);
        frame.alone().file
    };
    vec![
        ("bad-chain-no-start", file(&[raw_part(CHAIN_LINK, b"hi")])),
        (
            "bad-chain-broken",
            file(&[start(), Frame::raw(b"-"), raw_part(CHAIN_LINK, b"hi")]),
        ),
        (
            "bad-chain-start-long",
            file(&[run_part(CHAIN_START, MAX_CHAIN_LEN + 1)]),
        ),
        (
            "bad-chain-long",
            file(&[start(), run_part(CHAIN_LINK, MAX_CHAIN_LEN - 3)]),
        ),
        (
            "bad-chain-brief-literals",
            brief(|bits| bits.literals(&mut rng(), b"abcde")),
        ),
        (
            "bad-chain-brief-distance",
            brief(|bits| bits.golomb(0, 1).near_match(5, 4)),
        ),
        (
            "bad-chain-brief-match",
            brief(|bits| bits.golomb(0, 1).near_match(4, 5)),
        ),
        (
            "bad-chain-brief-zeros",
            brief(|bits| bits.field(0, 26).field(1, 1).field(0, 27)),
        ),
        (
            "bad-chain-brief-padding",
            brief(|bits| bits.golomb(0, 1).near_match(4, 4).field(1, 1)),
        ),
        (
            "bad-chain-brief-left-over",
            brief(|bits| bits.golomb(0, 1).near_match(4, 4).field(0, 8)),
        ),
        (
            "bad-reference-wrong",
            primed(name_of(&vec![0; reference().len()])),
        ),
        ("bad-reference-empty", primed(name_of(b""))),
        (
            "bad-reference-long",
            primed(name_of(&vec![0; (1 << 20) + 1])),
        ),
    ]
}
