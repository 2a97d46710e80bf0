//! Turning the splitter's shapes into the format's, with what a column's values all share moved
//! into the literals around it.

use std::collections::HashMap;

use crate::kernel::records::Span;
use crate::model::records::format::{put_signed, put_varint, spend};
use crate::model::records::pieces::{WORD, are_same, head, spread, word_at};
use crate::model::records::split::{NONE, ROOT, Records};

/// This many values from all over show most columns to vary, so they are looked at first.
const GLANCE: usize = 5;

/// What all values of a column start and end with.
#[derive(Clone, Copy, Default)]
pub struct Affixes {
    prefix: Span,
    suffix: Span,
    /// Whether the prefix is all of every value, so that no column is left.
    is_constant: bool,
}

/// Takes the affixes off the values. A constant column is left without values.
pub fn strip_affixes(text: &[u8], values: &mut Vec<Span>) -> Affixes {
    let first = values.first().copied().unwrap_or_default();
    if is_constant(text, values) {
        values.clear();
        return Affixes {
            prefix: first,
            suffix: Span::default(),
            is_constant: true,
        };
    }
    let prefix_len = common_prefix_len(text, values);
    let suffix_len = common_suffix_len(text, values, prefix_len);
    let stripped = prefix_len + suffix_len;
    if stripped > 0 {
        for value in values {
            *value = Span::new(value.start() + prefix_len, value.len() - stripped);
        }
    }
    Affixes {
        prefix: Span::new(first.start(), prefix_len),
        suffix: Span::between(first.end() - suffix_len, first.end()),
        is_constant: false,
    }
}

fn is_constant(text: &[u8], values: &[Span]) -> bool {
    /// Short values are compared this many at a time, with no branch between their loads.
    const RUN_LEN: usize = 64;
    let Some(&first) = values.first() else {
        return true;
    };
    let is_same = |&value: &Span| are_same(text, first, value);
    if !spread(values, GLANCE).all(is_same) {
        return false;
    }
    if first.len() > WORD {
        return values.iter().all(is_same);
    }
    let word = head(text, first);
    let mask = !u64::MAX.unbounded_shl(8 * first.len);
    let difference = |value: &Span| {
        (word_at(text, value.start()) ^ word) & mask | u64::from(value.len ^ first.len)
    };
    let is_alike = |run: &[Span]| run.iter().fold(0, |all, value| all | difference(value)) == 0;
    values.chunks(RUN_LEN).all(is_alike)
}

/// An affix stops short of these bytes, so that a number or a time stays whole.
fn is_in_number(byte: &&u8) -> bool {
    byte.is_ascii_digit() || b"-.:,/".contains(byte)
}

fn common_prefix_len(text: &[u8], values: &[Span]) -> usize {
    let mut prefix = values[0];
    for &value in spread(values, GLANCE).chain(values) {
        let start = Span::new(value.start(), value.len().min(prefix.len()));
        if !are_same(text, prefix, start) {
            let pairs = prefix.of(text).iter().zip(start.of(text));
            let common = &prefix.of(text)[..pairs.take_while(|(a, b)| a == b).count()];
            let number = common.len() - common.iter().rev().take_while(is_in_number).count();
            let is_start = |byte: &u8| byte.is_ascii_digit() || *byte == b'-';
            let start = common[number..].iter().position(is_start);
            prefix.len = start.map_or(common.len(), |start| number + start) as u32;
        }
        if prefix.is_empty() {
            break;
        }
    }
    prefix.len()
}

fn common_suffix_len(text: &[u8], values: &[Span], prefix_len: usize) -> usize {
    let mut suffix = Span::between(values[0].start() + prefix_len, values[0].end());
    for &value in spread(values, GLANCE).chain(values) {
        let len = suffix.len().min(value.len() - prefix_len);
        let end = Span::between(value.end() - len, value.end());
        if !are_same(text, suffix, end) {
            let pairs = suffix.of(text).iter().rev().zip(end.of(text).iter().rev());
            let start = suffix.end() - pairs.take_while(|(a, b)| a == b).count();
            let number_len = text[start..suffix.end()]
                .iter()
                .take_while(is_in_number)
                .count();
            suffix = Span::between(start + number_len, suffix.end());
        }
        if suffix.is_empty() {
            break;
        }
    }
    suffix.len()
}

/// A literal, with the child that comes after it unless it ends a shape.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Part {
    literal: Vec<u8>,
    child: Option<u32>,
}

/// The parts and shapes of a shapes column, as its layout has them.
#[derive(Default)]
pub struct Parts {
    children: usize,
    numbers: HashMap<Part, u32>,
    parts: Vec<u8>,
    last_child: u64,
    shape_count: usize,
    shapes: Vec<u8>,
    last_part: u64,
    /// The parts, and each use of one.
    total: usize,
}

impl Parts {
    fn number_of(&mut self, part: Part) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(part).or_insert_with_key(|part| {
            let head = 2 * part.literal.len() + usize::from(part.child.is_some());
            put_varint(head as u64, &mut self.parts);
            self.parts.extend_from_slice(&part.literal);
            if let Some(child) = part.child.map(u64::from) {
                put_signed(child.wrapping_sub(self.last_child), &mut self.parts);
                self.last_child = child;
            }
            self.total += 1;
            next
        })
    }

    fn add_to_shape(&mut self, number: u32) {
        put_signed(
            u64::from(number).wrapping_sub(self.last_part),
            &mut self.shapes,
        );
        self.last_part = number.into();
        self.total += 1;
    }

    fn end_shape(&mut self, literal: Vec<u8>) {
        let number = self.number_of(Part {
            literal,
            child: None,
        });
        self.add_to_shape(number);
        self.shape_count += 1;
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        put_varint(self.children as u64, out);
        put_varint(self.numbers.len() as u64, out);
        out.extend_from_slice(&self.parts);
        put_varint(self.shape_count as u64, out);
        out.extend_from_slice(&self.shapes);
    }
}

/// The parts of the records' shapes, if there are no more than are `left`.
pub fn gather(
    text: &[u8],
    records: &Records,
    affixes: &[Affixes],
    left: &mut usize,
) -> Option<Parts> {
    let mut parts = Parts::default();
    let mut children = Vec::with_capacity(affixes.len());
    for column in affixes {
        children.push(parts.children as u32);
        parts.children += usize::from(!column.is_constant);
    }
    // A node's part depends only on the path to it, so it is made once.
    let mut part_of_node = vec![NONE; records.nodes.len()];
    let mut path = Vec::new();
    let mut pieces: Vec<Span> = Vec::new();
    let joined = |pieces: &[Span]| {
        let mut literal = Vec::with_capacity(pieces.iter().map(|piece| piece.len()).sum());
        pieces
            .iter()
            .for_each(|piece| literal.extend_from_slice(piece.of(text)));
        literal
    };
    for &last in &records.shapes {
        let parent = |&node: &u32| (node != ROOT).then(|| records.nodes[node as usize].parent);
        path.extend(std::iter::successors(Some(last), parent));
        while let Some(number) = path.pop() {
            let node = &records.nodes[number as usize];
            pieces.push(node.literal);
            let Some(column) = affixes.get(node.column as usize) else {
                continue;
            };
            pieces.push(column.prefix);
            if column.is_constant {
                continue;
            }
            let part = &mut part_of_node[number as usize];
            if *part == NONE {
                *part = parts.number_of(Part {
                    literal: joined(&pieces),
                    child: Some(children[node.column as usize]),
                });
            }
            parts.add_to_shape(*part);
            pieces.clear();
            pieces.push(column.suffix);
        }
        parts.end_shape(joined(&pieces));
        pieces.clear();
    }
    spend(left, parts.total).then_some(parts)
}

/// The one shape of some columns that follow each other directly.
pub fn in_a_row(text: &[u8], affixes: &[Affixes], left: &mut usize) -> Option<Parts> {
    let mut parts = Parts::default();
    let mut literal = Vec::new();
    for column in affixes {
        literal.extend_from_slice(column.prefix.of(text));
        if !column.is_constant {
            let number = parts.number_of(Part {
                literal,
                child: Some(parts.children as u32),
            });
            parts.add_to_shape(number);
            parts.children += 1;
            literal = column.suffix.of(text).to_vec();
        }
    }
    parts.end_shape(literal);
    spend(left, parts.total).then_some(parts)
}
