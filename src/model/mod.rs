//! Models turn a frame's bytes into channels and back. This is all that the archive layer sees of the codec.

use crate::fault::Fault;
use crate::settings::{Header, Model, Settings};
use crate::tans::kernel::Kernel;

/// The most bytes that a frame holds.
pub const MAX_FRAME_LEN: usize = 32 << 20;

/// The length of the pieces in which the encoder takes its input, unless the user sets one.
pub fn default_piece_len(settings: &Settings) -> usize {
    if settings.level < 3 { 1 << 20 } else { 4 << 20 }
}

/// A bound on the scratch memory of an [`Encoder`], in bytes.
pub fn encoder_memory(_settings: &Settings, piece_len: usize) -> usize {
    4 * piece_len
}

/// A bound on the scratch memory of a [`Decoder`], in bytes.
pub fn decoder_memory(frame_len: usize) -> usize {
    2 * frame_len
}

/// A stretch of a piece that is to be one frame.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// Its length in bytes, never 0.
    pub len: usize,
}

/// Codes frames. It keeps scratch memory from one to the next, and nothing that affects their bytes.
pub struct Encoder;

impl Encoder {
    pub fn new(_settings: Settings, _kernel: Kernel) -> Self {
        Self
    }

    /// Cuts a piece, which is not empty, where its kind of data changes.
    pub fn plan(&mut self, piece: &[u8]) -> Vec<Part> {
        vec![Part { len: piece.len() }]
    }

    /// Appends the payload for a part's `bytes`, whose CRC-32 is `crc`, and names its model.
    /// Gives `None`, and appends nothing, unless the payload is shorter than the bytes.
    pub fn encode(&mut self, _part: &Part, _bytes: &[u8], _crc: u32, _out: &mut Vec<u8>) -> Option<Model> {
        None
    }
}

/// Decodes frames, keeping scratch memory from one to the next.
pub struct Decoder;

impl Decoder {
    pub fn new(_kernel: Kernel) -> Self {
        Self
    }

    /// Fills `out` from `payload` and checks the final states against `crc`. The caller checks the CRC of `out`.
    pub fn decode(&mut self, _model: Model, _payload: &[u8], _crc: u32, _out: &mut [u8]) -> Result<(), Fault> {
        Err(Fault::Unsupported("model"))
    }
}

/// What a payload's headers say.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The model's parameters in words, or nothing.
    pub detail: String,
    /// Each table's header encoding and its size in bytes, rounded up.
    pub tables: Vec<(Header, usize)>,
}

/// Reads the headers in the payload of a frame of `len` bytes, and decodes no data.
pub fn describe(_model: Model, _payload: &[u8], _len: usize) -> Result<Description, Fault> {
    Err(Fault::Unsupported("model"))
}
