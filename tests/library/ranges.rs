//! A range gives its bytes, and touches only the frames that hold them.

use std::ops::Range;

use anscomp::{Error, Options};

use crate::samples::{bomb, frames_of, mixed, noise};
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
