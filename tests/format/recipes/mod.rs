//! How each golden archive was made. `testdata/README.md` says it in words.

mod bad_channels;
mod bad_frames;
mod bad_models;
mod branches;
mod chains;
mod far;
mod good;
mod grids;
mod packing;
mod records;
mod short;
mod sorted;

pub use bad_models::lz as bad_lz;
pub use chains::flushed;
use fastrand::Rng;
pub use good::good;

use crate::forge::archive::{Forged, Frame};
use crate::forge::channel::{Block, Draft, Plan};
use crate::reference::archive::{PLAIN, crc32};

/// Each file, with its name.
type Files = Vec<(&'static str, Vec<u8>)>;

/// The files that must be refused, as bad or as unsupported.
pub fn refused() -> Files {
    [
        bad_frames::all(),
        bad_channels::all(),
        bad_models::planes(),
        bad_lz(&mut rng(), 40),
        branches::refused(),
        chains::refused(),
        far::refused(),
        grids::refused(),
        packing::refused(),
        records::refused(),
        short::refused(),
        sorted::refused(),
    ]
    .concat()
}

fn rng() -> Rng {
    Rng::with_seed(1)
}

/// A sole plain frame, coded by `plan` and then changed by `spoil`.
fn plain(content: &[u8], plan: &Plan, spoil: impl FnOnce(&mut Draft)) -> Forged {
    let mut draft = plan.draft(&mut rng(), content, 0, crc32(content));
    spoil(&mut draft);
    Frame::new(PLAIN, content.to_vec(), draft.bytes(&mut rng())).alone()
}

/// The most headers that 300 bytes may have are 17. These are two context blocks, with 16 and with
/// `more`.
fn many_headers(more: usize) -> Forged {
    let plan = Plan::of(&[
        (1, Block::Context { classes: 16 }),
        (0, Block::Context { classes: more }),
    ]);
    plain(&b"abc".repeat(100), &plan, |_| ())
}
