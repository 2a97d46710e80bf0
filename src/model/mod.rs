//! Models turn a frame's bytes into channels and back. This is all that the archive layer sees of the codec.

mod choose;
mod cut;
mod levels;
mod list;
mod lz;
mod planes;
mod sample;
mod sections;

use crate::entropy::channel::{self, Check, Contexts, Effort};
use crate::entropy::header::Header;
use crate::kernel::Kernel;
use crate::plan::Settings;
use crate::support::fault::Fault;
use choose::Chooser;
pub use choose::Part;
use levels::Level;
pub use list::Model;
use lz::Parse;
use sections::Channels;

/// The most bytes that a frame holds.
pub const MAX_FRAME_LEN: usize = 32 << 20;
/// Even the quick levels can afford to code a frame of this length once more.
const SOON_CODED: usize = 256 << 10;

/// The length of the pieces in which the encoder takes its input, unless the user sets one.
pub fn default_piece_len(settings: &Settings) -> usize {
    Level::new(settings.level).piece_len
}

/// A bound on the scratch memory of an [`Encoder`], in bytes.
pub fn encoder_memory(settings: &Settings, piece_len: usize) -> usize {
    let uses_lz = settings
        .model
        .map_or(settings.level >= 3, |model| model == Model::Lz);
    let level = Level::new(settings.level);
    let parser = match level.parse {
        _ if !uses_lz => 0,
        Parse::Fast => piece_len + (1 << 20),
        Parse::Lazy(_) => piece_len + (8 << 20),
        Parse::Optimal(_) => 9 * piece_len + (32 << 20),
    };
    3 * piece_len + parser + level.lz.memory(piece_len) + (2 << 20)
}

/// A bound on the scratch memory of a [`Decoder`], in bytes: for a frame's channels, their escaped bytes, and
/// the narrow lanes' stream. An ordinary frame takes less than a third of it.
pub fn decoder_memory(frame_len: usize) -> usize {
    7 * frame_len / 2
}

/// A way to code a frame. Of those that are tried, the shortest is kept.
#[derive(Clone, Copy)]
enum Attempt {
    Lz,
    Planes,
    /// The bytes as one channel, with contexts where they pay.
    Bytes,
    /// The bytes as level 1 codes them. Blocks are cut greedily, so on data with little structure a finer search can
    /// end a little worse.
    FirstLevel,
}

/// Codes frames. It keeps scratch memory from one to the next, and nothing that affects their bytes.
pub struct Encoder {
    settings: Settings,
    level: Level,
    kernel: Kernel,
    channels: channel::Encoder,
    lz: lz::Encoder,
    planes: Vec<u8>,
}

impl Encoder {
    pub fn new(settings: Settings, kernel: Kernel) -> Self {
        let channels = channel::Encoder::new(kernel, settings.header, settings.spread);
        Self {
            settings,
            level: Level::new(settings.level),
            kernel,
            channels,
            lz: lz::Encoder::default(),
            planes: Vec::new(),
        }
    }

    /// Cuts a piece, which is not empty, where its kind of data changes.
    pub fn plan(&mut self, piece: &[u8]) -> Vec<Part> {
        Chooser {
            kernel: self.kernel,
            settings: &self.settings,
            level: &self.level,
            lz: &mut self.lz,
        }
        .plan(piece)
    }

    /// Appends the payload for a part's `bytes`, whose CRC-32 is `crc`, and names its model.
    /// Gives `None`, and appends nothing, unless the payload is shorter than the bytes.
    pub fn encode(
        &mut self,
        part: &Part,
        bytes: &[u8],
        crc: u32,
        out: &mut Vec<u8>,
    ) -> Option<Model> {
        let (start, is_forced) = (out.len(), self.settings.model.is_some());
        let (mut best, mut best_len) = (None, bytes.len());
        for attempt in [
            Attempt::Lz,
            Attempt::Planes,
            Attempt::Bytes,
            Attempt::FirstLevel,
        ] {
            // A model is worth trying while its sample is close to the best that has really been coded.
            let may_win = |rate: f32| {
                best.is_none()
                    || rate * (bytes.len() as f32) < 8.0 * self.level.doubt * best_len as f32
            };
            let is_tried = match attempt {
                Attempt::Lz => part.tries_lz,
                Attempt::Planes => part.planes.is_some_and(|planes| may_win(planes.rate)),
                Attempt::Bytes if is_forced => !part.tries_lz && part.planes.is_none(),
                Attempt::Bytes => {
                    may_win(part.context_rate)
                        && (best.is_none() || !part.is_planes_only(&self.level))
                }
                Attempt::FirstLevel => {
                    let has_time = bytes.len() <= SOON_CODED || !self.level.trusts_samples;
                    !is_forced
                        && self.settings.level > 1
                        && matches!(best, None | Some(Model::Plain))
                        && has_time
                }
            };
            if is_tried {
                let end = out.len();
                let model = self.attempt(attempt, part, bytes, crc, out);
                if out.len() - end < best_len {
                    (best, best_len) = (Some(model), out.len() - end);
                    out.drain(start..end);
                } else {
                    out.truncate(end);
                }
            }
        }
        best
    }

    /// Appends one attempt's payload, and names its model.
    fn attempt(
        &mut self,
        attempt: Attempt,
        part: &Part,
        bytes: &[u8],
        crc: u32,
        out: &mut Vec<u8>,
    ) -> Model {
        let mut channels = Channels {
            kernel: self.kernel,
            encoder: &mut self.channels,
            check: Check { crc, index: 0 },
            out,
        };
        let effort = match (attempt, part.planes) {
            (Attempt::Lz, _) => {
                self.lz.encode(
                    &mut channels,
                    self.level.parse,
                    self.level.lz,
                    bytes,
                    part.plain_rate,
                );
                return Model::Lz;
            }
            (Attempt::Planes, Some(planes)) => {
                planes::encode(
                    &mut channels,
                    &planes.records,
                    planes.noise,
                    self.level.bytes,
                    bytes,
                    &mut self.planes,
                );
                return Model::Planes;
            }
            (Attempt::FirstLevel, _) => Effort {
                contexts: Contexts::Never,
                ..Level::new(1).bytes
            },
            _ => match (self.settings.model, self.settings.level) {
                (Some(Model::Context), _) => Effort {
                    contexts: Contexts::Always,
                    ..self.level.bytes
                },
                (Some(_), _) | (None, 1) => Effort {
                    contexts: Contexts::Never,
                    ..self.level.bytes
                },
                (None, _) => self.level.bytes,
            },
        };
        if channels.put(bytes, Some(effort), true) {
            Model::Context
        } else {
            Model::Plain
        }
    }
}

/// Decodes frames, keeping scratch memory from one to the next.
pub struct Decoder {
    kernel: Kernel,
    channels: channel::Decoder,
    buffer: Vec<u8>,
}

impl Decoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            channels: channel::Decoder::new(kernel),
            buffer: Vec::new(),
        }
    }

    /// Fills `out` from `payload` and checks the final states against `crc`. The caller checks the CRC of `out`.
    pub fn decode(
        &mut self,
        model: Model,
        payload: &[u8],
        crc: u32,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let Self {
            kernel,
            channels,
            buffer,
        } = self;
        match model {
            Model::Plain | Model::Context => channels.decode(payload, Check { crc, index: 0 }, out),
            Model::Planes => planes::Payload::open(payload, out.len())?
                .decode(*kernel, channels, crc, buffer, out),
            Model::Lz => {
                lz::Payload::open(payload, out.len())?.decode(*kernel, channels, crc, buffer, out)
            }
        }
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
pub fn describe(model: Model, payload: &[u8], len: usize) -> Result<Description, Fault> {
    let (detail, channels) = match model {
        Model::Plain | Model::Context => (String::new(), vec![(payload, len)]),
        Model::Planes => planes::Payload::open(payload, len)
            .map(|payload| (payload.records.to_string(), payload.channels))?,
        Model::Lz => lz::Payload::open(payload, len)
            .map(|payload| (payload.detail(), payload.channels.to_vec()))?,
    };
    let mut tables = Vec::new();
    for (coded, len) in channels {
        tables.extend(channel::tables(coded, len)?);
    }
    Ok(Description { detail, tables })
}

#[cfg(test)]
mod tests;
