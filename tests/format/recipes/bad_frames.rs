//! Archives whose container breaks one rule.

use super::Files;
use crate::forge::archive::{self, Frame, end_marker, header, start};
use crate::forge::varint;
use crate::reference::archive::{
    END, MAGIC, MASKED, MAX_LEN, METADATA, PLAIN, RAW, RUN, SOLE, crc32,
};

pub fn all() -> Files {
    let (raw, crc) = (Frame::raw(b"hi"), crc32(b"hi"));
    let sole = raw.clone().alone().file;
    let flipped = |at: usize| {
        let mut file = sole.clone();
        file[at] ^= 2;
        file
    };
    let claim = |tag, fields: [u64; 3]| start(&header(tag, &fields.map(varint).concat(), crc));
    let spelled = |fields: &[u8]| start(&[&header(RAW | SOLE, fields, crc)[..], b"hi"].concat());
    let first_then = |rest: &[u8]| start(&[&raw.bytes(0), rest].concat());
    let only = |frame: Frame| archive::of(&[frame]).file;
    vec![
        ("bad-no-bytes", Vec::new()),
        ("bad-magic", flipped(3)),
        ("bad-cut-in-magic", sole[..2].to_vec()),
        ("bad-cut-in-header", sole[..12].to_vec()),
        ("bad-cut-in-payload", sole[..sole.len() - 1].to_vec()),
        ("bad-no-end-marker", first_then(&[])),
        ("bad-trailing-zero", [&sole[..], &[0]].concat()),
        ("bad-trailing-half-magic", [&sole, &MAGIC[..2]].concat()),
        (
            "bad-end-after-sole",
            [sole.clone(), end_marker(b"hi")].concat(),
        ),
        ("bad-sync", flipped(5)),
        ("bad-check", flipped(15)),
        ("bad-varint-padded", spelled(&[0x80, 0, 2, 2])),
        (
            "bad-varint-overflow",
            spelled(&[&[0x80; 9][..], &[2, 2, 2]].concat()),
        ),
        ("bad-len-limit", claim(RUN, [0, MAX_LEN + 1, 1])),
        ("bad-payload-limit", claim(PLAIN, [0, 1, MAX_LEN + 1])),
        ("bad-offset-overflow", claim(RAW, [u64::MAX, 2, 2])),
        ("bad-offset-gap", first_then(&raw.bytes(3))),
        (
            "bad-sole-second",
            first_then(&raw.clone().with(SOLE).bytes(2)),
        ),
        (
            "bad-end-masked",
            first_then(&header(END | MASKED, &[2], crc)),
        ),
        (
            "bad-raw-lengths",
            only(Frame {
                payload: b"hi!".to_vec(),
                ..raw.clone()
            }),
        ),
        (
            "bad-run-payload",
            only(Frame::new(RUN, b"aa".to_vec(), b"aa".to_vec())),
        ),
        (
            "bad-empty-frame",
            only(Frame::new(PLAIN, Vec::new(), vec![0])),
        ),
        (
            "bad-metadata-len",
            only(Frame {
                tag: METADATA,
                ..raw.clone()
            }),
        ),
        ("bad-frame-crc", flipped(sole.len() - 1)),
        (
            "bad-metadata-crc",
            only(Frame {
                crc,
                ..Frame::metadata(METADATA, b"ho")
            }),
        ),
        ("bad-end-crc", first_then(&end_marker(b"ho"))),
        ("unsupported-version", flipped(4)),
        (
            "unsupported-kind",
            only(Frame {
                tag: 12,
                ..raw.clone()
            }),
        ),
    ]
}
