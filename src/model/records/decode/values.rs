//! Making the values of columns, a run at a time, and joining them.
//!
//! A value is a span of one text, which holds the strings and all that is built from them. What a
//! run builds is dropped when the run is done, so the next uses the same memory.

use super::layout::{Kind, Layout, Shapes};
use super::print::{CELL, print};
use crate::kernel::Kernel;
use crate::kernel::records::{JOIN_SLACK, Span, put_piece};
use crate::model::records::format::{Notation, OTHER, spend};
use crate::support::fault::{Fault, ensure};

/// A run makes about this many values in all columns together, which then fit a small cache.
const RUN_VALUES: usize = 4096;
/// A run has at least this many records, which share the cost of starting on each column.
const LEAST_RUN_LEN: usize = 16;
const WRONG_LEN: &str = "records do not add up to the frame's length";
const TOO_MUCH_BUILT: &str = "a frame's lists and shapes build too many bytes";
const RUNS_OUT: &str = "a column runs out";

/// How far a column has got.
#[derive(Clone, Copy, Default)]
pub struct State {
    /// The values that it has made.
    made: usize,
    /// For text, the bytes that it has used. For a list, the place of its first entry.
    offset: usize,
}

pub struct Maker<'a> {
    pub kernel: Kernel,
    pub layout: &'a Layout,
    pub integers: &'a [u64],
    pub text: &'a mut Vec<u8>,
    /// How much of `text` is in use.
    pub text_len: usize,
    /// The entries of all lists.
    pub entries: &'a mut Vec<Span>,
    /// A stack of the values of the run.
    pub spans: &'a mut Vec<Span>,
    pub spans_len: usize,
    pub states: Vec<State>,
    /// What lists and shapes may still build.
    pub bytes_left: usize,
}

/// A run of a shapes column, whose children's values are ready to be joined.
struct Run<'a> {
    shapes: &'a Shapes,
    /// The shape of each value, or nothing if there is only one shape.
    ids: &'a [u64],
    /// For each child, the place of its next value in the stack.
    cursors: Vec<u32>,
    /// The length of all its values.
    len: u64,
}

impl<'a> Maker<'a> {
    pub fn make_content(&mut self, content: &mut [u8]) -> Result<(), Fault> {
        let layout = self.layout;
        self.entries.clear();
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
            let mut run = self.prepare(0, shapes, first, count)?;
            let room = &mut content[written..];
            ensure(run.len <= room.len() as u64, WRONG_LEN)?;
            written += run.len as usize;
            self.kernel.run(
                #[inline(always)]
                || run.join(count, self.text, self.spans, room, |_| ()),
            );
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
        let run_len = (RUN_VALUES / column.weight).max(LEAST_RUN_LEN);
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

    fn integers(&self, number: usize, first: usize, count: usize) -> &'a [u64] {
        match &self.layout.columns[number].integers {
            Some(integers) => &integers.place.of(self.integers)[first..][..count],
            None => &[],
        }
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
            Kind::List => self.look_up(number, first, place, count),
            &Kind::Echo { source, flags } => {
                self.look_up(source, first, place, count);
                let flags = &flags.of(self.text)[first..];
                for (span, &flag) in self.spans[place..end].iter_mut().zip(flags) {
                    span.len *= u32::from(flag != 0);
                }
            }
            Kind::Numbers {
                notation,
                has_misfits,
            } => {
                self.print(notation, self.integers(number, first, count), place);
                if *has_misfits {
                    self.put_misfits(number, first, place, count)?;
                }
            }
            Kind::Shapes(shapes) => {
                let run = self.prepare(number, shapes, first, count)?;
                self.build(run, place, count)?;
            }
        }
        self.spans_len = end;
        Ok(place)
    }

    fn look_up(&mut self, list: usize, first: usize, place: usize, count: usize) {
        let ids = self.integers(list, first, count);
        let entries = &self.entries[self.states[list].offset..];
        for (span, &id) in self.spans[place..].iter_mut().zip(ids) {
            *span = entries[id as usize];
        }
    }

    fn print(&mut self, notation: &Notation, integers: &[u64], place: usize) {
        self.reserve_text(CELL * integers.len());
        let origin = self.text_len;
        let room = &mut self.text[origin..];
        let spans = &mut self.spans[place..];
        self.text_len += self.kernel.run(
            #[inline(always)]
            || print(notation, integers, room, origin, spans),
        );
    }

    /// Replaces the numbers whose tokens say that they are none.
    fn put_misfits(
        &mut self,
        number: usize,
        first: usize,
        place: usize,
        count: usize,
    ) -> Result<(), Fault> {
        let integers = self.layout.columns[number].integers.as_ref();
        let all_tokens = integers.expect("numbers have integers").tokens;
        let tokens = Span::new(all_tokens.start() + first, count);
        let misfits = memchr::memchr_iter(OTHER, tokens.of(self.text)).count();
        if misfits > 0 {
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
    ) -> Result<Run<'a>, Fault> {
        let ids = self.integers(number, first, count);
        // Each holds the number of its child's values, until those are made.
        let mut cursors = vec![0; shapes.children.len()];
        let mut len = 0;
        let mut add = |id: u64, repeats: usize| {
            let shape = &shapes.shapes[id as usize];
            len += repeats as u64 * shape.literals_len;
            for slot in shape.slots.of(&shapes.slots) {
                cursors[slot.child as usize] += repeats as u32;
            }
        };
        if ids.is_empty() {
            add(0, count);
        }
        for alike in ids.chunk_by(|a, b| a == b) {
            add(alike[0], alike.len());
        }
        for (cursor, &child) in cursors.iter_mut().zip(&shapes.children) {
            if *cursor > 0 {
                let values = *cursor as usize;
                let place = self.make(child, values)?;
                len += total_len(&self.spans[place..][..values]) as u64;
                *cursor = place as u32;
            }
        }
        Ok(Run {
            shapes,
            ids,
            cursors,
            len,
        })
    }

    /// Joins a run of a shapes column below the root.
    fn build(&mut self, mut run: Run, place: usize, count: usize) -> Result<(), Fault> {
        ensure(run.len <= self.bytes_left as u64, TOO_MUCH_BUILT)?;
        let len = run.len as usize;
        self.bytes_left -= len;
        self.reserve_text(len);
        let origin = self.text_len;
        self.text_len += len;
        let (text, room) = self.text.split_at_mut(origin);
        // The children's values lie above the run's own, which count from the room until joined.
        let mut values = Vec::with_capacity(count);
        self.kernel.run(
            #[inline(always)]
            || run.join(count, text, self.spans, room, |value| values.push(value)),
        );
        for (span, value) in self.spans[place..].iter_mut().zip(values) {
            *span = Span::new(origin + value.start(), value.len());
        }
        Ok(())
    }
}

impl Run<'_> {
    /// Writes the run's `count` values to `out`, and tells `done` where each is.
    #[inline(always)]
    fn join(
        &mut self,
        count: usize,
        text: &[u8],
        spans: &[Span],
        out: &mut [u8],
        mut done: impl FnMut(Span),
    ) {
        let cursors = &mut self.cursors[..];
        let mut at = 0;
        for value in 0..count {
            let start = at;
            let shape = &self.shapes.shapes[*self.ids.get(value).unwrap_or(&0) as usize];
            for slot in shape.slots.of(&self.shapes.slots) {
                let cursor = &mut cursors[slot.child as usize];
                let piece = spans[*cursor as usize];
                *cursor += 1;
                at = put_piece::<JOIN_SLACK>(text, slot.literal, out, at);
                at = put_piece::<JOIN_SLACK>(text, piece, out, at);
            }
            at = put_piece::<JOIN_SLACK>(text, shape.tail, out, at);
            done(Span::between(start, at));
        }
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
