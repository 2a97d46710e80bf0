//! Marking the bytes that split text into fields, and joining fields into text again.

/// The bytes that one word of marks stands for.
pub const MARKS_PER_WORD: usize = u64::BITS as usize;
/// The most bytes that a join reads or writes past the end of a piece.
pub const JOIN_SLACK: usize = 32;

/// A set of ASCII bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct AsciiSet {
    /// Bit `high` of entry `low` stands for the byte `16 * high + low`, which suits a byte shuffle.
    pub(in crate::kernel) by_low_nibble: [u8; 16],
}

impl AsciiSet {
    /// The set of these bytes. Panics if one is not ASCII.
    pub const fn of(bytes: &[u8]) -> Self {
        let empty = Self {
            by_low_nibble: [0; 16],
        };
        empty.and(bytes)
    }

    /// This set with more bytes. Panics if one is not ASCII.
    pub const fn and(mut self, mut bytes: &[u8]) -> Self {
        while let [byte, rest @ ..] = bytes {
            assert!(byte.is_ascii());
            self.by_low_nibble[(*byte % 16) as usize] |= 1 << (*byte / 16);
            bytes = rest;
        }
        self
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        u32::from(self.by_low_nibble[usize::from(byte % 16)]) >> (byte / 16) & 1 == 1
    }
}

/// Sets bit `i % 64` of word `i / 64` if byte `i` is in the set, and clears it otherwise.
pub fn mark(set: &AsciiSet, bytes: &[u8], marks: &mut [u64]) {
    let is_member: [u8; 256] = std::array::from_fn(|byte| set.contains(byte as u8).into());
    for (word, bytes) in marks.iter_mut().zip(bytes.chunks(MARKS_PER_WORD)) {
        let members = bytes.iter().map(|&byte| is_member[usize::from(byte)]);
        *word = members.rfold(0, |word, member| 2 * word + u64::from(member));
    }
}

/// A range of bytes in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, len: usize) -> Self {
        Self {
            start: start as u32,
            len: len as u32,
        }
    }

    #[inline(always)]
    pub fn between(start: usize, end: usize) -> Self {
        Self::new(start, end - start)
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start() + self.len()
    }

    /// The items of `all` that it covers.
    #[inline(always)]
    pub fn of<T>(self, all: &[T]) -> &[T] {
        &all[self.start()..self.end()]
    }
}

/// Copies a piece of `text` to `out[at..]`, and gives the end of the copy, unless that is past the
/// end of `out`. It may spoil the [`JOIN_SLACK`] bytes after that.
#[inline(always)]
pub fn put_piece(text: &[u8], piece: Span, out: &mut [u8], at: usize) -> Option<usize> {
    #[inline(never)]
    fn put_exactly(piece: &[u8], out: &mut [u8], at: usize) -> Option<usize> {
        let end = at + piece.len();
        out.get_mut(at..end)?.copy_from_slice(piece);
        Some(end)
    }
    if piece.len() <= JOIN_SLACK
        && let Some(source) = text.get(piece.start()..piece.start() + JOIN_SLACK)
        && let Some(room) = out.get_mut(at..at + JOIN_SLACK)
    {
        room.copy_from_slice(source);
        return Some(at + piece.len());
    }
    put_exactly(piece.of(text), out, at)
}

/// A literal of a text, and then one of some values.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub literal: Span,
    /// The place of its value for the first row. Those for the other rows follow it.
    pub first_value: usize,
}

/// Rows of one shape: the literal and the value of each step, and then the tail.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub text: &'a [u8],
    pub values: &'a [Span],
    pub steps: &'a [Step],
    pub tail: Span,
    pub count: usize,
}

/// Writes the rows to `out`, and gives their length, unless they do not fit. Sets each of `ends` to
/// the end of a row.
pub fn join_rows(rows: Rows, out: &mut [u8], ends: &mut [u32]) -> Option<usize> {
    let mut at = 0;
    for (row, end) in ends[..rows.count].iter_mut().enumerate() {
        for step in rows.steps {
            at = put_piece(rows.text, step.literal, out, at)?;
            at = put_piece(rows.text, rows.values[step.first_value + row], out, at)?;
        }
        at = put_piece(rows.text, rows.tail, out, at)?;
        *end = at as u32;
    }
    Some(at)
}
