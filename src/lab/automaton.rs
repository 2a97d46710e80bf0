//! A tANS encoder as a Markov chain, in space linear in its L states.
//!
//! Renormalising shifts a state right, so think of x as the parent of 2x and 2x + 1. The states L to 2L - 1 are then
//! the leaves of a binary tree, for any L, and the run of states that Blanes's Algorithm 5 finds for a row of the
//! transition matrix is the set of leaves under one node, wrapped runs included. Summing up the tree takes the place of
//! the prefix sums of his Algorithm 6: it is as fast, and loses no digits to subtraction.

use super::distribution::entropy;

/// The encoder that a key defines. Vectors over its states are indexed by x - L.
pub struct Automaton<'a> {
    key: &'a [u32],
    slots: Vec<u32>,
    /// For each state, the renormalised state that the encoder reaches it from.
    sources: Vec<u32>,
    /// Scratch space, indexed by node.
    tree: Vec<f64>,
}

impl<'a> Automaton<'a> {
    /// `key` holds each of the symbols below `symbols`, and no other.
    pub fn new(key: &'a [u32], symbols: usize) -> Self {
        let slots = count_slots(key, symbols);
        let mut next = slots.clone();
        let source = |&symbol: &u32| {
            next[symbol as usize] += 1;
            next[symbol as usize] - 1
        };
        let sources = key.iter().map(source).collect();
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
            for (parent, pair) in parents[start..]
                .iter_mut()
                .zip(children[2 * start - end..].chunks_exact(2))
            {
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
        let places = (0u32..)
            .zip(self.key)
            .filter(|&(_, &other)| other == symbol);
        let places: Vec<u32> = places.map(|(place, _)| place).collect();
        let (states, slots) = (self.key.len() as u32, places.len() as u32);
        let renormalisation = Renormalisation::new(slots, states);
        (states..2 * states)
            .map(|x| places[((x >> renormalisation.bits(x)) - slots) as usize])
            .collect()
    }

    /// For each state, the mean of (bits written + growth of lg x - H) over the next symbol.
    ///
    /// The growth averages to zero in the long run, so the stationary mean of this is the redundancy. Unlike the bits
    /// alone it hardly varies between states, so errors in their probabilities hardly matter.
    pub fn excess_bits(&mut self, p: &[f64]) -> Vec<f64> {
        let states = self.key.len();
        let mut excess: Vec<f64> = (states..2 * states)
            .map(|x| (x as f64 / states as f64).log2())
            .collect();
        self.tree.fill(0.0);
        for ((level, &symbol), &source) in excess.iter().zip(self.key).zip(&self.sources) {
            self.tree[source as usize] += p[symbol as usize] * level;
        }
        for node in 2..2 * states {
            self.tree[node] += self.tree[node / 2];
        }
        let (entropy, next_levels) = (entropy(p), &self.tree[states..]);
        for ((excess, length), next_level) in
            excess.iter_mut().zip(self.code_lengths(p)).zip(next_levels)
        {
            *excess = (length - entropy) + (next_level - *excess);
        }
        excess
    }

    /// Blanes's Algorithm 4: the mean bits written from each state, as a running sum of their differences.
    fn code_lengths(&self, p: &[f64]) -> impl Iterator<Item = f64> {
        let states = self.key.len();
        let mut differences = vec![0.0; states + 1];
        for (&slots, p) in self.slots.iter().zip(p) {
            let Renormalisation {
                fewest_bits,
                threshold,
            } = Renormalisation::new(slots, states as u32);
            differences[0] += p * f64::from(fewest_bits);
            differences[threshold as usize - states] += p;
        }
        differences
            .into_iter()
            .take(states)
            .scan(0.0, |length, difference| {
                *length += difference;
                Some(*length)
            })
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
