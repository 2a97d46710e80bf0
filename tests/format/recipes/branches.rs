//! The golden branches frames.

use super::{Files, rng};
use crate::forge::archive::{self, Forged};
use crate::forge::branches::{self, ARM64, Order, Region, X86};
use crate::forge::lz::Draft;
use crate::samples;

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
    frames.push(branches::frame(rng, &regions, &Order::in_turn(), both));
    let mut matches = Draft::starting_with(&samples::text(300, 1));
    matches.copy(7, 258).grow(rng, 300).literals(b"end");
    let order = Order::by_phase(&mut matches);
    let by_phase = branches::frame(rng, &[], &order, matches).alone();
    vec![
        ("good-branches-regions", archive::of(&frames)),
        ("good-branches-phases", by_phase),
    ]
}

pub fn refused() -> Files {
    let file = |regions: &[Region]| {
        let draft = Draft::starting_with(b"\xe8\x09\x00\x00\x00\x90\x90\xc3");
        branches::frame(&mut rng(), regions, &Order::in_turn(), draft)
            .alone()
            .file
    };
    let by_phase = |spoil: &dyn Fn(&mut Order)| {
        let mut draft = Draft::starting_with(b"ab");
        draft.copy(1, 3).literals(b"cde");
        let mut order = Order::by_phase(&mut draft);
        spoil(&mut order);
        branches::frame(&mut rng(), &[], &order, draft).alone().file
    };
    let half = Region {
        machine: X86,
        gap: 0,
        len: 4,
    };
    vec![
        (
            "bad-branches-phase-sizes",
            by_phase(&|order| order.sizes[3] += 1),
        ),
        (
            "bad-branches-phase-literals",
            by_phase(&|order| order.sizes.swap(0, 1)),
        ),
        (
            "bad-branches-phase-matches",
            by_phase(&|order| order.sizes.swap(5, 6)),
        ),
        (
            "unsupported-branches-order",
            by_phase(&|order| order.id = 2),
        ),
        ("bad-branches-too-many", file(&[half, half])),
        ("bad-branches-past-end", file(&[Region { gap: 5, ..half }])),
        (
            "unsupported-branches-machine",
            file(&[Region { machine: 2, ..half }]),
        ),
    ]
}
