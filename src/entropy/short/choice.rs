//! Choosing a short channel's table, from estimates alone.

use super::built_in::{COSTS, Costs};
use super::header::{Header, Predictor};
use super::roots::{GROUP_LEN, Roots};
use super::shapes::SHAPES;
use super::{LEAST_TABLE_LOG, MOST_STATES_PER_BYTE, TABLE_LOG_BITS};
use crate::kernel::short::{FEWEST_LANES, MOST_TABLE_LOG};
use crate::support::cost::{Counts, float, log2, present};

/// The bits that a symbol loses because its root is rounded.
const ROOT_LOSS: f32 = 0.8;
/// A header takes at least about this many bits for each of its symbols.
const LEAST_HEADER_BITS_PER_SYMBOL: f32 = 1.8;
/// The bits that a described table must save, for the time that both sides take to make it.
const TABLE_CHARGE: f32 = 12.0;
/// The same for each of its states.
const STATE_CHARGE: f32 = 0.03;
/// How fast the slots that a symbol wastes fall as its count rises.
const WASTE_DECAY: f32 = 6.0;
/// The bits of a channel's first two bytes and its start mark, less those of a stored one's byte.
const OPENING_BITS: f32 = 14.0;

/// The table that a channel is coded with.
#[expect(clippy::large_enum_variant, reason = "a box would allocate")]
pub enum Choice {
    /// That of the shape at this place in the list.
    BuiltIn(usize),
    Described {
        roots: Roots,
        header: Header,
        table_log: u32,
    },
}

/// Something that may be chosen, and the bits that it would take.
struct Priced<T> {
    option: T,
    bits: f32,
}

/// The cheapest table for `len` bytes with these counts, unless storing them is cheaper still.
#[inline(always)]
pub fn choose(counts: &Counts, len: usize) -> Option<Choice> {
    let (all_groups, _) = counts.as_chunks();
    let groups = all_groups.iter().rposition(is_used)? + 1;
    let used = &counts[..groups * GROUP_LEN];
    let symbols = present(counts);

    let share = 1.0 / len as f32;
    let entropy = sum_over(
        used,
        #[inline(always)]
        |count| count * -log2(count * share),
    );
    // Each lane's first state takes bits, and its last symbol takes none.
    let last_symbols = FEWEST_LANES as f32 * entropy * share;
    let stored_bits = 8.0 * len as f32 - OPENING_BITS + last_symbols;
    let shape = nearest_shape(used);
    let built_in = (shape.bits < stored_bits).then_some(Choice::BuiltIn(shape.option));
    let to_beat = shape.bits.min(stored_bits);

    let fixed_bits = entropy + ROOT_LOSS * symbols as f32 + TABLE_CHARGE + TABLE_LOG_BITS as f32;
    let least_state_bits = (FEWEST_LANES as u32 * LEAST_TABLE_LOG) as f32;
    if fixed_bits + least_state_bits + LEAST_HEADER_BITS_PER_SYMBOL * symbols as f32 >= to_beat {
        return built_in;
    }
    let roots = Roots::of_counts(counts, groups, len);
    let mut header = Header::new(&roots, Predictor::Shape(shape.option), len);
    for predictor in [Predictor::Previous, Predictor::Zero] {
        let other = Header::new(&roots, predictor, len);
        if other.bits < header.bits {
            header = other;
        }
    }
    let size = table_size(used, symbols, len);
    if fixed_bits + header.bits as f32 + size.bits >= to_beat {
        return built_in;
    }
    Some(Choice::Described {
        roots,
        header,
        table_log: size.option,
    })
}

/// The shape whose table takes the fewest bits, with those of the lanes' first states.
#[inline(always)]
fn nearest_shape(counts: &[u32]) -> Priced<usize> {
    let mut totals: Costs = [0.0; _];
    for (total, shape) in totals.iter_mut().zip(SHAPES) {
        *total = (FEWEST_LANES as u32 * shape.table_log) as f32;
    }
    let (count_groups, _) = counts.as_chunks::<GROUP_LEN>();
    let (cost_groups, _) = COSTS.as_chunks::<GROUP_LEN>();
    for (counts, costs) in count_groups.iter().zip(cost_groups) {
        if is_used(counts) {
            for (&count, costs) in counts.iter().zip(costs) {
                totals = std::array::from_fn(|shape| totals[shape] + float(count) * costs[shape]);
            }
        }
    }
    // Positive floats are ordered as their bits are.
    let totals = totals.map(f32::to_bits);
    let totals = &totals[..SHAPES.len()];
    let least = totals
        .iter()
        .fold(u32::MAX, |least, &total| least.min(total));
    Priced {
        option: totals.iter().take_while(|&&total| total != least).count(),
        bits: f32::from_bits(least),
    }
}

#[inline(always)]
fn is_used(group: &[u32; GROUP_LEN]) -> bool {
    *group != [0; GROUP_LEN]
}

/// The logarithm of the best number of states, and the bits that depend on it.
#[inline(always)]
fn table_size(counts: &[u32], symbols: u32, len: usize) -> Priced<u32> {
    let most = (MOST_STATES_PER_BYTE * len).ilog2().min(MOST_TABLE_LOG);
    let least = symbols.next_power_of_two().ilog2().max(LEAST_TABLE_LOG);
    // A table larger than its channel is never worth its states.
    let first = (len.ilog2() + 1).clamp(least, most);
    let mut best = Priced {
        option: first,
        bits: f32::MAX,
    };
    for table_log in (least..=first).rev() {
        let states = (1u32 << table_log) as f32;
        let bytes_per_slot = len as f32 / states;
        // A symbol far below one slot wastes that slot, and a common one loses only by rounding.
        let waste = sum_over(
            counts,
            #[inline(always)]
            |count| f32::from(count > 0.0) / (bytes_per_slot + WASTE_DECAY * count),
        );
        let loss = std::f32::consts::LOG2_E * bytes_per_slot * bytes_per_slot * waste;
        let bits = loss + (FEWEST_LANES as u32 * table_log) as f32 + STATE_CHARGE * states;
        if bits >= best.bits {
            break;
        }
        best = Priced {
            option: table_log,
            bits,
        };
    }
    best
}

/// The sum of a term for each count of some whole groups, in an order that vectors can keep.
#[inline(always)]
fn sum_over(counts: &[u32], term: impl Fn(f32) -> f32) -> f32 {
    let mut terms = [0.0; 256];
    for (slot, &count) in terms.iter_mut().zip(counts) {
        *slot = term(float(count));
    }
    let mut sums = [0.0; GROUP_LEN];
    let (groups, _) = terms[..counts.len()].as_chunks::<GROUP_LEN>();
    for group in groups {
        sums = std::array::from_fn(|at| sums[at] + group[at]);
    }
    sums.iter().sum()
}
