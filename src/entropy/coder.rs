//! The choice between the short and the long coding of a channel.

use super::channel::{self, Check, Contexts, Effort, Survey};
use super::header::Header;
use super::short;
use super::tans::Spread;
use crate::kernel::Kernel;
use crate::kernel::bytes::is_run;
use crate::support::fault::Fault;

/// Only the long coding has contexts. A channel repays the search for them from about this length,
/// times the share of its size that they must save.
const CONTEXTS_REPAY: f32 = 400_000.0;

/// Whether contexts are looked for in a channel of `len` bytes.
pub fn may_have_contexts(contexts: Contexts, len: usize) -> bool {
    match contexts {
        Contexts::Never => false,
        Contexts::IfSaving(share) => len as f32 >= share * CONTEXTS_REPAY,
        Contexts::Always => true,
    }
}

/// Which channels get the short coding.
#[derive(Clone, Copy)]
pub struct ShortChannels {
    /// A channel of fewer bytes gets it without a look at the long coding.
    pub always_below: usize,
    /// Any other of fewer bytes than this is coded both ways, and the smaller is kept.
    pub tried_below: usize,
}

impl ShortChannels {
    pub const NONE: Self = Self {
        always_below: 0,
        tried_below: 0,
    };

    /// Every channel on which it takes less time, although blocks could save about 1% of the
    /// longest.
    pub const HURRIED: Self = Self {
        always_below: 40 << 10,
        tried_below: 40 << 10,
    };

    /// Every channel on which it takes half the time or less, for about the same size.
    pub const QUICK: Self = Self {
        always_below: 12 << 10,
        tried_below: 12 << 10,
    };

    /// Every channel that it makes smaller. Blocks and finer headers win on longer ones.
    pub const THOROUGH: Self = Self {
        always_below: 256,
        tried_below: 64 << 10,
    };
}

/// The codings that a channel is to be tried with.
pub struct Plan {
    long: Option<Survey>,
    tries_short: bool,
    /// A guess at the bytes that it will take.
    pub likely_len: usize,
}

/// Codes channels, keeping scratch memory from one to the next.
pub struct Encoder {
    long: channel::Encoder,
    short: short::Encoder,
    is_always_long: bool,
}

impl Encoder {
    /// `header` forces an encoding. That, or a spread other than the default, makes all channels
    /// long.
    pub fn new(kernel: Kernel, header: Option<Header>, spread: Spread) -> Self {
        Self {
            long: channel::Encoder::new(kernel, header, spread),
            short: short::Encoder::new(kernel),
            is_always_long: header.is_some() || spread != Spread::default(),
        }
    }

    /// Decides which codings to try, and surveys the channel if one of them is the long one.
    pub fn plan(&mut self, bytes: &[u8], effort: Effort, mut short: ShortChannels) -> Plan {
        if self.is_always_long {
            short = ShortChannels::NONE;
        }
        let len = bytes.len();
        if len < short.always_below && !may_have_contexts(effort.contexts, len) {
            return Plan {
                long: None,
                tries_short: true,
                likely_len: len / 2,
            };
        }
        let survey = self.long.survey(bytes, effort);
        Plan {
            likely_len: survey.bits() as usize / 8,
            long: Some(survey),
            tries_short: len < short.tried_below && effort.contexts != Contexts::Always,
        }
    }

    /// Appends the channel for `bytes`, and tells whether it has contexts. It takes at most one
    /// byte more than they do.
    pub fn encode(&mut self, bytes: &[u8], plan: Plan, check: Check, out: &mut Vec<u8>) -> bool {
        let Some(survey) = plan.long else {
            self.encode_short(bytes, check, out);
            return false;
        };
        let start = out.len();
        let has_contexts = survey.has_contexts();
        self.long.encode(bytes, survey, check, out);
        if plan.tries_short
            && let Some(coded) = self.short.encode(bytes, check.bits())
            && coded.len() <= out.len() - start
        {
            out.truncate(start);
            out.extend_from_slice(coded);
            return false;
        }
        has_contexts
    }

    fn encode_short(&mut self, bytes: &[u8], check: Check, out: &mut Vec<u8>) {
        if bytes.len() > 1 && is_run(bytes) {
            channel::Encoder::repeat(bytes[0], out);
        } else if let Some(coded) = self.short.encode(bytes, check.bits()) {
            out.extend_from_slice(coded);
        } else {
            channel::Encoder::store(bytes, out);
        }
    }
}

/// Decodes channels, keeping scratch memory from one to the next.
pub struct Decoder {
    long: channel::Decoder,
    short: short::Decoder,
}

impl Decoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            long: channel::Decoder::new(kernel),
            short: short::Decoder::new(kernel),
        }
    }

    /// Fills `out` from the whole of `coded`.
    pub fn decode(&mut self, coded: &[u8], check: Check, out: &mut [u8]) -> Result<(), Fault> {
        if short::is_short(coded) {
            self.short.decode(coded, check.bits(), out)
        } else {
            self.long.decode(coded, check, out)
        }
    }
}

/// The header encoding and size of each table of a channel of `len` bytes. No data is decoded.
///
/// A short channel's table has none of those encodings, and is left out.
pub fn tables(coded: &[u8], len: usize) -> Result<Vec<(Header, usize)>, Fault> {
    if short::is_short(coded) {
        return Ok(Vec::new());
    }
    channel::tables(coded, len)
}
