//! The exact redundancy of a key, from the stationary probabilities of its states.
//!
//! The result is the long-run average for an encoder whose first state is drawn from Pr(x) ~ 1/x. That limit exists for
//! every key. It is the one stationary distribution where there is only one; a periodic chain gets its mean over a
//! period, and a reducible one weighs each closed class by the chance of ending in it. Every method here only ever adds
//! a multiple of (step(v) - v) to a vector, which leaves those weights alone.

use super::automaton::Automaton;
use super::krylov;

/// The share of probability that stays put in a step of the power method. Any share above zero breaks periods.
const STAY: f64 = 0.25;
/// A chain that has not settled after this many steps mixes slowly, and goes to the Krylov solver.
const POWER_STEPS: usize = 100;
/// The work allowed for one key, in states times steps.
const WORK_LIMIT: usize = 1 << 29;
const STEP_LIMIT: usize = 100_000;
const ESTIMATE_STEP_LIMIT: usize = 500;
/// A residual this small is rounding noise.
const NOISE: f64 = 1e-14;

/// What a key costs.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// Bits a symbol above the entropy.
    pub redundancy: f64,
    /// `None` if the result is exact. Otherwise the work was cut short, and this estimates the error in bits.
    pub uncertainty: Option<f64>,
    /// The probability of each state from L up.
    pub state_probabilities: Vec<f64>,
}

/// Evaluates `key`, which holds every symbol of `p` and no other.
pub fn evaluate(p: &[f64], key: &[u32]) -> Evaluation {
    solve(p, key, STEP_LIMIT, None)
}

/// Evaluates `key` only as far as a search needs: until its redundancy is clearly above `ceiling`, or known to six
/// digits, or has proved slow to find.
pub fn estimate(p: &[f64], key: &[u32], ceiling: f64) -> Evaluation {
    solve(p, key, ESTIMATE_STEP_LIMIT, Some(ceiling))
}

fn solve(p: &[f64], key: &[u32], step_limit: usize, ceiling: Option<f64>) -> Evaluation {
    let states = key.len();
    let mut automaton = Automaton::new(key, p.len());
    let excess = automaton.excess_bits(p);
    let (least, most) = excess
        .iter()
        .fold((f64::MAX, f64::MIN), |(least, most), &e| {
            (least.min(e), most.max(e))
        });
    let swing = most - least;
    // Small tables are cheap to settle to the last digit.
    let tolerance = (states as f64 * 1e-18).clamp(1e-15, 1e-12);
    let redundancy = |v: &[f64]| (krylov::dot(v, &excess) / v.iter().sum::<f64>()).max(0.0);
    // What a step still moves, times the steps that the chain needs to settle, times the most that a move can matter.
    let error_of = |residual: f64, steps: f64| {
        if residual < NOISE {
            0.0
        } else {
            (residual * steps).min(1.0) * swing
        }
    };

    let mut v: Vec<f64> = (states..2 * states)
        .map(|x| (1.0 / x as f64).ln_1p() / std::f64::consts::LN_2)
        .collect();
    let mut next = vec![0.0; states];
    let (mut error, mut last_residual) = (swing, 0.0);
    let done = |error: f64, v: &[f64]| {
        error <= tolerance
            || ceiling.is_some_and(|ceiling| error <= (redundancy(v) - ceiling).max(ceiling * 1e-6))
    };
    for _ in 0..POWER_STEPS {
        automaton.step(p, &v, &mut next);
        let mut residual = 0.0;
        for (v, next) in v.iter_mut().zip(&next) {
            residual += (next - *v).abs();
            *v += (1.0 - STAY) * (next - *v);
        }
        error = error_of(residual, 1.0 / (1.0 - residual / last_residual).max(1e-9));
        last_residual = residual;
        if done(error, &v) {
            break;
        }
    }
    drop(next);

    let steps_left = (WORK_LIMIT / states)
        .min(step_limit)
        .saturating_sub(POWER_STEPS);
    if !done(error, &v) && steps_left >= POWER_STEPS {
        // A Krylov solver needs about the square root of the steps that the chain does.
        // Its steps follow runs through as many as all states, and gather rounding noise on the way.
        let error_after = |residual, steps: usize| {
            error_of(
                residual - states as f64 * f64::EPSILON,
                ((POWER_STEPS + steps) as f64).powf(1.5),
            )
        };
        let settled = |v: &[f64], residual, steps| done(error_after(residual, steps), v);
        let (residual, steps) = krylov::settle(&mut automaton, p, &mut v, steps_left, settled);
        error = error_after(residual, steps);
    }
    Evaluation {
        redundancy: redundancy(&v),
        uncertainty: (error > tolerance).then_some(error),
        state_probabilities: v,
    }
}
