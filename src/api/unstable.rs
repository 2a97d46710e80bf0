//! What the `anscomp` binary, the tests and the fuzz targets need. It may change or vanish in any release.

use crate::Options;
pub use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, Kind};
pub use crate::archive::list::{Totals, list};
pub use crate::archive::reader::Frame;
pub use crate::archive::recover::recover;
pub use crate::archive::salvage::Damage;
pub use crate::kernel::Kernel;
pub use crate::model::{Description, MAX_FRAME_LEN, MODELS};
pub use crate::plan::{DEFAULT_LEVEL, LEVELS};

/// Makes `options` use this kernel and not the fastest.
pub fn with_kernel(mut options: Options, kernel: Kernel) -> Options {
    options.kernel = kernel;
    options
}

/// The methods of the papers, which `anscomp analyze` compares.
#[cfg(feature = "cli")]
pub mod lab {
    pub use crate::lab::*;
}
