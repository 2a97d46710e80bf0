//! The values of each type of column.

use std::rc::Rc;

use super::super::{Result, Verdict, require};
use super::integers::{Integers, MARKED};
use super::layout::{Column, Cut, Fields, ROOT};
use super::limits::Limits;
use super::notation::Notation;
use super::shapes::Shape;

/// Shared, since a list may pick a long entry many times.
type Value = Rc<[u8]>;
type Values = Rc<[Value]>;

/// The root's values, end to end. `integers` has those of each column.
pub fn content(
    columns: &[Column],
    integers: &[Vec<u64>],
    limits: &mut Limits,
    len: usize,
) -> Result<Vec<u8>> {
    let mut tree = Tree {
        columns,
        integers,
        limits,
        known: vec![None; columns.len()],
    };
    let content = tree.values(ROOT)?.concat();
    require(content.len() == len, "content's length")?;
    Ok(content)
}

struct Tree<'a> {
    columns: &'a [Column<'a>],
    integers: &'a [Vec<u64>],
    limits: &'a mut Limits,
    /// The values that have been worked out. A list's may be asked for again, by its echoes.
    known: Vec<Option<Values>>,
}

impl Tree<'_> {
    fn values(&mut self, number: usize) -> Result<Values> {
        if let Some(values) = &self.known[number] {
            return Ok(values.clone());
        }
        let column = &self.columns[number];
        let integers = &self.integers[number];
        let children = column.children.iter().map(|&child| self.values(child));
        let children = children.collect::<Result<Vec<_>>>()?;
        let values = match &column.fields {
            Fields::Text { cut, bytes } => text(*cut, bytes, column.count)?,
            Fields::List { ids } => self.list(ids, integers, &children[0])?,
            Fields::Numbers {
                notation,
                numbers: coded,
            } => {
                let misfits = children.first().map_or(&[][..], |misfits| misfits);
                numbers(notation, coded, integers, misfits)?
            }
            Fields::Shapes { shapes, .. } => self.shapes(number, shapes, &children)?,
            Fields::Echo { source, flags } => self.echo(*source, flags)?,
        };
        Ok(self.known[number].insert(values.into()).clone())
    }

    fn list(&mut self, coded: &Integers, ids: &[u64], entries: &[Value]) -> Result<Vec<Value>> {
        require(entries.len() == coded.marked(), "number of entries")?;
        for entry in entries {
            self.limits.inner_bytes.spend(entry.len())?;
        }
        ids.iter().map(|&id| pick(entries, id).cloned()).collect()
    }

    fn shapes(
        &mut self,
        number: usize,
        shapes: &[Shape],
        children: &[Values],
    ) -> Result<Vec<Value>> {
        let allowance = match number {
            ROOT => &mut self.limits.content,
            _ => &mut self.limits.inner_bytes,
        };
        let ids = match shapes {
            [_only] => &vec![0; self.columns[number].count],
            _ => &self.integers[number],
        };
        let mut unused: Vec<&[Value]> = children.iter().map(|values| &values[..]).collect();
        let mut values = Vec::new();
        for &id in ids {
            let mut value = Vec::new();
            for part in pick(shapes, id)? {
                allowance.spend(part.literal.len())?;
                value.extend(part.literal);
                if let Some(child) = part.child {
                    let next = unused[child].split_off_first();
                    let next = next.ok_or(Verdict::Corrupt("values run out"))?;
                    allowance.spend(next.len())?;
                    value.extend_from_slice(next);
                }
            }
            values.push(value.into());
        }
        require(
            unused.iter().all(|rest| rest.is_empty()),
            "values left over",
        )?;
        Ok(values)
    }

    /// No echo lies below a list, so asking for the source's values cannot lead back here.
    fn echo(&mut self, source: usize, flags: &[u8]) -> Result<Vec<Value>> {
        let fits =
            |list: &Column| matches!(list.fields, Fields::List { .. }) && list.count == flags.len();
        require(self.columns.get(source).is_some_and(fits), "echo's source")?;
        let mut values = self.values(source)?.to_vec();
        for (value, &flag) in values.iter_mut().zip(flags) {
            if flag == 0 {
                *value = Value::default();
            }
        }
        Ok(values)
    }
}

fn pick<T>(choices: &[T], id: u64) -> Result<&T> {
    choices
        .get(id as usize)
        .ok_or(Verdict::Corrupt("no such id"))
}

fn text(cut: Cut, mut bytes: &[u8], count: usize) -> Result<Vec<Value>> {
    let runs_out = Verdict::Corrupt("text runs out");
    let mut values = Vec::new();
    for _ in 0..count {
        let value = match cut {
            Cut::Width(width) => bytes.split_off(..width).ok_or(runs_out)?,
            Cut::Terminator(terminator) => {
                let end = bytes.iter().position(|&byte| byte == terminator);
                let (value, rest) = bytes.split_at(end.ok_or(runs_out)?);
                bytes = &rest[1..];
                value
            }
        };
        values.push(value.into());
    }
    require(bytes.is_empty(), "text left over")?;
    Ok(values)
}

fn numbers(
    notation: &Notation,
    coded: &Integers,
    integers: &[u64],
    misfits: &[Value],
) -> Result<Vec<Value>> {
    require(misfits.len() == coded.marked(), "number of misfits")?;
    let mut misfits_used = 0;
    let mut values = Vec::new();
    for (&token, &integer) in coded.tokens.iter().zip(integers) {
        if token == MARKED {
            values.push(misfits[misfits_used].clone());
            misfits_used += 1;
        } else {
            values.push(notation.write(integer).into());
        }
    }
    Ok(values)
}
