//! Stationary probabilities for chains on which the power method crawls.
//!
//! There are two kinds. If one symbol is nearly certain, the state circles for a long time before
//! chance touches it. Skipping each run of that symbol in closed form cures this. If all
//! probabilities are near powers of two, the state diffuses in small steps. The Krylov solver
//! BiCGSTAB(2) then needs about the square root of the power method's steps.

use std::mem::take;

use super::automaton::Automaton;
use super::ordered::Ordered;

/// A residual that has grown by this factor has lost too many digits to go on from.
const BLOW_UP: f64 = 1e6;
/// This many plain steps give each run of the solver a fresh start. By themselves, they would
/// converge in the end.
const PLAIN_STEPS: usize = 4;
/// A plain step goes only this share of the way, which breaks periods.
const PLAIN_STEP_SHARE: f64 = 0.75;
/// The solver's own residual drifts from the true one, so it has to pass with this margin.
const RESIDUAL_MARGIN: f64 = 2.0;
/// A sum is kept in this many parts, so that it vectorises.
const PARTIAL_SUMS: usize = 8;

/// How far the solver has come.
#[derive(Clone, Copy)]
pub struct Status {
    /// The probability that one more step would move.
    pub residual: f64,
    /// The steps of the chain that it has taken.
    pub steps: usize,
}

/// States that the likeliest symbol leads through for ever.
struct Cycle {
    states: Vec<u32>,
    /// The chance that a run of that symbol ends within one lap.
    exit_chance: f64,
}

/// The chain, seen only just before each symbol other than the likeliest. Symbols are independent
/// of the state, so it has the same stationary probabilities.
struct SkippingChain<'a, 'k> {
    automaton: &'a mut Automaton<'k>,
    /// The probabilities, with zero for the likeliest symbol.
    p_others: Vec<f64>,
    p_likeliest: f64,
    /// Where the likeliest symbol leads from each state.
    successors: Vec<u32>,
    /// The states on no cycle, each before its successor.
    tails: Vec<u32>,
    cycles: Vec<Cycle>,
    steps: usize,
}

impl<'a, 'k> SkippingChain<'a, 'k> {
    fn new(automaton: &'a mut Automaton<'k>, p: &[f64]) -> Self {
        let likeliest = (0..p.len())
            .max_by_key(|&symbol| Ordered(p[symbol]))
            .expect("a key has a symbol");
        let mut p_others = p.to_vec();
        p_others[likeliest] = 0.0;
        let successors = automaton.successors(likeliest as u32);
        let mut arrivals = vec![0; successors.len()];
        for &next in &successors {
            arrivals[next as usize] += 1;
        }
        let tails = remove_tails(&successors, &mut arrivals);
        let cycles = find_cycles(&successors, arrivals, p_others.iter().sum());
        Self {
            automaton,
            p_others,
            p_likeliest: p[likeliest],
            successors,
            tails,
            cycles,
            steps: 0,
        }
    }

    /// Sets `to` to `from` minus its image after one rarer symbol and the run that follows.
    fn imbalance(&mut self, from: &[f64], to: &mut [f64]) {
        self.steps += 1;
        self.automaton.step(&self.p_others, from, to);
        for &x in &self.tails {
            let next = self.successors[x as usize];
            to[next as usize] += self.p_likeliest * to[x as usize];
        }
        for cycle in &self.cycles {
            let mut after_one_lap = 0.0;
            for &x in &cycle.states {
                after_one_lap = self.p_likeliest * (after_one_lap + to[x as usize]);
            }
            // All further laps make a geometric series.
            let mut carried = after_one_lap / cycle.exit_chance;
            for &x in &cycle.states {
                to[x as usize] += carried;
                carried = self.p_likeliest * to[x as usize];
            }
        }
        scale_and_add(to, -1.0, from);
    }
}

/// Peels off the states that nothing leads to, until only the cycles have `arrivals`.
fn remove_tails(successors: &[u32], arrivals: &mut [u32]) -> Vec<u32> {
    let states = 0..successors.len() as u32;
    let mut tails: Vec<u32> = states.filter(|&x| arrivals[x as usize] == 0).collect();
    let mut visited = 0;
    while let Some(&x) = tails.get(visited) {
        let next = successors[x as usize];
        arrivals[next as usize] -= 1;
        if arrivals[next as usize] == 0 {
            tails.push(next);
        }
        visited += 1;
    }
    tails
}

/// The cycles through the states that have `arrivals`. Each step leaves one with the chance
/// `p_exit`.
fn find_cycles(successors: &[u32], mut arrivals: Vec<u32>, p_exit: f64) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    for start in 0..successors.len() {
        let mut states = Vec::new();
        let mut x = start;
        while take(&mut arrivals[x]) > 0 {
            states.push(x as u32);
            x = successors[x] as usize;
        }
        if !states.is_empty() {
            // 1 - (1 - p_exit)^len, in a form that keeps its digits when `p_exit` is tiny.
            let exit_chance = -(states.len() as f64 * (-p_exit).ln_1p()).exp_m1();
            cycles.push(Cycle {
                states,
                exit_chance,
            });
        }
    }
    cycles
}

/// Improves the state probabilities in `guess` until `is_settled`, or for about `step_limit` steps.
pub fn settle(
    automaton: &mut Automaton,
    p: &[f64],
    guess: &mut [f64],
    step_limit: usize,
    is_settled: impl Fn(&[f64], Status) -> bool,
) -> Status {
    let mut chain = SkippingChain::new(automaton, p);
    let mut imbalance = vec![0.0; guess.len()];
    loop {
        for _ in 0..PLAIN_STEPS {
            chain.imbalance(guess, &mut imbalance);
            add_multiple(guess, -PLAIN_STEP_SHARE, &imbalance);
        }
        let total: f64 = guess.iter().sum();
        for probability in guess.iter_mut() {
            *probability /= total;
        }
        chain.imbalance(guess, &mut imbalance);
        let status = Status {
            residual: norm(&imbalance),
            steps: chain.steps,
        };
        if status.steps >= step_limit || is_settled(guess, status) {
            return status;
        }
        bicgstab(&mut chain, guess, &imbalance, step_limit, &is_settled);
    }
}

/// One run of Sleijpen and Fokkema's BiCGSTAB(2), in their letters. It leaves its best guess in
/// `best`. Plain BiCGSTAB stalls here, as a drifting state gives eigenvalues with large imaginary
/// parts.
fn bicgstab(
    chain: &mut SkippingChain,
    best: &mut [f64],
    imbalance: &[f64],
    step_limit: usize,
    is_settled: impl Fn(&[f64], Status) -> bool,
) {
    let mut guess = best.to_vec();
    let zeros = || vec![0.0; imbalance.len()];
    // `r[j]` is the operator applied j times to the residual, and `u[j]` to the search direction.
    let mut r = [imbalance.to_vec(), zeros(), zeros()];
    let mut u = [zeros(), zeros(), zeros()];
    let mut least_residual = norm(imbalance);
    let mut random = fastrand::Rng::with_seed(chain.steps as u64);
    let shadow: Vec<f64> = imbalance.iter().map(|_| random.f64() - 0.5).collect();
    let mut rho = 1.0;
    let mut alpha = 0.0;
    while chain.steps < step_limit {
        for j in 0..2 {
            let next_rho = dot(&r[j], &shadow);
            let beta = alpha * next_rho / rho;
            rho = next_rho;
            for i in 0..=j {
                scale_and_add(&mut u[i], -beta, &r[i]);
            }
            apply_once_more(chain, &mut u, j);
            alpha = rho / dot(&u[j + 1], &shadow);
            for i in 0..=j {
                add_multiple(&mut r[i], -alpha, &u[i + 1]);
            }
            apply_once_more(chain, &mut r, j);
            add_multiple(&mut guess, -alpha, &u[0]);
        }

        let [r0, r1, r2] = &mut r;
        let [u0, u1, u2] = &mut u;
        let [gamma1, gamma2] = least_squares(r0, r1, r2);
        add_multiple(&mut guess, -gamma1, r0);
        add_multiple(&mut guess, -gamma2, r1);
        add_multiple(r0, -gamma1, r1);
        add_multiple(r0, -gamma2, r2);
        add_multiple(u0, -gamma1, u1);
        add_multiple(u0, -gamma2, u2);
        rho *= -gamma2;

        let residual = norm(r0);
        if residual.is_nan() || residual > least_residual * BLOW_UP {
            return;
        }
        if residual < least_residual {
            least_residual = residual;
            best.copy_from_slice(&guess);
            let status = Status {
                residual: RESIDUAL_MARGIN * residual,
                steps: chain.steps,
            };
            if is_settled(best, status) {
                return;
            }
        }
    }
}

/// Sets `vectors[j + 1]` to the imbalance of `vectors[j]`.
fn apply_once_more(chain: &mut SkippingChain, vectors: &mut [Vec<f64>], j: usize) {
    let (known, unknown) = vectors.split_at_mut(j + 1);
    chain.imbalance(&known[j], &mut unknown[0]);
}

/// The multiples of `a` and `b` whose sum comes nearest to `target`, by Cramer's rule.
fn least_squares(target: &[f64], a: &[f64], b: &[f64]) -> [f64; 2] {
    let aa = dot(a, a);
    let ab = dot(a, b);
    let bb = dot(b, b);
    let along_a = dot(target, a);
    let along_b = dot(target, b);
    let determinant = aa * bb - ab * ab;
    [
        (along_a * bb - along_b * ab) / determinant,
        (along_b * aa - along_a * ab) / determinant,
    ]
}

/// `target` += `factor` · `other`.
fn add_multiple(target: &mut [f64], factor: f64, other: &[f64]) {
    for (target, other) in target.iter_mut().zip(other) {
        *target += factor * other;
    }
}

/// `target` = `factor` · `target` + `other`.
fn scale_and_add(target: &mut [f64], factor: f64, other: &[f64]) {
    for (target, other) in target.iter_mut().zip(other) {
        *target = factor * *target + other;
    }
}

/// The sum of `term` over the pairs of `a` and `b`.
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (a_rows, a_rest) = a.as_chunks::<PARTIAL_SUMS>();
    let (b_rows, b_rest) = b.as_chunks::<PARTIAL_SUMS>();
    let mut sums = [0.0; PARTIAL_SUMS];
    for (a, b) in a_rows.iter().zip(b_rows) {
        for part in 0..PARTIAL_SUMS {
            sums[part] += term(a[part], b[part]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    rest.chain(sums).sum()
}

/// The inner product.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

/// The sum of the magnitudes.
fn norm(a: &[f64]) -> f64 {
    sum_pairs(a, a, |a, _| a.abs())
}
