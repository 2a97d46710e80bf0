//! What an analysis finds. The field names are the JSON keys, and so are promised for good.

use serde::{Serialize, Serializer};

use super::codec::Codec;
use super::distribution::loss;
use super::headers::Priced;

/// Everything about one distribution. Losses are ΔH/H.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Bits a symbol.
    pub entropy: f64,
    pub states: usize,
    /// The length of block that headers are priced for.
    pub length: u64,
    /// The symbols that occur. Slots and keys number them from 0, in this order.
    pub symbols: Vec<u32>,
    pub quantizer: &'static str,
    pub slots: Vec<u32>,
    /// The symbols that share the slots of the first of them.
    pub escaped: Vec<u32>,
    pub quantization_loss: f64,
    /// The loss of each quantizer that is defined at this size.
    #[serde(serialize_with = "as_map")]
    pub quantizers: Vec<(&'static str, f64)>,
    pub prefix_code: PrefixCode,
    #[serde(serialize_with = "as_map")]
    pub spreads: Vec<(&'static str, KeyCost)>,
    pub headers: Vec<Priced>,
    /// What anscomp itself does, where it would build a table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub codec: Option<Codec>,
    /// The file's length times its entropy, where it was coded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entropy_bytes: Option<f64>,
    /// Really coded bytes, for a file.
    #[serde(serialize_with = "as_map", skip_serializing_if = "Vec::is_empty")]
    pub coders: Vec<(&'static str, u64)>,
    /// The spread that the tANS coder used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tans_spread: Option<&'static str>,
    pub notes: Vec<String>,
    /// The state probabilities of each spread, as (x / L, L·Pr(x)) averaged over runs of states.
    #[serde(skip)]
    pub state_curves: Vec<(&'static str, Vec<(f64, f64)>)>,
}

/// Huffman's code, with no limit on its depth.
#[derive(Debug, Default, Serialize)]
pub struct PrefixCode {
    pub depth: u32,
    pub bits_per_symbol: f64,
    pub loss: f64,
}

/// A key and its cost.
#[derive(Debug, Serialize)]
pub struct KeyCost {
    pub bits_per_symbol: f64,
    /// `bits_per_symbol` less the entropy, with the digits that subtracting would lose.
    pub redundancy: f64,
    pub loss: f64,
    /// An estimate of the error in bits, where the result is not exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<f64>,
    /// For a search: the keys tried and the redundancy, at the start and after each gain.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<(u64, f64)>,
    pub key: Vec<u32>,
}

impl KeyCost {
    /// The cost of a key that spends `redundancy` bits a symbol above `entropy`.
    pub fn new(key: Vec<u32>, entropy: f64, redundancy: f64, uncertainty: Option<f64>) -> Self {
        let (bits_per_symbol, loss) = (entropy + redundancy, loss(redundancy, entropy));
        Self {
            bits_per_symbol,
            redundancy,
            loss,
            uncertainty,
            trace: Vec::new(),
            key,
        }
    }
}

impl Report {
    /// The first of the spreads with the least redundancy.
    pub fn best_spread(&self) -> Option<&(&'static str, KeyCost)> {
        self.spreads
            .iter()
            .min_by(|a, b| a.1.redundancy.total_cmp(&b.1.redundancy))
    }
}

/// Writes named values as a JSON object, in their order.
pub fn as_map<S: Serializer>(
    pairs: &[(&'static str, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}
