//! Reading the layout: the tree of a frame's columns.

use crate::kernel::Kernel;
use crate::kernel::records::Span;
use crate::model::records::format::{
    self, Coding, Limits, MOST_COLUMNS, MOST_DEPTH, Notation, OTHER, Reader, spend,
};
use crate::support::fault::{Fault, ensure};

const TOO_MANY_PARTS: &str = "a frame has too many parts";

/// A frame's columns, each before its children. The first is the root.
pub struct Layout {
    pub columns: Vec<Column>,
}

pub struct Column {
    /// The number of its values.
    pub count: usize,
    pub kind: Kind,
    pub integers: Option<Coded>,
    /// The most values that making one of its own takes, with that one.
    pub weight: usize,
    /// The numbers of the columns below it end here.
    pub subtree_end: usize,
}

pub enum Kind {
    /// Values of `width` bytes each, or if that is 0, each with a terminator after it.
    Text {
        bytes: Span,
        width: usize,
        terminator: u8,
    },
    /// Its entries are the values of the next column.
    List,
    /// Its misfits, if it has any, are the values of the next column.
    Numbers {
        notation: Notation,
        has_misfits: bool,
    },
    Shapes(Shapes),
    /// The value of the list `source` where a flag is set, and otherwise nothing.
    Echo {
        source: usize,
        flags: Span,
    },
}

/// A column's integers, as they are coded.
pub struct Coded {
    pub coding: Coding,
    pub tokens: Span,
    pub extra_bits: Span,
    /// The number of tokens that are [`OTHER`].
    pub others: usize,
}

pub struct Shapes {
    pub shapes: Vec<Shape>,
    pub slots: Vec<Slot>,
}

pub struct Shape {
    /// Its range of [`Shapes::slots`].
    pub slots: Span,
    /// The literal after the last slot.
    pub tail: Span,
    /// The length of all its literals.
    pub literals_len: u64,
}

/// A literal, and then the next value of a child.
#[derive(Clone, Copy)]
pub struct Slot {
    pub literal: Span,
    /// The child's number among all columns. While its parent is read, among that one's children.
    pub child: u32,
}

impl Layout {
    /// The integers of a column that has some.
    pub fn integers(&self, column: usize) -> &Coded {
        self.columns[column]
            .integers
            .as_ref()
            .expect("the column has integers")
    }

    /// Reads the last of `strings`, which lie in `text`.
    pub fn read(
        kernel: Kernel,
        text: &[u8],
        strings: &[Span],
        limits: &mut Limits,
    ) -> Result<Self, Fault> {
        let (&layout, strings) = strings.split_last().expect("a payload has a string");
        let mut parser = Parser {
            kernel,
            text,
            reader: Reader::new(text, layout),
            strings,
            limits,
            layout: Self {
                columns: Vec::new(),
            },
        };
        parser.column(1, false)?;
        let is_used_up = parser.reader.is_at_end() && parser.strings.is_empty();
        ensure(is_used_up, "a layout or a string is left over")?;
        let layout = parser.layout;
        let has_shapes = matches!(layout.columns[0].kind, Kind::Shapes(_));
        ensure(has_shapes, "the root column has no shapes")?;
        for column in &layout.columns {
            if let Kind::Echo { source, .. } = column.kind {
                let is_fit = layout.columns.get(source).is_some_and(|source| {
                    matches!(source.kind, Kind::List) && source.count == column.count
                });
                ensure(is_fit, "an echo's source is no list of as many values")?;
            }
        }
        Ok(layout)
    }
}

/// The number of tokens that are [`OTHER`].
pub fn count_others(kernel: Kernel, tokens: &[u8]) -> usize {
    /// A count of this many fits a byte, and so suits a vector.
    const BATCH: usize = 224;
    let count = |batch: &[u8]| {
        batch.iter().fold(0u8, |count, &token| {
            count.wrapping_add((token == OTHER).into())
        })
    };
    kernel.run(
        #[inline(always)]
        || {
            tokens
                .chunks(BATCH)
                .fold(0, |total, batch| total + usize::from(count(batch)))
        },
    )
}

struct Parser<'a> {
    kernel: Kernel,
    text: &'a [u8],
    reader: Reader<'a>,
    /// The strings that no column has taken yet.
    strings: &'a [Span],
    limits: &'a mut Limits,
    layout: Layout,
}

impl Parser<'_> {
    /// Reads a column with all below it, and gives its number.
    fn column(&mut self, depth: usize, is_in_list: bool) -> Result<usize, Fault> {
        let number = self.layout.columns.len();
        ensure(number < MOST_COLUMNS, "a frame has too many columns")?;
        ensure(depth <= MOST_DEPTH, "columns are nested too deep")?;
        let id = self.reader.byte()?;
        let count = self
            .reader
            .at_most(self.limits.values, "a frame has too many values")?;
        ensure(count > 0, "a column has no values")?;
        self.limits.values -= count;
        // It holds the column's place while its children are read.
        self.layout.columns.push(Column {
            count,
            kind: Kind::List,
            integers: None,
            weight: 1,
            subtree_end: number + 1,
        });

        let mut integers = None;
        let mut weight = 1;
        let kind = match id {
            format::TEXT => self.text_column(count)?,
            format::LIST => {
                let others = integers.insert(self.integers(count)?).others;
                self.child_of_others(others, depth, true)?;
                Kind::List
            }
            format::NUMBERS => {
                let notation = Notation::read(&mut self.reader)?;
                let others = integers.insert(self.integers(count)?).others;
                if others > 0 {
                    weight += self.child_of_others(others, depth, is_in_list)?;
                }
                Kind::Numbers {
                    notation,
                    has_misfits: others > 0,
                }
            }
            format::SHAPES => {
                let child_count = self
                    .reader
                    .at_most(MOST_COLUMNS, "a frame has too many columns")?;
                let mut shapes = self.shapes(child_count)?;
                if shapes.shapes.len() > 1 {
                    let others = integers.insert(self.integers(count)?).others;
                    ensure(
                        others == shapes.shapes.len(),
                        "a shape is missing or unused",
                    )?;
                }
                let children = (0..child_count).map(|_| self.column(depth + 1, is_in_list));
                let children: Vec<usize> = children.collect::<Result<_, _>>()?;
                for slot in &mut shapes.slots {
                    slot.child = children[slot.child as usize] as u32;
                }
                weight += self.heaviest_shape(&shapes);
                Kind::Shapes(shapes)
            }
            format::ECHO => {
                ensure(!is_in_list, "an echo lies below a list")?;
                let source = self
                    .reader
                    .at_most(MOST_COLUMNS, "an echo's source does not exist")?;
                let flags = self.string()?;
                ensure(
                    flags.len() == count,
                    "an echo has too few or too many flags",
                )?;
                Kind::Echo { source, flags }
            }
            _ => return Err(Fault::Unsupported("type of a column")),
        };
        self.layout.columns[number] = Column {
            count,
            kind,
            integers,
            weight,
            subtree_end: self.layout.columns.len(),
        };
        Ok(number)
    }

    /// Reads the child that has a value for each [`OTHER`] token, and gives its weight.
    fn child_of_others(
        &mut self,
        others: usize,
        depth: usize,
        is_in_list: bool,
    ) -> Result<usize, Fault> {
        let number = self.column(depth + 1, is_in_list)?;
        let child = &self.layout.columns[number];
        ensure(
            child.count == others,
            "a column has too few or too many entries or misfits",
        )?;
        Ok(child.weight)
    }

    fn heaviest_shape(&self, shapes: &Shapes) -> usize {
        let weight = |slot: &Slot| self.layout.columns[slot.child as usize].weight;
        let weights = (shapes.shapes.iter())
            .map(|shape| shape.slots.of(&shapes.slots).iter().map(weight).sum());
        weights.max().unwrap_or(0)
    }

    fn string(&mut self) -> Result<Span, Fault> {
        match self.reader.varint()? {
            0 => (self.strings.split_off_first().copied())
                .ok_or(Fault::Corrupt("a frame's strings run out")),
            len_plus_one => self.reader.skip(len_plus_one - 1),
        }
    }

    fn text_column(&mut self, count: usize) -> Result<Kind, Fault> {
        const WRONG_LEN: &str = "a column's text is not as long as its values";
        let width = self.reader.at_most(self.text.len(), WRONG_LEN)?;
        let terminator = if width == 0 { self.reader.byte()? } else { 0 };
        let bytes = self.string()?;
        ensure(
            width == 0 || width.checked_mul(count) == Some(bytes.len()),
            WRONG_LEN,
        )?;
        Ok(Kind::Text {
            bytes,
            width,
            terminator,
        })
    }

    fn integers(&mut self, count: usize) -> Result<Coded, Fault> {
        let coding = Coding::read(&mut self.reader)?;
        let tokens = self.string()?;
        ensure(
            tokens.len() == count,
            "a column has too few or too many tokens",
        )?;
        Ok(Coded {
            coding,
            tokens,
            extra_bits: self.string()?,
            others: count_others(self.kernel, tokens.of(self.text)),
        })
    }

    fn shapes(&mut self, child_count: usize) -> Result<Shapes, Fault> {
        let parts = self.parts(child_count)?;
        let shape_count = self.reader.at_most(self.limits.parts, TOO_MANY_PARTS)?;
        ensure(shape_count > 0, "a column has no shapes")?;

        let mut shapes = Vec::new();
        let mut slots = Vec::new();
        let mut last_shape_of_child = vec![usize::MAX; child_count];
        let mut part_number = 0u64;
        for shape_number in 0..shape_count {
            let first_slot = slots.len();
            let mut literals_len = 0;
            let tail = loop {
                ensure(spend(&mut self.limits.parts, 1), TOO_MANY_PARTS)?;
                part_number = part_number.wrapping_add(self.reader.signed()?);
                let part = (usize::try_from(part_number).ok())
                    .and_then(|number| parts.get(number))
                    .ok_or(Fault::Corrupt("a shape's part does not exist"))?;
                literals_len += u64::from(part.literal.len);
                let Some(last_shape) = last_shape_of_child.get_mut(part.child as usize) else {
                    break part.literal;
                };
                ensure(*last_shape != shape_number, "a shape names a column twice")?;
                *last_shape = shape_number;
                slots.push(*part);
            };
            shapes.push(Shape {
                slots: Span::between(first_slot, slots.len()),
                tail,
                literals_len,
            });
        }
        Ok(Shapes { shapes, slots })
    }

    /// A part that ends a shape has the child `u32::MAX`.
    fn parts(&mut self, child_count: usize) -> Result<Vec<Slot>, Fault> {
        let count = self.reader.at_most(self.limits.parts, TOO_MANY_PARTS)?;
        self.limits.parts -= count;
        let mut parts = Vec::new();
        let mut child = 0u64;
        for _ in 0..count {
            let head = self.reader.varint()?;
            let literal = self.reader.skip(head / 2)?;
            let mut part = Slot {
                literal,
                child: u32::MAX,
            };
            if head % 2 == 1 {
                child = child.wrapping_add(self.reader.signed()?);
                ensure(child < child_count as u64, "a part's column does not exist")?;
                part.child = child as u32;
            }
            parts.push(part);
        }
        Ok(parts)
    }
}
