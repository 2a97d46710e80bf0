//! Making the values of columns, a run at a time, and joining them.
//!
//! A value is a span of one text, which holds the strings and all that is built from them. What a
//! run builds is dropped when the run is done, so the next uses the same memory.

use super::integers::Integers;
use super::join::{Alike, Joiner, find_stretches};
use super::layout::{Kind, Layout, Shapes, count_others};
use super::print::{CELL, print};
use crate::kernel::Kernel;
use crate::kernel::digits::Cells;
use crate::kernel::records::{JOIN_SLACK, Span, Step};
use crate::model::records::format::{Notation, OTHER, spend};
use crate::support::buffers::scratch;
use crate::support::fault::{Fault, ensure};

/// A run makes about this many values in all columns together, which then fit a small cache.
const RUN_VALUES: usize = 3072;
/// If there are many columns, it makes about this many in each, to repay starting on it.
const RUN_VALUES_PER_COLUMN: usize = 64;
/// A run of the heaviest shape alone would make at most about this many, which bounds its memory.
const MOST_RUN_VALUES: usize = 32 << 10;
/// A run has a multiple of this many records. They fill whole vectors, and share the cost of
/// starting on each column.
const RUN_UNIT: usize = 32;
const WRONG_LEN: &str = "records do not add up to the frame's length";
const TOO_MUCH_BUILT: &str = "a frame's lists and shapes build too many bytes";
const OUTSIDE_LIST: &str = "an id is outside its list";
const RUNS_OUT: &str = "a column runs out";

/// How far a column has got.
#[derive(Clone, Copy, Default)]
pub struct State {
    /// The values that it has made.
    made: usize,
    /// For text, the bytes that it has used. For a list, the place of its first entry.
    offset: usize,
    /// The values that its parent's run needs, until they are made.
    needed: usize,
}

/// The working memory of joins.
#[derive(Default)]
pub struct Joining {
    /// Stacks, with a part for each shapes column that is making a run.
    stretches: Vec<Alike>,
    children: Vec<usize>,
    steps: Vec<Step>,
    ends: Vec<u32>,
}

pub struct Maker<'a> {
    pub kernel: Kernel,
    pub layout: &'a Layout,
    pub integers: Integers<'a>,
    pub text: &'a mut Vec<u8>,
    /// How much of `text` is in use.
    pub text_len: usize,
    /// The entries of all lists.
    pub entries: &'a mut Vec<Span>,
    /// A stack of the values of the run.
    pub spans: &'a mut Vec<Span>,
    pub spans_len: usize,
    pub states: Vec<State>,
    /// For each column, the place in `spans` of the next value that its parent takes.
    pub cursors: Vec<u32>,
    pub joining: &'a mut Joining,
    /// What lists and shapes may still build.
    pub bytes_left: usize,
}

/// A run of a shapes column, whose children's values are ready to be joined.
struct Prepared<'a> {
    shapes: &'a Shapes,
    count: usize,
    /// Where its part of the stack of stretches starts.
    first_stretch: usize,
    literals_len: u64,
}

impl<'a> Maker<'a> {
    pub fn make_content(&mut self, content: &mut [u8]) -> Result<(), Fault> {
        let layout = self.layout;
        self.entries.clear();
        self.joining.stretches.clear();
        self.joining.children.clear();
        // Going backwards, the lists below a list are made before it.
        for (number, column) in layout.columns.iter().enumerate().rev() {
            if matches!(column.kind, Kind::List) {
                self.make_entries(number)?;
            }
        }

        let Kind::Shapes(shapes) = &layout.columns[0].kind else {
            unreachable!("the layout's root has shapes");
        };
        let kept = self.text_len;
        let mut written = 0;
        for count in self.run_lens(0) {
            self.text_len = kept;
            self.spans_len = 0;
            let first = self.advance(0, count)?;
            let prepared = self.prepare(0, shapes, first, count)?;
            written += self.join(prepared, Some(&mut content[written..]))?;
        }
        ensure(written == content.len(), WRONG_LEN)?;

        for (column, state) in layout.columns.iter().zip(&self.states) {
            let has_text_left =
                matches!(column.kind, Kind::Text { bytes, .. } if state.offset < bytes.len());
            let is_used_up = state.made == column.count && !has_text_left;
            ensure(is_used_up, "a column has values left over")?;
        }
        Ok(())
    }

    /// The lengths of the runs in which a column is made.
    fn run_lens(&self, number: usize) -> impl Iterator<Item = usize> + use<> {
        let column = &self.layout.columns[number];
        let count = column.count;
        let subtree = &self.layout.columns[number..column.subtree_end];
        let all_values: usize = subtree.iter().map(|column| column.count).sum();
        let mean_weight = (all_values / count).min(column.weight);
        let run_values = RUN_VALUES.max(RUN_VALUES_PER_COLUMN * subtree.len());
        let run_len = (run_values / mean_weight)
            .min(MOST_RUN_VALUES / column.weight)
            .max(1);
        let run_len = run_len.next_multiple_of(RUN_UNIT);
        (0..count)
            .step_by(run_len)
            .map(move |first| run_len.min(count - first))
    }

    /// Makes all entries of a list, and keeps their text.
    fn make_entries(&mut self, list: usize) -> Result<(), Fault> {
        self.states[list].offset = self.entries.len();
        let mut packed = Vec::new();
        for count in self.run_lens(list + 1) {
            let kept = self.text_len;
            self.spans_len = 0;
            let place = self.make(list + 1, count)?;
            let spans = &self.spans[place..][..count];
            ensure(
                spend(&mut self.bytes_left, total_len(spans)),
                TOO_MUCH_BUILT,
            )?;
            // Of what the run has built, only the entries themselves stay.
            packed.clear();
            for &span in spans {
                if span.start() < kept {
                    self.entries.push(span);
                } else {
                    self.entries
                        .push(Span::new(kept + packed.len(), span.len()));
                    packed.extend_from_slice(span.of(self.text));
                }
            }
            self.text_len = kept + packed.len();
            self.text[kept..self.text_len].copy_from_slice(&packed);
            self.reserve_text(0);
        }
        Ok(())
    }

    /// Counts `count` more values of a column as made, and gives the place of the first.
    fn advance(&mut self, number: usize, count: usize) -> Result<usize, Fault> {
        let first = self.states[number].made;
        ensure(first + count <= self.layout.columns[number].count, RUNS_OUT)?;
        self.states[number].made += count;
        Ok(first)
    }

    /// Makes sure that `len` more bytes can be built.
    fn reserve_text(&mut self, len: usize) {
        let needed = self.text_len + len + JOIN_SLACK;
        if self.text.len() < needed {
            self.text.resize(needed, 0);
        }
    }

    /// Puts a column's next `count` values on the stack, and gives the place of the first.
    fn make(&mut self, number: usize, count: usize) -> Result<usize, Fault> {
        let first = self.advance(number, count)?;
        let place = self.spans_len;
        let end = place + count;
        self.spans_len = end;
        if self.spans.len() < end {
            self.spans.resize(end, Span::default());
        }
        match &self.layout.columns[number].kind {
            &Kind::Text {
                bytes,
                width,
                terminator,
            } => {
                let used = &mut self.states[number].offset;
                let rest = Span::between(bytes.start() + *used, bytes.end());
                *used += cut(
                    self.text,
                    rest,
                    width,
                    terminator,
                    &mut self.spans[place..end],
                )?;
            }
            Kind::List => self.look_up(number, number, first, place)?,
            &Kind::Echo { source, flags } => {
                self.look_up(source, number, first, place)?;
                let flags = &flags.of(self.text)[first..];
                for (span, &flag) in self.spans[place..end].iter_mut().zip(flags) {
                    span.len *= u32::from(flag != 0);
                }
            }
            Kind::Numbers {
                notation,
                has_misfits,
            } => {
                self.print(number, notation, first, place)?;
                if *has_misfits {
                    self.put_misfits(number, first, place, count)?;
                }
            }
            Kind::Shapes(shapes) => {
                let prepared = self.prepare(number, shapes, first, count)?;
                self.build(prepared, place)?;
            }
        }
        self.spans_len = end;
        Ok(place)
    }

    /// Fills the stack from `place` up with values of a list, for column `reader`.
    fn look_up(
        &mut self,
        list: usize,
        reader: usize,
        first: usize,
        place: usize,
    ) -> Result<(), Fault> {
        let ids = self
            .integers
            .read(self.text, list, reader, first, self.spans_len - place)?;
        let entries =
            &self.entries[self.states[list].offset..][..self.layout.columns[list + 1].count];
        for (span, &id) in self.spans[place..].iter_mut().zip(ids) {
            ensure(id < entries.len() as u64, OUTSIDE_LIST)?;
            *span = entries[id as usize];
        }
        Ok(())
    }

    /// Fills the stack from `place` up with a column's numbers.
    fn print(
        &mut self,
        number: usize,
        notation: &Notation,
        first: usize,
        place: usize,
    ) -> Result<(), Fault> {
        let count = self.spans_len - place;
        self.reserve_text(CELL * count);
        let integers = self
            .integers
            .read(self.text, number, number, first, count)?;
        let cells = Cells {
            integers,
            room: &mut self.text[self.text_len..],
            origin: self.text_len,
            spans: &mut self.spans[place..][..integers.len()],
        };
        self.text_len += print(self.kernel, notation, cells);
        Ok(())
    }

    /// Replaces the numbers whose tokens say that they are none.
    fn put_misfits(
        &mut self,
        number: usize,
        first: usize,
        place: usize,
        count: usize,
    ) -> Result<(), Fault> {
        let all_tokens = self.layout.integers(number).tokens;
        let tokens = Span::new(all_tokens.start() + first, count);
        if memchr::memchr(OTHER, tokens.of(self.text)).is_some() {
            let misfits = count_others(self.kernel, tokens.of(self.text));
            let misfits_place = self.make(number + 1, misfits)?;
            let places = memchr::memchr_iter(OTHER, tokens.of(self.text));
            for (misfit, at) in places.enumerate() {
                self.spans[place + at] = self.spans[misfits_place + misfit];
            }
        }
        Ok(())
    }

    /// Makes the values that the children give to a run of a shapes column.
    fn prepare(
        &mut self,
        number: usize,
        shapes: &'a Shapes,
        first: usize,
        count: usize,
    ) -> Result<Prepared<'a>, Fault> {
        let Joining {
            stretches,
            children,
            ..
        } = &mut *self.joining;
        let first_child = children.len();
        let mut prepared = Prepared {
            shapes,
            count,
            first_stretch: stretches.len(),
            literals_len: 0,
        };
        if shapes.shapes.len() == 1 {
            stretches.push(Alike { shape: 0, count });
        } else {
            let ids = self
                .integers
                .read(self.text, number, number, first, count)?;
            find_stretches(self.kernel, ids, stretches);
        }
        for alike in &stretches[prepared.first_stretch..] {
            let shape = shapes
                .shapes
                .get(alike.shape)
                .ok_or(Fault::Corrupt(OUTSIDE_LIST))?;
            prepared.literals_len += alike.count as u64 * shape.literals_len;
            for slot in shape.slots.of(&shapes.slots) {
                let needed = &mut self.states[slot.child as usize].needed;
                if *needed == 0 {
                    children.push(slot.child as usize);
                }
                *needed += alike.count;
            }
        }
        for at in first_child..children.len() {
            let child = self.joining.children[at];
            let needed = std::mem::take(&mut self.states[child].needed);
            self.cursors[child] = self.make(child, needed)? as u32;
        }
        self.joining.children.truncate(first_child);
        Ok(prepared)
    }

    /// Writes a run to `out`, or else after the text, and gives its length.
    fn join(&mut self, prepared: Prepared, out: Option<&mut [u8]>) -> Result<usize, Fault> {
        let Joining {
            stretches,
            steps,
            ends,
            ..
        } = &mut *self.joining;
        // The last values need bytes after them, like all others.
        let (text, after_text) = self.text.split_at_mut(self.text_len + JOIN_SLACK);
        let joiner = Joiner {
            kernel: self.kernel,
            shapes: prepared.shapes,
            text,
            values: self.spans,
            cursors: &mut self.cursors,
            steps,
        };
        let ends = scratch(ends, prepared.count);
        let len = joiner.join(
            &stretches[prepared.first_stretch..],
            out.unwrap_or(after_text),
            ends,
        );
        stretches.truncate(prepared.first_stretch);
        len.ok_or(Fault::Corrupt(WRONG_LEN))
    }

    /// Joins a run of a shapes column below the root, whose values go to `place` in the stack.
    fn build(&mut self, prepared: Prepared, place: usize) -> Result<(), Fault> {
        let count = prepared.count;
        // All that lies above them in the stack is the children's.
        let len =
            prepared.literals_len + total_len(&self.spans[place + count..self.spans_len]) as u64;
        ensure(len <= self.bytes_left as u64, TOO_MUCH_BUILT)?;
        self.bytes_left -= len as usize;
        self.reserve_text(JOIN_SLACK + len as usize);
        let origin = self.text_len + JOIN_SLACK;
        self.text_len = origin + self.join(prepared, None)?;
        let mut start = 0;
        for (span, &end) in self.spans[place..][..count]
            .iter_mut()
            .zip(&self.joining.ends)
        {
            *span = Span::new(origin + start, end as usize - start);
            start = end as usize;
        }
        Ok(())
    }
}

fn total_len(spans: &[Span]) -> usize {
    let total: u64 = spans.iter().map(|span| u64::from(span.len)).sum();
    total.min(u32::MAX.into()) as usize
}

/// Fills `values` from the start of `rest`, and gives the bytes that this uses.
fn cut(
    text: &[u8],
    rest: Span,
    width: usize,
    terminator: u8,
    values: &mut [Span],
) -> Result<usize, Fault> {
    if width > 0 {
        for (at, value) in values.iter_mut().enumerate() {
            *value = Span::new(rest.start() + at * width, width);
        }
        return Ok(values.len() * width);
    }
    let mut ends = memchr::memchr_iter(terminator, rest.of(text));
    let mut used = 0;
    for value in values {
        let end = ends.next().ok_or(Fault::Corrupt(RUNS_OUT))?;
        *value = Span::new(rest.start() + used, end - used);
        used = end + 1;
    }
    Ok(used)
}
