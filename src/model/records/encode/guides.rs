//! Finding for each column of integers another that predicts it: its guide.
//!
//! Every pair of columns is first ranked by a few of its rows, and only the best are priced.

use super::columns::{Coded, Column, Integers};
use super::price::{Choice, LEAST_SAVING, Priced, Pricer};
use crate::kernel::Kernel;
use crate::model::records::format::{Mode, Predictor};
use crate::model::records::pieces::{SCATTER, spread};

/// A column has too little to gain if it takes fewer bits than this an integer, or the next many in
/// all.
const LEAST_BITS: f32 = 4.0 * LEAST_SAVING;
const LEAST_TOTAL_BITS: f32 = 400.0;
/// About the bits that naming a guide takes.
const GUIDE_BITS: f32 = 24.0;
/// A guide must leave at most this share of a column's bits, to pay for its time.
const MOST_SHARE: f32 = 0.95;
/// The columns on each side that may be a guide. The quick levels try one for each this many rows,
/// within the next two bounds.
const ROWS_PER_NEIGHBOUR: usize = 256;
const LEAST_NEIGHBOURS: usize = 6;
const MOST_NEIGHBOURS: usize = 20;
const THOROUGH_NEIGHBOURS: usize = 128;
/// The best-ranked guides of each kind that the thorough levels price. The quick ones price one.
const THOROUGH_FINALISTS: usize = 3;
/// Pairs are ranked by one row in this many, within the next two bounds.
const ROWS_PER_PROBE: usize = 32;
const LEAST_PROBES: usize = 12;
const MOST_PROBES: usize = 96;
/// The thorough levels rank them by this many rows.
const THOROUGH_PROBES: usize = 384;
/// Earlier rows with the same key are looked for among this many for each probe.
const KEY_ROWS_PER_PROBE: usize = 32;
/// About the bits that it takes to say that a prediction is wrong, before saying by how much.
const MISS_BITS: u32 = 2;
/// What the time that a keyed predictor takes is worth at the quick levels, in bits an integer.
const KEY_TIME_BITS: f32 = 3.0;
/// A key is priced if it seems to save this share of a column's bits.
const LEAST_KEY_GAIN: f32 = 0.1;

/// Gives each column the guide that saves it most, so that no columns guide each other in a circle.
pub fn choose(kernel: Kernel, columns: &mut [Column], integers: &Integers, pricer: &mut Pricer) {
    let mut members: Vec<Member> = (columns.iter().enumerate())
        .filter_map(|(number, column)| Some(Member::new(number, column.integers?)))
        .collect();
    members.sort_by_key(|member| member.coded.place.len);
    for members in members.chunk_by_mut(|a, b| a.coded.place.len == b.coded.place.len) {
        if members.len() > 1 && members.iter().any(Member::may_gain) {
            let mut group = Group {
                kernel,
                integers,
                pricer,
                members,
            };
            group.choose();
        }
        for member in members {
            columns[member.number].integers = Some(member.coded);
        }
    }
}

/// A column among others of as many integers.
struct Member {
    number: usize,
    coded: Coded,
    /// The member that has become its guide.
    guide: Option<usize>,
    /// Its integers in the probed rows, and in the rows before those.
    probed: Vec<u64>,
    above: Vec<u64>,
    /// Rows in which it has an integer again, each with the row in which it last had it.
    repeats: Vec<Repeat>,
    /// The share of rows that are such repeats.
    repeat_share: f32,
}

#[derive(Clone, Copy)]
struct Repeat {
    row: u32,
    earlier_row: u32,
}

impl Member {
    fn new(number: usize, coded: Coded) -> Self {
        Self {
            number,
            coded,
            guide: None,
            probed: Vec::new(),
            above: Vec::new(),
            repeats: Vec::new(),
            repeat_share: 0.0,
        }
    }

    fn may_gain(&self) -> bool {
        let bits = self.coded.priced.bits;
        bits > LEAST_BITS && bits * self.coded.place.len as f32 > LEAST_TOTAL_BITS
    }

    fn probe(&mut self, values: &[u64], probes: usize) {
        self.probed.extend(spread(&values[1..], probes));
        self.above
            .extend(spread(&values[..values.len() - 1], probes));
    }

    fn find_repeats(&mut self, values: &[u64], probes: usize, last_rows: &mut Vec<u32>) {
        let len = values.len().min(probes * KEY_ROWS_PER_PROBE);
        let start = (values.len() - len) / 2;
        let table_bits = len.next_power_of_two().ilog2() + 1;
        last_rows.clear();
        last_rows.resize(1 << table_bits, 0);
        let mut slot = |row: usize| {
            let slot = values[row].wrapping_mul(SCATTER) >> (64 - table_bits);
            std::mem::replace(&mut last_rows[slot as usize], row as u32)
        };
        // The first rows have had little time to see their keys, so only the last quarter counts.
        let counted = start + len * 3 / 4;
        (start..counted).for_each(|row| _ = slot(row));
        // A key that stays the same says no more than the row before does.
        let is_repeat = |repeat: &Repeat| {
            repeat.earlier_row + 1 < repeat.row
                && values[repeat.row as usize] == values[repeat.earlier_row as usize]
        };
        let repeats: Vec<Repeat> = (counted..start + len)
            .map(|row| Repeat {
                row: row as u32,
                earlier_row: slot(row),
            })
            .filter(is_repeat)
            .collect();
        self.repeat_share = repeats.len() as f32 / (start + len - counted) as f32;
        self.repeats.extend(spread(&repeats, probes));
    }
}

/// A guide with its price.
#[derive(Clone, Copy)]
struct Offer {
    member: usize,
    guide: usize,
    priced: Priced,
    saving: f32,
}

/// A way to predict, with a rough price that serves only to rank it.
#[derive(Clone, Copy)]
struct Ranked {
    guide: usize,
    choice: Choice,
    bits: f32,
}

struct Group<'a> {
    kernel: Kernel,
    integers: &'a Integers,
    pricer: &'a mut Pricer,
    members: &'a mut [Member],
}

impl Group<'_> {
    fn choose(&mut self) {
        let count = self.members[0].coded.place.len();
        let probes = match self.pricer.is_thorough {
            true => THOROUGH_PROBES,
            false => (count / ROWS_PER_PROBE).clamp(LEAST_PROBES, MOST_PROBES),
        };
        let mut last_rows = Vec::new();
        let needs_keys = self
            .members
            .iter()
            .any(|member| self.may_gain_from_key(member));
        for member in self.members.iter_mut() {
            let values = member.coded.place.of(&self.integers.values);
            member.probe(values, probes);
            if needs_keys {
                member.find_repeats(values, probes, &mut last_rows);
            }
        }

        let mut offers: Vec<Offer> = (0..self.members.len())
            .filter_map(|member| self.best_offer(member))
            .collect();
        offers.sort_by(|a, b| a.saving.total_cmp(&b.saving));
        while let Some(offer) = offers.pop() {
            if !self.depends_on(offer.guide, offer.member) {
                self.members[offer.member].guide = Some(offer.guide);
                self.members[offer.member].coded.priced = offer.priced;
            } else if let Some(next) = self.best_offer(offer.member) {
                let place = offers.partition_point(|other| other.saving < next.saving);
                offers.insert(place, next);
            }
        }
    }

    /// What the time that a keyed predictor takes is worth, in bits an integer.
    fn key_time_bits(&self) -> f32 {
        if self.pricer.is_thorough {
            0.0
        } else {
            KEY_TIME_BITS
        }
    }

    fn may_gain_from_key(&self, member: &Member) -> bool {
        member.coded.priced.bits > self.key_time_bits()
    }

    /// Whether `member` is `other`, or is guided by it, directly or not.
    fn depends_on(&self, member: usize, other: usize) -> bool {
        std::iter::successors(Some(member), |&one| self.members[one].guide).any(|one| one == other)
    }

    fn best_offer(&mut self, member: usize) -> Option<Offer> {
        let own = &self.members[member];
        if !own.may_gain() {
            return None;
        }
        let coded = own.coded;
        let is_thorough = self.pricer.is_thorough;
        let reach = if is_thorough {
            THOROUGH_NEIGHBOURS
        } else {
            (coded.place.len() / ROWS_PER_NEIGHBOUR).clamp(LEAST_NEIGHBOURS, MOST_NEIGHBOURS)
        };
        let guides = member.saturating_sub(reach)..self.members.len().min(member + reach + 1);
        let mut by_arithmetic = Vec::new();
        let mut by_key = Vec::new();
        self.kernel.run(
            #[inline(always)]
            || {
                for guide in guides.filter(|&guide| !self.depends_on(guide, member)) {
                    by_arithmetic.extend(self.rank_arithmetic(member, guide));
                    by_key.extend(self.rank_key(member, guide));
                }
            },
        );

        let column = self.integers.sequence(coded.place, coded.has_ids);
        let naming_bits = GUIDE_BITS / coded.place.len as f32;
        let mut to_beat = MOST_SHARE * coded.priced.bits - LEAST_SAVING - naming_bits;
        let mut best = None;
        for mut ranked in [by_arithmetic, by_key] {
            ranked.sort_by(|a, b| a.bits.total_cmp(&b.bits));
            ranked.truncate(if is_thorough { THOROUGH_FINALISTS } else { 1 });
            for Ranked { guide, choice, .. } in ranked {
                let guide_values = self.members[guide].coded.place.of(&self.integers.values);
                let is_keyed = matches!(choice.predictor, Predictor::Keyed(_));
                let also = (choice.mode == Mode::Relative && (is_keyed || is_thorough))
                    .then(|| Choice::matching(choice.predictor));
                for choice in [Some(choice), also].into_iter().flatten() {
                    let priced = self.pricer.price(self.kernel, choice, column, guide_values);
                    let time_bits = if is_keyed { self.key_time_bits() } else { 0.0 };
                    let cost = priced.bits + time_bits;
                    if cost < to_beat {
                        to_beat = cost;
                        best = Some(Offer {
                            member,
                            guide,
                            priced,
                            saving: coded.priced.bits - priced.bits,
                        });
                    }
                }
            }
        }
        best
    }

    /// The best way to predict a number from the guide's number, if it looks better than none.
    #[inline(always)]
    fn rank_arithmetic(&self, member: usize, guide: usize) -> Option<Ranked> {
        let own = &self.members[member];
        let other = &self.members[guide];
        if own.coded.has_ids != other.coded.has_ids {
            return None;
        }
        let mut totals = [0; 4];
        let rows = own
            .probed
            .iter()
            .zip(&own.above)
            .zip(other.probed.iter().zip(&other.above));
        for ((&value, &previous), (&beside, &above)) in rows {
            let changed = previous.wrapping_add(beside.wrapping_sub(above));
            for (total, prediction) in totals.iter_mut().zip([previous, beside, above, changed]) {
                *total += miss_bits(value, prediction);
            }
        }
        let [alone, guided @ ..] = totals;
        let predictors = [Predictor::Beside, Predictor::Above, Predictor::Change];
        let (total, predictor) = guided
            .into_iter()
            .zip(predictors)
            .min_by_key(|&(total, _)| total)?;
        (total < alone).then(|| Ranked {
            guide,
            choice: Choice::relative(predictor(other.number)),
            bits: total as f32,
        })
    }

    /// How well a column repeats where the guide does.
    #[inline(always)]
    fn rank_key(&self, member: usize, guide: usize) -> Option<Ranked> {
        let own = &self.members[member].coded;
        let key = &self.members[guide];
        if key.repeats.is_empty() || !self.may_gain_from_key(&self.members[member]) {
            return None;
        }
        let values = own.place.of(&self.integers.values);
        // A wrong id is no better for being close, and a wrong number costs no more than alone.
        let most_bits = own.priced.bits as u32 + 1 + MISS_BITS;
        let least_bits = if own.has_ids { most_bits } else { 0 };
        let mut gain = 0;
        for repeat in &key.repeats {
            let value = values[repeat.row as usize];
            let bits = |row: u32| {
                let bits = miss_bits(value, values[row as usize]);
                bits.max(least_bits * u32::from(bits > 0)).min(most_bits) as i32
            };
            gain += bits(repeat.row - 1) - bits(repeat.earlier_row);
        }
        let gain = gain as f32 / key.repeats.len() as f32 * key.repeat_share;
        let predictor = Predictor::Keyed(key.number);
        (gain > (LEAST_KEY_GAIN * own.priced.bits).max(self.key_time_bits() / 2.0)).then(|| {
            Ranked {
                guide,
                choice: if own.has_ids {
                    Choice::matching(predictor)
                } else {
                    Choice::relative(predictor)
                },
                bits: -gain,
            }
        })
    }
}

/// Very roughly, the bits that it takes to put a prediction right.
#[inline(always)]
fn miss_bits(value: u64, prediction: u64) -> u32 {
    let distance = (value.wrapping_sub(prediction) as i64).unsigned_abs();
    (64 - distance.leading_zeros()) + MISS_BITS * u32::from(distance > 0)
}
