//! Table headers: four ways to describe a distribution, and the choice among them by minimum description length.
//!
//! A header names the symbols that occur, then its encoding, and then gives each of those symbols a weight.

mod cdf;
mod composition;
mod history;
mod pvq;
pub mod range;
mod target;
mod tree;

use crate::entropy::tans::Distribution;
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::fault::{Fault, ensure};
use cdf::{Cdf, Cuts};
use history::History;
use pvq::Pvq;
use range::{Adaptive, RangeDecoder, Sink};
pub use target::LEAST_PROBABILITY;
use target::{Alphabet, Target};

/// How a table's probabilities are written down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Header {
    /// Pyramid vector quantization, with deformation.
    Pvq,
    /// The cumulative distribution, as counts in equal buckets.
    Buckets,
    /// The cumulative distribution, as a prefix tree.
    Tree,
    /// Differences from an earlier table of the channel.
    History,
}

impl Header {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pvq => "pvq",
            Self::Buckets => "buckets",
            Self::Tree => "tree",
            Self::History => "history",
        }
    }
}

/// The encodings, by id. The ids from here to [`ENCODING_IDS`] are free for later versions.
const ENCODINGS: [Header; 4] = [Header::Pvq, Header::Buckets, Header::Tree, Header::History];
const ENCODING_IDS: u32 = 8;

enum Description {
    Pvq(Box<Pvq>),
    Cdf(Box<Cdf>),
    History(Box<History>),
}

/// A header, fitted to some counts.
pub struct Choice {
    /// Its encoding.
    pub header: Header,
    /// What the decoder will get from it.
    pub distribution: Distribution,
    /// Its size in bits, without the symbols that occur and the id, which cost the same in every encoding.
    pub bits: f32,
    /// `N · ΔH`: the bits above their entropy that the counted symbols will take.
    pub loss: f32,
    description: Description,
}

/// Fits and prices every encoding, or the `forced` one, and takes the least header bits + `N · ΔH`.
///
/// History needs an `earlier` table, and without one the choice is free. At least one count must be above 0.
pub fn choose(
    kernel: Kernel,
    counts: &Counts,
    earlier: Option<&Distribution>,
    forced: Option<Header>,
) -> Choice {
    let forced = forced.filter(|&header| header != Header::History || earlier.is_some());
    let allowed = |header| forced.is_none_or(|forced| forced == header);
    kernel.run(
        #[inline(always)]
        || {
            let target = Target::new(counts);
            let cuts = Cuts::new(&target);
            let (mut best, mut least) = (None, f32::MAX);
            for header in [Header::History, Header::Pvq, Header::Buckets, Header::Tree] {
                let (weights, mut bits, description) = match (header, earlier) {
                    _ if !allowed(header) => continue,
                    (Header::History, None) => continue,
                    (Header::History, Some(earlier)) => {
                        let history = History::fit(&target, &target.alphabet.pack(earlier.units()));
                        (
                            history.weights(),
                            history.bits(),
                            Description::History(Box::new(history)),
                        )
                    }
                    (Header::Pvq, _) => {
                        let pvq = Pvq::fit(&target);
                        (pvq.weights(), pvq.bits(), Description::Pvq(Box::new(pvq)))
                    }
                    (Header::Buckets | Header::Tree, _) => {
                        let cdf = Cdf::fit(&target, &cuts, header == Header::Tree);
                        (
                            cdf.weights(),
                            cdf.bits_outside_trees(),
                            Description::Cdf(Box::new(cdf)),
                        )
                    }
                };
                let loss = target.loss(&weights);
                if let (Description::Cdf(cdf), true) = (&description, bits + loss < least) {
                    bits += cdf.bits_of_trees();
                }
                if bits + loss < least {
                    (best, least) = (
                        Some((header, weights, bits, loss, description)),
                        bits + loss,
                    );
                }
            }
            let (header, weights, bits, loss, description) =
                best.expect("some encoding is allowed");
            let distribution = Distribution::new(&target.alphabet.unpack(&weights));
            Choice {
                header,
                distribution,
                bits,
                loss,
                description,
            }
        },
    )
}

/// `N · ΔH` for coding `counts` with a table that exists already; `None` if it lacks one of their symbols.
pub fn loss(kernel: Kernel, counts: &Counts, table: &Distribution) -> Option<f32> {
    let units = table.units();
    counts
        .iter()
        .zip(units)
        .all(|(&count, &units)| count == 0 || units > 0)
        .then(|| {
            kernel.run(
                #[inline(always)]
                || Target::over(Alphabet::new(|_| true), counts).loss(units),
            )
        })
}

/// Writes or reads the headers of one channel. It learns, from each to the next, how their sets of symbols behave.
#[derive(Default)]
pub struct HeaderCoder {
    /// By what is expected of a symbol, and by whether the symbol before it occurs.
    presence: [[Adaptive; 2]; 5],
}

impl HeaderCoder {
    /// What the earlier table says of a symbol: absent, rare or common. Without one: whether it is likely in text.
    #[inline(always)]
    fn expectation(symbol: usize, earlier: Option<&Distribution>) -> usize {
        match earlier.map(|earlier| earlier.units()[symbol]) {
            Some(units) => usize::from(units > 0) + usize::from(units >= 64),
            None => 3 + usize::from(matches!(symbol, 10 | 32..=126)),
        }
    }

    /// `earlier` must be the table that the choice was made with.
    pub fn write(&mut self, choice: &Choice, earlier: Option<&Distribution>, sink: &mut impl Sink) {
        let mut last = false;
        for (symbol, &units) in choice.distribution.units().iter().enumerate() {
            self.presence[Self::expectation(symbol, earlier)][usize::from(last)]
                .write(units > 0, sink);
            last = units > 0;
        }
        sink.uniform(
            ENCODINGS
                .iter()
                .take_while(|&&header| header != choice.header)
                .count() as u32,
            ENCODING_IDS,
        );
        match &choice.description {
            Description::Pvq(pvq) => pvq.write(sink),
            Description::Cdf(cdf) => cdf.write(sink),
            Description::History(history) => history.write(sink),
        }
    }

    pub fn read(
        &mut self,
        kernel: Kernel,
        earlier: Option<&Distribution>,
        source: &mut RangeDecoder,
    ) -> Result<(Header, Distribution), Fault> {
        kernel.run(
            #[inline(always)]
            || {
                // A local copy can live in registers.
                let (mut coded, mut last) = (*source, false);
                let alphabet = Alphabet::new(
                    #[inline(always)]
                    |symbol| {
                        last = self.presence[Self::expectation(symbol, earlier)][usize::from(last)]
                            .read(&mut coded);
                        last
                    },
                );
                let symbols = alphabet.len();
                ensure(symbols > 0, "a table has no symbols")?;
                let id = coded.uniform(ENCODING_IDS) as usize;
                let header = *ENCODINGS
                    .get(id)
                    .ok_or(Fault::Unsupported("header encoding"))?;
                let weights = if header == Header::History {
                    let earlier =
                        earlier.ok_or(Fault::Corrupt("a history header has no earlier table"))?;
                    let history =
                        History::read(&alphabet.pack(earlier.units()), symbols, &mut coded)?;
                    *source = coded;
                    history.weights()
                } else {
                    *source = coded;
                    match header {
                        Header::Pvq => Pvq::read(symbols, source).weights(),
                        _ => Cdf::read(header == Header::Tree, symbols, source)?.weights(),
                    }
                };
                Ok((header, Distribution::new(&alphabet.unpack(&weights))))
            },
        )
    }
}

#[cfg(test)]
mod tests;
