//! The golden branches frames.

use super::{Files, rng};
use crate::forge::archive::{self, Forged};
use crate::forge::branches::{self, ARM64, Region, X86};
use crate::forge::lz::Draft;

pub fn good() -> Vec<(&'static str, Forged)> {
    let rng = &mut rng();
    let mut frames = [1, 20, 70, 300, 600]
        .map(|len| branches::any(rng, len))
        .to_vec();
    // The last words lie in the second page, and each region starts off a word's boundary.
    let mut both = Draft::starting_with(b"\x00\x97\xff\xe8\x8d\x05\xb0\x00\xe8\x10\x00\x00\xfc");
    both.copy(13, 4200);
    let regions = [
        Region {
            machine: X86,
            gap: 1,
            len: 2100,
        },
        Region {
            machine: ARM64,
            gap: 1,
            len: 2111,
        },
    ];
    frames.push(branches::frame(rng, &regions, both));
    vec![("good-branches-regions", archive::of(&frames))]
}

pub fn refused() -> Files {
    let file = |regions: &[Region]| {
        let draft = Draft::starting_with(b"\xe8\x09\x00\x00\x00\x90\x90\xc3");
        branches::frame(&mut rng(), regions, draft).alone().file
    };
    let half = Region {
        machine: X86,
        gap: 0,
        len: 4,
    };
    vec![
        ("bad-branches-too-many", file(&[half, half])),
        ("bad-branches-past-end", file(&[Region { gap: 5, ..half }])),
        (
            "unsupported-branches-machine",
            file(&[Region { machine: 2, ..half }]),
        ),
    ]
}
