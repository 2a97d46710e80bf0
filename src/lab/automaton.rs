//! A tANS encoder as a Markov chain, in space linear in its L states.
//!
//! Renormalising shifts a state right, so think of x as the parent of 2x and 2x + 1. For any L, the
//! states L to 2L - 1 are then the leaves of a binary tree. The *source* of a state is the node
//! that the encoder reaches it from, once it has renormalised.
//!
//! Blanes's Algorithm 5 finds a run of states for each row of the transition matrix. That run, even
//! if it wraps around, is the set of leaves under the source. So summing up the tree takes the
//! place of the prefix sums of his Algorithm 6. It is as fast, and loses no digits to subtraction.

use super::distribution::entropy;

/// The encoder that a key defines. Vectors over its states are indexed by x - L.
pub struct Automaton<'a> {
    key: &'a [u32],
    slots: Vec<u32>,
    sources: Vec<u32>,
    /// Scratch space, indexed by node.
    tree: Vec<f64>,
}

impl<'a> Automaton<'a> {
    /// `key` holds each of the symbols below `symbols`, and no other.
    pub fn new(key: &'a [u32], symbols: usize) -> Self {
        let slots = count_slots(key, symbols);
        let sources = sources(key, &slots);
        Self {
            key,
            slots,
            sources,
            tree: vec![0.0; 2 * key.len()],
        }
    }

    /// Moves the state probabilities `from` on by one symbol drawn from `p`.
    pub fn step(&mut self, p: &[f64], from: &[f64], to: &mut [f64]) {
        let mut end = self.key.len();
        self.tree[end..].copy_from_slice(from);
        while end > 1 {
            let start = end.div_ceil(2);
            let (parents, children) = self.tree.split_at_mut(end);
            let pairs = children[2 * start - end..].chunks_exact(2);
            for (parent, pair) in parents[start..].iter_mut().zip(pairs) {
                *parent = pair[0] + pair[1];
            }
            end = start;
        }
        for ((to, &symbol), &source) in to.iter_mut().zip(self.key).zip(&self.sources) {
            *to = p[symbol as usize] * self.tree[source as usize];
        }
    }

    /// The state that each state goes to on `symbol`.
    pub fn successors(&self, symbol: u32) -> Vec<u32> {
        let states = self.key.len() as u32;
        let is_owned = |&place: &u32| self.key[place as usize] == symbol;
        let owned: Vec<u32> = (0..states).filter(is_owned).collect();
        let slots = owned.len() as u32;
        let renormalisation = Renormalisation::new(slots, states);
        let successor = |x: u32| {
            let source = x >> renormalisation.bits(x);
            owned[(source - slots) as usize]
        };
        (states..2 * states).map(successor).collect()
    }

    /// For each state, the mean of (bits written + growth of log2 x - H) over the next symbol.
    ///
    /// The growth averages to zero in the long run, so the stationary mean of this is the
    /// redundancy. Unlike the bits alone it hardly varies between states, so errors in their
    /// probabilities hardly matter.
    pub fn excess_bits(&mut self, p: &[f64]) -> Vec<f64> {
        let states = self.key.len();
        let log_of = |x: usize| (x as f64 / states as f64).log2();
        let logs: Vec<f64> = (states..2 * states).map(log_of).collect();

        // Summing down the tree gives each leaf the mean logarithm of the state that follows it.
        self.tree.fill(0.0);
        for ((log, &symbol), &source) in logs.iter().zip(self.key).zip(&self.sources) {
            self.tree[source as usize] += p[symbol as usize] * log;
        }
        for node in 2..2 * states {
            self.tree[node] += self.tree[node / 2];
        }
        let next_logs = &self.tree[states..];

        let entropy = entropy(p);
        let mut excess = self.bits_written(p);
        for ((bits, log), next_log) in excess.iter_mut().zip(logs).zip(next_logs) {
            *bits = (*bits - entropy) + (next_log - log);
        }
        excess
    }

    /// Blanes's Algorithm 4: the mean bits written from each state.
    fn bits_written(&self, p: &[f64]) -> Vec<f64> {
        let states = self.key.len();
        // First each state's difference from the one before it, and then their running sum.
        let mut bits = vec![0.0; states + 1];
        for (&slots, p) in self.slots.iter().zip(p) {
            let renormalisation = Renormalisation::new(slots, states as u32);
            bits[0] += p * f64::from(renormalisation.fewest_bits);
            bits[renormalisation.threshold as usize - states] += p;
        }
        bits.truncate(states);
        let mut sum = 0.0;
        for bits in &mut bits {
            sum += *bits;
            *bits = sum;
        }
        bits
    }
}

/// How often each symbol occurs in `key`.
pub fn count_slots(key: &[u32], symbols: usize) -> Vec<u32> {
    let mut slots = vec![0; symbols];
    for &symbol in key {
        slots[symbol as usize] += 1;
    }
    slots
}

/// The source of each state. A symbol with n slots has the sources n to 2n - 1, in order.
pub fn sources(key: &[u32], slots: &[u32]) -> Vec<u32> {
    let mut next_source = slots.to_vec();
    let mut sources = Vec::with_capacity(key.len());
    for &symbol in key {
        sources.push(next_source[symbol as usize]);
        next_source[symbol as usize] += 1;
    }
    sources
}

/// How many bits a state sheds before it can take a symbol (Blanes's equation 4).
#[derive(Clone, Copy)]
pub struct Renormalisation {
    fewest_bits: u32,
    /// States from here on shed one bit more. It lies above L, and at most at 2L.
    threshold: u32,
}

impl Renormalisation {
    /// For a symbol that has from 1 to `states` slots.
    pub fn new(slots: u32, states: u32) -> Self {
        let fewest_bits = (states / slots).ilog2();
        Self {
            fewest_bits,
            threshold: slots << (fewest_bits + 1),
        }
    }

    /// The bits that state `x` sheds.
    pub fn bits(self, x: u32) -> u32 {
        self.fewest_bits + u32::from(x >= self.threshold)
    }
}
