//! "Lanes".

use super::channel::Coding;
use super::input::{BitStream, Bytes, pack};
use super::table::STATES;
use super::{Result, require, verify};

pub fn check(crc: u32, index: u32) -> u32 {
    crc ^ index.wrapping_mul(0x9E37_79B9)
}

pub fn final_states(check: u32) -> [usize; 4] {
    [0, 1, 2, 3].map(|j| (check as usize >> (11 * j)) % STATES)
}

/// The bytes of the coded blocks, joined. Each block is given with its length.
pub fn decode(
    lanes: &[u8],
    blocks: &[(usize, &Coding)],
    w: usize,
    mut rows: usize,
    check: u32,
) -> Result<Vec<u8>> {
    if blocks.is_empty() {
        require(w == 0, "lanes without a coded block")?;
        return verify(lanes.is_empty(), "lanes without a coded block").map(|()| Vec::new());
    }
    let mut wide = WideLanes::start(lanes, w)?;
    let mut outputs = Vec::new();
    for &(len, coding) in blocks {
        let r = len.checked_div(w).unwrap_or(0).min(rows);
        outputs.push(wide.decode(coding, r)?);
        rows -= r;
    }
    require(rows == 0, "rows left over")?;
    verify(
        wide.lanes.iter().all(|lane| lane.used == 15),
        "wide lane's last word",
    )?;
    let carried = pack(
        wide.lanes
            .iter()
            .map(|lane| (lane.state | (lane.word & 1) << 11, 12)),
    );

    let stream = [&carried, wide.words.rest].concat();
    let mut narrow = NarrowLanes::start(&stream)?;
    for (&(len, coding), output) in blocks.iter().zip(&mut outputs) {
        narrow.decode(coding, len, output)?;
    }
    verify(narrow.states == final_states(check), "final state")?;
    let left_over = narrow.stream.end()?;
    let is_padding = wide.words.rest.is_empty() && left_over.iter().all(|&byte| byte == 0);
    verify(left_over.is_empty() || is_padding, "lanes left over")?;
    Ok(outputs.concat())
}

struct WideLane {
    state: usize,
    used: usize,
    word: usize,
}

impl WideLane {
    fn read(&mut self, bits: usize, words: &mut Bytes) -> Result<usize> {
        let mut v = 0;
        for _ in 0..bits {
            v = v << 1 | self.word >> (15 - self.used) & 1;
            self.used += 1;
            if self.used == 16 {
                self.word = words.integer(2)? as usize;
                self.used = 0;
            }
        }
        Ok(v)
    }
}

struct WideLanes<'a> {
    lanes: Vec<WideLane>,
    words: Bytes<'a>,
}

impl<'a> WideLanes<'a> {
    fn start(bytes: &'a [u8], w: usize) -> Result<Self> {
        let mut stream = BitStream::new(bytes);
        let mut lanes = Vec::new();
        for _ in 0..w {
            let state = stream.field(11)?;
            let used = stream.field(4)?;
            lanes.push(WideLane {
                state,
                used,
                word: stream.field(16 - used)?,
            });
        }
        Ok(Self {
            lanes,
            words: Bytes::of_payload(stream.end()?),
        })
    }

    /// The first `r` rows of a block.
    fn decode(&mut self, coding: &Coding, r: usize) -> Result<Vec<u8>> {
        let w = self.lanes.len();
        let mut output = vec![0; r * w];
        let mut bytes_before = vec![0; w];
        for k in 0..r {
            for (j, lane) in self.lanes.iter_mut().enumerate() {
                let slot = coding.tables[coding.class_after(bytes_before[j])][lane.state];
                lane.state = slot.next_state(lane.read(slot.bits(), &mut self.words)?);
                bytes_before[j] = slot.symbol;
                let place = if coding.class_map.is_some() {
                    j * r + k
                } else {
                    k * w + j
                };
                output[place] = slot.symbol;
            }
        }
        Ok(output)
    }
}

struct NarrowLanes<'a> {
    states: [usize; 4],
    stream: BitStream<'a>,
}

impl<'a> NarrowLanes<'a> {
    fn start(bytes: &'a [u8]) -> Result<Self> {
        let mut stream = BitStream::new(bytes);
        let mut zeros = 0;
        while stream.field(1)? == 0 {
            zeros += 1;
            require(zeros < 8, "no start bit")?;
        }
        let states = [
            stream.field(11)?,
            stream.field(11)?,
            stream.field(11)?,
            stream.field(11)?,
        ];
        Ok(Self { states, stream })
    }

    /// Extends a block's `output` to `len` bytes.
    fn decode(&mut self, coding: &Coding, len: usize, output: &mut Vec<u8>) -> Result<()> {
        for k in 0..len - output.len() {
            let state = &mut self.states[k % 4];
            let slot = coding.tables[coding.class_after(*output.last().unwrap_or(&0))][*state];
            *state = slot.next_state(self.stream.field(slot.bits())?);
            output.push(slot.symbol);
        }
        Ok(())
    }
}
