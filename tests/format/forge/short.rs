//! Codes any bytes as a short channel, by any choices that the format allows.

use fastrand::Rng;

use super::any_bytes;
use super::archive::Frame;
use crate::reference::archive::{PLAIN, crc32};
use crate::reference::input::pack;
use crate::reference::lanes::check;

const DOCUMENT: &str = include_str!("../../../docs/format/short.md");
pub const FIRST_SHAPE_ID: usize = 2;

/// A value, and the bits that it takes.
pub type Field = (usize, usize);
pub type Roots = [usize; 256];

pub struct Shape {
    pub log: usize,
    pub roots: Roots,
}

/// The shapes, as the format's page lists them.
pub fn shapes() -> Vec<Shape> {
    let (_, listing) = DOCUMENT.split_once("```text\n").unwrap();
    let shape = |text: &str| {
        let (_, numbers) = text.split_once(", log ").unwrap();
        let mut numbers = numbers
            .split_whitespace()
            .map_while(|word| word.parse().ok());
        Shape {
            log: numbers.next().unwrap(),
            roots: std::array::from_fn(|_| numbers.next().unwrap_or(0)),
        }
    };
    listing.split("id ").skip(1).map(shape).collect()
}

/// The choices that shape a short channel.
pub struct Plan {
    pub id: usize,
    pub is_described: bool,
    pub log: usize,
    pub roots: Roots,
}

impl Plan {
    pub fn built_in(id: usize) -> Self {
        let Shape { log, roots } = shapes().swap_remove(id - FIRST_SHAPE_ID);
        Self {
            id,
            is_described: false,
            log,
            roots,
        }
    }

    /// A table with these roots for the first byte values.
    pub fn described(id: usize, log: usize, roots: &[usize]) -> Self {
        Self {
            id,
            is_described: true,
            log,
            roots: std::array::from_fn(|symbol| roots.get(symbol).copied().unwrap_or(0)),
        }
    }

    /// Any table for `bytes`. It may lack some of them, and have others.
    pub fn any(rng: &mut Rng, bytes: &[u8]) -> Self {
        let id = rng.usize(..FIRST_SHAPE_ID + shapes().len());
        if id >= FIRST_SHAPE_ID && rng.u8(..4) == 0 {
            return Self::built_in(id);
        }
        let id = if rng.bool() { id } else { rng.usize(..2) };
        let log = rng.usize(4..=(4 * bytes.len()).ilog2().min(11) as usize);
        let most_root = (1 << rng.usize(1..=7)) - 1;
        let least_root = if rng.bool() { 1 } else { most_root };
        let mut roots = [0; 256];
        for _ in 0..1 << log {
            let symbol = match rng.u8(..) {
                0 => rng.u8(..),
                _ => bytes[rng.usize(..bytes.len())],
            };
            roots[usize::from(symbol)] = rng.usize(least_root..=most_root);
        }
        Self::described(id, log, &roots)
    }

    pub fn draft(&self, rng: &mut Rng, bytes: &[u8], index: u32, crc: u32) -> Draft {
        let mut table = vec![(self.is_described.into(), 1)];
        if self.is_described {
            table.push((self.log - 4, 3));
            table.extend(self.header(rng, bytes.len()));
        }
        let present: Vec<usize> = (0..256).filter(|&symbol| self.roots[symbol] > 0).collect();
        let mut symbols = Vec::new();
        let mut patches = Vec::new();
        for (position, &byte) in bytes.iter().enumerate() {
            if self.roots[usize::from(byte)] > 0 {
                symbols.push(byte.into());
            } else {
                symbols.push(present[rng.usize(..present.len())]);
                patches.push(Patch { position, byte });
            }
        }
        Draft {
            id: self.id,
            table,
            lanes: self.lanes(&symbols, check(crc, index)),
            patches,
            position_bits: (bytes.len() - 1).ilog2() as usize + 1,
        }
    }

    fn header(&self, rng: &mut Rng, len: usize) -> Vec<Field> {
        let shape = self.id.checked_sub(FIRST_SHAPE_ID);
        let shape = shape.map(|place| shapes().swap_remove(place));
        let predicted = |symbol: usize| match &shape {
            Some(shape) => (shape.roots[symbol] * len.min(32768).isqrt() + 64) / 128,
            None if self.id == 1 && symbol > 0 => self.roots[symbol - 1],
            None => 0,
        };
        let last_symbol = self.roots.iter().rposition(|&root| root > 0).unwrap();
        let groups = rng.usize(last_symbol / 8 + 1..=32);
        let mut fields = vec![(groups - 1, 5)];
        let mut last_mode = 1;
        for group in 0..groups {
            let symbols = 8 * group..8 * group + 8;
            let folded: Vec<usize> = symbols.map(|s| fold(self.roots[s], predicted(s))).collect();
            let fits = |&mode: &usize| match mode {
                0 => folded == [0; 8],
                _ => folded.iter().map(|z| (z >> (mode - 1)) + 1).sum::<usize>() <= 56,
            };
            let least_mode = (0..=7).find(fits).unwrap();
            let mode = rng.usize(..=7).max(least_mode);
            let mode = if rng.bool() { mode } else { least_mode };
            fields.extend(unary(fold(mode, last_mode)));
            if mode > 0 {
                fields.extend(folded.iter().map(|&z| (z, mode - 1)));
                fields.extend(folded.iter().flat_map(|z| unary(z >> (mode - 1))));
            }
            last_mode = mode;
        }
        fields
    }

    /// The first states and the steps.
    fn lanes(&self, symbols: &[usize], check: u32) -> Vec<Field> {
        let states_of = self.spread();
        let lanes = if symbols.len() < 2048 { 4 } else { 8 };
        let mut states = vec![0; lanes];
        let mut fields = Vec::new();
        for (at, &symbol) in symbols.iter().enumerate().rev() {
            let lane = at % lanes;
            let slots = states_of[symbol].len();
            let rank = if at + lanes >= symbols.len() {
                usize::from(check.to_le_bytes()[lane % 4]) * slots / 256
            } else {
                let next = states[lane] + (1 << self.log);
                let bits = (0..).find(|bits| next >> bits < 2 * slots).unwrap();
                fields.push((next, bits));
                (next >> bits) - slots
            };
            states[lane] = states_of[symbol][rank];
        }
        fields.extend(states.into_iter().rev().map(|state| (state, self.log)));
        fields.reverse();
        fields
    }

    /// Each symbol's states, in rising order.
    fn spread(&self) -> Vec<Vec<usize>> {
        let states = 1 << self.log;
        let squares = self.roots.map(|root| root * root);
        let scale = (states << 20) / squares.iter().sum::<usize>();
        let wish = |square: usize| (square * scale).saturating_sub(1 << 20).max(square.min(1));
        let wishes = squares.map(wish);
        let present = wishes.iter().filter(|&&wish| wish > 0).count();
        let ratio = ((states - present) << 32) / wishes.iter().sum::<usize>();
        let due = |end: usize| (wishes[..end].iter().sum::<usize>() * ratio + (1 << 31)) >> 32;
        let state_of = |entry: usize| [0, 4, 2, 6, 1, 5, 3, 7][entry % 8] * states / 8 + entry / 8;

        let mut entries = 0..states;
        let states_of = |symbol: usize| {
            let slots = wishes[symbol].min(1) + due(symbol + 1) - due(symbol);
            let mut own: Vec<usize> = entries.by_ref().take(slots).map(state_of).collect();
            own.sort_unstable();
            own
        };
        (0..256).map(states_of).collect()
    }
}

fn fold(value: usize, predicted: usize) -> usize {
    match value {
        _ if value > 2 * predicted => value,
        _ if value >= predicted => 2 * (value - predicted),
        _ => 2 * (predicted - value) - 1,
    }
}

pub fn unary(number: usize) -> Vec<Field> {
    let zeros = std::iter::repeat_n((0, 1), number);
    zeros.chain([(1, 1)]).collect()
}

pub struct Patch {
    pub position: usize,
    pub byte: u8,
}

/// A short channel's parts, for a test to spoil.
pub struct Draft {
    pub id: usize,
    /// `described`, and what follows if it is set.
    pub table: Vec<Field>,
    pub lanes: Vec<Field>,
    pub patches: Vec<Patch>,
    position_bits: usize,
}

impl Draft {
    pub fn bytes(&self) -> Vec<u8> {
        let mut fields = [&self.table[..], &self.lanes].concat();
        for patch in &self.patches {
            fields.extend([(patch.position, self.position_bits), (patch.byte.into(), 8)]);
        }
        let bits: usize = fields.iter().map(|&(_, bits)| bits).sum();
        let stream = pack([unary(7 - bits % 8), fields].concat());
        [vec![3, 0xC0 | self.id as u8], stream].concat()
    }
}

/// A plain frame of `len` bytes, which are at least four, in a short channel.
pub fn any_plain(rng: &mut Rng, len: usize) -> Frame {
    let content = any_bytes(rng, len);
    let draft = Plan::any(rng, &content).draft(rng, &content, 0, crc32(&content));
    Frame::new(PLAIN, content, draft.bytes())
}
