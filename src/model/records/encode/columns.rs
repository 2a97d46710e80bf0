//! Giving each column the type that suits its values, and so growing the tree of a frame's columns.

use super::echo::{self, Echo};
use super::list::{self, List};
use super::notation;
use super::parse::parse_all;
use super::parts::{self, Affixes, Parts};
use super::price::{Priced, Pricer, Sequence};
use crate::kernel::Kernel;
use crate::kernel::records::Span;
use crate::model::records::format::{Limits, MOST_COLUMNS, MOST_DEPTH, Notation, OTHER, spend};
use crate::model::records::split::{Pool, Records, cut_tails, split_values};

/// A column of fewer values than this is left as text.
const FEW_VALUES: usize = 6;
/// Numbers that take more bits each than this may do better as a list, if they repeat.
const DEAR_NUMBER: f32 = 7.0;
/// A list of numbers must leave at most this share of their bits.
const LIST_SHARE: f32 = 0.9;
/// The quick levels first try such a list on one value in this many, and on at least the next many.
const VALUES_PER_TRIED: usize = 8;
const LEAST_TRIED: usize = 4096;
/// Numbers of more bytes than this are slow to parse and to print.
const LONG_NUMBER: usize = 10;
/// A list is short if each entry is used this many times on average.
const SHORT_LIST_USES: usize = 8;
/// Text is worth a list if at least one value in this many is a repeat.
const VALUES_PER_REPEAT: usize = 6;
/// A column gets one notation, and its misfits one more. Theirs are seldom numbers.
const MOST_NOTATIONS: usize = 2;

/// The integers of all columns.
#[derive(Default)]
pub struct Integers {
    pub values: Vec<u64>,
    /// For each, [`OTHER`] if it is a new id or a misfit, and otherwise 0.
    pub marks: Vec<u8>,
}

impl Integers {
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    fn truncate(&mut self, len: usize) {
        self.values.truncate(len);
        self.marks.truncate(len);
    }

    /// Adds ids, which count up from 0 in the order of their first use.
    fn add_ids(&mut self, kernel: Kernel, ids: &[u32]) -> Span {
        /// Most runs of this many ids have no new one, which one look shows.
        const RUN_LEN: usize = 64;
        let place = Span::new(self.values.len(), ids.len());
        self.marks.resize(place.end(), 0);
        let marks = self.marks[place.start()..].chunks_mut(RUN_LEN);
        let mut next = 0;
        kernel.run(
            #[inline(always)]
            || {
                self.values.extend(ids.iter().map(|&id| u64::from(id)));
                for (marks, ids) in marks.zip(ids.chunks(RUN_LEN)) {
                    if ids.iter().fold(0, |most, &id| id.max(most)) < next {
                        continue;
                    }
                    for (mark, &id) in marks.iter_mut().zip(ids) {
                        *mark = OTHER * u8::from(id == next);
                        next = next.max(id + 1);
                    }
                }
            },
        );
        place
    }

    pub fn sequence(&self, place: Span, has_ids: bool) -> Sequence<'_> {
        Sequence {
            values: place.of(&self.values),
            marks: place.of(&self.marks),
            has_ids,
        }
    }
}

pub struct Column {
    pub count: usize,
    /// The top-level column that it belongs to, from 1.
    pub label: usize,
    pub kind: Kind,
    /// Where its integers are, and how they are best coded.
    pub integers: Option<Coded>,
}

#[derive(Clone, Copy)]
pub struct Coded {
    pub place: Span,
    pub has_ids: bool,
    pub priced: Priced,
}

pub enum Kind {
    Text(Vec<Span>),
    List,
    Numbers(Notation),
    Shapes(Parts),
    Echo { source: usize, flags: Vec<u8> },
}

/// Where in the tree a column is, and what it may therefore be.
#[derive(Clone, Copy)]
struct Position {
    label: usize,
    depth: usize,
    may_be_list: bool,
    /// How many more columns of numbers, each for the misfits of the last, are worth a try.
    numbers_left: usize,
    may_be_split: bool,
}

impl Position {
    fn below(self) -> Self {
        Self {
            depth: self.depth + 1,
            ..self
        }
    }
}

/// The tree of a frame's columns, each before its children.
///
/// A method gives `None` if the tree would break a limit of the format.
pub struct Tree<'a> {
    pub kernel: Kernel,
    pub text: &'a [u8],
    pub columns: Vec<Column>,
    pub integers: &'a mut Integers,
    /// What is left of the format's limits.
    pub limits: Limits,
    pub pool: &'a mut Pool,
    pub list: &'a mut list::Memory,
    pub pricer: &'a mut Pricer,
}

impl Tree<'_> {
    /// Adds the whole tree, and gives the number of top-level columns.
    pub fn add_root(&mut self, records: Records) -> Option<usize> {
        if records.field_count() + records.ids.len() > self.limits.values {
            return None;
        }
        let labels = records.columns.len().min(MOST_COLUMNS);
        let root = Position {
            label: 0,
            depth: 1,
            may_be_list: true,
            numbers_left: MOST_NOTATIONS,
            may_be_split: true,
        };
        self.add_shapes(records, root)?;
        Some(labels)
    }

    fn push(
        &mut self,
        count: usize,
        kind: Kind,
        integers: Option<Coded>,
        at: Position,
    ) -> Option<()> {
        let has_room = self.columns.len() < MOST_COLUMNS && at.depth <= MOST_DEPTH;
        (has_room && spend(&mut self.limits.values, count)).then(|| {
            self.columns.push(Column {
                count,
                label: at.label,
                kind,
                integers,
            });
        })
    }

    fn count_as_built(&mut self, values: &[Span]) -> Option<()> {
        let len = values.iter().map(|value| value.len()).sum();
        spend(&mut self.limits.built_bytes, len).then_some(())
    }

    fn price(&mut self, place: Span, has_ids: bool) -> Coded {
        let sequence = self.integers.sequence(place, has_ids);
        Coded {
            place,
            has_ids,
            priced: self.pricer.best_alone(self.kernel, sequence),
        }
    }

    fn add_shapes(&mut self, mut records: Records, at: Position) -> Option<()> {
        let text = self.text;
        let affixes: Vec<Affixes> = (records.columns.iter_mut())
            .map(|values| parts::strip_affixes(text, values))
            .collect();
        let parts = parts::gather(text, &records, &affixes, &mut self.limits.parts)?;
        let ids = (records.shapes.len() > 1).then(|| {
            let place = self.integers.add_ids(self.kernel, &records.ids);
            self.price(place, true)
        });
        self.push(records.ids.len(), Kind::Shapes(parts), ids, at)?;

        let is_root = at.depth == 1;
        let mut echoes = if is_root {
            echo::find(text, &records.columns)
        } else {
            Vec::new()
        };
        let mut numbers = vec![0; records.columns.len()];
        for (index, values) in records.columns.into_iter().enumerate() {
            numbers[index] = self.columns.len();
            let mut child = at.below();
            if is_root {
                child.label = index + 1;
            }
            if values.is_empty() {
                self.pool.give_back(values);
            } else if let Some(echo) = echoes.iter_mut().find(|echo| echo.column == index) {
                self.add_echo(values, echo, child)?;
            } else if echoes.iter().any(|echo| echo.source == index) {
                let list = self.list(&values, false)?;
                self.add_list(list, values, child)?;
            } else {
                self.add(values, child)?;
            }
        }
        if is_root {
            for column in &mut self.columns {
                if let Kind::Echo { source, .. } = &mut column.kind {
                    *source = numbers[*source];
                }
            }
        }
        Some(())
    }

    /// Adds a column whose values hold those of another, with the text before and after them.
    fn add_echo(&mut self, values: Vec<Span>, echo: &mut Echo, at: Position) -> Option<()> {
        let count = values.len();
        self.count_as_built(&values)?;
        self.pool.give_back(values);
        let mut sides = [
            std::mem::take(&mut echo.before),
            std::mem::take(&mut echo.after),
        ];
        let [before, after] = sides
            .each_mut()
            .map(|side| parts::strip_affixes(self.text, side));
        let parts = parts::in_a_row(
            self.text,
            &[before, Affixes::default(), after],
            &mut self.limits.parts,
        )?;
        self.push(count, Kind::Shapes(parts), None, at)?;
        let [before, after] = sides;
        if !before.is_empty() {
            self.add(before, at.below())?;
        }
        let kind = Kind::Echo {
            source: echo.source,
            flags: std::mem::take(&mut echo.flags),
        };
        self.push(count, kind, None, at.below())?;
        if !after.is_empty() {
            self.add(after, at.below())?;
        }
        Some(())
    }

    fn add(&mut self, values: Vec<Span>, at: Position) -> Option<()> {
        let count = values.len();
        // The last columns are kept for text, which needs no children.
        let has_room = at.depth < MOST_DEPTH && self.columns.len() < MOST_COLUMNS / 2;
        if count < FEW_VALUES || !has_room {
            return self.push(count, Kind::Text(values), None, at);
        }
        let notation = (at.numbers_left > 0)
            .then(|| notation::guess(self.text, &values))
            .flatten();
        let is_long = values[count / 2].len() > LONG_NUMBER;
        let mut list = None;
        let has_tried_list = at.may_be_list && (notation.is_none() || is_long);
        if has_tried_list {
            list = self.list(&values, true);
        }
        if let Some(short) = list.take_if(|list| list.entries.len() * SHORT_LIST_USES <= count) {
            return self.add_list(short, values, at);
        }

        if let Some(notation) = notation {
            if at.may_be_split
                && let Some(cut) = notation::noisy_tail(self.text, &values, &notation)
            {
                let text = self.text;
                let records = cut_tails(text, &values, self.pool, |value| {
                    cut.head_len(value.of(text))
                });
                return self.add_split(records, values, at);
            }
            let (coded, misfits) = self.parse(&notation, &values);
            if at.may_be_list
                && !has_tried_list
                && self.may_gain_from_list(&values, coded.priced.bits)
            {
                list = self.list(&values, true);
            }
            let list = list.filter(|list| self.is_cheaper(list, coded.priced.bits));
            if let Some(list) = list {
                self.integers.truncate(coded.place.start());
                return self.add_list(list, values, at);
            }
            self.pool.give_back(values);
            self.push(count, Kind::Numbers(notation), Some(coded), at)?;
            if misfits.is_empty() {
                return Some(());
            }
            let mut child = at.below();
            child.numbers_left -= 1;
            return self.add(misfits, child);
        }

        let has_repeats = |list: &List| list.entries.len() <= count - count / VALUES_PER_REPEAT;
        if let Some(list) = list.filter(has_repeats) {
            return self.add_list(list, values, at);
        }
        if at.may_be_split
            && let Some(records) = split_values(self.text, &values, self.pool)
        {
            return self.add_split(records, values, at);
        }
        self.push(count, Kind::Text(values), None, at)
    }

    fn add_split(&mut self, records: Records, values: Vec<Span>, mut at: Position) -> Option<()> {
        self.count_as_built(&values)?;
        self.pool.give_back(values);
        at.may_be_split = false;
        at.may_be_list = true;
        at.numbers_left = MOST_NOTATIONS;
        self.add_shapes(records, at)
    }

    /// Parses the values as numbers, and gives their integers and the values that are none.
    fn parse(&mut self, notation: &Notation, values: &[Span]) -> (Coded, Vec<Span>) {
        let place = Span::new(self.integers.values.len(), values.len());
        let misfits = parse_all(self.kernel, self.text, notation, values, self.integers);
        (self.price(place, false), misfits)
    }

    fn list(&mut self, values: &[Span], may_give_up: bool) -> Option<List> {
        list::build(self.kernel, self.text, values, may_give_up, self.list)
    }

    /// Whether numbers of these bits each are worth listing, to see if they then take fewer.
    fn may_gain_from_list(&mut self, values: &[Span], bits: f32) -> bool {
        let trial_len = (values.len() / VALUES_PER_TRIED).max(LEAST_TRIED);
        if bits <= DEAR_NUMBER || self.pricer.is_thorough || 2 * trial_len > values.len() {
            return bits > DEAR_NUMBER;
        }
        let list = self.list(&values[..trial_len], true);
        list.is_some_and(|list| self.is_cheaper(&list, bits))
    }

    /// Whether numbers of these bits each would take clearly fewer as this list.
    fn is_cheaper(&mut self, list: &List, bits: f32) -> bool {
        let place = self.integers.add_ids(self.kernel, &self.list.ids);
        let id_bits = self.price(place, true).priced.bits;
        self.integers.truncate(place.start());
        let new_share = list.entries.len() as f32 / place.len as f32;
        id_bits + new_share * bits < LIST_SHARE * bits
    }

    /// Adds the list that was built last.
    fn add_list(&mut self, list: List, values: Vec<Span>, at: Position) -> Option<()> {
        let count = values.len();
        self.pool.give_back(values);
        self.count_as_built(&list.entries)?;
        let place = self.integers.add_ids(self.kernel, &self.list.ids);
        let coded = self.price(place, true);
        self.push(count, Kind::List, Some(coded), at)?;
        let mut child = at.below();
        child.may_be_list = false;
        self.add(list.entries, child)
    }
}
