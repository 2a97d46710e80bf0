//! Keeping a window of each column's integers.
//!
//! A column decodes a batch when something needs it, and forgets what nothing needs any more. The
//! integers of an ordinary frame then never leave the cache.

use smallvec::SmallVec;

use super::batch::{BATCH_LEN, BatchDecoder};
use super::layout::{Kind, Layout};
use crate::kernel::Kernel;
use crate::model::records::format::{Mode, Predictor, Recall};
use crate::support::fault::{Fault, ensure};

/// Some neighbouring integers of a column.
#[derive(Default)]
struct Window {
    /// The place in the column of the first.
    start: usize,
    len: usize,
    room: Vec<u64>,
    /// It lives from the column's first batch to its last.
    decoder: Option<Box<BatchDecoder>>,
    /// The columns that read these integers, with the column itself.
    readers: SmallVec<[Reader; 2]>,
    /// Whether all must be decoded at once, since there is no memory for its decoder to wait in.
    is_impatient: bool,
}

#[derive(Clone, Copy)]
enum Reader {
    /// A column that makes its values from them.
    Values(usize),
    /// A column that they guide.
    Guided(usize),
}

impl Window {
    fn end(&self) -> usize {
        self.start + self.len
    }

    fn from(&self, place: usize) -> &[u64] {
        &self.room[place - self.start..self.len]
    }
}

/// The integers of all columns.
pub struct Integers<'a> {
    kernel: Kernel,
    layout: &'a Layout,
    windows: Vec<Window>,
    /// For each column, the place of the first integer that its values may still need.
    needed: Vec<usize>,
    /// Columns that wait for their guides, each with the end that it must reach.
    waiting: Vec<Demand>,
}

#[derive(Clone, Copy)]
struct Demand {
    column: usize,
    end: usize,
}

impl<'a> Integers<'a> {
    /// The keyed predictors that are at work at one time get `recall_bytes` of memory.
    pub fn new(kernel: Kernel, layout: &'a Layout, mut recall_bytes: usize) -> Result<Self, Fault> {
        let columns = &layout.columns;
        let mut windows: Vec<Window> = columns.iter().map(|_| Window::default()).collect();
        for (number, column) in columns.iter().enumerate() {
            if let Kind::Echo { source, .. } = column.kind {
                windows[source].readers.push(Reader::Values(number));
            }
            let Some(integers) = &column.integers else {
                continue;
            };
            windows[number].readers.push(Reader::Values(number));
            if let Some(guide) = integers.coding.predictor.guide() {
                let is_fit = (columns.get(guide))
                    .is_some_and(|guide| guide.integers.is_some() && guide.count == column.count);
                ensure(is_fit, "a column's guide has not as many integers")?;
                windows[guide].readers.push(Reader::Guided(number));
            }
            if let Predictor::Keyed(_) = integers.coding.predictor {
                let bytes = Recall::keys(column.count) * size_of::<u64>();
                windows[number].is_impatient = bytes > recall_bytes;
                recall_bytes = recall_bytes.saturating_sub(bytes);
            }
        }
        Ok(Self {
            kernel,
            layout,
            windows,
            needed: vec![0; columns.len()],
            waiting: Vec::new(),
        })
    }

    /// The `count` integers of a column from place `first` on, for the values of column `reader`.
    /// That will need no earlier ones again.
    #[inline]
    pub fn read(
        &mut self,
        text: &[u8],
        column: usize,
        reader: usize,
        first: usize,
        count: usize,
    ) -> Result<&[u64], Fault> {
        self.needed[reader] = first;
        if self.windows[column].end() < first + count {
            self.decode(text, column, first + count)?;
        }
        self.needed[reader] = first + count;
        Ok(&self.windows[column].from(first)[..count])
    }

    /// Makes a column's window reach `end`, after those of the columns that guide it.
    fn decode(&mut self, text: &[u8], column: usize, mut end: usize) -> Result<(), Fault> {
        let columns = &self.layout.columns;
        let count = columns[column].count;
        let mut next = Some(column);
        while let Some(column) = next.filter(|&column| self.windows[column].end() < end) {
            ensure(
                self.waiting.len() < columns.len(),
                "columns guide each other in a circle",
            )?;
            end = match self.windows[column].is_impatient {
                true => count,
                false => end.next_multiple_of(BATCH_LEN).min(count),
            };
            self.waiting.push(Demand { column, end });
            next = self.layout.integers(column).coding.predictor.guide();
        }
        while let Some(demand) = self.waiting.pop() {
            self.meet(text, demand)?;
        }
        Ok(())
    }

    /// Decodes batches of a column whose guide is far enough.
    fn meet(&mut self, text: &[u8], Demand { column, end }: Demand) -> Result<(), Fault> {
        let kernel = self.kernel;
        let integers = self.layout.integers(column);
        let start = self.windows[column].end();
        self.make_room(column, end - start);

        let window = &mut self.windows[column];
        let mut room = std::mem::take(&mut window.room);
        let has_ids = !matches!(self.layout.columns[column].kind, Kind::Numbers { .. });
        let mut decoder = (window.decoder.take())
            .unwrap_or_else(|| BatchDecoder::new(kernel, integers, text, has_ids));
        window.len = end - window.start;
        let known = &mut room[..window.len];
        let guide = (integers.coding.predictor.guide()).map_or(&[][..], |guide| {
            self.windows[guide].from(start.saturating_sub(1))
        });
        decoder.decode(kernel, integers, text, start..end, guide, known)?;

        let window = &mut self.windows[column];
        window.room = room;
        window.decoder = (end < integers.tokens.len()).then_some(decoder);
        Ok(())
    }

    /// Drops the integers that no reader needs, and makes room for `more`.
    fn make_room(&mut self, column: usize, more: usize) {
        let window = &self.windows[column];
        if window.len + more <= window.room.len() {
            return;
        }
        let needs = window.readers.iter().map(|&reader| match reader {
            Reader::Values(reader) => self.needed[reader],
            Reader::Guided(reader) => self.windows[reader].end().saturating_sub(1),
        });
        let integers = self.layout.integers(column);
        let keeps_all = integers.coding.mode == Mode::Distance;
        let first_needed = if keeps_all {
            0
        } else {
            needs.min().unwrap_or(0)
        };

        let window = &mut self.windows[column];
        let dropped = first_needed.clamp(window.start, window.end()) - window.start;
        // Moving more than is dropped could take long, so the room grows instead.
        if 2 * dropped >= window.len {
            window.room.copy_within(dropped..window.len, 0);
            window.start += dropped;
            window.len -= dropped;
        }
        if window.len + more > window.room.len() {
            let most = integers.tokens.len() - window.start;
            let len = if keeps_all {
                most
            } else {
                (2 * window.len + more + BATCH_LEN / 2).min(most)
            };
            window.room.reserve_exact(len - window.room.len());
            window.room.resize(len, 0);
        }
    }
}
