//! What anscomp itself does with a distribution: the codec's own headers, quantizer and spreads, evaluated exactly.
//!
//! The codec's code serves one size, 2048 states over bytes, in integers. That is why the rest of the lab has its own
//! forms of these methods, for any size.

use serde::Serialize;

use super::distribution::{Distribution, entropy};
use super::evaluate::evaluate;
use super::quantize::precise;
use super::report::{KeyCost, as_map};
use crate::entropy::header::Header;
use crate::entropy::header::range::Price;
use crate::entropy::header::{self, Choice, HeaderCoder};
use crate::entropy::tans::Spread;
use crate::entropy::tans::{Layout, STATES};
use crate::kernel::Kernel;
use crate::model::MAX_FRAME_LEN;

/// `Header::History` is missing, as it needs an earlier table.
const HEADERS: [Header; 3] = [Header::Pvq, Header::Buckets, Header::Tree];
const SPREADS: [(&str, Spread); 2] = [("tuned", Spread::Tuned), ("fast", Spread::Fast)];

/// The codec's first table for one block.
#[derive(Debug, Serialize)]
pub struct Codec {
    /// The block's length: the one asked for, as far as a frame can hold it and it can hold every symbol.
    pub length: u64,
    /// That of the block, whose counts are whole numbers. The losses here are relative to it.
    pub entropy: f64,
    pub headers: Vec<CodecHeader>,
    /// The slots that the chosen header leads to.
    pub slots: Vec<u32>,
    /// The keys that the chosen header leads to.
    #[serde(serialize_with = "as_map")]
    pub spreads: Vec<(&'static str, KeyCost)>,
}

/// One of the codec's headers.
#[derive(Debug, Serialize)]
pub struct CodecHeader {
    pub name: &'static str,
    /// All that the range coder is given for it, with the set of symbols and the encoding's id.
    pub bits: u64,
    /// ΔH/H of the automaton that the decoder builds from it, with the tuned spread.
    pub loss: f64,
    /// `bits` + N·ΔH.
    pub description_length: f64,
    /// The encoder's quick estimate of bits + N·ΔH, which it chooses by. It leaves out the bits that all headers share.
    pub estimate: f64,
    pub chosen: bool,
}

/// The block that the codec is shown.
struct Block<'a> {
    /// The byte values that occur.
    symbols: &'a [u32],
    p: Vec<f64>,
    entropy: f64,
    length: f64,
}

impl Codec {
    /// Runs the codec on the counts of `length` symbols of `distribution`, or says why it would build no table.
    pub fn new(distribution: &Distribution, length: u64) -> Result<Self, &'static str> {
        let symbols = distribution.symbols();
        match symbols {
            [] | [_] => return Err("it needs no table for a single symbol"),
            [.., last] if *last > u32::from(u8::MAX) => return Err("its symbols are bytes"),
            _ => {}
        }
        let length = length.clamp(symbols.len() as u64, MAX_FRAME_LEN as u64);
        let mut counts = [0; 256];
        let mut p = Vec::new();
        for (&symbol, count) in
            symbols
                .iter()
                .zip(precise(distribution.probabilities(), length as usize, 1))
        {
            counts[symbol as usize] = count;
            p.push(f64::from(count) / length as f64);
        }
        let block = Block {
            symbols,
            entropy: entropy(&p),
            p,
            length: length as f64,
        };
        // Every kernel gives the same result.
        let fit = |forced| header::choose(Kernel::PORTABLE, &counts, None, forced);
        let chosen = fit(None);
        let slots = Layout::new(&chosen.distribution, Spread::Tuned).slots;
        Ok(Self {
            length,
            entropy: block.entropy,
            headers: HEADERS
                .map(|header| block.price(&fit(Some(header)), header == chosen.header))
                .into(),
            slots: symbols
                .iter()
                .map(|&symbol| slots[symbol as usize])
                .collect(),
            spreads: SPREADS
                .map(|(name, spread)| (name, block.cost(&chosen, spread)))
                .into(),
        })
    }
}

impl Block<'_> {
    fn price(&self, choice: &Choice, chosen: bool) -> CodecHeader {
        let mut written = Price::default();
        HeaderCoder::default().write(choice, None, &mut written);
        let (bits, cost) = (
            f64::from(written.bits).ceil(),
            self.cost(choice, Spread::Tuned),
        );
        CodecHeader {
            name: choice.header.name(),
            bits: bits as u64,
            loss: cost.loss,
            description_length: bits + self.length * cost.redundancy,
            estimate: (choice.bits + choice.loss).into(),
            chosen,
        }
    }

    fn cost(&self, choice: &Choice, spread: Spread) -> KeyCost {
        let layout = Layout::new(&choice.distribution, spread);
        let (mut key, mut states) = (vec![0; STATES], layout.states.iter());
        for (number, &symbol) in (0..).zip(self.symbols) {
            for &state in states.by_ref().take(layout.slots[symbol as usize] as usize) {
                key[usize::from(state)] = number;
            }
        }
        let evaluation = evaluate(&self.p, &key);
        KeyCost::new(
            key,
            self.entropy,
            evaluation.redundancy,
            evaluation.uncertainty,
        )
    }
}
