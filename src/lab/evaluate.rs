//! The exact redundancy of a key, from the stationary probabilities of its states.
//!
//! The result is the long-run mean for an encoder whose first state is drawn from Pr(x) ~ 1/x. That
//! limit exists for every key. Most chains have just one stationary distribution. A periodic chain
//! gets its mean over a period, and a reducible one weighs each closed class by the chance of
//! ending in it. The solvers keep those weights, since all that they ever add to a vector v is a
//! multiple of step(v) - v.
//!
//! The *residual* is the probability that one more step would move.

use std::f64::consts::LN_2;

use super::automaton::Automaton;
use super::krylov;
use super::report::StatePoint;

/// The share of probability that stays put in a step of the power method. Any share above zero
/// breaks periods.
const STAY: f64 = 0.25;
/// A chain that has not settled after this many steps mixes slowly, and goes to the Krylov solver.
const POWER_STEPS: usize = 100;
/// The work allowed for one key, in states times steps. It takes a few seconds.
const WORK_LIMIT: usize = 1 << 29;
/// The work limit alone would allow a small table far more steps than could help it.
const STEP_LIMIT: usize = 100_000;
/// A search tries many keys, so it gives up early on one that is slow to settle.
const ESTIMATE_STEP_LIMIT: usize = 500;
/// A search needs six digits of a redundancy.
const ESTIMATE_PRECISION: f64 = 1e-6;
/// A residual this small is rounding noise.
const NOISE: f64 = 1e-14;
/// The error in bits that counts as exact grows with the table, as rounding does.
const TOLERANCE_PER_STATE: f64 = 1e-18;
/// Small tables are cheap to settle to the last digit of a float.
const LEAST_TOLERANCE: f64 = 1e-15;
/// Even a huge table is settled to far more digits than the report's tables show.
const MAX_TOLERANCE: f64 = 1e-12;
/// A residual that does not shrink is taken to shrink by this share a step, to avoid 1 / 0.
const LEAST_DECAY: f64 = 1e-9;
/// A chain needs up to about the square of the Krylov solver's steps to settle. This power of them
/// is the estimate.
const KRYLOV_SPEEDUP_POWER: f64 = 1.5;
/// A curve of state probabilities has at most this many points: about one for two pixels.
const CURVE_POINTS: usize = 256;

/// What a key costs.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// Bits a symbol above the entropy.
    pub redundancy: f64,
    /// An estimate of the error in bits, if the work was cut short.
    pub uncertainty: Option<f64>,
    /// The probability of each state from L up.
    pub state_probabilities: Vec<f64>,
}

impl Evaluation {
    /// The states' probabilities, averaged over runs of states.
    pub fn state_curve(&self) -> Vec<StatePoint> {
        let states = self.state_probabilities.len() as f64;
        let run_len = self.state_probabilities.len().div_ceil(CURVE_POINTS);
        let mut curve = Vec::new();
        for (index, run) in self.state_probabilities.chunks(run_len).enumerate() {
            let middle = (index * run_len) as f64 + run.len() as f64 / 2.0;
            let probability = run.iter().sum::<f64>().max(0.0);
            curve.push(StatePoint {
                state: 1.0 + middle / states,
                probability: probability * states / run.len() as f64,
            });
        }
        curve
    }
}

/// Evaluates `key`, which holds every symbol of `p` and no other.
pub fn evaluate(p: &[f64], key: &[u32]) -> Evaluation {
    solve(p, key, STEP_LIMIT, None)
}

/// Evaluates `key` only as far as a search needs: until its redundancy is clearly above `ceiling`,
/// or is known well enough, or has proved slow to find.
pub fn estimate(p: &[f64], key: &[u32], ceiling: f64) -> Evaluation {
    solve(p, key, ESTIMATE_STEP_LIMIT, Some(ceiling))
}

/// Turns state probabilities into a redundancy, and judges whether that is accurate enough.
struct Gauge {
    /// What each state adds to the redundancy.
    excess_bits: Vec<f64>,
    /// The most that moving probability between states can change the redundancy.
    swing: f64,
    /// The error that counts as exact.
    tolerance: f64,
    ceiling: Option<f64>,
}

impl Gauge {
    fn new(excess_bits: Vec<f64>, ceiling: Option<f64>) -> Self {
        let least = excess_bits.iter().copied().fold(f64::MAX, f64::min);
        let most = excess_bits.iter().copied().fold(f64::MIN, f64::max);
        let tolerance = excess_bits.len() as f64 * TOLERANCE_PER_STATE;
        Self {
            excess_bits,
            swing: most - least,
            tolerance: tolerance.clamp(LEAST_TOLERANCE, MAX_TOLERANCE),
            ceiling,
        }
    }

    fn redundancy(&self, probabilities: &[f64]) -> f64 {
        let total: f64 = probabilities.iter().sum();
        (krylov::dot(probabilities, &self.excess_bits) / total).max(0.0)
    }

    /// The error in the redundancy, if the chain needs `steps_to_settle` more steps.
    fn error(&self, residual: f64, steps_to_settle: f64) -> f64 {
        if residual < NOISE {
            return 0.0;
        }
        let still_to_move = (residual * steps_to_settle).min(1.0);
        still_to_move * self.swing
    }

    fn accepts(&self, error: f64, probabilities: &[f64]) -> bool {
        let suffices_for_search = |ceiling: f64| {
            let above_ceiling = self.redundancy(probabilities) - ceiling;
            error <= above_ceiling.max(ceiling * ESTIMATE_PRECISION)
        };
        error <= self.tolerance || self.ceiling.is_some_and(suffices_for_search)
    }
}

fn solve(p: &[f64], key: &[u32], step_limit: usize, ceiling: Option<f64>) -> Evaluation {
    let states = key.len();
    let mut automaton = Automaton::new(key, p.len());
    let gauge = Gauge::new(automaton.excess_bits(p), ceiling);
    let first_probability = |x: usize| (1.0 / x as f64).ln_1p() / LN_2;
    let mut probabilities: Vec<f64> = (states..2 * states).map(first_probability).collect();
    let mut error = power_method(&mut automaton, p, &mut probabilities, &gauge);

    let steps_allowed = (WORK_LIMIT / states).min(step_limit);
    let steps_left = steps_allowed.saturating_sub(POWER_STEPS);
    if !gauge.accepts(error, &probabilities) && steps_left >= POWER_STEPS {
        // The solver's steps follow runs through up to all states, and gather rounding noise.
        let noise = states as f64 * f64::EPSILON;
        let error_at = |status: krylov::Status| {
            let steps = (POWER_STEPS + status.steps) as f64;
            gauge.error(status.residual - noise, steps.powf(KRYLOV_SPEEDUP_POWER))
        };
        let is_settled = |guess: &[f64], status| gauge.accepts(error_at(status), guess);
        let status = krylov::settle(
            &mut automaton,
            p,
            &mut probabilities,
            steps_left,
            is_settled,
        );
        error = error_at(status);
    }
    Evaluation {
        redundancy: gauge.redundancy(&probabilities),
        uncertainty: (error > gauge.tolerance).then_some(error),
        state_probabilities: probabilities,
    }
}

/// Steps the chain until it settles or has had [`POWER_STEPS`]. Returns the error that is left.
fn power_method(
    automaton: &mut Automaton,
    p: &[f64],
    probabilities: &mut [f64],
    gauge: &Gauge,
) -> f64 {
    let mut next = vec![0.0; probabilities.len()];
    let mut error = gauge.swing;
    let mut last_residual = 0.0;
    for _ in 0..POWER_STEPS {
        automaton.step(p, probabilities, &mut next);
        let mut residual = 0.0;
        for (probability, next) in probabilities.iter_mut().zip(&next) {
            let change = next - *probability;
            residual += change.abs();
            *probability += (1.0 - STAY) * change;
        }
        let decay = (1.0 - residual / last_residual).max(LEAST_DECAY);
        error = gauge.error(residual, 1.0 / decay);
        last_residual = residual;
        if gauge.accepts(error, probabilities) {
            break;
        }
    }
    error
}
