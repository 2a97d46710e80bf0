//! Writing and reading a layout, in the two forms of docs/format/planes.md.
//!
//! The short form holds narrow records whose words are all alike. The long form lists each word.

use super::layout::{
    Across, Few, Layout, MAX_ROW_LEN, MAX_WIDTH, NARROW_WIDTH, Predictor, Transform, Word,
};
use crate::support::bits::{put_length, take_byte, take_length};
use crate::support::fault::{Fault, ensure};

/// The first byte of the long form. Those below it start the short form, and those above are free.
const LONG_FORM: u8 = 128;

/// Each transform is at the place of its id.
const TRANSFORMS: [Transform; 8] = [
    Transform::None,
    Transform::Rotate,
    Transform::Delta(1),
    Transform::Delta(2),
    Transform::Delta(3),
    Transform::Grid(Predictor::Median),
    Transform::Grid(Predictor::Mean),
    Transform::Grid(Predictor::Gradient),
];
/// The short form knows only this many of them.
const SHORT_TRANSFORMS: usize = 5;
/// Each neighbour is at the place of its id.
const ACROSS: [Across; 3] = [Across::None, Across::Previous, Across::Next];

// Both forms have a byte with two fields of three bits, and then the byte order.
const FIELD_BITS: usize = 3;
const FIELD_MASK: usize = (1 << FIELD_BITS) - 1;
const BIG_ENDIAN: usize = 1 << (2 * FIELD_BITS);

const NO_SUCH_WORD: &str = "a difference names a word that is not there";

impl Layout {
    /// Whether the short form can hold it.
    fn has_short_form(&self) -> bool {
        self.width() <= NARROW_WIDTH
            && self.is_uniform()
            && !self.is_grid()
            && self.words.iter().all(|word| word.across != Across::Next)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        if self.has_short_form() {
            self.write_short(out);
        } else {
            self.write_long(out);
        }
    }

    /// Takes the layout from the front of the payload for `len` bytes.
    pub fn read(payload: &mut &[u8], len: usize) -> Result<Self, Fault> {
        let layout = match take_byte(payload)? {
            shape @ ..LONG_FORM => Self::read_short(usize::from(shape), payload)?,
            LONG_FORM => Self::read_long(payload)?,
            _ => return Err(Fault::Unsupported("record shape")),
        };
        ensure(
            layout.skip < layout.period(),
            "records start more than a record into their frame",
        )?;
        ensure(layout.suits(len), "records are too wide for their frame")?;
        Ok(layout)
    }

    fn write_short(&self, out: &mut Vec<u8>) {
        let first = &self.words[0];
        let shape = (self.width() - 1) | (first.size - 1) << FIELD_BITS | byte_order(first);
        let method = self.skip | id(&TRANSFORMS, first.transform) << FIELD_BITS;
        let mut across = 0;
        for (index, word) in self.words.iter().enumerate() {
            across |= u8::from(word.across == Across::Previous) << index;
        }
        out.extend([shape as u8, method as u8, across]);
    }

    fn read_short(shape: usize, payload: &mut &[u8]) -> Result<Self, Fault> {
        let method = usize::from(take_byte(payload)?);
        let across = usize::from(take_byte(payload)?);
        let transform = TRANSFORMS[..SHORT_TRANSFORMS].get(method >> FIELD_BITS);
        let &transform = transform.ok_or(Fault::Unsupported("transform"))?;
        let width = (shape & FIELD_MASK) + 1;
        let size = (shape >> FIELD_BITS & FIELD_MASK) + 1;
        ensure(
            width.is_multiple_of(size),
            "a record is not made of whole words",
        )?;
        let count = width / size;
        ensure(across & 1 == 0 && across >> count == 0, NO_SUCH_WORD)?;
        let words = (0..count).map(|index| Word {
            big_endian: shape & BIG_ENDIAN != 0,
            across: ACROSS[across >> index & 1],
            ..Word::new(size, transform)
        });
        Ok(Self::new(words, method & FIELD_MASK))
    }

    fn write_long(&self, out: &mut Vec<u8>) {
        out.push(LONG_FORM);
        put_length(self.skip, out);
        put_length(self.words.len(), out);
        for word in &self.words {
            let shape = (word.size - 1) | id(&ACROSS, word.across) << FIELD_BITS | byte_order(word);
            out.extend([shape as u8, id(&TRANSFORMS, word.transform) as u8]);
        }
        if self.is_grid() {
            put_length(self.row_len, out);
            out.push(self.padding as u8);
        }
    }

    fn read_long(payload: &mut &[u8]) -> Result<Self, Fault> {
        const WRONG_WIDTH: &str = "a record is empty or too wide";
        let skip = take_length(payload)?;
        let count = take_length(payload)?;
        ensure((1..=MAX_WIDTH).contains(&count), WRONG_WIDTH)?;
        let words = (0..count).map(|_| read_word(payload));
        let mut layout = Self::new(words.collect::<Result<Few<_>, _>>()?, skip);
        ensure(layout.width() <= MAX_WIDTH, WRONG_WIDTH)?;
        for (index, word) in layout.words.iter().enumerate() {
            let neighbour = match word.across {
                Across::None => continue,
                Across::Previous => layout.words[..index].last(),
                Across::Next => layout.words.get(index + 1),
            };
            let neighbour = neighbour.ok_or(Fault::Corrupt(NO_SUCH_WORD))?;
            ensure(
                neighbour.size == word.size,
                "a difference is between words of unlike sizes",
            )?;
        }
        if layout.is_grid() {
            layout.row_len = take_length(payload)?;
            layout.padding = usize::from(take_byte(payload)?);
            ensure(
                (1..=MAX_ROW_LEN).contains(&layout.row_len),
                "a grid's rows are empty or too long",
            )?;
        }
        Ok(layout)
    }
}

fn read_word(payload: &mut &[u8]) -> Result<Word, Fault> {
    let shape = usize::from(take_byte(payload)?);
    // The free top bit makes an id that is past the list's end.
    let across = ACROSS.get((shape & !BIG_ENDIAN) >> FIELD_BITS);
    let &across = across.ok_or(Fault::Unsupported("word shape"))?;
    let transform = TRANSFORMS.get(usize::from(take_byte(payload)?));
    let &transform = transform.ok_or(Fault::Unsupported("transform"))?;
    let size = (shape & FIELD_MASK) + 1;
    ensure(
        size.is_power_of_two() || !matches!(transform, Transform::Grid(_)),
        "a grid's word is not of 1, 2, 4 or 8 bytes",
    )?;
    Ok(Word {
        big_endian: shape & BIG_ENDIAN != 0,
        across,
        ..Word::new(size, transform)
    })
}

fn byte_order(word: &Word) -> usize {
    if word.big_endian { BIG_ENDIAN } else { 0 }
}

fn id<T: PartialEq>(list: &[T], value: T) -> usize {
    let place = list.iter().position(|listed| *listed == value);
    place.expect("every value is listed")
}
