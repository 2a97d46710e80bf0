//! What a model must be able to do.

use super::coder::{Decoder, Encoder};
use super::effort::Effort;
use super::sample::Sample;
use crate::entropy::coder;
use crate::entropy::header::Header;
use crate::support::fault::Fault;

/// The most bytes that a frame holds.
pub const MAX_FRAME_LEN: usize = 32 << 20;

/// A model: a way to sort a frame's content into channels.
///
/// A model has no state. It borrows its working memory from the [`Encoder`] or [`Decoder`], so one
/// model nests another by calling it. Imports go one way, which bounds the depth.
pub trait Codec {
    /// The `kind` of its frames.
    const ID: u8;
    /// Its name on the command line and in listings.
    const NAME: &str;
    /// Whether it decodes so slowly that it bids only when the user has asked for the extreme. It
    /// then bids last, against the payload that the others have made, and keeps no scratch memory.
    const DECODES_SLOWLY: bool = false;

    /// What a bid has found out about the content, such as the width of its records.
    ///
    /// It is only advice: with any recipe, [`Self::encode`] must code any content or decline it.
    type Recipe: Clone;

    /// About the nanoseconds that encoding a byte takes. Each level has a limit and a price for it.
    fn time(effort: &Effort) -> f32;

    /// Offers to code a segment. `to_beat` is the lowest rate of the models before it in the list.
    fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Self::Recipe>>;

    /// A recipe to use in place of a bid of the model whose id is `rival`, which this one nests.
    ///
    /// It is asked for a whole frame, and only when that bid is about to be coded.
    fn improve(_encoder: &mut Encoder, _rival: u8, _content: &[u8]) -> Option<Self::Recipe> {
        None
    }

    /// Whether coding by this recipe already weighs the model whose id is `rival`, and uses it
    /// where that is better. The rival's own bid is then not coded.
    fn weighs(_recipe: &Self::Recipe, _rival: u8) -> bool {
        false
    }

    /// The recipe to use when the user has asked for this model, however badly it suits.
    fn forced(encoder: &mut Encoder, content: &[u8]) -> Self::Recipe;

    /// Appends the payload for `content`, which is not empty, and gives the id of its frame.
    ///
    /// `None` declines the content, and the caller then drops whatever was appended.
    fn encode(
        encoder: &mut Encoder,
        recipe: &Self::Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8>;

    /// Fills `content` from the whole of `payload`. The caller checks the content's CRC.
    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault>;

    /// Encodes content that follows a prefix. A model that has no use for one ignores it.
    fn encode_after(
        encoder: &mut Encoder,
        recipe: &Self::Recipe,
        _prefix: Prefix,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        Self::encode(encoder, recipe, content, out)
    }

    /// Decodes what [`Self::encode_after`] wrote, given the same prefix.
    fn decode_after(
        decoder: &mut Decoder,
        payload: &[u8],
        _prefix: &[u8],
        content: &mut [u8],
    ) -> Result<(), Fault> {
        Self::decode(decoder, payload, content)
    }

    /// Decodes, and gives the content's CRC-32. A model can take that sooner while it writes.
    fn decode_with_crc(
        decoder: &mut Decoder,
        payload: &[u8],
        content: &mut [u8],
    ) -> Result<u32, Fault> {
        Self::decode(decoder, payload, content)?;
        Ok(crc32fast::hash(content))
    }

    /// Adds what the payload for `len` bytes says of itself, without decoding the content.
    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault>;

    /// A bound on the working memory that only this model takes to encode `len` bytes.
    fn encoder_memory(effort: &Effort, len: usize) -> usize;

    /// A bound on the buffers that it holds at once to decode `len` bytes, with those of the models
    /// that it nests.
    fn decoder_memory(len: usize) -> usize;

    /// Appends the bits a byte that a small sample would take as each kind of data that the model
    /// knows, always as many. A chunk is cut where the cheapest kind changes.
    fn price_kinds(_sample: &Sample, _rates: &mut Vec<f32>) {}

    /// Whether two neighbouring segments that it has won do better as one frame.
    fn joins(_first: &Self::Recipe, _second: &Self::Recipe) -> bool {
        false
    }

    /// Gives `frame` the length and recipe of each frame that a segment which it has won should be.
    fn divide(
        _encoder: &mut Encoder,
        content: &[u8],
        recipe: &Self::Recipe,
        mut frame: impl FnMut(usize, Self::Recipe),
    ) {
        frame(content.len(), recipe.clone());
    }
}

/// Bytes of one kind, for which the models bid.
pub struct Segment<'a> {
    pub bytes: &'a [u8],
    pub sample: Sample<'a>,
    /// Whether its frame will have a [`Prefix`].
    pub has_prefix: bool,
}

/// Bytes from outside a frame that the decoder will have too, and that the content may refer to.
#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    pub bytes: &'a [u8],
    /// It changes whenever the bytes do, so a model may keep what it has made of them.
    pub serial: u64,
}

impl Prefix<'_> {
    pub const NONE: Self = Self {
        bytes: &[],
        serial: 0,
    };
}

/// A model's offer to code a segment.
#[derive(Clone, Debug)]
pub struct Bid<R> {
    /// About the bits a byte that the payload would take.
    pub rate: f32,
    /// Whether the rate is sure enough that dearer bids need not be coded to make certain.
    pub is_firm: bool,
    pub recipe: R,
}

impl<R> Bid<R> {
    /// The same offer, with its recipe wrapped.
    pub fn map<T>(self, wrap: impl FnOnce(R) -> T) -> Bid<T> {
        Bid {
            rate: self.rate,
            is_firm: self.is_firm,
            recipe: wrap(self.recipe),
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
    /// The bytes that each column takes, if the model has columns.
    pub columns: Vec<usize>,
}

impl Description {
    /// Adds the tables of a channel of `len` bytes.
    pub(super) fn add_channel(&mut self, coded: &[u8], len: usize) -> Result<(), Fault> {
        self.tables.extend(coder::tables(coded, len)?);
        Ok(())
    }
}
