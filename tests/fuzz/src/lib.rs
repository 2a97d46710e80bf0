//! What the fuzz targets in `bin/` check. `scripts/fuzz.sh` runs them.
//!
//! They build with `cfg(fuzzing)`, under which both decoders skip their checksums and their checks of final states.

pub mod archive;
pub mod encode;
#[path = "../../format/forge/mod.rs"]
pub mod forge;
pub mod header;
pub mod payload;
#[path = "../../format/reference/mod.rs"]
pub mod reference;
#[path = "../../samples/mod.rs"]
pub mod samples;

use std::fmt::Debug;

use anscomp::unstable::Kernel;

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
