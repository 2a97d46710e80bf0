//! Every cut and every flipped bit of a small archive is an error, or leaves its content as it was.

use std::collections::BTreeMap;

use anscomp::unstable::{FrameHeader, Kernel, MODELS, with_kernel};
use anscomp::{Decompressor, Options};

use crate::forge::archive::Forged;
use crate::{golden, kinds, kinds_of_frame, options, samples};

/// These and [`APART`] have between them every kind of frame, part, channel, block and header.
const WHOLE: [&str; 16] = [
    "good-model-planes",
    "good-model-context",
    "good-model-lz",
    "good-header-buckets",
    "good-header-tree",
    "good-header-history",
    "good-lanes-32",
    "good-raw-and-run-blocks",
    "good-branches-phases",
    "good-far-layers",
    "good-far-reference",
    "good-chain-brief",
    "good-chain-lz",
    "good-reference-brief",
    "good-reference-lz",
    "good-index",
];
/// Each frame of these becomes an archive, so that a case does not decode the frames before it.
const APART: [&str; 4] = [
    "good-packed-widths",
    "good-short-extremes",
    "good-long-planes-grids",
    "good-records-trees",
];
/// The time grows with the square of a frame's length, so longer ones are left out.
const LONGEST_APART: usize = 500;

fn short_frames(Forged { file, content }: &Forged) -> Vec<Forged> {
    let mut archives = Vec::new();
    for (frame, original) in samples::frames_of(file) {
        let header = FrameHeader {
            sole: true,
            offset: 0,
            ..FrameHeader::parse(&file[frame.start..]).unwrap()
        };
        if frame.len() <= LONGEST_APART {
            archives.push(Forged {
                file: samples::forge(&[(header, &file[frame.end - header.payload_len..frame.end])]),
                content: content[original].to_vec(),
            });
        }
    }
    assert!(archives.len() > 1);
    archives
}

/// Those, and what today's encoder writes with each model.
fn archives() -> Vec<(&'static str, Forged)> {
    let golden: BTreeMap<_, _> = golden::good().collect();
    let mut archives = WHOLE.map(|name| (name, golden[name].clone())).to_vec();
    for name in APART {
        archives.extend(
            short_frames(&golden[name])
                .into_iter()
                .map(|frame| (name, frame)),
        );
    }
    for &model in MODELS {
        let content = kinds::table(1000, 1);
        let file = anscomp::compress_with(&content, &Options::new().model(model)).unwrap();
        assert_eq!(kinds_of_frame(&file), [model.name()]);
        archives.push((model.name(), Forged { file, content }));
    }
    archives
}

/// `damage` gives the damaged forms of an archive. The kernels take turns with them.
fn assert_error_or_harmless(damage: impl Fn(&[u8]) -> Vec<Vec<u8>>) {
    let for_kernel = |kernel| Decompressor::new(&with_kernel(options(), kernel));
    let mut decompressors: Vec<_> = Kernel::available().into_iter().map(for_kernel).collect();
    let mut decoded = Vec::new();
    for (name, Forged { file, content }) in archives() {
        for (case, damaged) in damage(&file).iter().enumerate() {
            let turn = case % decompressors.len();
            let result = decompressors[turn].decompress(damaged, &mut decoded);
            assert!(result.is_err() || decoded == content, "{name}, case {case}");
        }
    }
}

#[test]
fn every_cut_of_an_archive() {
    assert_error_or_harmless(|file| (0..file.len()).map(|len| file[..len].to_vec()).collect());
}

/// The frame's header is made anew, so that the damage gets past the container.
#[test]
fn every_cut_of_a_payload() {
    assert_error_or_harmless(|file| {
        let mut cases = Vec::new();
        for (frame, _) in samples::frames_of(file) {
            let header = FrameHeader::parse(&file[frame.start..]).unwrap();
            let payload = &file[frame.end - header.payload_len..frame.end];
            for payload_len in 0..payload.len() {
                let mut damaged = file[..frame.start].to_vec();
                FrameHeader {
                    payload_len,
                    ..header
                }
                .write(&mut damaged);
                damaged.extend(&payload[..payload_len]);
                damaged.extend(&file[frame.end..]);
                cases.push(damaged);
            }
        }
        cases
    });
}

#[test]
fn every_flipped_bit() {
    assert_error_or_harmless(|file| {
        let flipped = |bit: usize| {
            let mut damaged = file.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            damaged
        };
        (0..8 * file.len()).map(flipped).collect()
    });
}
