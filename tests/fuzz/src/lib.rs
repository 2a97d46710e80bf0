//! The fuzz targets, which `scripts/fuzz.sh` runs.
//!
//! They build with `cfg(fuzzing)`, under which both decoders skip their checksums and their checks
//! of final states. All their seeds are made by our own code.

mod archive;
mod encode;
#[path = "../../format/forge/mod.rs"]
pub mod forge;
mod frames;
mod header;
#[path = "../../format/kinds.rs"]
mod kinds;
mod lab;
mod payload;
#[path = "../../format/reference/mod.rs"]
pub mod reference;
#[path = "../../samples/mod.rs"]
pub mod samples;
pub mod targets;
mod weights;

use std::fmt::Debug;

use anscomp::unstable::Kernel;
use fastrand::Rng;

/// The most content in a seed. Longer ones would slow the search.
const LONGEST_SEED: usize = 6000;

/// Half are near the longest, since a model's fast loops need some length.
fn any_len(rng: &mut Rng) -> usize {
    match rng.bool() {
        true => rng.usize(LONGEST_SEED / 2..=LONGEST_SEED),
        false => 1 + forge::any_size(rng, LONGEST_SEED - 1),
    }
}

fn any_content(rng: &mut Rng) -> Vec<u8> {
    let make = rng.choice(kinds::KINDS).unwrap();
    make(any_len(rng), rng.u64(..))
}

/// What `work` gives, which must be the same on every kernel of this CPU.
fn on_every_kernel<T: PartialEq + Debug>(work: impl Fn(Kernel) -> T) -> T {
    let kernels = Kernel::available();
    let portable = work(kernels[0]);
    for &kernel in &kernels[1..] {
        assert_eq!(
            work(kernel),
            portable,
            "{} differs from portable",
            kernel.name()
        );
    }
    portable
}
