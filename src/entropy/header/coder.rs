//! Writing and reading a whole header: the symbols that occur, the encoding's id, and the weights.

use super::cdf::{Cdf, Layout};
use super::choice::Choice;
use super::encoding::{ENCODING_IDS, Header};
use super::history::History;
use super::pvq::Pvq;
use super::range::{Adaptive, RangeDecoder, Sink};
use super::target::Alphabet;
use crate::entropy::tans::Distribution;
use crate::kernel::Kernel;
use crate::support::fault::{Fault, ensure};

/// A symbol with this probability, in units of 2^-16, seldom vanishes from one table to the next.
const COMMON_UNITS: u32 = 64;
/// An earlier table has a symbol as absent, rare or common.
const HINTS_FROM_TABLES: usize = 3;
/// Without an earlier table, a symbol is either unusual or usual in text.
const HINTS: usize = HINTS_FROM_TABLES + 2;

/// Writes or reads the headers of one channel. From each to the next, it learns which symbols
/// tend to occur.
#[derive(Default)]
pub struct HeaderCoder {
    /// The chance that a symbol occurs: by its [`hint`], and by whether the one before it occurs.
    presence: [[Adaptive; 2]; HINTS],
}

/// What is known beforehand about whether `symbol` occurs, as a number below [`HINTS`].
#[inline(always)]
fn hint(symbol: usize, earlier: Option<&Distribution>) -> usize {
    match earlier {
        Some(earlier) => {
            let units = earlier.units()[symbol];
            usize::from(units > 0) + usize::from(units >= COMMON_UNITS)
        }
        None => {
            let is_text = matches!(symbol as u8, b'\n' | b' '..=b'~');
            HINTS_FROM_TABLES + usize::from(is_text)
        }
    }
}

impl HeaderCoder {
    /// `earlier` must be the table that the choice was made with.
    pub fn write(&mut self, choice: &Choice, earlier: Option<&Distribution>, sink: &mut impl Sink) {
        let mut last_occurs = false;
        for (symbol, &units) in choice.distribution.units().iter().enumerate() {
            let occurs = units > 0;
            self.presence[hint(symbol, earlier)][usize::from(last_occurs)].write(occurs, sink);
            last_occurs = occurs;
        }
        sink.uniform(choice.header.id(), ENCODING_IDS);
        choice.description.write(sink);
    }

    /// Reads a header, and gives its encoding and the probabilities that it describes.
    pub fn read(
        &mut self,
        kernel: Kernel,
        earlier: Option<&Distribution>,
        source: &mut RangeDecoder,
    ) -> Result<(Header, Distribution), Fault> {
        kernel.run(
            #[inline(always)]
            || self.read_header(earlier, source),
        )
    }

    #[inline(always)]
    fn read_header(
        &mut self,
        earlier: Option<&Distribution>,
        source: &mut RangeDecoder,
    ) -> Result<(Header, Distribution), Fault> {
        // A copy can live in registers, as long as only inlined code sees it.
        let mut coded = *source;
        let alphabet = self.read_alphabet(earlier, &mut coded);
        let symbols = alphabet.len();
        ensure(symbols > 0, "a table has no symbols")?;
        let id = coded.uniform(ENCODING_IDS);
        let header = Header::from_id(id).ok_or(Fault::Unsupported("header encoding"))?;
        let weights = match header {
            Header::History => {
                let earlier =
                    earlier.ok_or(Fault::Corrupt("a history header has no earlier table"))?;
                let history =
                    History::read(&alphabet.compact(earlier.units()), symbols, &mut coded)?;
                *source = coded;
                history.weights()
            }
            Header::Pvq => {
                *source = coded;
                Pvq::read(symbols, source).weights()
            }
            Header::Buckets | Header::Tree => {
                *source = coded;
                Cdf::read(Layout::of(header), symbols, source)?.weights()
            }
        };
        Ok((header, Distribution::new(&alphabet.expand(&weights))))
    }

    #[inline(always)]
    fn read_alphabet(
        &mut self,
        earlier: Option<&Distribution>,
        coded: &mut RangeDecoder,
    ) -> Alphabet {
        let mut last_occurs = false;
        Alphabet::new(
            #[inline(always)]
            |symbol| {
                let presence = &mut self.presence[hint(symbol, earlier)][usize::from(last_occurs)];
                last_occurs = presence.read(coded);
                last_occurs
            },
        )
    }
}
