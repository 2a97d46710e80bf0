//! The one list of models, and the dispatch that is made from it.

use super::coder::{Decoder, Encoder};
use super::effort::Effort;
use super::interface::{Bid, Codec, Description, Prefix, Segment};
use super::sample::Sample;
use crate::support::fault::Fault;

/// Makes [`Model`], [`MODELS`] and [`Recipe`]. Each method hands its call on to the model's
/// [`Codec`], where it is documented.
macro_rules! models {
    ($($(#[$doc:meta])* $model:ident: $codec:ty,)*) => {
        /// How a frame's bytes become channels.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Model {
            $($(#[$doc])* $model,)*
        }

        /// Every model, in the order in which they bid.
        pub const MODELS: &[Model] = &[$(Model::$model,)*];

        /// A model, with its recipe.
        #[derive(Clone)]
        #[allow(clippy::large_enum_variant, reason = "planning must not allocate")]
        pub enum Recipe {
            $($model(<$codec as Codec>::Recipe),)*
        }

        impl Model {
            /// The name that the command line uses.
            pub fn name(self) -> &'static str {
                match self { $(Self::$model => <$codec>::NAME,)* }
            }

            pub(crate) fn id(self) -> u8 {
                match self { $(Self::$model => <$codec>::ID,)* }
            }

            pub(crate) fn decodes_slowly(self) -> bool {
                match self { $(Self::$model => <$codec>::DECODES_SLOWLY,)* }
            }

            pub(crate) fn time(self, effort: &Effort) -> f32 {
                match self { $(Self::$model => <$codec>::time(effort),)* }
            }

            pub(crate) fn price_kinds(self, sample: &Sample, rates: &mut Vec<f32>) {
                match self { $(Self::$model => <$codec>::price_kinds(sample, rates),)* }
            }

            pub(crate) fn bid(
                self,
                encoder: &mut Encoder,
                segment: &Segment,
                to_beat: f32,
            ) -> Option<Bid<Recipe>> {
                Some(match self {
                    $(Self::$model => <$codec>::bid(encoder, segment, to_beat)?.map(Recipe::$model),)*
                })
            }

            pub(crate) fn improve(
                self,
                encoder: &mut Encoder,
                rival: Self,
                content: &[u8],
            ) -> Option<Recipe> {
                let rival = rival.id();
                Some(match self {
                    $(Self::$model => Recipe::$model(<$codec>::improve(encoder, rival, content)?),)*
                })
            }

            pub(crate) fn forced(self, encoder: &mut Encoder, content: &[u8]) -> Recipe {
                match self { $(Self::$model => Recipe::$model(<$codec>::forced(encoder, content)),)* }
            }

            /// Gives the CRC-32 of what it has decoded, which should be `crc`.
            pub(crate) fn decode(
                self,
                decoder: &mut Decoder,
                payload: &[u8],
                crc: u32,
                content: &mut [u8],
            ) -> Result<u32, Fault> {
                decoder.start_frame(crc);
                match self { $(Self::$model => <$codec>::decode_with_crc(decoder, payload, content),)* }
            }

            /// `crc` is the content's, which the channels' final states are checked against.
            pub(crate) fn decode_after(
                self,
                decoder: &mut Decoder,
                payload: &[u8],
                crc: u32,
                prefix: &[u8],
                content: &mut [u8],
            ) -> Result<(), Fault> {
                decoder.start_frame(crc);
                if !prefix.is_empty() {
                    return match self {
                        $(Self::$model => <$codec>::decode_after(decoder, payload, prefix, content),)*
                    };
                }
                match self { $(Self::$model => <$codec>::decode(decoder, payload, content),)* }
            }

            pub(crate) fn describe(self, payload: &[u8], len: usize) -> Result<Description, Fault> {
                let mut description = Description::default();
                match self { $(Self::$model => <$codec>::describe(payload, len, &mut description)?,)* }
                Ok(description)
            }

            pub(crate) fn encoder_memory(self, effort: &Effort, len: usize) -> usize {
                match self { $(Self::$model => <$codec>::encoder_memory(effort, len),)* }
            }

            pub(crate) fn decoder_memory(self, len: usize) -> usize {
                match self { $(Self::$model => <$codec>::decoder_memory(len),)* }
            }
        }

        impl Recipe {
            pub fn model(&self) -> Model {
                match self { $(Self::$model(_) => Model::$model,)* }
            }

            /// `crc` is the content's. Gives the model that decodes the payload.
            pub fn encode(
                &self,
                encoder: &mut Encoder,
                prefix: Prefix,
                content: &[u8],
                crc: u32,
                out: &mut Vec<u8>,
            ) -> Option<Model> {
                encoder.start_frame(crc);
                Model::from_id(match self {
                    $(Self::$model(recipe) => {
                        <$codec>::encode_after(encoder, recipe, prefix, content, out)?
                    })*
                })
            }

            pub fn joins(&self, next: &Self) -> bool {
                match (self, next) {
                    $((Self::$model(first), Self::$model(second)) => <$codec>::joins(first, second),)*
                    _ => false,
                }
            }

            pub fn weighs(&self, rival: Model) -> bool {
                match self {
                    $(Self::$model(recipe) => <$codec>::weighs(recipe, rival.id()),)*
                }
            }

            pub fn divide(
                &self,
                encoder: &mut Encoder,
                content: &[u8],
                mut frame: impl FnMut(usize, Self),
            ) {
                match self {
                    $(Self::$model(recipe) => <$codec>::divide(encoder, content, recipe, |len, recipe| {
                        frame(len, Self::$model(recipe))
                    }),)*
                }
            }
        }
    };
}

// A new model goes at the end: programs may rely on the numbers of the variants.
models! {
    /// The bytes as they are, coded by their frequencies.
    Plain: super::bytes::Plain,
    /// Fixed-width records, with each byte position in a channel of its own.
    Planes: super::planes::Planes,
    /// The previous byte picks the table for the next.
    Context: super::bytes::Context,
    /// Repeated strings become references to earlier ones.
    Lz: super::lz::Lz,
    /// Block sorting, which makes text smaller and is slower to decode.
    Sorted: super::sorted::Sorted,
    /// Machine code, with the targets of its calls made absolute in front of LZ.
    Branches: super::branches::Branches,
    /// Tables, JSON and logs, with their fields sorted into columns.
    Records: super::records::Records,
}

impl Model {
    /// The model whose frames have this `kind`.
    pub(crate) fn from_id(id: u8) -> Option<Self> {
        MODELS.iter().copied().find(|model| model.id() == id)
    }
}
