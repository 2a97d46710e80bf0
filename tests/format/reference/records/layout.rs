//! "The layout": reads the tree of columns into a list, where each has its number.

use super::super::{Result, Verdict, require};
use super::integers::{Integers, Role};
use super::limits::{Limits, MAX_DEPTH};
use super::notation::Notation;
use super::reader::Reader;
use super::shapes::{self, Shape};

pub const ROOT: usize = 0;

pub struct Column<'a> {
    pub count: usize,
    pub fields: Fields<'a>,
    /// Their numbers: a list's entries, the misfits of numbers, or the children of shapes.
    pub children: Vec<usize>,
}

/// The fields of each type of column, apart from its children.
pub enum Fields<'a> {
    Text {
        cut: Cut,
        bytes: &'a [u8],
    },
    List {
        ids: Integers<'a>,
    },
    Numbers {
        notation: Notation<'a>,
        numbers: Integers<'a>,
    },
    Shapes {
        shapes: Vec<Shape<'a>>,
        ids: Option<Integers<'a>>,
        children: usize,
    },
    Echo {
        source: usize,
        flags: &'a [u8],
    },
}

/// Where the values of a text end.
#[derive(Clone, Copy)]
pub enum Cut {
    Width(usize),
    Terminator(u8),
}

impl<'a> Column<'a> {
    pub fn integers(&self) -> Option<&Integers<'a>> {
        match &self.fields {
            Fields::List { ids } => Some(ids),
            Fields::Numbers { numbers, .. } => Some(numbers),
            Fields::Shapes { ids, .. } => ids.as_ref(),
            Fields::Text { .. } | Fields::Echo { .. } => None,
        }
    }
}

pub fn read<'a>(reader: Reader<'a>, limits: &mut Limits) -> Result<Vec<Column<'a>>> {
    let mut layout = Layout {
        reader,
        limits,
        columns: Vec::new(),
    };
    layout.column(Place {
        depth: 1,
        is_below_list: false,
    })?;
    layout.reader.end()?;
    let root = &layout.columns[ROOT];
    require(matches!(root.fields, Fields::Shapes { .. }), "root's type")?;
    Ok(layout.columns)
}

/// Where a column lies in the tree.
#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    is_below_list: bool,
}

struct Layout<'a, 'b> {
    reader: Reader<'a>,
    limits: &'b mut Limits,
    columns: Vec<Column<'a>>,
}

impl<'a> Layout<'a, '_> {
    /// Reads a column and all below it, and gives its number.
    fn column(&mut self, place: Place) -> Result<usize> {
        require(place.depth <= MAX_DEPTH, "columns too deep")?;
        self.limits.columns.spend(1)?;
        let column_type = self.reader.byte()?;
        let read_fields = match column_type {
            0 => Self::text,
            1 => Self::list,
            2 => Self::numbers,
            3 => Self::shapes,
            4 if place.is_below_list => return Err(Verdict::Corrupt("echo below a list")),
            4 => Self::echo,
            _ => return Err(Verdict::Unsupported("column type")),
        };
        let count = self.reader.size()?;
        require(count > 0, "empty column")?;
        self.limits.values.spend(count)?;
        let fields = read_fields(self, count)?;

        let below = Place {
            depth: place.depth + 1,
            is_below_list: place.is_below_list || matches!(fields, Fields::List { .. }),
        };
        let children = match &fields {
            Fields::Text { .. } | Fields::Echo { .. } => 0,
            Fields::List { .. } => 1,
            Fields::Numbers { numbers, .. } => usize::from(numbers.marked() > 0),
            Fields::Shapes { children, .. } => *children,
        };
        let number = self.columns.len();
        self.columns.push(Column {
            count,
            fields,
            children: Vec::new(),
        });
        for _ in 0..children {
            let child = self.column(below)?;
            self.columns[number].children.push(child);
        }
        Ok(number)
    }

    fn text(&mut self, _count: usize) -> Result<Fields<'a>> {
        let cut = match self.reader.size()? {
            0 => Cut::Terminator(self.reader.byte()?),
            width => Cut::Width(width),
        };
        let bytes = self.reader.string()?;
        Ok(Fields::Text { cut, bytes })
    }

    fn list(&mut self, count: usize) -> Result<Fields<'a>> {
        let ids = Integers::read(&mut self.reader, count, Role::Ids)?;
        Ok(Fields::List { ids })
    }

    fn numbers(&mut self, count: usize) -> Result<Fields<'a>> {
        let notation = Notation::read(&mut self.reader)?;
        let numbers = Integers::read(&mut self.reader, count, Role::Numbers)?;
        Ok(Fields::Numbers { notation, numbers })
    }

    fn shapes(&mut self, count: usize) -> Result<Fields<'a>> {
        let children = self.reader.size()?;
        let shapes = shapes::read(&mut self.reader, children, &mut self.limits.parts)?;
        let mut ids = None;
        if shapes.len() > 1 {
            let integers = Integers::read(&mut self.reader, count, Role::Ids)?;
            require(integers.marked() == shapes.len(), "number of shapes")?;
            ids = Some(integers);
        }
        Ok(Fields::Shapes {
            shapes,
            ids,
            children,
        })
    }

    fn echo(&mut self, count: usize) -> Result<Fields<'a>> {
        let source = self.reader.size()?;
        let flags = self.reader.string()?;
        require(flags.len() == count, "number of flags")?;
        Ok(Fields::Echo { source, flags })
    }
}
