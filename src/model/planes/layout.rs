//! How a frame's bytes are read as records of words, and what is done to each word.

use std::fmt;
use std::ops::Range;

use smallvec::SmallVec;

/// The most bytes in a record.
pub const MAX_WIDTH: usize = 512;
/// The most bytes in a narrow record, which a frame of any length may have.
pub const NARROW_WIDTH: usize = 8;
/// A frame needs this many bytes for each plane past those, since each may cost tables.
pub const LEN_PER_WIDE_PLANE: usize = 256;
/// The most bytes in a word.
pub const MAX_WORD: usize = 8;
/// The most times that differences are taken.
pub const MAX_ORDER: usize = 3;
/// The most records in a row of a grid.
pub const MAX_ROW_LEN: usize = 1 << 16;

/// A value for each word or plane of a record. It allocates only for wide records.
pub type Few<T> = SmallVec<[T; NARROW_WIDTH]>;

/// What is done to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    None,
    /// One bit to the left, which moves a float's sign away and joins its exponent in one byte.
    Rotate,
    /// The difference from the same word of the record before, taken this many times, and then
    /// zigzagged: 0, -1, 1, -2 become 0, 1, 2, 3.
    Delta(usize),
    /// The difference from what its neighbours in a grid predict, zigzagged.
    Grid(Predictor),
}

/// How a word is predicted from those to its left, above it, and in the corner between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// The median of left, above and the gradient. It follows edges, so it suits photographs.
    Median,
    /// Halfway between left and above, which evens out noise.
    Mean,
    /// Left plus above less the corner, which suits smooth surfaces.
    Gradient,
}

/// The word of its own record that is subtracted from a word first: another colour, or the other
/// channel of a sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    None,
    Previous,
    Next,
}

/// A number within each record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// The place of its first byte in the record.
    pub start: usize,
    /// Its bytes.
    pub size: usize,
    pub big_endian: bool,
    pub transform: Transform,
    pub across: Across,
}

impl Word {
    /// A little-endian word at the start of a record.
    pub fn new(size: usize, transform: Transform) -> Self {
        Self {
            start: 0,
            size,
            big_endian: false,
            transform,
            across: Across::None,
        }
    }

    /// The places of its bytes in the record, which are the numbers of their planes.
    pub fn planes(&self) -> Range<usize> {
        self.start..self.start + self.size
    }

    /// The plane of one of its bytes, counting from the least significant.
    #[inline(always)]
    pub fn plane(&self, byte: usize) -> usize {
        if self.big_endian {
            self.start + self.size - 1 - byte
        } else {
            self.start + byte
        }
    }

    /// Whether both have the same size, byte order and transform.
    pub fn is_like(&self, other: &Self) -> bool {
        self.size == other.size
            && self.big_endian == other.big_endian
            && self.transform == other.transform
    }
}

/// The words of a record, and where the records lie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// At least one, each starting where the one before it ends.
    pub words: Few<Word>,
    /// The bytes before the first record, fewer than the period.
    pub skip: usize,
    /// The records in a row if any word is predicted in a grid, and otherwise 0.
    pub row_len: usize,
    /// The bytes after each row of a grid that belong to no record, at most 255.
    pub padding: usize,
}

/// How a layout divides some content.
pub struct Parts {
    /// Where the whole periods lie.
    pub body: Range<usize>,
    /// The number of records in them.
    pub count: usize,
    /// The number of their other bytes.
    pub padding_len: usize,
}

impl Layout {
    /// Records of these words, laid end to end.
    pub fn new(words: impl IntoIterator<Item = Word>, skip: usize) -> Self {
        let mut words: Few<Word> = words.into_iter().collect();
        let mut start = 0;
        for word in &mut words {
            word.start = start;
            start += word.size;
        }
        Self {
            words,
            skip,
            row_len: 0,
            padding: 0,
        }
    }

    /// Records of `width` bytes whose words are all like `word`.
    pub fn uniform(width: usize, word: Word, skip: usize) -> Self {
        Self::new(std::iter::repeat_n(word, width / word.size), skip)
    }

    /// The bytes in a record.
    pub fn width(&self) -> usize {
        self.words.last().map_or(0, |last| last.planes().end)
    }

    /// Whether all words are alike.
    pub fn is_uniform(&self) -> bool {
        self.words.iter().all(|word| word.is_like(&self.words[0]))
    }

    /// Whether any word is predicted in a grid.
    pub fn is_grid(&self) -> bool {
        let is_predicted = |word: &Word| matches!(word.transform, Transform::Grid(_));
        self.words.iter().any(is_predicted)
    }

    /// Whether a frame of `len` bytes may have records this wide.
    pub fn suits(&self, len: usize) -> bool {
        self.width() <= NARROW_WIDTH + len / LEN_PER_WIDE_PLANE
    }

    /// The bytes after which the layout repeats: a record, or a row if that is padded.
    pub fn period(&self) -> usize {
        match self.padding {
            0 => self.width(),
            padding => self.row_len * self.width() + padding,
        }
    }

    /// How it divides `len` bytes.
    pub fn parts(&self, len: usize) -> Parts {
        let start = self.skip.min(len);
        let periods = (len - start) / self.period();
        let body = start..start + periods * self.period();
        let padding_len = periods * self.padding;
        Parts {
            count: (body.len() - padding_len) / self.width(),
            body,
            padding_len,
        }
    }

    /// The same records, for content that starts `len` bytes later.
    pub fn after(&self, len: usize) -> Self {
        let period = self.period();
        Self {
            skip: (self.skip + period - len % period) % period,
            ..self.clone()
        }
    }

    /// The same words with another transform.
    pub fn with_transform(&self, transform: Transform) -> Self {
        let mut layout = self.clone();
        for word in &mut layout.words {
            word.transform = transform;
        }
        layout
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = &self.words[0];
        let count = self.words.len();
        if self.is_uniform() {
            write!(out, "{count} x {}-bit", 8 * first.size)?;
            if first.size > 1 {
                out.write_str(if first.big_endian { " be" } else { " le" })?;
            }
            match first.transform {
                Transform::None => {}
                Transform::Rotate => write!(out, ", rotated")?,
                Transform::Delta(1) => write!(out, ", delta")?,
                Transform::Delta(order) => write!(out, ", delta of order {order}")?,
                Transform::Grid(Predictor::Median) => write!(out, ", median")?,
                Transform::Grid(Predictor::Mean) => write!(out, ", mean")?,
                Transform::Grid(Predictor::Gradient) => write!(out, ", gradient")?,
            }
        } else {
            write!(out, "{count} words in {} bytes", self.width())?;
        }
        if self.is_grid() {
            write!(out, ", rows of {}", self.row_len)?;
        }
        if self.padding > 0 {
            write!(out, ", padded")?;
        }
        if self.words.iter().any(|word| word.across != Across::None) {
            write!(out, ", across words")?;
        }
        if self.skip > 0 {
            write!(out, ", from byte {}", self.skip)?;
        }
        Ok(())
    }
}
