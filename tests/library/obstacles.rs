//! Recovery says why it lost a frame that may be intact, and restores the others.

use std::io::{self, Cursor};

use anscomp::unstable::{self, FrameHeader, Kind};
use anscomp::{Damage, Error, Options};

use crate::framed;
use crate::samples::{forge, noise};

/// Checks that recovery loses only `middle`, an archive of `len` bytes that lies between two
/// others, and gives the one finding that says why.
#[track_caller]
fn obstacle_in(middle: &[u8], len: usize, options: &Options) -> Damage {
    let side = noise(2000, 1);
    let archive = framed(&side, 1000);
    let joined = [&archive, middle, &archive].concat();
    let mut output = Cursor::new(Vec::new());
    let report = anscomp::recover(&joined[..], &mut output, options).unwrap();
    assert!(output.into_inner() == [&side[..], &vec![0; len], &side].concat());
    let mut findings = report.damage;
    findings.retain(|damage| *damage != Damage::Lost(2000..2000 + len as u64));
    assert_eq!(findings.len(), 1, "{findings:?}");
    findings.remove(0)
}

#[test]
fn recovery_loses_only_the_joined_archive_that_needs_a_reference() {
    // The short reference gives primed frames, and the long one far frames.
    for reference_len in [100, 1_200_000] {
        let options = Options::new()
            .frame_size(1000)
            .reference(noise(reference_len, 2));
        let middle = anscomp::compress_with(&noise(3000, 3), &options).unwrap();
        for given in [Options::new(), Options::new().reference(b"another")] {
            let damage = obstacle_in(&middle, 3000, &given);
            let len = reference_len as u64;
            assert!(matches!(damage, Damage::NeedsReference { needed, .. } if needed.len == len));
        }
    }
}

#[test]
fn recovery_loses_only_the_joined_archive_whose_window_does_not_fit() {
    let long = Options::new().frame_size(1000).long(1 << 24);
    let middle = anscomp::compress_with(&noise(3000, 4), &long).unwrap();
    let options = unstable::with_memory_ceiling(Options::new(), 1 << 20);
    let damage = obstacle_in(&middle, 3000, &options);
    assert!(matches!(damage, Damage::NeedsMemory { .. }));
    let alone = anscomp::recover(&middle[..], io::empty(), &options);
    assert!(matches!(alone, Err(Error::MemoryLimit { .. })));
}

#[test]
fn recovery_reports_a_newer_frame_as_unsupported() {
    const RESERVED_PART: u8 = 20;
    for (kind, len) in [
        (Kind::Unknown(20), 9),
        (Kind::Unknown(20), 0),
        (Kind::ChainStart, 9),
    ] {
        let middle = forge(&[
            (FrameHeader::new(kind, 0, len, 2, 0), &[RESERVED_PART, 0]),
            (FrameHeader::new(Kind::End, len as u64, 0, 0, 0), &[]),
        ]);
        let damage = obstacle_in(&middle, len, &Options::new());
        assert!(matches!(damage, Damage::Unsupported { .. }), "{damage}");
        assert!(damage.to_string().contains("needs a newer anscomp"));
    }
}

#[test]
fn recovery_reports_a_newer_version_as_unsupported() {
    let mut archive = anscomp::compress(b"hi");
    archive[4] += 1;
    let report = anscomp::recover(&archive[..], io::empty(), &Options::new()).unwrap();
    assert_eq!(report.len, 2);
    assert!(matches!(
        report.damage[0],
        Damage::Unsupported { at: 0, .. }
    ));
    let frameless = anscomp::recover(&archive[..8], io::empty(), &Options::new());
    assert!(matches!(frameless, Err(Error::Unsupported { at: 0, .. })));
}
