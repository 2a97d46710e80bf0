//! What the compressor itself does with a distribution, evaluated exactly.
//!
//! Its headers, quantizer and spreads serve one size, 2048 states over bytes, and work in integers.
//! That is why the rest of the lab has its own forms of these methods, for any size.

use super::distribution::{Distribution, entropy};
use super::quantize::precise;
use super::report::{CodecHeader, CodecReport, KeyCost};
use super::search::Search;
use crate::entropy::header::range::Price;
use crate::entropy::header::{self, Choice, Header, HeaderCoder};
use crate::entropy::tans::{Layout, STATES, Spread};
use crate::kernel::Kernel;
use crate::model::MAX_FRAME_LEN;
use crate::support::cost::Counts;

/// `Header::History` is missing, as it needs an earlier table.
const HEADERS: [Header; 3] = [Header::Pvq, Header::Buckets, Header::Tree];

/// The first table for `length` symbols of `distribution`, or why the compressor would build none.
pub fn first_table(distribution: &Distribution, length: u64) -> Result<CodecReport, &'static str> {
    let symbols = distribution.symbols();
    match symbols {
        [] | [_] => return Err("it needs no table for a single symbol"),
        [.., last] if *last > u32::from(u8::MAX) => return Err("its symbols are bytes"),
        _ => {}
    }
    let length = length.clamp(symbols.len() as u64, MAX_FRAME_LEN as u64);
    let block = Block::new(distribution, length);
    let chosen = block.choose(None);
    let slots = Layout::new(&chosen.distribution, Spread::Tuned).slots;
    Ok(CodecReport {
        length,
        entropy: block.entropy,
        headers: HEADERS
            .map(|header| block.price(header, chosen.header))
            .into(),
        slots: symbols
            .iter()
            .map(|&symbol| slots[symbol as usize])
            .collect(),
        spreads: vec![
            block.cost(&chosen, Spread::Tuned, "tuned"),
            block.cost(&chosen, Spread::Fast, "fast"),
        ],
    })
}

/// A block whose counts are as near to a distribution as whole numbers can be.
struct Block<'a> {
    /// The byte values that occur.
    symbols: &'a [u32],
    counts: Counts,
    /// The share of the block that each of `symbols` has.
    p: Vec<f64>,
    entropy: f64,
    length: u64,
}

impl<'a> Block<'a> {
    fn new(distribution: &'a Distribution, length: u64) -> Self {
        let symbols = distribution.symbols();
        let rounded = precise(distribution.probabilities(), length as usize, 1);
        let mut counts = [0; 256];
        let mut p = Vec::new();
        for (&symbol, count) in symbols.iter().zip(rounded) {
            counts[symbol as usize] = count;
            p.push(f64::from(count) / length as f64);
        }
        Self {
            symbols,
            counts,
            entropy: entropy(&p),
            p,
            length,
        }
    }

    fn choose(&self, forced: Option<Header>) -> Choice {
        // Every kernel gives the same result.
        header::choose(Kernel::PORTABLE, &self.counts, None, forced)
    }

    fn price(&self, header: Header, chosen: Header) -> CodecHeader {
        let choice = self.choose(Some(header));
        let mut written = Price::default();
        HeaderCoder::default().write(&choice, None, &mut written);
        let bits = f64::from(written.bits).ceil();
        let cost = self.cost(&choice, Spread::Tuned, header.name());
        CodecHeader {
            name: header.name(),
            bits: bits as u64,
            loss: cost.loss,
            description_length: bits + self.length as f64 * cost.redundancy,
            estimate: (choice.bits + choice.loss).into(),
            chosen: header == chosen,
        }
    }

    /// The cost of the key that a decoder builds from `choice`, to be reported under `name`.
    fn cost(&self, choice: &Choice, spread: Spread, name: &'static str) -> KeyCost {
        let layout = Layout::new(&choice.distribution, spread);
        let mut states = layout.states.iter();
        let mut key = vec![0; STATES];
        for (number, &symbol) in (0..).zip(self.symbols) {
            let slots = layout.slots[symbol as usize];
            for &state in states.by_ref().take(slots as usize) {
                key[usize::from(state)] = number;
            }
        }
        Search::start(&self.p, key).into_cost(name, self.entropy)
    }
}
