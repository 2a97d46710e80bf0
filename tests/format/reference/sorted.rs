//! `docs/format/sorted.md`: sorted frames.

use std::collections::VecDeque;

use super::input::Bytes;
use super::{Result, Verdict, channel, require};

/// "Layout".
pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let b = input.byte()?;
    require(b <= 25 && len.div_ceil(1 << b) <= 64, "parts")?;
    let part_len = 1 << b;
    let mut starts = Vec::new();
    for _ in 0..len.div_ceil(part_len) {
        let start = input.length()?;
        require(start < len, "start outside the frame")?;
        starts.push(start);
    }

    let q = usize::from(input.byte()?) + 1;
    let mut queue = input.take(q)?.to_vec();
    queue.resize(256, 0);
    let runs = input.length()?;
    require(runs <= len, "too many runs")?;
    let classes = usize::from(input.byte()?);
    require((1..=32).contains(&classes), "classes")?;
    let mut ranks = Classes::read(&mut input, classes, runs, 0, crc)?;
    let mut lengths = Classes::read(&mut input, classes, runs, 1, crc)?;
    require(input.rest.is_empty(), "payload left over")?;

    // "Runs".
    let mut column = Vec::new();
    for _ in 0..runs {
        let c = queue.remove(0);
        column.resize(column.len() + lengths.take(c)? + 1, c);
        require(column.len() <= len, "column's length")?;
        queue.insert((ranks.take(c)? + 1) % 256, c);
    }
    require(column.len() == len, "column's length")?;
    content(&column, &starts, part_len)
}

/// "Classes": what is left of one channel.
struct Classes {
    values: Vec<VecDeque<u8>>,
    scores: [usize; 256],
}

impl Classes {
    /// Reads the sizes of the classes, and their channel.
    fn read(input: &mut Bytes, classes: usize, runs: usize, index: u32, crc: u32) -> Result<Self> {
        let sizes: Vec<usize> = (0..classes)
            .map(|_| input.length())
            .collect::<Result<_>>()?;
        require(sizes.iter().sum::<usize>() == runs, "sizes of the classes")?;
        let mut channel = channel::decode(input.section()?, runs, index, crc)?.into_iter();
        let next_class = |size| channel.by_ref().take(size).collect();
        Ok(Self {
            values: sizes.into_iter().map(next_class).collect(),
            scores: [0; 256],
        })
    }

    fn take(&mut self, c: u8) -> Result<usize> {
        let score = &mut self.scores[usize::from(c)];
        let class = score.isqrt() * self.values.len() / 46;
        let v = self.values[class].pop_front();
        let v = usize::from(v.ok_or(Verdict::Corrupt("class runs out"))?);
        let l = (v + 1).ilog2() as usize;
        let weight = 32 * l + ((32 * (v + 1)) >> l) - 32;
        *score = *score - *score / 8 + weight;
        Ok(v)
    }
}

/// `row(j)` for each place of the column.
fn rows(column: &[u8]) -> Vec<usize> {
    let mut counts = [0; 256];
    for &byte in column {
        counts[usize::from(byte)] += 1;
    }
    let mut next_row: [usize; 256] = std::array::from_fn(|byte| counts[..byte].iter().sum());
    let mut rows = Vec::new();
    for &byte in column {
        rows.push(next_row[usize::from(byte)]);
        next_row[usize::from(byte)] += 1;
    }
    rows
}

/// "From the column to the content".
fn content(column: &[u8], starts: &[usize], part_len: usize) -> Result<Vec<u8>> {
    let rows = rows(column);
    let place = |r: usize| if r < starts[0] { r + 1 } else { r };
    let mut content = vec![0; column.len()];
    for (k, part) in content.chunks_mut(part_len).enumerate() {
        let mut j = starts.get(k + 1).map_or(0, |&start| place(start));
        let mut r = 0;
        for byte in part.iter_mut().rev() {
            *byte = column[j];
            r = rows[j];
            j = place(r);
        }
        require(r == starts[k], "part misses its start")?;
    }
    Ok(content)
}
