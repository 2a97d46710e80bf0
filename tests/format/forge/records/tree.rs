//! Any tree of columns, and the values that it stands for.

use fastrand::Rng;

use super::integers::{Guide, Integers};
use super::notation::Notation;
use crate::forge::any_size;

const MOST_DEPTH: usize = 8;
/// A tree with this many columns grows only leaves, which keeps it far from the limit on parts.
const ENOUGH_COLUMNS: usize = 30;

/// The columns, in the order of their numbers.
pub struct Tree {
    pub columns: Vec<Column>,
}

pub struct Column {
    pub count: usize,
    pub kind: Kind,
    pub integers: Option<Integers>,
    pub children: Vec<usize>,
    is_below_list: bool,
    /// A column is guided only by one of lower rank, so that guides never form a circle.
    rank: u64,
}

pub enum Kind {
    Text { width: usize, values: Vec<Vec<u8>> },
    List,
    Numbers(Notation),
    Shapes(Vec<Shape>),
    Echo { source: usize, flags: Vec<u8> },
}

pub type Shape = Vec<Part>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    pub literal: Vec<u8>,
    /// Its place among the column's children.
    pub child: Option<usize>,
}

impl Kind {
    pub fn id(&self) -> u8 {
        match self {
            Self::Text { .. } => 0,
            Self::List => 1,
            Self::Numbers(_) => 2,
            Self::Shapes(_) => 3,
            Self::Echo { .. } => 4,
        }
    }

    fn any_text(rng: &mut Rng, count: usize) -> Self {
        let longest = any_size(rng, 80);
        let width = if rng.bool() { longest } else { 0 };
        let value = |_| match width {
            0 => any_literal(rng, longest),
            _ => letters(rng, width),
        };
        let values = (0..count).map(value).collect();
        Self::Text { width, values }
    }
}

fn letters(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(b'a'..b'h')).collect()
}

fn any_literal(rng: &mut Rng, longest: usize) -> Vec<u8> {
    let len = any_size(rng, longest);
    letters(rng, len)
}

/// Shapes which between them name every child.
fn any_shapes(rng: &mut Rng, shape_count: usize, child_count: usize) -> Vec<Shape> {
    let mut named = vec![Vec::new(); shape_count];
    for child in 0..child_count {
        let certain = rng.usize(..shape_count);
        let is_in_all = rng.bool();
        for (shape, children) in named.iter_mut().enumerate() {
            if shape == certain || is_in_all || rng.bool() {
                children.push(Some(child));
            }
        }
    }
    let shape = |mut children: Vec<Option<usize>>| {
        rng.shuffle(&mut children);
        children.push(None);
        let part = |child| Part {
            literal: any_literal(rng, 40),
            child,
        };
        children.into_iter().map(part).collect()
    };
    named.into_iter().map(shape).collect()
}

impl Column {
    /// For a list or for shapes: what each value picks.
    fn ids(&self) -> Vec<usize> {
        match &self.integers {
            Some(ids) => ids.values.iter().map(|&id| id as usize).collect(),
            None => vec![0; self.count],
        }
    }

    fn child_counts(&self) -> Vec<usize> {
        if let Kind::Shapes(shapes) = &self.kind {
            let parts = self.ids().into_iter().flat_map(|id| &shapes[id]);
            let uses: Vec<usize> = parts.filter_map(|part| part.child).collect();
            let child_count = uses.iter().max().map_or(0, |last| last + 1);
            let count_of = |child| uses.iter().filter(|&&used| used == child).count();
            return (0..child_count).map(count_of).collect();
        }
        let others = self.integers.iter().map(Integers::others);
        others.filter(|&others| others > 0).collect()
    }
}

impl Tree {
    pub fn any(rng: &mut Rng, count: usize) -> Self {
        let mut tree = Self {
            columns: Vec::new(),
        };
        tree.grow(rng, count, 1, false);
        tree.add_echoes(rng);
        tree
    }

    /// Adds any column with all below it, and gives its number.
    fn grow(&mut self, rng: &mut Rng, count: usize, depth: usize, is_below_list: bool) -> usize {
        let number = self.columns.len();
        let may_branch = depth < MOST_DEPTH && number < ENOUGH_COLUMNS;
        let mut integers = None;
        let kind = match rng.u8(..6) {
            roll if depth == 1 || (roll == 0 && may_branch) => {
                let shape_count = 1 + any_size(rng, (count - 1).min(5));
                let child_count = rng.usize(..if depth == 1 { 9 } else { 4 });
                integers = (shape_count > 1).then(|| Integers::any_ids(rng, count, shape_count));
                Kind::Shapes(any_shapes(rng, shape_count, child_count))
            }
            1 if may_branch => {
                let entries = 1 + any_size(rng, count - 1);
                integers = Some(Integers::any_ids(rng, count, entries));
                Kind::List
            }
            2..=3 => {
                let may_misfit = may_branch && rng.bool();
                integers = Some(Integers::any_numbers(rng, count, may_misfit));
                Kind::Numbers(Notation::any(rng))
            }
            _ => Kind::any_text(rng, count),
        };
        let are_below_list = is_below_list || matches!(kind, Kind::List);
        self.columns.push(Column {
            count,
            kind,
            integers,
            children: Vec::new(),
            is_below_list,
            rank: rng.u64(..),
        });
        for child_count in self.columns[number].child_counts() {
            let child = self.grow(rng, child_count, depth + 1, are_below_list);
            self.columns[number].children.push(child);
        }
        number
    }

    /// Turns some columns of text into echoes.
    fn add_echoes(&mut self, rng: &mut Rng) {
        for number in 0..self.columns.len() {
            let column = &self.columns[number];
            let is_source = |it: &Column| matches!(it.kind, Kind::List) && it.count == column.count;
            if let Some(source) = self.columns.iter().position(is_source)
                && matches!(column.kind, Kind::Text { .. })
                && !column.is_below_list
                && rng.bool()
            {
                let flags = (0..column.count)
                    .map(|_| any_size(rng, 255) as u8)
                    .collect();
                self.columns[number].kind = Kind::Echo { source, flags };
            }
        }
    }

    /// Makes each of the root's values longer.
    pub fn pad_records(&mut self, bytes: usize) {
        let Kind::Shapes(shapes) = &mut self.columns[0].kind else {
            unreachable!("the root has shapes");
        };
        for shape in shapes {
            shape.last_mut().unwrap().literal.extend(vec![b'\n'; bytes]);
        }
    }

    /// The columns that may guide this one.
    pub fn guides(&self, number: usize) -> Vec<Guide<'_>> {
        let guided = &self.columns[number];
        let mut guides = Vec::new();
        for (number, column) in self.columns.iter().enumerate() {
            if let Some(Integers { values, .. }) = &column.integers
                && column.count == guided.count
                && column.rank < guided.rank
            {
                guides.push(Guide { number, values });
            }
        }
        guides
    }

    /// It adds to `built` the bytes of the entries, and those of the values of shapes but the root.
    pub fn values(&self, number: usize, built: &mut usize) -> Vec<Vec<u8>> {
        let column = &self.columns[number];
        let children = column.children.iter();
        let mut children: Vec<_> = children
            .map(|&child| self.values(child, built).into_iter())
            .collect();
        match &column.kind {
            Kind::Text { values, .. } => values.clone(),
            Kind::List => {
                let entries = children[0].as_slice();
                *built += entries.concat().len();
                column.ids().iter().map(|&id| entries[id].clone()).collect()
            }
            Kind::Numbers(notation) => {
                let integers = column.integers.as_ref().unwrap();
                let value = |(&integer, &is_misfit)| match is_misfit {
                    true => children[0].next().unwrap(),
                    false => notation.print(integer),
                };
                integers
                    .values
                    .iter()
                    .zip(&integers.is_other)
                    .map(value)
                    .collect()
            }
            Kind::Shapes(shapes) => {
                let mut values = vec![Vec::new(); column.count];
                for (value, id) in values.iter_mut().zip(column.ids()) {
                    for part in &shapes[id] {
                        value.extend(&part.literal);
                        value.extend(
                            part.child
                                .map_or(Vec::new(), |child| children[child].next().unwrap()),
                        );
                    }
                }
                if number > 0 {
                    *built += values.concat().len();
                }
                values
            }
            Kind::Echo { source, flags } => {
                let values = self.values(*source, &mut 0).into_iter().zip(flags);
                values
                    .map(|(value, &flag)| if flag == 0 { Vec::new() } else { value })
                    .collect()
            }
        }
    }
}
