//! `docs/format/planes.md`.

use super::input::Bytes;
use super::{Result, Verdict, channel, require};

const LONG_FORM: u8 = 128;

const NO_TRANSFORM: u8 = 0;
const ROTATE: u8 = 1;
const LAST_DELTA: u8 = 4;
const MEDIAN: u8 = 5;
const MEAN: u8 = 6;
const GRADIENT: u8 = 7;

const NO_NEIGHBOUR: u8 = 0;
const WORD_BEFORE: u8 = 1;
const WORD_AFTER: u8 = 2;

/// The fields of "The short form".
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub width: usize,
    /// The size of each word.
    pub word: usize,
    pub big_endian: bool,
    pub skip: usize,
    pub transform: u8,
    pub across: u8,
}

/// The fields of "The long form", which can say all that the short one can.
#[derive(Clone, Debug)]
pub struct LongLayout {
    pub skip: usize,
    pub words: Vec<Word>,
    pub row_len: usize,
    pub padding: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub size: usize,
    pub big_endian: bool,
    pub transform: u8,
    pub neighbour: u8,
}

/// "The payload".
pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let layout = match input.byte()? {
        first @ ..LONG_FORM => Layout::read(first, &mut input)?.in_long_form(),
        LONG_FORM => LongLayout::read(&mut input)?,
        _ => return Err(Verdict::Unsupported("layout")),
    };
    let width = layout.width();
    let padding = layout.padding;
    let records_per_period = if padding == 0 { 1 } else { layout.row_len };
    let period = records_per_period * width + padding;
    require(layout.skip < period && width <= 8 + len / 256, "layout")?;

    let head = input.take(layout.skip.min(len))?;
    let periods = (len - head.len()) / period;
    let tail = input.take(len - head.len() - periods * period)?;
    let count = periods * records_per_period;

    let paddings = match padding {
        0 => Vec::new(),
        _ => channel::decode(input.section()?, periods * padding, 0, crc)?,
    };
    let first_index = u32::from(padding > 0);
    let mut planes = Vec::new();
    for j in 0..width {
        let coded = if j + 1 < width {
            input.section()?
        } else {
            input.rest
        };
        planes.push(channel::decode(coded, count, first_index + j as u32, crc)?);
    }

    let records = layout.records(&planes);
    let mut content = head.to_vec();
    for (k, row) in records.chunks(period - padding).enumerate() {
        content.extend(row);
        content.extend(&paddings[k * padding..][..padding]);
    }
    content.extend(tail);
    Ok(content)
}

impl Layout {
    fn read(first: u8, input: &mut Bytes) -> Result<Self> {
        let second = input.byte()?;
        let layout = Self {
            width: usize::from(first & 7) + 1,
            word: usize::from(first >> 3 & 7) + 1,
            big_endian: first >> 6 == 1,
            skip: usize::from(second & 7),
            transform: second >> 3,
            across: input.byte()?,
        };
        if layout.transform > LAST_DELTA {
            return Err(Verdict::Unsupported("layout"));
        }
        require(layout.width.is_multiple_of(layout.word), "layout")?;
        let across = usize::from(layout.across);
        let words = layout.width / layout.word;
        require(across & 1 == 0 && across < 1 << words, "layout")?;
        Ok(layout)
    }

    fn in_long_form(&self) -> LongLayout {
        let word = |k: usize| Word {
            size: self.word,
            big_endian: self.big_endian,
            transform: self.transform,
            neighbour: match self.across >> k & 1 {
                0 => NO_NEIGHBOUR,
                _ => WORD_BEFORE,
            },
        };
        LongLayout {
            skip: self.skip,
            words: (0..self.width / self.word).map(word).collect(),
            row_len: 0,
            padding: 0,
        }
    }

    /// The bytes of the records that these planes stand for.
    pub fn records(&self, planes: &[Vec<u8>]) -> Vec<u8> {
        self.in_long_form().records(planes)
    }
}

impl LongLayout {
    /// Reads what follows the first byte.
    fn read(input: &mut Bytes) -> Result<Self> {
        let skip = input.length()?;
        let count = input.length()?;
        require((1..=512).contains(&count), "layout")?;
        let words = (0..count).map(|_| Word::read(input));
        let mut layout = Self {
            skip,
            words: words.collect::<Result<_>>()?,
            row_len: 0,
            padding: 0,
        };
        if layout.words.iter().any(Word::is_in_grid) {
            layout.row_len = input.length()?;
            require((1..=65536).contains(&layout.row_len), "layout")?;
            layout.padding = input.byte()?.into();
        }

        require(layout.width() <= 512, "layout")?;
        for (k, word) in layout.words.iter().enumerate() {
            let neighbour = match word.neighbour {
                WORD_BEFORE => layout.words[..k].last(),
                WORD_AFTER => layout.words.get(k + 1),
                _ => Some(word),
            };
            require(neighbour.is_some_and(|it| it.size == word.size), "layout")?;
            require(!word.is_in_grid() || word.size.is_power_of_two(), "layout")?;
        }
        Ok(layout)
    }

    pub fn width(&self) -> usize {
        self.words.iter().map(|word| word.size).sum()
    }

    /// "From planes to content": the bytes of the records, without padding.
    pub fn records(&self, planes: &[Vec<u8>]) -> Vec<u8> {
        let mut columns = Vec::new();
        let mut first_plane = 0;
        for word in &self.words {
            let mut values = word.values(&planes[first_plane..][..word.size]);
            word.undo_transform(&mut values, self.row_len);
            columns.push(values);
            first_plane += word.size;
        }

        let mut bytes = Vec::new();
        for i in 0..planes[0].len() {
            let mut record: Vec<i128> = columns.iter().map(|values| values[i]).collect();
            self.add_neighbours(&mut record);
            for (word, value) in self.words.iter().zip(record) {
                bytes.extend((0..word.size).map(|j| (value >> word.shift(j)) as u8));
            }
        }
        bytes
    }

    /// Steps 3 and 4.
    fn add_neighbours(&self, record: &mut [i128]) {
        for (k, word) in self.words.iter().enumerate() {
            if word.neighbour == WORD_BEFORE {
                record[k] = word.unsigned(record[k] + record[k - 1]);
            }
        }
        for (k, word) in self.words.iter().enumerate().rev() {
            if word.neighbour == WORD_AFTER {
                record[k] = word.unsigned(record[k] + record[k + 1]);
            }
        }
    }
}

impl Word {
    fn read(input: &mut Bytes) -> Result<Self> {
        let first = input.byte()?;
        let word = Self {
            size: usize::from(first & 7) + 1,
            neighbour: first >> 3 & 7,
            big_endian: first >> 6 & 1 == 1,
            transform: input.byte()?,
        };
        if first >> 7 == 1 || word.neighbour > WORD_AFTER || word.transform > GRADIENT {
            return Err(Verdict::Unsupported("layout"));
        }
        Ok(word)
    }

    fn is_in_grid(&self) -> bool {
        self.transform >= MEDIAN
    }

    fn bits(&self) -> usize {
        8 * self.size
    }

    /// The value modulo 2^`n`, from 0 up.
    fn unsigned(&self, value: i128) -> i128 {
        value & ((1 << self.bits()) - 1)
    }

    /// The value modulo 2^`n`, from −2^(`n` − 1) up.
    fn signed(&self, value: i128) -> i128 {
        let half = 1 << (self.bits() - 1);
        self.unsigned(value + half) - half
    }

    /// Where byte `j` of the word lies in its value.
    fn shift(&self, j: usize) -> usize {
        if self.big_endian {
            8 * (self.size - 1 - j)
        } else {
            8 * j
        }
    }

    /// The word in each record, from its own planes.
    fn values(&self, planes: &[Vec<u8>]) -> Vec<i128> {
        let mut values = vec![0; planes[0].len()];
        for (j, plane) in planes.iter().enumerate() {
            for (value, &byte) in values.iter_mut().zip(plane) {
                *value += i128::from(byte) << self.shift(j);
            }
        }
        values
    }

    /// Steps 1 and 2.
    fn undo_transform(&self, values: &mut [i128], row_len: usize) {
        for z in values.iter_mut() {
            *z = match self.transform {
                NO_TRANSFORM => *z,
                ROTATE => *z >> 1 | (*z & 1) << (self.bits() - 1),
                _ if *z & 1 == 1 => self.unsigned(!(*z >> 1)),
                _ => *z >> 1,
            };
        }
        if self.is_in_grid() {
            for i in 0..values.len() {
                values[i] = self.unsigned(values[i] + self.prediction(values, i, row_len));
            }
        } else {
            for _order in ROTATE..self.transform {
                for i in 1..values.len() {
                    values[i] = self.unsigned(values[i] + values[i - 1]);
                }
            }
        }
    }

    /// "Predictions", for record `i`.
    fn prediction(&self, values: &[i128], i: usize, row_len: usize) -> i128 {
        let has_left = !i.is_multiple_of(row_len);
        let has_above = i >= row_len;
        let earlier = |is_there: bool, back: usize| if is_there { values[i - back] } else { 0 };
        let left = earlier(has_left, 1);
        let above = earlier(has_above, row_len);
        let corner = earlier(has_left && has_above, row_len + 1);
        let a = self.signed(left - above);
        let b = self.signed(left - corner);
        match self.transform {
            MEDIAN => above + 0.clamp(a.min(b), a.max(b)),
            MEAN => above + a.div_euclid(2),
            _ => above + b,
        }
    }
}
