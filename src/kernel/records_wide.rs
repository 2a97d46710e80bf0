//! Joining rows with moves of a fixed length, which the compiler makes vectors on any CPU.
//!
//! All pieces are measured and checked first, many at a time, so that the loop itself checks
//! nothing. Knowing where each row starts, it then writes four strips of rows at once, which share
//! the loads of each step.

use std::ptr::copy_nonoverlapping;

use smallvec::SmallVec;

use super::portable::records::{self, JOIN_SLACK, Rows, Span};
use super::prefetch;

const STRIPS: usize = 4;
/// The most rows that are measured at once.
const BLOCK_ROWS: usize = 256;
/// A literal and a value that fit this many bytes together are written with one move.
const SHORT_MOVE: usize = 16;
/// Rows of up to this many steps need no allocation.
const USUAL_STEPS: usize = 64;

/// The bytes of a short move. Words of this size are what the compiler most readily joins.
type Short = [u32; SHORT_MOVE / 4];

#[inline(always)]
pub fn join_rows(rows: Rows, out: &mut [u8], ends: &mut [u32]) -> Option<usize> {
    let mut at = 0;
    let mut steps = SmallVec::new();
    for (block, ends) in ends[..rows.count].chunks_mut(BLOCK_ROWS).enumerate() {
        let rows = Rows {
            values: rows.values.get(block * BLOCK_ROWS..).unwrap_or_default(),
            count: ends.len(),
            ..rows
        };
        let len = match Measured::new(rows, out.len() - at, &mut steps, ends) {
            Some(measured) => measured.join(&mut out[at..]),
            None => records::join_rows(rows, &mut out[at..], ends)?,
        };
        ends.iter_mut().for_each(|end| *end += at as u32);
        at += len;
    }
    Some(at)
}

/// A step, with the moves that its pieces need.
struct MeasuredStep<'a> {
    literal: Span,
    /// One for each row.
    values: &'a [Span],
    moves: Moves,
}

#[derive(Clone, Copy, PartialEq)]
enum Moves {
    /// The literal and any value fit one short move, and the text has as many bytes before each
    /// value as the literal has.
    Merged,
    /// Any value fits a short move.
    ShortValues,
    Any,
}

/// Rows whose every piece lies in the text, with [`JOIN_SLACK`] bytes after it.
struct Measured<'a> {
    text: &'a [u8],
    steps: &'a [MeasuredStep<'a>],
    tail: Span,
    /// The end of each row.
    ends: &'a [u32],
}

/// What is true of all values of a step.
struct Bounds {
    earliest_start: u32,
    latest_end: u32,
    longest: u32,
}

/// Adds the length of each value to that of its row, modulo 2^32.
#[inline(always)]
fn measure(values: &[Span], lens: &mut [u32]) -> Bounds {
    let mut bounds = Bounds {
        earliest_start: u32::MAX,
        latest_end: 0,
        longest: 0,
    };
    for (len, value) in lens.iter_mut().zip(values) {
        *len = len.wrapping_add(value.len);
        bounds.earliest_start = bounds.earliest_start.min(value.start);
        bounds.latest_end = bounds.latest_end.max(value.start.saturating_add(value.len));
        bounds.longest = bounds.longest.max(value.len);
    }
    bounds
}

impl<'a> Measured<'a> {
    /// Fills `steps` and `ends`, unless a piece or the `room` for them all lacks the slack.
    #[inline(always)]
    fn new<'rows>(
        rows: Rows<'rows>,
        room: usize,
        steps: &'a mut SmallVec<[MeasuredStep<'rows>; USUAL_STEPS]>,
        ends: &'a mut [u32],
    ) -> Option<Self> {
        let end_of = |piece: Span| piece.start.saturating_add(piece.len);
        let mut latest_end = end_of(rows.tail);
        let mut literals_len = u64::from(rows.tail.len);
        let mut longest_values = 0;
        steps.clear();
        ends.fill(0);
        for step in rows.steps {
            let literal = step.literal;
            let values = &rows.values[step.first_value..][..ends.len()];
            let bounds = measure(values, ends);
            latest_end = latest_end.max(bounds.latest_end).max(end_of(literal));
            literals_len += u64::from(literal.len);
            longest_values += u64::from(bounds.longest);
            let longest_pair = bounds.longest.saturating_add(literal.len) as usize;
            let moves = if longest_pair <= SHORT_MOVE && bounds.earliest_start >= literal.len {
                Moves::Merged
            } else if bounds.longest as usize <= SHORT_MOVE {
                Moves::ShortValues
            } else {
                Moves::Any
            };
            steps.push(MeasuredStep {
                literal,
                values,
                moves,
            });
        }
        let mut total = 0u64;
        for end in &mut *ends {
            total = total.wrapping_add(literals_len + u64::from(*end));
            *end = total as u32;
        }

        let last_end_in = |len: usize| len.min(u32::MAX as usize).checked_sub(JOIN_SLACK);
        let has_no_overflow = literals_len + longest_values <= u32::MAX.into();
        let has_slack = latest_end as usize <= last_end_in(rows.text.len())?
            && total <= last_end_in(room)? as u64;
        (has_no_overflow && has_slack).then_some(Self {
            text: rows.text,
            steps,
            tail: rows.tail,
            ends,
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
        let stride = count / STRIPS;
        let half = stride / 2;
        let is_long = |first: usize, end: usize| self.start(end) - self.start(first) >= JOIN_SLACK;
        let has_long_halves =
            |first: usize| is_long(first, first + half) && is_long(first + half, first + stride);
        let mut done = 0;
        if (0..STRIPS).all(|strip| has_long_halves(strip * stride)) {
            // The last moves of a strip spoil the start of the next, so that is saved half way.
            let mut starts = [[0; JOIN_SLACK]; STRIPS];
            for (first, end) in [(0, half), (half, stride)] {
                self.write::<STRIPS>(first, end, stride, out);
                for (strip, saved) in starts.iter_mut().enumerate() {
                    let start = &mut out[self.start(strip * stride)..][..JOIN_SLACK];
                    match first {
                        0 => saved.copy_from_slice(start),
                        _ => start.copy_from_slice(saved),
                    }
                }
            }
            done = STRIPS * stride;
        }
        self.write::<1>(done, count, 0, out);
        len
    }

    /// Writes the rows from `first` to `end` of `N` strips, which start `stride` rows apart.
    #[inline(always)]
    fn write<const N: usize>(&self, first: usize, end: usize, stride: usize, out: &mut [u8]) {
        assert!(self.start(end + (N - 1) * stride) + JOIN_SLACK <= out.len());
        let text = self.text.as_ptr();
        let out_len = out.len();
        let mut places = [out.as_mut_ptr(); N];
        for (strip, place) in places.iter_mut().enumerate() {
            *place = place.wrapping_add(self.start(first + strip * stride));
        }
        for row in first..end {
            // SAFETY: the rows exist, so every step has a value for each. The pieces have their
            // slack and suit their moves. They add up to the rows' ends, and `out` has slack too.
            unsafe {
                for step in self.steps {
                    let value = |strip: usize| *step.values.get_unchecked(row + strip * stride);
                    if step.moves == Moves::Merged {
                        let literal = ShortLiteral::new(text, step.literal);
                        for (strip, place) in places.iter_mut().enumerate() {
                            literal.put_with(value(strip), place);
                        }
                        continue;
                    }
                    put_all(text, step.literal, &mut places);
                    for (strip, place) in places.iter_mut().enumerate() {
                        let value = value(strip);
                        if step.moves == Moves::ShortValues {
                            copy_nonoverlapping(text.add(value.start()), *place, SHORT_MOVE);
                            *place = place.add(value.len());
                        } else {
                            put_all(text, value, std::array::from_mut(place));
                        }
                    }
                }
                put_all(text, self.tail, &mut places);
                // The next block is likely to be as long as this one.
                for place in places {
                    prefetch(std::slice::from_raw_parts(place, 0), out_len);
                }
            }
        }
    }
}

/// A literal that is written with the value after it, in one short move.
struct ShortLiteral {
    /// Its bytes, and then zeros.
    bytes: Short,
    /// Zeros in its bytes, and then all ones.
    others: Short,
    len: usize,
    /// As far before the text as the literal is long.
    origin: *const u8,
}

impl ShortLiteral {
    /// # Safety
    ///
    /// The literal fits a short move, and one can be read at its start in `text`.
    #[inline(always)]
    unsafe fn new(text: *const u8, literal: Span) -> Self {
        static MASKS: [[u8; SHORT_MOVE]; 2] = [[0; SHORT_MOVE], [u8::MAX; SHORT_MOVE]];
        // SAFETY: the mask starts in the first half of the masks, or at the second.
        let (mut bytes, others) = unsafe {
            let mask = MASKS
                .as_flattened()
                .as_ptr()
                .add(SHORT_MOVE - literal.len());
            (read_short(text.add(literal.start())), read_short(mask))
        };
        for (word, others) in bytes.iter_mut().zip(others) {
            *word &= !others;
        }
        Self {
            bytes,
            others,
            len: literal.len(),
            origin: text.wrapping_sub(literal.len()),
        }
    }

    /// Writes it and the value at `place`, and moves that on.
    ///
    /// # Safety
    ///
    /// The value suits [`Moves::Merged`] and has its slack. A short move can be written at `place`.
    #[inline(always)]
    unsafe fn put_with(&self, value: Span, place: &mut *mut u8) {
        // SAFETY: the read starts in the text and not after the value. Both fit the move.
        unsafe {
            let mut both = read_short(self.origin.wrapping_add(value.start()));
            for (at, word) in both.iter_mut().enumerate() {
                *word = *word & self.others[at] | self.bytes[at];
            }
            place.cast::<Short>().write_unaligned(both);
            *place = place.add(self.len + value.len());
        }
    }
}

/// # Safety
///
/// A short move can be read at `from`.
#[inline(always)]
unsafe fn read_short(from: *const u8) -> Short {
    // SAFETY: as the caller promises, and any bytes are valid words.
    unsafe { from.cast::<Short>().read_unaligned() }
}

/// Copies a piece to each of the `places`, and moves them on.
///
/// # Safety
///
/// The piece and [`JOIN_SLACK`] more bytes can be read from `text`, and written at each place.
#[inline(always)]
unsafe fn put_all<const N: usize>(text: *const u8, piece: Span, places: &mut [*mut u8; N]) {
    // SAFETY: each move starts within the piece, or at its start, and is `JOIN_SLACK` long.
    unsafe {
        let from = text.add(piece.start());
        let head = from.cast::<[u8; JOIN_SLACK]>().read();
        for place in &*places {
            place.cast::<[u8; JOIN_SLACK]>().write(head);
        }
        let mut done = JOIN_SLACK;
        while done < piece.len() {
            for place in &*places {
                copy_nonoverlapping(from.add(done), place.add(done), JOIN_SLACK);
            }
            // This keeps the compiler from making the loop a call, which costs more than it saves.
            done = std::hint::black_box(done + JOIN_SLACK);
        }
        for place in places {
            *place = place.add(piece.len());
        }
    }
}
