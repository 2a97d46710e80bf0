//! Stationary probabilities for chains on which the power method crawls.
//!
//! There are two kinds. Where one symbol is nearly certain, the state circles for a long time before chance touches it;
//! skipping each run of that symbol in closed form cures this. Where all probabilities are near powers of two, the state
//! diffuses in small steps; BiCGSTAB(2) then needs about the square root of the power method's steps.

use super::automaton::Automaton;
use super::quantize::Rank;

/// A residual that has grown by this factor has lost too many digits to go on from.
const BLOW_UP: f64 = 1e6;

/// The chain seen only just before each symbol other than the likeliest. As symbols are independent of the state, it
/// has the same stationary probabilities.
struct SkippingChain<'a, 'k> {
    automaton: &'a mut Automaton<'k>,
    /// The probabilities, with zero for the likeliest symbol.
    others: Vec<f64>,
    likeliest: f64,
    /// Where the likeliest symbol leads from each state.
    successors: Vec<u32>,
    /// The states on no cycle of `successors`, each before its successor.
    tails: Vec<u32>,
    /// Each cycle's states in order, and the chance that a run ends within one lap.
    cycles: Vec<(Vec<u32>, f64)>,
    steps: usize,
}

impl<'a, 'k> SkippingChain<'a, 'k> {
    fn new(automaton: &'a mut Automaton<'k>, p: &[f64]) -> Self {
        let symbol = (0..p.len())
            .max_by_key(|&symbol| Rank(p[symbol]))
            .expect("a key has a symbol");
        let mut others = p.to_vec();
        others[symbol] = 0.0;
        let rest: f64 = others.iter().sum();
        let successors = automaton.successors(symbol as u32);

        let mut arrivals = vec![0u32; successors.len()];
        for &next in &successors {
            arrivals[next as usize] += 1;
        }
        let mut tails: Vec<u32> = (0..successors.len() as u32)
            .filter(|&x| arrivals[x as usize] == 0)
            .collect();
        let mut visited = 0;
        while let Some(&x) = tails.get(visited) {
            let next = successors[x as usize];
            arrivals[next as usize] -= 1;
            if arrivals[next as usize] == 0 {
                tails.push(next);
            }
            visited += 1;
        }
        let mut cycles = Vec::new();
        for start in 0..successors.len() {
            let (mut cycle, mut x) = (Vec::new(), start);
            while std::mem::take(&mut arrivals[x]) > 0 {
                cycle.push(x as u32);
                x = successors[x] as usize;
            }
            if !cycle.is_empty() {
                let ends = -(cycle.len() as f64 * (-rest).ln_1p()).exp_m1();
                cycles.push((cycle, ends));
            }
        }
        Self {
            automaton,
            others,
            likeliest: p[symbol],
            successors,
            tails,
            cycles,
            steps: 0,
        }
    }

    /// Sets `to` to `from` minus its image after one rarer symbol and the run that follows.
    fn imbalance(&mut self, from: &[f64], to: &mut [f64]) {
        self.steps += 1;
        self.automaton.step(&self.others, from, to);
        for &x in &self.tails {
            to[self.successors[x as usize] as usize] += self.likeliest * to[x as usize];
        }
        for (cycle, ends) in &self.cycles {
            let one_lap = cycle.iter().fold(0.0, |carried, &x| {
                self.likeliest * (carried + to[x as usize])
            });
            let mut carried = one_lap / ends;
            for &x in cycle {
                to[x as usize] += carried;
                carried = self.likeliest * to[x as usize];
            }
        }
        combine(to, -1.0, from);
    }
}

/// Improves `v` until `settled(v, residual, steps)` or for about `step_limit` steps. Returns those last two.
pub fn settle(
    automaton: &mut Automaton,
    p: &[f64],
    v: &mut [f64],
    step_limit: usize,
    settled: impl Fn(&[f64], f64, usize) -> bool,
) -> (f64, usize) {
    let mut chain = SkippingChain::new(automaton, p);
    let mut imbalance = vec![0.0; v.len()];
    loop {
        // A few plain steps give each attempt a fresh start, and would converge by themselves in the end.
        for _ in 0..4 {
            chain.imbalance(v, &mut imbalance);
            add(v, -0.75, &imbalance);
        }
        let total: f64 = v.iter().sum();
        v.iter_mut().for_each(|v| *v /= total);
        chain.imbalance(v, &mut imbalance);
        let residual = norm(&imbalance);
        if chain.steps >= step_limit || settled(v, residual, chain.steps) {
            return (residual, chain.steps);
        }
        bicgstab(&mut chain, v, &imbalance, step_limit, &settled);
    }
}

/// One run of Sleijpen and Fokkema's BiCGSTAB(2), which leaves its best iterate in `best`. Plain BiCGSTAB stalls here,
/// as a drifting state gives eigenvalues with large imaginary parts.
fn bicgstab(
    chain: &mut SkippingChain,
    best: &mut [f64],
    imbalance: &[f64],
    step_limit: usize,
    settled: impl Fn(&[f64], f64, usize) -> bool,
) {
    let mut v = best.to_vec();
    let zeros = || vec![0.0; imbalance.len()];
    // Entry j of each is the operator applied j times to the residual, and to the search direction.
    let mut r = [imbalance.to_vec(), zeros(), zeros()];
    let mut u = [zeros(), zeros(), zeros()];
    let mut least = norm(imbalance);
    let mut random = fastrand::Rng::with_seed(chain.steps as u64);
    let shadow: Vec<f64> = imbalance.iter().map(|_| random.f64() - 0.5).collect();
    let (mut rho, mut alpha) = (1.0, 0.0);
    while chain.steps < step_limit {
        for j in 0..2 {
            let next_rho = dot(&r[j], &shadow);
            let beta = alpha * next_rho / rho;
            rho = next_rho;
            (0..=j).for_each(|i| combine(&mut u[i], -beta, &r[i]));
            let (known, next) = u.split_at_mut(j + 1);
            chain.imbalance(&known[j], &mut next[0]);
            alpha = rho / dot(&u[j + 1], &shadow);
            (0..=j).for_each(|i| add(&mut r[i], -alpha, &u[i + 1]));
            let (known, next) = r.split_at_mut(j + 1);
            chain.imbalance(&known[j], &mut next[0]);
            add(&mut v, -alpha, &u[0]);
        }
        // The multiples of r1 and r2 that leave the shortest residual.
        let ([r0, r1, r2], [u0, u1, u2]) = (&mut r, &mut u);
        let (a, b, c, d, e) = (
            dot(r1, r1),
            dot(r1, r2),
            dot(r2, r2),
            dot(r0, r1),
            dot(r0, r2),
        );
        let (first, second) = (
            (d * c - e * b) / (a * c - b * b),
            (e * a - d * b) / (a * c - b * b),
        );
        add(&mut v, -first, r0);
        add(&mut v, -second, r1);
        for (target, once, twice) in [(&mut *r0, r1, r2), (u0, u1, u2)] {
            add(target, -first, once);
            add(target, -second, twice);
        }
        rho *= -second;

        let residual = norm(r0);
        if residual.is_nan() || residual > least * BLOW_UP {
            return;
        }
        if residual < least {
            least = residual;
            best.copy_from_slice(&v);
            if settled(best, 2.0 * residual, chain.steps) {
                return;
            }
        }
    }
}

/// `target` += `factor` · `other`.
fn add(target: &mut [f64], factor: f64, other: &[f64]) {
    target
        .iter_mut()
        .zip(other)
        .for_each(|(target, other)| *target += factor * other);
}

/// `target` = `factor` · `target` + `other`.
fn combine(target: &mut [f64], factor: f64, other: &[f64]) {
    target
        .iter_mut()
        .zip(other)
        .for_each(|(target, other)| *target = factor * *target + other);
}

/// The sum of `term` over the pairs of `a` and `b`, in eight partial sums so that it vectorises.
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_rows, a_rest), (b_rows, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_rows.iter().zip(b_rows) {
        (0..8).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    a_rest
        .iter()
        .zip(b_rest)
        .map(|(&a, &b)| term(a, b))
        .chain(sums)
        .sum()
}

/// The inner product.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

fn norm(a: &[f64]) -> f64 {
    sum_pairs(a, a, |a, _| a.abs())
}
