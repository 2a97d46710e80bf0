//! What an analysis finds. The fields' names are the JSON keys, so they must never change.

use serde::{Serialize, Serializer};

use super::ordered::Ordered;

/// The name of the slots or the key that the request supplied.
pub const GIVEN: &str = "given";
/// The name of the key that climbing found.
pub const OPTIMIZED: &str = "optimized";

/// Everything about one distribution. Losses are ΔH/H.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// In bits a symbol.
    pub entropy: f64,
    /// The size of the automaton.
    pub states: usize,
    /// The length of block that headers are priced for.
    pub length: u64,
    /// The symbols that occur. Slots and keys number them from 0, in this order.
    pub symbols: Vec<u32>,
    /// The name of the quantizer that made the slots, or [`GIVEN`].
    pub quantizer: &'static str,
    /// How many states each symbol owns.
    pub slots: Vec<u32>,
    /// The symbols that share the slots of the first of them.
    pub escaped: Vec<u32>,
    /// The loss of the slots alone, without an automaton.
    pub quantization_loss: f64,
    /// Each quantizer that is defined at this size.
    #[serde(serialize_with = "losses_by_name")]
    pub quantizers: Vec<QuantizerLoss>,
    /// Huffman's code, for comparison.
    pub prefix_code: PrefixCode,
    /// The keys that were evaluated.
    #[serde(serialize_with = "keys_by_name")]
    pub spreads: Vec<KeyCost>,
    /// The headers of Duda's paper.
    pub headers: Vec<PricedHeader>,
    /// What the compressor itself does, if it would build a table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub codec: Option<CodecReport>,
    /// The file's length times its entropy, if it was coded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entropy_bytes: Option<f64>,
    /// The file's size under each coder.
    #[serde(
        serialize_with = "sizes_by_name",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub coders: Vec<CodedSize>,
    /// The name of the key that the tANS coder used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tans_spread: Option<&'static str>,
    /// Sentences on what was left out or is not exact.
    pub notes: Vec<String>,
}

impl Report {
    /// The first of the keys with the least redundancy.
    pub fn best_spread(&self) -> Option<&KeyCost> {
        self.spreads
            .iter()
            .min_by_key(|cost| Ordered(cost.redundancy))
    }
}

/// What a quantizer's slots lose.
#[derive(Debug)]
pub struct QuantizerLoss {
    /// The quantizer's name.
    pub name: &'static str,
    /// ΔH/H.
    pub loss: f64,
}

/// Huffman's code, with no limit on its depth.
#[derive(Debug, Default, Serialize)]
pub struct PrefixCode {
    /// The bits of its longest code.
    pub depth: u32,
    /// The mean length of a code.
    pub bits_per_symbol: f64,
    /// ΔH/H.
    pub loss: f64,
}

/// A key and its cost.
#[derive(Debug, Serialize)]
pub struct KeyCost {
    /// The name of its spread, or [`GIVEN`] or [`OPTIMIZED`].
    #[serde(skip)]
    pub name: &'static str,
    /// What the encoder writes in the long run.
    pub bits_per_symbol: f64,
    /// `bits_per_symbol` less the entropy, with the digits that subtracting would lose.
    pub redundancy: f64,
    /// ΔH/H.
    pub loss: f64,
    /// An estimate of the error in bits, if the result is not exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<f64>,
    /// For a search: where it stood at the start, and after each gain.
    #[serde(serialize_with = "as_pairs", skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<Progress>,
    /// The symbol of each state.
    pub key: Vec<u32>,
    /// The probabilities of the states, thinned out for a plot.
    #[serde(skip)]
    pub state_curve: Vec<StatePoint>,
}

/// Where a search stood at some moment.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// How many keys it had tried.
    pub keys_tried: u64,
    /// That of the best of them.
    pub redundancy: f64,
}

/// The mean probability of a run of states, scaled so that it does not depend on L.
#[derive(Debug)]
pub struct StatePoint {
    /// x / L, in the middle of the run.
    pub state: f64,
    /// L · Pr(x).
    pub probability: f64,
}

/// One of the headers of Duda's paper.
#[derive(Clone, Debug, Serialize)]
pub struct PricedHeader {
    /// The method and its parameters.
    pub name: String,
    /// The method alone.
    pub method: String,
    /// The header's size.
    pub bits: u64,
    /// ΔH/H of the probabilities that the header decodes to.
    pub loss: f64,
    /// `bits` + N·ΔH, Duda's equation 3.
    pub description_length: f64,
    /// Whether it has the least description length of all.
    pub best: bool,
    /// PVQ's Q, if the request gave a budget for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<Vec<u32>>,
}

/// The compressor's first table for one block.
#[derive(Debug, Serialize)]
pub struct CodecReport {
    /// The length asked for, adjusted so that the block holds every symbol and fits in a frame.
    pub length: u64,
    /// That of the block, whose counts are whole numbers. The losses here are relative to it.
    pub entropy: f64,
    /// The headers that it chooses among.
    pub headers: Vec<CodecHeader>,
    /// The slots that the chosen header leads to.
    pub slots: Vec<u32>,
    /// The keys that the chosen header leads to.
    #[serde(serialize_with = "keys_by_name")]
    pub spreads: Vec<KeyCost>,
}

/// One of the compressor's headers.
#[derive(Debug, Serialize)]
pub struct CodecHeader {
    /// The name of its encoding.
    pub name: &'static str,
    /// Its whole size, with the set of symbols and the encoding's id.
    pub bits: u64,
    /// ΔH/H of the automaton that the decoder builds from it, with the tuned spread.
    pub loss: f64,
    /// `bits` + N·ΔH.
    pub description_length: f64,
    /// The encoder's quick estimate of that, without the bits that all headers share.
    pub estimate: f64,
    /// Whether it has the least estimate.
    pub chosen: bool,
}

/// The size of a file that was really coded.
#[derive(Debug)]
pub struct CodedSize {
    /// The coder's name.
    pub name: &'static str,
    /// The size, without a header.
    pub bytes: u64,
}

fn losses_by_name<S: Serializer>(quantizers: &[QuantizerLoss], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(
        quantizers
            .iter()
            .map(|quantizer| (quantizer.name, quantizer.loss)),
    )
}

fn keys_by_name<S: Serializer>(costs: &[KeyCost], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(costs.iter().map(|cost| (cost.name, cost)))
}

fn sizes_by_name<S: Serializer>(sizes: &[CodedSize], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(sizes.iter().map(|size| (size.name, size.bytes)))
}

fn as_pairs<S: Serializer>(trace: &[Progress], out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(trace.iter().map(|step| (step.keys_tried, step.redundancy)))
}
