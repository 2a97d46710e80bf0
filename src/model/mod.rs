//! Models turn a frame's content into channels, and back.
//!
//! [`interface`] says what a model must do, and [`list`] names every model once. The layers above
//! reach the models only through that list.

mod branches;
mod bytes;
mod classes;
mod coder;
mod effort;
mod interface;
mod list;
mod lz;
mod planes;
mod records;
mod sample;
mod scratch;
mod sections;
mod sorted;

pub use coder::{Decoder, Encoder};
pub use effort::{Effort, LazySearch, OptimalSearch, Search};
pub use interface::{Bid, Description, MAX_FRAME_LEN, Prefix, Segment};
pub use list::{MODELS, Model, Recipe};
pub use sample::{PERIOD, Sample};
