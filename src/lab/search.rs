//! Searches for a better order of a key's symbols.

use std::cmp::Reverse;

use super::evaluate::{Evaluation, estimate, evaluate};
use super::quantize::Rank;

/// Sorting wanders near its best key without settling, so it stops after this many rounds without a gain.
const PATIENCE: usize = 3;
const MOST_ROUNDS: u64 = 24;
/// With this many swaps for each state, a climb anneals at full temperature.
const ANNEALING_SWAPS_PER_STATE: f64 = 200.0;
/// A smaller gain, in bits a symbol, may be rounding noise.
const LEAST_GAIN: f64 = 1e-13;

/// The best key that a search has met.
#[derive(Clone)]
pub struct Found {
    pub key: Vec<u32>,
    pub evaluation: Evaluation,
    /// The keys tried and the redundancy, at the start of a search and after each gain.
    pub trace: Vec<(u64, f64)>,
}

impl Found {
    /// Evaluates the key that a search starts from.
    pub fn start(p: &[f64], key: Vec<u32>) -> Self {
        let evaluation = evaluate(p, &key);
        Self {
            key,
            evaluation,
            trace: Vec::new(),
        }
    }

    /// Keeps `key` if it is better, by more than the doubt in either figure.
    fn offer(&mut self, tried: u64, key: &[u32], evaluation: Evaluation) -> bool {
        let better = evaluation.redundancy + evaluation.uncertainty.unwrap_or(LEAST_GAIN)
            < self.evaluation.redundancy;
        if better {
            self.key.copy_from_slice(key);
            self.trace.push((tried, evaluation.redundancy));
            self.evaluation = evaluation;
        }
        better
    }

    /// Duda's iterated tuning, which is also Dubé and Yokoo's method: sort the key by the probabilities of its states,
    /// find the new probabilities, and repeat.
    pub fn sort_repeatedly(mut self, p: &[f64]) -> Self {
        self.trace.push((0, self.evaluation.redundancy));
        let mut key = self.key.clone();
        let mut probabilities = self.evaluation.state_probabilities.clone();
        let mut idle = 0;
        for round in 1..=MOST_ROUNDS {
            let mut order: Vec<u32> = (0..key.len() as u32).collect();
            order.sort_by_key(|&state| Reverse(Rank(probabilities[state as usize])));
            let sorted: Vec<u32> = order.into_iter().map(|state| key[state as usize]).collect();
            if sorted == key {
                break;
            }
            key = sorted;
            let evaluation = evaluate(p, &key);
            probabilities.copy_from_slice(&evaluation.state_probabilities);
            // Each round on a chain that hits the work limit would take the whole limit again.
            let exact = evaluation.uncertainty.is_none();
            idle = if self.offer(round, &key, evaluation) {
                0
            } else {
                idle + 1
            };
            if idle == PATIENCE || !exact {
                break;
            }
        }
        self
    }

    /// Blanes's hill climbing: tries `swaps` random swaps and keeps those that help. Calls `tick` after each.
    ///
    /// Two things are added. The distance between the two states is uniform in its logarithm, as nearly all swaps that
    /// help are short. And early on a swap may be kept that costs a little, as in annealing: a strict climb stops at
    /// the first local optimum, whose height varies by a tenth with the seed.
    pub fn climb(mut self, p: &[f64], swaps: u64, seed: u64, tick: &dyn Fn()) -> Self {
        self.trace.push((0, self.evaluation.redundancy));
        if p.len() < 2 {
            return self;
        }
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut key, mut redundancy) = (self.key.clone(), self.evaluation.redundancy);
        let states = key.len();
        // A short climb has no time to win back what it gives up.
        let leisure = (swaps as f64 / (ANNEALING_SWAPS_PER_STATE * states as f64))
            .min(1.0)
            .powi(3);
        let first_temperature = leisure * redundancy / states as f64;
        for tried in 1..=swaps {
            let distance = ((states as f64).powf(random.f64()) as usize).clamp(1, states - 1);
            let low = random.u32(..(states - distance) as u32) as usize;
            if key[low] != key[low + distance] {
                key.swap(low, low + distance);
                let temperature = first_temperature * (1.0 - tried as f64 / swaps as f64).powi(3);
                let ceiling = redundancy - temperature * (1.0 - random.f64()).ln();
                let evaluation = estimate(p, &key, ceiling);
                if evaluation.redundancy + evaluation.uncertainty.unwrap_or(0.0) <= ceiling {
                    redundancy = evaluation.redundancy;
                    self.offer(tried, &key, evaluation);
                } else {
                    key.swap(low, low + distance);
                }
            }
            tick();
        }
        Self {
            evaluation: evaluate(p, &self.key),
            ..self
        }
    }
}
