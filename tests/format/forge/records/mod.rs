//! Makes frames of records. The columns come first, and the content is whatever they stand for.

mod integers;
mod notation;
mod tree;

use fastrand::Rng;

use super::archive::Frame;
use super::{any_size, channel, length, lz, section, varint};
use tree::{Column, Kind, Shape, Tree};

pub const RECORDS: u8 = 15;
pub const MAX_LEN: usize = 1 << 23;
/// The strings that a frame of any length may have, besides its layout.
const FREE_STRINGS: usize = 15;
/// What each limit on a frame's bytes and values allows before it grows with the frame.
const ALLOWANCE: usize = 4096;

/// A payload in parts.
#[derive(Clone, Default)]
pub struct Draft {
    pub content: Vec<u8>,
    pub labels: usize,
    /// The strings before the layout.
    pub strings: Vec<Vec<u8>>,
    pub layout: Vec<u8>,
}

impl Draft {
    /// Any tree of columns, whose root has `count` values.
    pub fn any(rng: &mut Rng, count: usize) -> Self {
        let mut tree = Tree::any(rng, count);
        let mut padding = 1;
        loop {
            let mut built = 0;
            let mut draft = Self {
                content: tree.values(0, &mut built).concat(),
                labels: any_size(rng, 8192),
                ..Self::default()
            };
            for number in 0..tree.columns.len() {
                draft.column(rng, &tree, number);
            }

            let len = draft.content.len();
            let values: usize = tree.columns.iter().map(|column| column.count).sum();
            let string_bytes = draft.strings.concat().len() + draft.layout.len();
            if len > 0
                && values <= len / 4 * 3 + ALLOWANCE
                && string_bytes <= 2 * len + ALLOWANCE
                && built <= 3 * len + ALLOWANCE
            {
                return draft;
            }
            // The limits grow with the content.
            tree.pad_records(padding);
            padding *= 2;
        }
    }

    /// A root without children, whose one shape is `record`.
    pub fn repeating(record: &[u8], count: usize) -> Self {
        let mut draft = Self {
            content: record.repeat(count),
            layout: vec![3],
            ..Self::default()
        };
        for field in [count, 0, 1, 2 * record.len()] {
            draft.unsigned(field);
        }
        draft.layout.extend([record, &[1, 0]].concat());
        draft
    }

    /// With each string coded in any way.
    pub fn frame(&self, rng: &mut Rng) -> Frame {
        let mut frame = Frame::new(RECORDS, self.content.clone(), vec![rng.u8(..)]);
        frame.payload.extend(length(rng, self.labels));
        let mut index = 0;
        for string in self.strings.iter().chain([&self.layout]) {
            let is_lz = rng.u8(..4) == 0;
            let label = rng.usize(..=self.labels);
            let coded = match is_lz {
                true => lz::Draft::starting_with(string).payload(rng, index, frame.crc),
                false => channel::any(rng, string, index, frame.crc),
            };
            index += if is_lz { 4 } else { 1 };
            frame
                .payload
                .extend(length(rng, 2 * label + usize::from(is_lz)));
            frame.payload.extend(length(rng, string.len()));
            frame.payload.extend(section(rng, &coded));
        }
        frame
    }

    /// With each string stored, and without a label.
    pub fn stored(&self) -> Frame {
        let mut payload = [vec![0], varint(self.labels as u64)].concat();
        for string in self.strings.iter().chain([&self.layout]) {
            let len = string.len() as u64;
            payload.extend([&[0][..], &varint(len), &varint(len + 1), &[0], string].concat());
        }
        Frame::new(RECORDS, self.content.clone(), payload)
    }

    fn unsigned(&mut self, value: usize) {
        self.layout.extend(varint(value as u64));
    }

    fn signed(&mut self, value: u64) {
        let folded = value << 1 ^ (value as i64 >> 63) as u64;
        self.layout.extend(varint(folded));
    }

    /// The `signed` that leads from `last` to `value`, which then becomes the last.
    fn change(&mut self, last: &mut u64, value: u64) {
        self.signed(value.wrapping_sub(*last));
        *last = value;
    }

    fn string(&mut self, rng: &mut Rng, bytes: &[u8]) {
        if !bytes.is_empty() && self.strings.len() < FREE_STRINGS && rng.bool() {
            self.unsigned(0);
            self.strings.push(bytes.to_vec());
        } else {
            self.unsigned(bytes.len() + 1);
            self.layout.extend(bytes);
        }
    }

    /// Writes a column's own fields. Its children have the next numbers, so they follow in turn.
    fn column(&mut self, rng: &mut Rng, tree: &Tree, number: usize) {
        let column = &tree.columns[number];
        self.layout.push(column.kind.id());
        self.unsigned(column.count);
        match &column.kind {
            Kind::Text { width, values } => self.text(rng, *width, values),
            Kind::List => {}
            Kind::Numbers(notation) => self.layout.extend(notation.bytes()),
            Kind::Shapes(shapes) => self.shapes(rng, column, shapes),
            Kind::Echo { source, flags } => {
                self.unsigned(*source);
                self.string(rng, flags);
            }
        }
        if let Some(integers) = &column.integers {
            integers.write(rng, self, &tree.guides(number));
        }
    }

    fn text(&mut self, rng: &mut Rng, width: usize, values: &[Vec<u8>]) {
        self.unsigned(width);
        let mut bytes = values.concat();
        if width == 0 {
            // The values have no byte from 128 up.
            let terminator = rng.u8(128..);
            self.layout.push(terminator);
            bytes = values.join(&terminator);
            bytes.push(terminator);
        }
        self.string(rng, &bytes);
    }

    fn shapes(&mut self, rng: &mut Rng, column: &Column, shapes: &[Shape]) {
        let mut parts = shapes.concat();
        parts.sort();
        parts.dedup();
        rng.shuffle(&mut parts);
        self.unsigned(column.children.len());
        self.unsigned(parts.len());
        let mut last_child = 0;
        for part in &parts {
            self.unsigned(2 * part.literal.len() + usize::from(part.child.is_some()));
            self.layout.extend(&part.literal);
            if let Some(child) = part.child {
                self.change(&mut last_child, child as u64);
            }
        }

        self.unsigned(shapes.len());
        let mut last_part = 0;
        for part in shapes.iter().flatten() {
            let number = parts.iter().position(|listed| listed == part).unwrap();
            self.change(&mut last_part, number as u64);
        }
    }
}
