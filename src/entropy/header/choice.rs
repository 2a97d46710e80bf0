//! Choosing the header for some counts: the one whose own bits and loss have the least sum.

use super::cdf::{Cdf, Layout};
use super::cuts::Cuts;
use super::encoding::Header;
use super::history::History;
use super::pvq::Pvq;
use super::range::Sink;
use super::target::{Alphabet, Compact, Target};
use crate::entropy::tans::Distribution;
use crate::kernel::Kernel;
use crate::support::cost::Counts;

/// The order of trial. The first of equally good encodings wins. The tree comes last, so that it
/// has often lost before its nodes, which are slow to price, are looked at.
const TRIAL_ORDER: [Header; 4] = [Header::History, Header::Pvq, Header::Buckets, Header::Tree];

/// A header, fitted to some counts.
pub struct Choice {
    /// Its encoding.
    pub header: Header,
    /// What the decoder will get from it.
    pub distribution: Distribution,
    /// Its size, without the list of symbols and the id, which cost the same in every encoding.
    pub bits: f32,
    /// The bits above their entropy that the counted symbols will take.
    pub loss: f32,
    pub(super) description: Description,
}

/// The weights of a header, in the terms of its encoding.
pub(super) enum Description {
    Pvq(Box<Pvq>),
    Cdf(Box<Cdf>),
    History(Box<History>),
}

impl Description {
    pub fn write(&self, sink: &mut impl Sink) {
        match self {
            Self::Pvq(pvq) => pvq.write(sink),
            Self::Cdf(cdf) => cdf.write(sink),
            Self::History(history) => history.write(sink),
        }
    }
}

/// One encoding's description of the counts.
struct Candidate {
    header: Header,
    weights: Compact<u32>,
    /// Its size. The nodes of trees are added only if it may still win.
    bits: f32,
    description: Description,
}

impl Candidate {
    /// Gives `None` for history without an earlier table.
    #[inline(always)]
    fn fit(
        header: Header,
        target: &Target,
        cuts: &Cuts,
        earlier: Option<&Distribution>,
    ) -> Option<Self> {
        Some(match header {
            Header::History => {
                let earlier = target.alphabet.compact(earlier?.units());
                let history = History::fit(target, &earlier);
                Self {
                    header,
                    weights: history.weights(),
                    bits: history.bits(),
                    description: Description::History(Box::new(history)),
                }
            }
            Header::Pvq => {
                let pvq = Pvq::fit(target);
                Self {
                    header,
                    weights: pvq.weights(),
                    bits: pvq.bits(),
                    description: Description::Pvq(Box::new(pvq)),
                }
            }
            Header::Buckets | Header::Tree => {
                let cdf = Cdf::fit(target, cuts, Layout::of(header));
                Self {
                    header,
                    weights: cdf.weights(),
                    bits: cdf.bits_outside_trees(),
                    description: Description::Cdf(Box::new(cdf)),
                }
            }
        })
    }
}

/// Fits and prices every encoding, or only the `forced` one, and takes the cheapest.
///
/// History needs an `earlier` table. If it is forced without one, the choice is free.
/// At least one count must be above 0.
pub fn choose(
    kernel: Kernel,
    counts: &Counts,
    earlier: Option<&Distribution>,
    forced: Option<Header>,
) -> Choice {
    let forced = forced.filter(|&header| header != Header::History || earlier.is_some());
    kernel.run(
        #[inline(always)]
        || cheapest(counts, earlier, forced),
    )
}

#[inline(always)]
fn cheapest(counts: &Counts, earlier: Option<&Distribution>, forced: Option<Header>) -> Choice {
    let target = Target::new(counts);
    let cuts = Cuts::new(&target);
    let mut best = None;
    let mut best_loss = 0.0;
    let mut least_cost = f32::MAX;
    for header in TRIAL_ORDER {
        if forced.is_some_and(|forced| forced != header) {
            continue;
        }
        let Some(mut candidate) = Candidate::fit(header, &target, &cuts, earlier) else {
            continue;
        };
        let loss = target.loss(&candidate.weights);
        let may_win = candidate.bits + loss < least_cost;
        if may_win && let Description::Cdf(cdf) = &candidate.description {
            candidate.bits += cdf.bits_of_trees();
        }
        let cost = candidate.bits + loss;
        if cost < least_cost {
            best = Some(candidate);
            best_loss = loss;
            least_cost = cost;
        }
    }
    let best = best.expect("some encoding is allowed");
    Choice {
        header: best.header,
        distribution: Distribution::new(&target.alphabet.expand(&best.weights)),
        bits: best.bits,
        loss: best_loss,
        description: best.description,
    }
}

/// The loss of coding `counts` with an existing table, or `None` if it lacks one of their symbols.
pub fn loss(kernel: Kernel, counts: &Counts, table: &Distribution) -> Option<f32> {
    let units = table.units();
    let mut symbols = counts.iter().zip(units);
    if symbols.any(|(&count, &units)| count > 0 && units == 0) {
        return None;
    }
    Some(kernel.run(
        #[inline(always)]
        || Target::over(Alphabet::new(|_| true), counts).loss(units),
    ))
}
