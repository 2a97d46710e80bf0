//! A range gives its bytes, and touches only the frames that hold them.

use std::ops::Range;

use anscomp::unstable::{FrameHeader, Kind};
use anscomp::{Error, Options};

use crate::samples::{bomb, forge, frames_of, mixed, noise};
use crate::{Counted, framed, range_of};

fn extract(archive: &[u8], range: Range<u64>, can_seek: bool) -> Result<Vec<u8>, Error> {
    range_of(
        &mut Counted::new(archive, can_seek),
        range,
        &Options::new().threads(2),
    )
}

#[test]
fn any_range_of_joined_archives_is_that_slice_of_the_content() {
    let content = mixed(100_000, 1);
    let archive = [
        framed(&content[..45_000], 20_000),
        framed(b"", 1),
        framed(&content[45_000..], 60_000),
    ]
    .concat();
    let edges = [
        0, 1, 19_999, 20_000, 20_001, 45_000, 45_001, 99_999, 100_000,
    ];
    for (start, seeks) in edges
        .into_iter()
        .flat_map(|start| [(start, true), (start, false)])
    {
        for end in edges
            .into_iter()
            .chain([100_001, u64::MAX])
            .filter(|&end| end >= start)
        {
            let expected = &content[start as usize..end.min(100_000) as usize];
            assert!(
                extract(&archive, start..end, seeks).unwrap() == expected,
                "{start}..{end}"
            );
        }
    }
}

#[test]
fn a_range_that_starts_past_the_end_is_an_error() {
    for range in [11..11, 11..20] {
        let error = extract(&framed(&noise(10, 1), 4), range, true).unwrap_err();
        assert!(matches!(
            error,
            Error::RangePastEnd {
                start: 11,
                len: 10,
                ..
            }
        ));
    }
    assert!(matches!(
        extract(b"no archive", 0..0, true),
        Err(Error::NotAnArchive { .. })
    ));
}

#[test]
fn frames_outside_the_range_are_neither_read_nor_decoded() {
    let content = noise(2_000_000, 2);
    let mut archive = framed(&content, 100_000);
    let frames = frames_of(&archive);
    frames
        .iter()
        .filter(|frame| frame.1.start != 1_500_000)
        .for_each(|frame| archive[frame.0.end - 1] ^= 1);
    let mut input = Counted::new(&archive, true);
    let bytes = range_of(&mut input, 1_500_000..1_600_000, &Options::new()).unwrap();
    let read = input.bytes_read;
    assert!(
        bytes == content[1_500_000..1_600_000] && read < 200_000,
        "{read}"
    );
    assert!(matches!(
        extract(&archive, 1_500_000..1_600_001, true),
        Err(Error::Corrupt { .. })
    ));
}

#[test]
fn a_seek_does_not_hide_a_cut() {
    let archive = framed(&noise(50_000, 3), 1 << 20);
    for seeks in [true, false] {
        assert!(matches!(
            extract(&archive[..archive.len() - 1], 50_000..50_001, seeks),
            Err(Error::Truncated { .. })
        ));
    }
}

#[test]
fn positions_past_4_gib_work() {
    assert_eq!(
        extract(&bomb(160), (5 << 30) - 3..6 << 30, true).unwrap(),
        [7; 3]
    );
}

/// The payload of a far frame whose content is one literal, a zero. The numbers are below 128.
fn far_payload(window: u8, before: u8) -> Vec<u8> {
    const NO_REFERENCE: u8 = 0;
    const RAW_ZERO: [u8; 4] = [1, 1, 1, 0];
    let mut payload = vec![window, NO_REFERENCE, before, 1];
    payload.extend(crc32fast::hash(&[0]).to_le_bytes());
    payload.extend(crc32fast::hash(&payload).to_le_bytes());
    payload.extend(RAW_ZERO);
    payload
}

/// Such heads would make each frame decode its sources again.
#[test]
fn far_frames_that_do_not_follow_on_are_an_error_in_a_range() {
    const WINDOW: u8 = 16;
    // A long run between two far frames puts them in different spans.
    for run_len in [1, 100_000] {
        let run_crc = crc32fast::hash(&vec![0; run_len]);
        let range_with = |window, before| {
            let first = far_payload(WINDOW, 0);
            let second = far_payload(window, before);
            let far =
                |offset| FrameHeader::new(Kind::Far, offset, 1, first.len(), crc32fast::hash(&[0]));
            let len = run_len as u64 + 2;
            let whole_crc = crc32fast::hash(&vec![0; len as usize]);
            let archive = forge(&[
                (far(0), &first),
                (FrameHeader::new(Kind::Run, 1, run_len, 1, run_crc), &[0]),
                (far(len - 1), &second),
                (FrameHeader::new(Kind::End, len, 0, 0, whole_crc), &[]),
            ]);
            extract(&archive, 0..len, true)
        };
        assert_eq!(range_with(WINDOW, 1).unwrap().len(), run_len + 2);
        for (window, before) in [(WINDOW, 0), (WINDOW, 100), (1, 1)] {
            let error = range_with(window, before).unwrap_err();
            assert!(error.to_string().contains("does not follow on"), "{error}");
        }
    }
}
