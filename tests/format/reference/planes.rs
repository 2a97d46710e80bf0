//! "Planes".

use super::input::Bytes;
use super::{Result, Verdict, channel, require};

const ROTATE: u8 = 1;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub width: usize,
    pub word: usize,
    pub big_endian: bool,
    pub skip: usize,
    pub transform: u8,
    pub across: u8,
}

pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let layout = Layout::read(&mut input)?;
    let head = layout.skip.min(len);
    let count = (len - head) / layout.width;
    let before = input.take(head)?;
    let after = input.take(len - head - count * layout.width)?;
    let mut channels = Vec::new();
    for index in 0..layout.width {
        let coded = if index + 1 < layout.width {
            input.section()?
        } else {
            input.rest
        };
        channels.push(channel::decode(coded, count, index as u32, crc)?);
    }
    Ok([before, &layout.records(&channels), after].concat())
}

impl Layout {
    fn read(input: &mut Bytes) -> Result<Self> {
        let (shape, steps, across) = (input.byte()?, input.byte()?, input.byte()?);
        if shape >> 7 == 1 || steps >> 3 > 4 {
            return Err(Verdict::Unsupported("layout"));
        }
        let width = usize::from(shape & 7) + 1;
        let word = usize::from(shape >> 3 & 7) + 1;
        let skip = usize::from(steps & 7);
        require(width.is_multiple_of(word) && skip < width, "layout")?;
        require(
            across & 1 == 0 && usize::from(across) < 1 << (width / word),
            "layout",
        )?;
        Ok(Self {
            width,
            word,
            big_endian: shape >> 6 == 1,
            skip,
            transform: steps >> 3,
            across,
        })
    }

    /// The bytes of the records that these channels stand for.
    pub fn records(&self, channels: &[Vec<u8>]) -> Vec<u8> {
        let per_record = self.width / self.word;
        let bytes: Vec<u8> = (0..channels[0].len())
            .flat_map(|i| channels.iter().map(move |plane| plane[i]))
            .collect();
        let read = |word: &[u8]| {
            (0..self.word)
                .map(|j| u128::from(word[j]) << self.shift(j))
                .sum()
        };
        let mut words: Vec<u128> = bytes.chunks(self.word).map(read).collect();

        let n = 8 * self.word;
        let modulus = 1 << n;
        for z in &mut words {
            match self.transform {
                0 => {}
                ROTATE => *z = *z >> 1 | (*z & 1) << (n - 1),
                _ => *z = (*z >> 1) ^ ((*z & 1) * (modulus - 1)),
            }
        }
        for _order in ROTATE..self.transform {
            for i in per_record..words.len() {
                words[i] = (words[i] + words[i - per_record]) % modulus;
            }
        }
        for record in words.chunks_mut(per_record) {
            for k in (1..per_record).filter(|k| self.across >> k & 1 == 1) {
                record[k] = (record[k] + record[k - 1]) % modulus;
            }
        }
        words
            .iter()
            .flat_map(|word| (0..self.word).map(move |j| (word >> self.shift(j)) as u8))
            .collect()
    }

    /// Where byte `j` of a word lies in its value.
    fn shift(&self, j: usize) -> usize {
        8 * if self.big_endian {
            self.word - 1 - j
        } else {
            j
        }
    }
}
