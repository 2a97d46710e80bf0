//! Damage within the payloads of the golden archives, which have lanes, blocks and headers that no small input gets.
//!
//! `tests/library/damage.rs` damages whole archives from the encoder, and so tests the container.

use anscomp::unstable::{ARCHIVE_HEADER, FrameHeader, Kernel, with_kernel};
use anscomp::{Decompressor, Options};

use crate::{golden, samples};

/// Between them these have every model, block type and header encoding. Each is a sole frame.
const ARCHIVES: [&str; 8] = [
    "good-model-planes",
    "good-model-context",
    "good-model-lz",
    "good-header-buckets",
    "good-header-tree",
    "good-header-history",
    "good-lanes-32",
    "good-raw-and-run-blocks",
];

/// Tries `damage(payload, case)` for `cases_a_byte` cases for each byte of each payload. The kernels take turns.
fn assert_error_or_harmless(cases_a_byte: usize, damage: impl Fn(&mut Vec<u8>, usize)) {
    let for_kernel = |kernel| Decompressor::new(&with_kernel(Options::new(), kernel));
    let mut decompressors: Vec<_> = Kernel::available().into_iter().map(for_kernel).collect();
    let archives: Vec<_> = golden::good()
        .filter(|(name, ..)| ARCHIVES.contains(&name.as_str()))
        .collect();
    assert_eq!(archives.len(), ARCHIVES.len());
    for (name, file, content) in archives {
        let header = FrameHeader::parse(&file[ARCHIVE_HEADER.len()..]).unwrap();
        for case in 0..cases_a_byte * header.payload_len {
            let mut payload = file[file.len() - header.payload_len..].to_vec();
            damage(&mut payload, case);
            // The header is made anew, so that the damage gets past the container.
            let damaged = samples::forge(&[(
                FrameHeader {
                    payload_len: payload.len(),
                    ..header
                },
                &payload,
            )]);
            let (turn, mut decoded) = (case % decompressors.len(), Vec::new());
            let result = decompressors[turn].decompress(&damaged, &mut decoded);
            assert!(result.is_err() || decoded == content, "{name}, case {case}");
        }
    }
}

#[test]
fn every_cut_of_a_payload_is_an_error_or_harmless() {
    assert_error_or_harmless(1, Vec::truncate);
}

#[test]
fn every_flipped_bit_of_a_payload_is_an_error_or_harmless() {
    assert_error_or_harmless(8, |payload, bit| payload[bit / 8] ^= 1 << (bit % 8));
}
