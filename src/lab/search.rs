//! Searches for a better order of a key's symbols.

use std::cmp::Reverse;

use super::distribution::loss;
use super::evaluate::{Evaluation, estimate, evaluate};
use super::ordered::Ordered;
use super::report::{KeyCost, Progress};

/// Sorting wanders near its best key without settling, so it stops after this many rounds in a row
/// without a gain.
const MAX_IDLE_ROUNDS: usize = 3;
/// Sorting has nearly all of its gain in a few rounds, and each round costs an evaluation.
const MAX_ROUNDS: u64 = 24;
/// With this many swaps for each state, a climb anneals at full temperature. A shorter one has no
/// time to win back what it gives up, so it starts cooler.
const ANNEALING_SWAPS_PER_STATE: f64 = 200.0;
/// The temperature falls with this power of the swaps left, so most of a climb is nearly strict.
const COOLING_POWER: i32 = 3;
/// A smaller gain, in bits a symbol, may be rounding noise.
const LEAST_GAIN: f64 = 1e-13;

/// The best key that a search has met so far.
#[derive(Clone)]
pub struct Search {
    pub key: Vec<u32>,
    pub evaluation: Evaluation,
    /// Where the search stood at its start and after each gain. It is empty until it starts.
    pub trace: Vec<Progress>,
}

impl Search {
    /// Evaluates the key that a search would start from.
    pub fn start(p: &[f64], key: Vec<u32>) -> Self {
        let evaluation = evaluate(p, &key);
        Self {
            key,
            evaluation,
            trace: Vec::new(),
        }
    }

    /// The best key as a row of the report, for a source of this `entropy`.
    pub fn into_cost(self, name: &'static str, entropy: f64) -> KeyCost {
        let redundancy = self.evaluation.redundancy;
        KeyCost {
            name,
            bits_per_symbol: entropy + redundancy,
            redundancy,
            loss: loss(redundancy, entropy),
            uncertainty: self.evaluation.uncertainty,
            trace: self.trace,
            key: self.key,
            state_curve: self.evaluation.state_curve(),
        }
    }

    fn record(&mut self, keys_tried: u64) {
        let redundancy = self.evaluation.redundancy;
        self.trace.push(Progress {
            keys_tried,
            redundancy,
        });
    }

    /// Keeps `key` if it is better by more than its uncertainty, and says whether it was.
    fn offer(&mut self, keys_tried: u64, key: &[u32], evaluation: Evaluation) -> bool {
        let margin = evaluation.uncertainty.unwrap_or(LEAST_GAIN);
        let is_better = evaluation.redundancy + margin < self.evaluation.redundancy;
        if is_better {
            self.key.copy_from_slice(key);
            self.evaluation = evaluation;
            self.record(keys_tried);
        }
        is_better
    }

    /// Duda's iterated tuning, which is also Dubé and Yokoo's method: sort the key by the
    /// probabilities of its states, find the new probabilities, and repeat.
    pub fn sort_repeatedly(mut self, p: &[f64]) -> Self {
        self.record(0);
        let mut key = self.key.clone();
        let mut probabilities = self.evaluation.state_probabilities.clone();
        let mut idle_rounds = 0;
        for round in 1..=MAX_ROUNDS {
            let mut order: Vec<u32> = (0..key.len() as u32).collect();
            order.sort_by_key(|&state| Reverse(Ordered(probabilities[state as usize])));
            let sorted: Vec<u32> = order.into_iter().map(|state| key[state as usize]).collect();
            if sorted == key {
                break;
            }
            key = sorted;
            let evaluation = evaluate(p, &key);
            probabilities.copy_from_slice(&evaluation.state_probabilities);
            // Each round on a chain that hits the work limit would take the whole limit again.
            let hit_work_limit = evaluation.uncertainty.is_some();
            let gained = self.offer(round, &key, evaluation);
            idle_rounds = if gained { 0 } else { idle_rounds + 1 };
            if idle_rounds == MAX_IDLE_ROUNDS || hit_work_limit {
                break;
            }
        }
        self
    }

    /// Blanes's hill climbing: tries `swaps` random swaps, and keeps those that help.
    ///
    /// We add two things. The distance between the two states is uniform in its logarithm, as
    /// nearly all swaps that help are short. And early on, a swap that costs a little may be kept,
    /// as in annealing. A strict climb stops at the first local optimum, whose height varies by a
    /// tenth with the seed.
    pub fn climb(mut self, p: &[f64], swaps: u64, seed: u64, on_swap: &dyn Fn()) -> Self {
        self.record(0);
        if p.len() < 2 {
            return self;
        }
        let mut random = fastrand::Rng::with_seed(seed);
        let mut key = self.key.clone();
        let mut redundancy = self.evaluation.redundancy;
        let states = key.len();
        let full_swaps = ANNEALING_SWAPS_PER_STATE * states as f64;
        let warmth = (swaps as f64 / full_swaps).min(1.0).powi(COOLING_POWER);
        let first_temperature = warmth * redundancy / states as f64;
        for tried in 1..=swaps {
            let distance = ((states as f64).powf(random.f64()) as usize).clamp(1, states - 1);
            let low = random.u32(..(states - distance) as u32) as usize;
            let high = low + distance;
            if key[low] != key[high] {
                key.swap(low, high);
                let share_left = 1.0 - tried as f64 / swaps as f64;
                let temperature = first_temperature * share_left.powi(COOLING_POWER);
                // Metropolis's rule: the rise that is allowed is exponentially distributed.
                let ceiling = redundancy - temperature * (1.0 - random.f64()).ln();
                let evaluation = estimate(p, &key, ceiling);
                if evaluation.redundancy + evaluation.uncertainty.unwrap_or(0.0) <= ceiling {
                    redundancy = evaluation.redundancy;
                    self.offer(tried, &key, evaluation);
                } else {
                    key.swap(low, high);
                }
            }
            on_swap();
        }
        self.evaluation = evaluate(p, &self.key);
        self
    }
}
