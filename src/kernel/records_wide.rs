//! Joining rows with moves of a fixed length, which the compiler makes vectors on any CPU.
//!
//! All pieces are measured and checked first, many at a time, so that the loop itself checks
//! nothing. Knowing where each row starts, it then writes four strips of rows at once, which share
//! the loads of each step.

use std::ptr::copy_nonoverlapping;

use super::portable::records::{self, JOIN_SLACK, Rows, Span};
use super::prefetch;

const STRIPS: usize = 4;
/// The most rows that are measured at once.
const BLOCK_ROWS: usize = 256;
/// Shorter moves than [`JOIN_SLACK`] cross fewer lines of the cache, and so are quicker.
const WORD_MOVE: usize = 8;
const SHORT_MOVE: usize = 16;
/// Values of this mean length seldom need more than a short move.
const MOST_SHORT_MEAN: usize = 10;

#[inline(always)]
pub fn join_rows(rows: Rows, out: &mut [u8], ends: &mut [u32]) -> Option<usize> {
    let mut at = 0;
    for (block, ends) in ends[..rows.count].chunks_mut(BLOCK_ROWS).enumerate() {
        let rows = Rows {
            values: rows.values.get(block * BLOCK_ROWS..).unwrap_or_default(),
            count: ends.len(),
            ..rows
        };
        let len = match Measured::new(rows, out.len() - at, ends) {
            Some(measured) => measured.join(&mut out[at..]),
            None => records::join_rows(rows, &mut out[at..], ends)?,
        };
        ends.iter_mut().for_each(|end| *end += at as u32);
        at += len;
    }
    Some(at)
}

/// Rows that have every value they need. Each piece has [`JOIN_SLACK`] bytes of the text after it.
struct Measured<'a> {
    rows: Rows<'a>,
    /// The end of each row.
    ends: &'a [u32],
    literals_len: usize,
    longest_literal: usize,
}

impl<'a> Measured<'a> {
    /// Fills `ends`, unless a piece or the `room` for them all lacks the slack.
    #[inline(always)]
    fn new(rows: Rows<'a>, room: usize, ends: &'a mut [u32]) -> Option<Self> {
        let last_end = rows.text.len().checked_sub(JOIN_SLACK)? as u64;
        // Its top bit is set if any piece ends after that.
        let mut margins = 0;
        let mut len_of = |piece: Span| {
            // SAFETY: a span is two `u32` and no padding. As a word, it needs no shuffles in a vector.
            let both = unsafe { std::mem::transmute::<Span, u64>(piece) };
            let (low, high) = (both & u64::from(u32::MAX), both >> 32);
            margins |= last_end.wrapping_sub(low + high);
            if cfg!(target_endian = "little") {
                high
            } else {
                low
            }
        };
        let mut literals_len = len_of(rows.tail);
        let mut longest_literal = rows.tail.len();
        let mut lens = [0; BLOCK_ROWS];
        for step in rows.steps {
            literals_len += len_of(step.literal);
            longest_literal = longest_literal.max(step.literal.len());
            let values = &rows.values[step.first_value..][..ends.len()];
            for (len, &value) in lens.iter_mut().zip(values) {
                *len += len_of(value);
            }
        }
        let mut total = 0u64;
        for (end, len) in ends.iter_mut().zip(lens) {
            total = total.saturating_add(literals_len + len);
            *end = total as u32;
        }
        let most = room.min(u32::MAX as usize).checked_sub(JOIN_SLACK)?;
        (margins >> 63 == 0 && total <= most as u64).then_some(Self {
            rows,
            ends,
            literals_len: literals_len as usize,
            longest_literal,
        })
    }

    /// Where a row starts, or the last one ends.
    #[inline(always)]
    fn start(&self, row: usize) -> usize {
        self.ends[..row].last().map_or(0, |&end| end as usize)
    }

    #[inline(always)]
    fn join(&self, out: &mut [u8]) -> usize {
        let count = self.ends.len();
        let len = self.start(count);
        let out = &mut out[..len + JOIN_SLACK];
        let has_short_values =
            len <= count * (self.literals_len + MOST_SHORT_MEAN * self.rows.steps.len());
        match (self.longest_literal, has_short_values) {
            (..=WORD_MOVE, true) => self.join_with::<WORD_MOVE, SHORT_MOVE>(out),
            (_, true) => self.join_with::<JOIN_SLACK, SHORT_MOVE>(out),
            (_, false) => self.join_with::<JOIN_SLACK, JOIN_SLACK>(out),
        }
        len
    }

    /// `out` has room for the rows and the slack. The constants are the lengths of first moves.
    #[inline(always)]
    fn join_with<const LITERAL: usize, const VALUE: usize>(&self, out: &mut [u8]) {
        let count = self.ends.len();
        let strip_rows = count / STRIPS;
        let half = strip_rows / 2;
        let firsts: [usize; STRIPS] = std::array::from_fn(|strip| strip * strip_rows);
        let is_long = |first: usize, count: usize| {
            self.start(first + count) - self.start(first) >= JOIN_SLACK
        };
        let mut done = 0;
        if firsts
            .iter()
            .all(|&first| is_long(first, half) && is_long(first + half, strip_rows - half))
        {
            // The last moves of a strip spoil the start of the next, so that is saved half way.
            let mut starts = [[0; JOIN_SLACK]; STRIPS];
            for (part, count) in [half, strip_rows - half].into_iter().enumerate() {
                self.write::<LITERAL, VALUE, STRIPS>(
                    firsts.map(|first| first + part * half),
                    count,
                    out,
                );
                for (saved, first) in starts.iter_mut().zip(firsts) {
                    let start = &mut out[self.start(first)..][..JOIN_SLACK];
                    match part {
                        0 => saved.copy_from_slice(start),
                        _ => start.copy_from_slice(saved),
                    }
                }
            }
            done = STRIPS * strip_rows;
        }
        self.write::<LITERAL, VALUE, 1>([done], count - done, out);
    }

    /// Writes `count` rows from each of the `firsts` on.
    #[inline(always)]
    fn write<const LITERAL: usize, const VALUE: usize, const N: usize>(
        &self,
        firsts: [usize; N],
        count: usize,
        out: &mut [u8],
    ) {
        let end = firsts
            .map(|first| self.start(first + count))
            .into_iter()
            .max();
        assert!(end.unwrap_or(0) + JOIN_SLACK <= out.len());
        assert!(LITERAL > WORD_MOVE || self.longest_literal <= LITERAL);
        let text = self.rows.text.as_ptr();
        let out_len = out.len();
        let out = out.as_mut_ptr();
        let mut places = firsts.map(|first| out.wrapping_add(self.start(first)));
        let mut values = self.rows.values.as_ptr();
        for _ in 0..count {
            // SAFETY: the rows exist, so every step has a value for each. The pieces have their slack,
            // and add up to the rows' ends, after which `out` has slack too.
            unsafe {
                for step in self.rows.steps {
                    put_all::<LITERAL, N>(text, step.literal, &mut places);
                    for (place, first) in places.iter_mut().zip(firsts) {
                        let value = *values.wrapping_add(step.first_value).wrapping_add(first);
                        put_all::<VALUE, 1>(text, value, std::array::from_mut(place));
                    }
                }
                put_all::<LITERAL, N>(text, self.rows.tail, &mut places);
                // The next block is likely to be as long as this one.
                for place in places {
                    prefetch(std::slice::from_raw_parts(place, 0), out_len);
                }
            }
            values = values.wrapping_add(1);
        }
    }
}

/// Copies a piece to each of the `places`, and moves them on. The first move is of `MOVE` bytes.
///
/// # Safety
///
/// The piece and [`JOIN_SLACK`] more bytes can be read from `text`, and written at each place. If the
/// move is a [`WORD_MOVE`], the piece is no longer.
#[inline(always)]
unsafe fn put_all<const MOVE: usize, const N: usize>(
    text: *const u8,
    piece: Span,
    places: &mut [*mut u8; N],
) {
    // SAFETY: each move starts within the piece, or at its start, and is at most `JOIN_SLACK` long.
    unsafe {
        let from = text.add(piece.start());
        let head = from.cast::<[u8; MOVE]>().read();
        for place in &*places {
            place.cast::<[u8; MOVE]>().write(head);
        }
        let mut done = MOVE;
        while MOVE > WORD_MOVE && done < piece.len() {
            for place in &*places {
                copy_nonoverlapping(from.add(done), place.add(done), JOIN_SLACK);
            }
            // This keeps the compiler from making the loop a call, which costs more than it saves.
            done = std::hint::black_box(done + JOIN_SLACK);
        }
        *places = places.map(|place| place.add(piece.len()));
    }
}
