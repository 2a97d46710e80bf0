//! Gathering fields into columns, and records into shapes.
//!
//! The records seen so far form a tree. Each node is a literal with the column of the field after
//! it, and a record is a path from the root. A node remembers which child came last, so that a
//! record like the one before costs one comparison for each field.

use std::collections::HashMap;

use crate::kernel::records::Span;
use crate::model::records::pieces::{are_same, hash, mix};

/// No node, column or shape.
pub const NONE: u32 = u32::MAX;
/// The node at which every record starts.
pub const ROOT: u32 = 0;
/// The most fields in a record.
const MOST_FIELDS: u32 = 2048;
/// A search of the table of nodes gives up after this many slots, which bounds its time.
const MOST_PROBES: usize = 32;
/// Once one in this many of the allowed nodes is used, a record that may restart ends wherever it
/// is like no other. Its rest can then share a path with others.
const CROWDED: usize = 4;

/// Idle vectors of spans. Fresh memory costs more to touch than filling it does.
#[derive(Default)]
pub struct Pool {
    idle: Vec<Vec<Span>>,
}

impl Pool {
    /// A new vector has room for this many, since growing to that would take longer than filling it.
    const LEAST_ROOM: usize = 32;

    pub fn take(&mut self) -> Vec<Span> {
        let idle = self.idle.pop();
        idle.unwrap_or_else(|| Vec::with_capacity(Self::LEAST_ROOM))
    }

    pub fn give_back(&mut self, mut spans: Vec<Span>) {
        if spans.capacity() >= Self::LEAST_ROOM {
            spans.clear();
            self.idle.push(spans);
        }
    }

    /// Frees vectors until the rest have room for at most `most` spans.
    pub fn trim(&mut self, most: usize) {
        let mut room = 0;
        self.idle.retain(|spans| {
            room += spans.capacity();
            room <= most
        });
    }
}

#[derive(Clone, Copy)]
pub struct Node {
    pub literal: Span,
    /// The column of the field after the literal, or [`NONE`] if the literal ends a record.
    pub column: u32,
    pub parent: u32,
    /// The fields on the path to it, with its own.
    pub depth: u32,
    /// What the splitter has called its column.
    pub name: u64,
    /// With the literal, what it is looked up by.
    key: u64,
    /// The node at which the record goes on: itself, or one that starts the next record.
    target: u32,
    /// The child that came last.
    guess: u32,
    /// The shape of the records that end here.
    shape: u32,
}

/// Text that has been split.
#[derive(Default)]
pub struct Records {
    pub nodes: Vec<Node>,
    /// Each shape's last node, in the order of their first use.
    pub shapes: Vec<u32>,
    /// Each record's shape.
    pub ids: Vec<u32>,
    /// Each column's fields. A column may have none.
    pub columns: Vec<Vec<Span>>,
    /// The bytes that fitted no shape, and are in columns of leftovers.
    pub odd_bytes: usize,
}

impl Records {
    pub fn field_count(&self) -> usize {
        self.columns.iter().map(Vec::len).sum()
    }
}

pub struct Builder<'a> {
    pub text: &'a [u8],
    pub records: Records,
    /// How many columns a name may stand for, when it comes again within a record.
    pub uses_of_name: u64,
    /// Whether a record may be cut in two to save nodes.
    pub may_restart: bool,
    pool: &'a mut Pool,
    /// The node that the open record has reached.
    at: u32,
    record_start: u32,
    /// The nodes by their hashes. The root stands for an empty slot.
    table: Vec<u32>,
    named: HashMap<u64, u32>,
    most_nodes: usize,
    most_columns: usize,
    /// The last node of the shape for a literal and a field that there is no room for.
    odd_node: u32,
}

impl<'a> Builder<'a> {
    pub fn new(text: &'a [u8], pool: &'a mut Pool, most_nodes: usize, most_columns: usize) -> Self {
        let root = Node {
            literal: Span::default(),
            column: NONE,
            parent: NONE,
            depth: 0,
            name: 0,
            key: 0,
            target: ROOT,
            guess: ROOT,
            shape: NONE,
        };
        Self {
            text,
            records: Records {
                nodes: vec![root],
                ..Records::default()
            },
            uses_of_name: 1,
            may_restart: true,
            pool,
            at: ROOT,
            record_start: 0,
            table: vec![ROOT; (2 * most_nodes).next_power_of_two()],
            named: HashMap::new(),
            most_nodes,
            most_columns,
            odd_node: NONE,
        }
    }

    pub fn finish(self) -> Records {
        self.records
    }

    pub fn add_column(&mut self) -> u32 {
        self.records.columns.push(self.pool.take());
        self.records.columns.len() as u32 - 1
    }

    /// Adds a node that no search finds.
    pub fn add_node(&mut self, parent: u32, literal: Span, column: u32) -> u32 {
        let number = self.records.nodes.len() as u32;
        self.records.nodes.push(Node {
            literal,
            column,
            parent,
            depth: self.node(parent).depth + 1,
            name: 0,
            key: 0,
            target: number,
            guess: ROOT,
            shape: NONE,
        });
        number
    }

    /// Counts a record that ends at `node`, and whose fields are in their columns.
    #[inline(always)]
    pub fn add_record(&mut self, node: u32) {
        let shape = &mut self.records.nodes[node as usize].shape;
        if *shape == NONE {
            *shape = self.records.shapes.len() as u32;
            self.records.shapes.push(node);
        }
        self.records.ids.push(*shape);
    }

    /// The same for `count` more records of a shape that has had one.
    pub fn add_records(&mut self, node: u32, count: usize) {
        let shape = self.node(node).shape;
        self.records.ids.extend(std::iter::repeat_n(shape, count));
    }

    #[inline(always)]
    pub fn node(&self, number: u32) -> &Node {
        &self.records.nodes[number as usize]
    }

    /// The node that the open record has reached.
    #[inline(always)]
    pub fn last(&self) -> &Node {
        self.node(self.at)
    }

    /// The node that is likely to come next.
    #[inline(always)]
    pub fn guess(&self) -> &Node {
        self.node(self.last().guess)
    }

    /// Adds a field to the open record, after the literal of [`Self::guess`], which has a column.
    #[inline(always)]
    pub fn guessed_field(&mut self, field: Span) {
        self.follow(self.last().guess, field);
    }

    /// Adds a literal and a field to the open record.
    ///
    /// Fields of the same `name` share a column. It is asked for only in a record like no other.
    #[inline(always)]
    pub fn field(&mut self, literal: Span, field: Span, name: impl FnOnce(&Self) -> u64) {
        let guess = self.guess();
        if guess.column != NONE && are_same(self.text, guess.literal, literal) {
            return self.guessed_field(field);
        }
        let key = u64::from(self.at) << 1;
        let node = match self.find(key, literal) {
            Ok(node) => Some(node),
            Err(slot) => {
                let name = name(self);
                slot.and_then(|slot| self.add_field_node(slot, key, literal, name))
            }
        };
        match node {
            Some(node) => {
                self.records.nodes[self.at as usize].guess = node;
                self.follow(node, field);
            }
            None => self.add_odd(literal, field),
        }
    }

    /// Ends the open record with a literal.
    #[inline(always)]
    pub fn end(&mut self, literal: Span) {
        let guess = self.guess();
        let is_guessed = guess.column == NONE && guess.parent == self.at;
        let node = if is_guessed && are_same(self.text, guess.literal, literal) {
            Some(self.last().guess)
        } else {
            self.find_end(literal)
        };
        match node {
            Some(node) => self.add_record(node),
            None => self.add_odd(literal, Span::new(literal.end(), 0)),
        }
        self.at = ROOT;
        self.record_start = literal.end() as u32;
    }

    fn find_end(&mut self, literal: Span) -> Option<u32> {
        let key = u64::from(self.at) << 1 | 1;
        let node = match self.find(key, literal) {
            Ok(node) => node,
            Err(slot) => self.insert(slot?, key, self.at, literal, NONE),
        };
        self.records.nodes[self.at as usize].guess = node;
        Some(node)
    }

    #[inline(always)]
    fn follow(&mut self, number: u32, field: Span) {
        let node = self.node(number);
        let (column, target) = (node.column, node.target);
        if target != number {
            self.add_record(self.at);
            self.record_start = field.start;
        }
        self.records.columns[column as usize].push(field);
        self.at = target;
    }

    /// The node with this key and literal, or else the slot for it if there is room.
    #[inline]
    fn find(&self, key: u64, literal: Span) -> Result<u32, Option<usize>> {
        let first = (hash(self.text, literal, key.rotate_right(32)) >> 32) as usize;
        for probe in 0..MOST_PROBES {
            let slot = (first + probe) & (self.table.len() - 1);
            let number = self.table[slot];
            if number == ROOT {
                return Err((self.records.nodes.len() < self.most_nodes).then_some(slot));
            }
            let node = self.node(number);
            if node.key == key && are_same(self.text, node.literal, literal) {
                return Ok(number);
            }
        }
        Err(None)
    }

    fn insert(&mut self, slot: usize, key: u64, parent: u32, literal: Span, column: u32) -> u32 {
        let number = self.add_node(parent, literal, column);
        self.records.nodes[number as usize].key = key;
        self.table[slot] = number;
        number
    }

    #[cold]
    fn add_field_node(&mut self, slot: usize, key: u64, literal: Span, name: u64) -> Option<u32> {
        let is_crowded = self.records.nodes.len() > self.most_nodes / CROWDED;
        let mut unused = None;
        for use_number in 0..self.uses_of_name {
            let column = self.column_named(mix(name, use_number))?;
            let last_field = self.records.columns[column as usize].last();
            if self.at == ROOT || last_field.is_none_or(|field| field.start < self.record_start) {
                unused = Some(column);
                break;
            }
        }
        let column = unused.or_else(|| self.column_named(mix(name, 0)))?;
        let goes_on = unused.is_some() && self.last().depth < MOST_FIELDS;
        let may_restart = self.may_restart && self.at != ROOT;
        let number = self.insert(slot, key, self.at, literal, column);
        self.records.nodes[number as usize].name = name;
        if goes_on && !(is_crowded && may_restart) {
            return Some(number);
        }

        // The field starts the next record, at a node that all such records share.
        let key = (u64::from(column) + 1) << 32;
        let target = match self.find(key, literal) {
            Ok(target) => target,
            Err(Some(slot)) => self.insert(slot, key, ROOT, literal, column),
            Err(None) => self.add_node(ROOT, literal, column),
        };
        self.records.nodes[target as usize].name = name;
        self.records.nodes[number as usize].target = target;
        Some(number)
    }

    fn column_named(&mut self, name: u64) -> Option<u32> {
        if let Some(&column) = self.named.get(&name) {
            return Some(column);
        }
        if self.records.columns.len() >= self.most_columns {
            return None;
        }
        let column = self.add_column();
        self.named.insert(name, column);
        Some(column)
    }

    /// Makes a literal and a field into a record of their own, as two fields.
    #[cold]
    fn add_odd(&mut self, literal: Span, field: Span) {
        if self.at != ROOT {
            self.add_record(self.at);
        }
        if self.odd_node == NONE {
            self.odd_node = ROOT;
            for _ in [literal, field] {
                let column = self.add_column();
                self.odd_node = self.add_node(self.odd_node, Span::default(), column);
            }
        }
        let last_column = self.node(self.odd_node).column as usize;
        self.records.columns[last_column - 1].push(literal);
        self.records.columns[last_column].push(field);
        self.add_record(self.odd_node);
        self.records.odd_bytes += literal.len() + field.len();
        self.at = ROOT;
        self.record_start = field.end() as u32;
    }
}
