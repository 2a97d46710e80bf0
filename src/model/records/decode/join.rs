//! Joining the values of a shapes column from its literals and its children's values.

use super::layout::Shapes;
use crate::kernel::Kernel;
use crate::kernel::records::{Rows, Span, Step, put_piece};

/// This many values of one shape repay the kernel's look at all their pieces.
const LEAST_ALIKE: usize = 12;

/// Values in a row that have one shape.
#[derive(Clone, Copy)]
pub struct Alike {
    pub shape: usize,
    pub count: usize,
}

/// Appends the stretches of one shape that these ids have.
pub fn find_stretches(kernel: Kernel, ids: &[u64], stretches: &mut Vec<Alike>) {
    let stretch = |ids: &[u64]| Alike {
        shape: usize::try_from(ids[0]).unwrap_or(usize::MAX),
        count: ids.len(),
    };
    let differences = kernel.run(
        #[inline(always)]
        || {
            ids.iter()
                .fold(0, |differences, id| differences | (id ^ ids[0]))
        },
    );
    if differences == 0 {
        stretches.push(stretch(ids));
    } else {
        stretches.extend(ids.chunk_by(|a, b| a == b).map(stretch));
    }
}

/// What a join reads, and its working memory.
pub struct Joiner<'a> {
    pub kernel: Kernel,
    pub shapes: &'a Shapes,
    pub text: &'a [u8],
    pub values: &'a [Span],
    /// For each column, the place in `values` of its next.
    pub cursors: &'a mut [u32],
    pub steps: &'a mut Vec<Step>,
}

impl Joiner<'_> {
    /// Writes the values to `out`, and gives their length, unless they do not fit. Sets each of
    /// `ends` to the end of a value.
    pub fn join(
        mut self,
        mut stretches: &[Alike],
        out: &mut [u8],
        mut ends: &mut [u32],
    ) -> Option<usize> {
        let mut at = 0;
        while let Some(&first) = stretches.first() {
            let short = stretches
                .iter()
                .take_while(|alike| alike.count < LEAST_ALIKE)
                .count();
            let taken = stretches.split_off(..short.max(1))?;
            let ends = ends.split_off_mut(..taken.iter().map(|alike| alike.count).sum())?;
            let room = &mut out[at..];
            let len = match short {
                0 => self.join_alike(first, room, ends)?,
                _ => self.kernel.run(
                    #[inline(always)]
                    || {
                        join_mixed(
                            self.shapes,
                            taken,
                            self.text,
                            self.values,
                            self.cursors,
                            room,
                            ends,
                        )
                    },
                )?,
            };
            if at > 0 {
                ends.iter_mut().for_each(|end| *end += at as u32);
            }
            at += len;
        }
        Some(at)
    }

    fn join_alike(&mut self, alike: Alike, out: &mut [u8], ends: &mut [u32]) -> Option<usize> {
        let shape = &self.shapes.shapes[alike.shape];
        self.steps.clear();
        self.steps
            .extend(shape.slots.of(&self.shapes.slots).iter().map(|slot| {
                let cursor = &mut self.cursors[slot.child as usize];
                Step {
                    literal: slot.literal,
                    first_value: std::mem::replace(cursor, *cursor + alike.count as u32) as usize,
                }
            }));
        let rows = Rows {
            text: self.text,
            values: self.values,
            steps: self.steps,
            tail: shape.tail,
            count: alike.count,
        };
        self.kernel.join_rows(rows, out, ends)
    }
}

#[inline(always)]
fn join_mixed(
    shapes: &Shapes,
    stretches: &[Alike],
    text: &[u8],
    values: &[Span],
    cursors: &mut [u32],
    out: &mut [u8],
    ends: &mut [u32],
) -> Option<usize> {
    let mut at = 0;
    let mut ends = ends.iter_mut();
    for alike in stretches {
        let shape = &shapes.shapes[alike.shape];
        let slots = shape.slots.of(&shapes.slots);
        for end in ends.by_ref().take(alike.count) {
            for slot in slots {
                let cursor = &mut cursors[slot.child as usize];
                let value = values[*cursor as usize];
                *cursor += 1;
                at = put_piece(text, slot.literal, out, at)?;
                at = put_piece(text, value, out, at)?;
            }
            at = put_piece(text, shape.tail, out, at)?;
            *end = at as u32;
        }
    }
    Some(at)
}
