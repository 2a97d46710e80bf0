//! Grouping the values of the previous byte into classes that share a table.
//!
//! This is k-means under KL divergence. It starts from one class, and each round splits off every class's worst
//! fitting member. At the end, classes that do not pay for their tables are joined again.

use super::sampling::sampled_entropy;
use super::split::{charge, table_bits};
use crate::entropy::tans::{ClassMap, MAX_CLASSES};
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::buffers::scratch;
use crate::support::cost::{entropy, float, joined, log2, present};

const ROUNDS: usize = 7;
/// A class's estimate of its symbols leans on that of all classes, with the weight of this many counts.
const PRIOR_COUNTS: f32 = 24.0;

/// A block's classes.
pub struct Classes {
    pub map: Box<ClassMap>,
    pub counts: Vec<Counts>,
    /// An estimate of the block's size, with the charges for its tables.
    pub bits: f32,
    /// The entropy of all classes together.
    pub plain_bits: f32,
}

/// A value of the previous byte that occurs.
struct Context {
    byte: usize,
    /// Where its followers end in [`Clusterer::followers`].
    end: usize,
    /// The bits that its followers would take with a table of their own.
    own_bits: f32,
    class: usize,
    /// The class whose counts hold its followers. It lags behind `class` until they are moved.
    counted_in: usize,
}

/// Finds classes, keeping scratch memory from one call to the next.
#[derive(Default)]
pub struct Clusterer {
    /// For each byte, the counts of the bytes after it.
    pairs: Vec<Counts>,
    /// The same without the zeros, as symbols and counts.
    followers: Vec<(u8, f32)>,
}

impl Clusterer {
    /// Groups the contexts of `bytes`, which is not empty. The byte before them counts as 0.
    pub fn cluster(&mut self, kernel: Kernel, bytes: &[u8], table_charge: f32) -> Classes {
        self.pairs.clear();
        self.pairs.resize(256, [0; 256]);
        kernel.run(
            #[inline(always)]
            || {
                self.count_pairs(bytes);
                let mut contexts = self.contexts();
                let overall = contexts.iter().fold([0; 256], |all, context| {
                    joined(&all, &self.pairs[context.byte])
                });
                let mut counts = vec![overall];
                for round in 0..ROUNDS {
                    let worst = self.assign(&mut contexts, &counts, &overall);
                    for (excess, context) in worst {
                        // A seed's class is likely to gain several times what the seed does.
                        if round + 1 < ROUNDS
                            && counts.len() < MAX_CLASSES
                            && 4.0 * excess > table_charge + 200.0
                        {
                            contexts[context].class = counts.len();
                            counts.push([0; 256]);
                        }
                    }
                    if contexts
                        .iter()
                        .all(|context| context.class == context.counted_in)
                    {
                        break;
                    }
                    self.recount(&mut contexts, &mut counts);
                }
                let bits = self.join_classes(&mut contexts, &mut counts, table_charge);
                // A value that never occurs takes the class before it, which is the cheapest to write.
                let mut map = Box::new([0; 256]);
                contexts
                    .iter()
                    .for_each(|context| map[context.byte..].fill(context.class as u8));
                let changes = map.windows(2).filter(|pair| pair[0] != pair[1]).count();
                Classes {
                    map,
                    counts,
                    bits: bits + 6.0 * changes as f32,
                    plain_bits: entropy(&overall),
                }
            },
        )
    }

    #[inline(always)]
    fn count_pairs(&mut self, bytes: &[u8]) {
        let pairs = self
            .pairs
            .as_flattened_mut()
            .first_chunk_mut::<{ 1 << 16 }>()
            .expect("there are 256 rows");
        pairs[usize::from(bytes[0])] += 1;
        // Neighbouring pairs are often equal, and an increment must wait for the last one of the same counter.
        // Taking turns among distant parts keeps them apart.
        const PARTS: usize = 4;
        let part_len = (bytes.len() - 1) / (4 * PARTS) * 4;
        let parts: [&[u8]; PARTS] =
            std::array::from_fn(|part| &bytes[part * part_len..][..part_len + 1]);
        for at in (0..part_len).step_by(4) {
            let fives = parts.map(|part| &part[at..at + 5]);
            for step in 0..4 {
                for five in fives {
                    pairs[usize::from(u16::from_be_bytes([five[step], five[step + 1]]))] += 1;
                }
            }
        }
        bytes[PARTS * part_len..]
            .windows(2)
            .for_each(|pair| pairs[usize::from(pair[0]) << 8 | usize::from(pair[1])] += 1);
    }

    /// The contexts that occur, all in class 0.
    #[inline(always)]
    fn contexts(&mut self) -> Vec<Context> {
        let (mut contexts, mut end) = (Vec::with_capacity(256), 0);
        let followers = scratch(&mut self.followers, 1 << 16);
        for (byte, counts) in self.pairs.iter().enumerate() {
            if present(counts) > 0 {
                for (eight, counts) in counts
                    .as_chunks::<8>()
                    .0
                    .iter()
                    .enumerate()
                    .filter(|(_, all)| **all != [0; 8])
                {
                    for (at, &count) in counts.iter().enumerate() {
                        followers[end % (1 << 16)] = ((8 * eight + at) as u8, float(count));
                        end += usize::from(count > 0);
                    }
                }
                contexts.push(Context {
                    byte,
                    end,
                    own_bits: sampled_entropy(counts),
                    class: 0,
                    counted_in: 0,
                });
            }
        }
        contexts
    }

    /// Moves the counts of the contexts that have changed class. Then numbers the classes that have members, in the
    /// order of their first.
    #[inline(always)]
    fn recount(&self, contexts: &mut [Context], counts: &mut Vec<Counts>) {
        for context in contexts
            .iter()
            .filter(|context| context.class != context.counted_in)
        {
            let own = &self.pairs[context.byte];
            counts[context.counted_in]
                .iter_mut()
                .zip(own)
                .for_each(|(count, own)| *count -= own);
            counts[context.class]
                .iter_mut()
                .zip(own)
                .for_each(|(count, own)| *count += own);
        }
        let (unnumbered, mut numbers) = (
            std::mem::replace(counts, Vec::with_capacity(MAX_CLASSES)),
            [None; MAX_CLASSES],
        );
        for context in contexts {
            context.class = *numbers[context.class].get_or_insert_with(|| {
                counts.push(unnumbered[context.class]);
                counts.len() - 1
            });
            context.counted_in = context.class;
        }
    }

    /// Moves each context to the class that codes it best. Gives each class's worst fitting member with its excess
    /// bits, the worst first.
    #[inline(always)]
    fn assign(
        &self,
        contexts: &mut [Context],
        counts: &[Counts],
        overall: &Counts,
    ) -> Vec<(f32, usize)> {
        let prior = PRIOR_COUNTS / float(overall.iter().sum());
        let mut bits = [[0.0; MAX_CLASSES]; 256];
        for (class, counts) in counts.iter().enumerate() {
            let (total, mut own) = (float(counts.iter().sum()) + PRIOR_COUNTS, [0.0; 256]);
            for symbol in 0..256 {
                own[symbol] =
                    -log2((float(counts[symbol]) + prior * float(overall[symbol])) / total);
            }
            bits.iter_mut()
                .zip(own)
                .for_each(|(bits, own)| bits[class] = own);
        }
        let (mut worst, mut start) = (vec![(0.0, 0); counts.len()], 0);
        for (at, context) in contexts.iter_mut().enumerate() {
            // Two sums, so that each addition need not wait for the last.
            let mut sums = [[0.0f32; MAX_CLASSES]; 2];
            let (pairs, odd) = self.followers[start..context.end].as_chunks::<2>();
            for pair in pairs
                .iter()
                .copied()
                .chain(odd.iter().map(|&last| [last, (0, 0.0)]))
            {
                for (sums, (symbol, count)) in sums.iter_mut().zip(pair) {
                    sums.iter_mut()
                        .zip(&bits[usize::from(symbol)])
                        .for_each(|(sum, bits)| *sum += count * bits);
                }
            }
            let mut least = f32::MAX;
            for (class, (even, odd)) in sums[0].iter().zip(&sums[1]).enumerate().take(counts.len())
            {
                let bits = even + odd;
                (context.class, least) = if bits < least {
                    (class, bits)
                } else {
                    (context.class, least)
                };
            }
            if least - context.own_bits > worst[context.class].0 {
                worst[context.class] = (least - context.own_bits, at);
            }
            start = context.end;
        }
        worst.sort_by(|a, b| b.0.total_cmp(&a.0));
        worst
    }

    /// Joins the two classes that gain most by it, while any do. Gives the bits that the classes then take.
    #[inline(always)]
    fn join_classes(
        &self,
        contexts: &mut [Context],
        counts: &mut Vec<Counts>,
        table_charge: f32,
    ) -> f32 {
        // `bits[a][b]` is for classes `a` and `b` together, and `bits[a][a]` for `a` alone.
        let (mut bits, mut live) = (
            [[0.0; MAX_CLASSES]; MAX_CLASSES],
            (0..counts.len()).collect::<Vec<_>>(),
        );
        let mut unpriced = live.clone();
        loop {
            while let Some(a) = unpriced.pop() {
                for &b in live.iter().filter(|b| !unpriced.contains(b)) {
                    let both = if a == b {
                        counts[a]
                    } else {
                        joined(&counts[a], &counts[b])
                    };
                    // Tables of one block are less alike than those of one class, so their headers are longer.
                    bits[a][b] =
                        entropy(&both) + 1.3 * table_bits(&both) + charge(&both, table_charge);
                    bits[b][a] = bits[a][b];
                }
            }
            let pairs = live
                .iter()
                .flat_map(|&a| live.iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
            let gains = pairs.map(|(a, b)| (bits[a][a] + bits[b][b] - bits[a][b], a, b));
            let Some((_, a, b)) = gains
                .filter(|gain| gain.0 > 0.0)
                .max_by(|x, y| x.0.total_cmp(&y.0))
            else {
                break;
            };
            counts[a] = joined(&counts[a], &counts[b]);
            contexts
                .iter_mut()
                .filter(|context| context.class == b)
                .for_each(|context| (context.class, context.counted_in) = (a, a));
            live.retain(|&class| class != b);
            unpriced.push(a);
        }
        self.recount(contexts, counts);
        live.iter().map(|&class| bits[class][class]).sum()
    }
}
