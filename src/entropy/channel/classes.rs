//! Grouping the values of the previous byte into classes that share a table.
//!
//! This is k-means, with the bits that a class's table would take as the distance. It starts from
//! one class, and each round makes every class's worst fitting member the seed of a new one. At the
//! end, classes that do not pay for their tables are joined again.

use super::pairs::{PairCounts, count_pairs};
use super::price::{charge, table_bits};
use super::sampling::sampled_entropy;
use crate::entropy::tans::{ClassMap, MAX_CLASSES};
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::buffers::{cleared, scratch};
use crate::support::cost::{entropy, float, joined, log2, present, without};

/// Four rounds can double the classes to the most that there may be, and the others refine them.
const ROUNDS: usize = 7;
/// A class's estimate of its symbols leans on that of all classes, with the weight of this many
/// counts.
const PRIOR_COUNTS: f32 = 24.0;
/// A seed's class is likely to gain this many times what the seed does.
const GAIN_PER_SEED: f32 = 4.0;
/// About the size of a header, which that gain must pay for along with the table's charge.
const SEED_HEADER_BITS: f32 = 200.0;
/// Tables of one block are less alike than those of one class, so their headers are this much
/// longer.
const HEADER_FACTOR: f32 = 1.3;
/// What a class map takes for each change of class.
const BITS_PER_CHANGE: f32 = 6.0;

/// A value for each class.
type ByClass = [f32; MAX_CLASSES];

/// A block's classes.
pub struct Classes {
    pub map: Box<ClassMap>,
    pub counts: Vec<Counts>,
    /// An estimate of the block's size, with the charges for its tables.
    pub bits: f32,
    /// The entropy of all classes together.
    pub plain_bits: f32,
}

/// A symbol that occurs after some context, and how often.
#[derive(Clone, Copy, Default)]
struct Follower {
    symbol: u8,
    count: f32,
}

/// A value of the previous byte that occurs.
struct Context<'a> {
    byte: usize,
    counts: &'a Counts,
    /// The same without the zeros.
    followers: &'a [Follower],
    /// The bits that its followers would take with a table of their own.
    own_bits: f32,
    class: usize,
    /// The class whose counts hold its followers. It lags behind `class` until they are moved.
    counted_in: usize,
}

/// A class's worst fitting member.
#[derive(Clone, Copy, Default)]
struct Misfit {
    context: usize,
    /// The bits that it takes above those with a table of its own.
    excess: f32,
}

/// Finds classes, keeping scratch memory from one call to the next.
#[derive(Default)]
pub struct Clusterer {
    pairs: Vec<u32>,
    followers: Vec<Follower>,
}

impl Clusterer {
    /// Groups the contexts of `bytes`, which is not empty. The byte before them counts as 0.
    pub fn cluster(&mut self, kernel: Kernel, bytes: &[u8], table_charge: f32) -> Classes {
        const PAIRS: usize = 256 * 256;
        let (rows, _) = cleared(&mut self.pairs, PAIRS).as_chunks_mut();
        let pairs: &mut PairCounts = rows.try_into().expect("there is a row for each byte");
        let followers = scratch(&mut self.followers, PAIRS);
        kernel.run(
            #[inline(always)]
            || count_pairs(bytes, pairs),
        );
        kernel.run(
            #[inline(always)]
            || {
                let mut grouping = Grouping::new(pairs, followers, table_charge);
                grouping.divide();
                let bits = grouping.join_classes();
                grouping.finish(bits)
            },
        )
    }
}

/// The contexts of one block, and their classes so far.
struct Grouping<'a> {
    table_charge: f32,
    contexts: Vec<Context<'a>>,
    /// The counts of each class, and of all together.
    classes: Vec<Counts>,
    overall: Counts,
}

impl<'a> Grouping<'a> {
    /// Starts with one class. `room` has a place for each pair.
    #[inline(always)]
    fn new(pairs: &'a PairCounts, mut room: &'a mut [Follower], table_charge: f32) -> Self {
        let mut contexts = Vec::with_capacity(256);
        let mut overall = [0; 256];
        for (byte, counts) in pairs.iter().enumerate() {
            if present(counts) > 0 {
                let len = list_followers(counts, room);
                contexts.push(Context {
                    byte,
                    counts,
                    followers: room.split_off_mut(..len).expect("they were listed there"),
                    own_bits: sampled_entropy(counts),
                    class: 0,
                    counted_in: 0,
                });
                overall = joined(&overall, counts);
            }
        }
        Self {
            table_charge,
            contexts,
            classes: vec![overall],
            overall,
        }
    }

    #[inline(always)]
    fn divide(&mut self) {
        for round in 1..=ROUNDS {
            for misfit in self.assign() {
                let pays = GAIN_PER_SEED * misfit.excess > self.table_charge + SEED_HEADER_BITS;
                if pays && round < ROUNDS && self.classes.len() < MAX_CLASSES {
                    self.contexts[misfit.context].class = self.classes.len();
                    self.classes.push([0; 256]);
                }
            }
            let has_moved = |context: &Context| context.class != context.counted_in;
            if !self.contexts.iter().any(has_moved) {
                return;
            }
            self.recount();
        }
    }

    /// For each symbol, the bits that it takes in each class.
    #[inline(always)]
    fn symbol_bits(&self) -> [ByClass; 256] {
        let prior = PRIOR_COUNTS / float(self.overall.iter().sum());
        let mut bits = [[0.0; MAX_CLASSES]; 256];
        for (class, counts) in self.classes.iter().enumerate() {
            let share = 1.0 / (float(counts.iter().sum()) + PRIOR_COUNTS);
            let mut own = [0.0; 256];
            for symbol in 0..256 {
                let count = float(counts[symbol]) + prior * float(self.overall[symbol]);
                own[symbol] = -log2(count * share);
            }
            for (bits, own) in bits.iter_mut().zip(own) {
                bits[class] = own;
            }
        }
        bits
    }

    /// Moves each context to the class that codes it best. Gives each class's worst fitting
    /// member, the worst first.
    #[inline(always)]
    fn assign(&mut self) -> Vec<Misfit> {
        let symbol_bits = self.symbol_bits();
        let mut misfits = vec![Misfit::default(); self.classes.len()];
        for (index, context) in self.contexts.iter_mut().enumerate() {
            let bits = if self.classes.len() <= MAX_CLASSES / 2 {
                bits_by_class::<{ MAX_CLASSES / 2 }>(context.followers, &symbol_bits)
            } else {
                bits_by_class::<MAX_CLASSES>(context.followers, &symbol_bits)
            };
            let mut least = f32::MAX;
            for (class, &bits) in bits[..self.classes.len()].iter().enumerate() {
                if bits < least {
                    context.class = class;
                    least = bits;
                }
            }
            let excess = least - context.own_bits;
            if excess > misfits[context.class].excess {
                misfits[context.class] = Misfit {
                    context: index,
                    excess,
                };
            }
        }
        misfits.sort_by(|one, other| other.excess.total_cmp(&one.excess));
        misfits
    }

    /// Moves the counts of the contexts that have changed class. Then numbers the classes that have
    /// members, in the order of their first.
    #[inline(always)]
    fn recount(&mut self) {
        for context in &self.contexts {
            let classes = [context.counted_in, context.class];
            if let Ok([from, to]) = self.classes.get_disjoint_mut(classes) {
                *to = joined(to, context.counts);
                *from = without(from, context.counts);
            }
        }
        let mut numbered = Vec::with_capacity(MAX_CLASSES);
        let mut numbers = [None; MAX_CLASSES];
        for context in &mut self.contexts {
            context.class = *numbers[context.class].get_or_insert_with(|| {
                numbered.push(self.classes[context.class]);
                numbered.len() - 1
            });
            context.counted_in = context.class;
        }
        self.classes = numbered;
    }

    /// Joins the two classes that gain most by it, while any do. Gives the bits that the classes
    /// then take.
    #[inline(always)]
    fn join_classes(&mut self) -> f32 {
        // The bits of two classes together, and on the diagonal those of one alone.
        let mut bits: [ByClass; MAX_CLASSES] = [[0.0; _]; _];
        let mut live: Vec<_> = (0..self.classes.len()).collect();
        let mut unpriced = live.clone();
        loop {
            while let Some(one) = unpriced.pop() {
                for &other in live.iter().filter(|other| !unpriced.contains(other)) {
                    bits[one][other] = self.bits_together(one, other);
                    bits[other][one] = bits[one][other];
                }
            }
            let Some([kept, dropped]) = best_join(&bits, &live) else {
                break;
            };
            self.classes[kept] = joined(&self.classes[kept], &self.classes[dropped]);
            for context in &mut self.contexts {
                if context.class == dropped {
                    context.class = kept;
                    context.counted_in = kept;
                }
            }
            live.retain(|&class| class != dropped);
            unpriced.push(kept);
        }
        self.recount();
        live.iter().map(|&class| bits[class][class]).sum()
    }

    /// The bits that two classes, or one named twice, take with one table.
    #[inline(always)]
    fn bits_together(&self, one: usize, other: usize) -> f32 {
        let counts = if one == other {
            self.classes[one]
        } else {
            joined(&self.classes[one], &self.classes[other])
        };
        entropy(&counts) + HEADER_FACTOR * table_bits(&counts) + charge(&counts, self.table_charge)
    }

    #[inline(always)]
    fn finish(self, bits: f32) -> Classes {
        // A value that never occurs takes the class before it, which is the cheapest to write.
        let mut map = Box::new([0; 256]);
        for context in &self.contexts {
            map[context.byte..].fill(context.class as u8);
        }
        let changes = map.array_windows().filter(|[one, next]| one != next);
        Classes {
            bits: bits + BITS_PER_CHANGE * changes.count() as f32,
            map,
            counts: self.classes,
            plain_bits: entropy(&self.overall),
        }
    }
}

/// Lists the symbols that have counts at the start of `room`, and gives their number.
#[inline(always)]
fn list_followers(counts: &Counts, room: &mut [Follower]) -> usize {
    // Zeros come in long runs in most data, and are skipped this many at a time.
    const GROUP: usize = 8;
    let room = &mut room[..256];
    let mut len = 0;
    let (groups, _) = counts.as_chunks::<GROUP>();
    for (index, group) in groups.iter().enumerate() {
        if *group != [0; GROUP] {
            for (symbol, &count) in (index * GROUP..).zip(group) {
                room[len % 256] = Follower {
                    symbol: symbol as u8,
                    count: float(count),
                };
                len += usize::from(count > 0);
            }
        }
    }
    len
}

/// The bits that some followers take in each of the first `CLASSES` classes.
#[inline(always)]
fn bits_by_class<const CLASSES: usize>(
    followers: &[Follower],
    symbol_bits: &[ByClass; 256],
) -> ByClass {
    let bits = |follower: &Follower, class: usize| {
        follower.count * symbol_bits[usize::from(follower.symbol)][class]
    };
    let mut sums = [0.0; MAX_CLASSES];
    // Two followers are added to each other first, so that fewer additions wait for the sum.
    let (twos, rest) = followers.as_chunks();
    for [one, other] in twos {
        for (class, sum) in sums[..CLASSES].iter_mut().enumerate() {
            *sum += bits(one, class) + bits(other, class);
        }
    }
    for last in rest {
        for (class, sum) in sums[..CLASSES].iter_mut().enumerate() {
            *sum += bits(last, class);
        }
    }
    sums
}

/// The two of the `live` classes that gain most by being joined, the lower first, if any gain.
#[inline(always)]
fn best_join(bits: &[ByClass; MAX_CLASSES], live: &[usize]) -> Option<[usize; 2]> {
    let mut best = None;
    let mut best_gain = 0.0;
    for (index, &one) in live.iter().enumerate() {
        for &other in &live[index + 1..] {
            let gain = bits[one][one] + bits[other][other] - bits[one][other];
            if gain > best_gain {
                best = Some([one, other]);
                best_gain = gain;
            }
        }
    }
    best
}
