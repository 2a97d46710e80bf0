//! The parts and shapes of a column of "Shapes".

use std::collections::BTreeSet;

use super::super::{Result, Verdict, require};
use super::limits::Allowance;
use super::reader::Reader;

#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub literal: &'a [u8],
    pub child: Option<usize>,
}

pub type Shape<'a> = Vec<Part<'a>>;

/// Reads from the number of parts to the last shape.
pub fn read<'a>(
    reader: &mut Reader<'a>,
    children: usize,
    allowance: &mut Allowance,
) -> Result<Vec<Shape<'a>>> {
    let parts = parts(reader, children, allowance)?;
    let count = reader.size()?;
    require(count > 0, "no shapes")?;

    let mut shapes = Vec::new();
    let mut number = 0u64;
    for _ in 0..count {
        let mut shape = Vec::new();
        let mut named = BTreeSet::new();
        loop {
            allowance.spend(1)?;
            number = number.wrapping_add(reader.signed()?);
            let part = parts.get(number as usize);
            let part = *part.ok_or(Verdict::Corrupt("no such part"))?;
            shape.push(part);
            let Some(child) = part.child else { break };
            require(named.insert(child), "child named twice")?;
        }
        shapes.push(shape);
    }
    Ok(shapes)
}

fn parts<'a>(
    reader: &mut Reader<'a>,
    children: usize,
    allowance: &mut Allowance,
) -> Result<Vec<Part<'a>>> {
    let count = reader.size()?;
    allowance.spend(count)?;
    let mut parts = Vec::new();
    let mut last_child = 0u64;
    for _ in 0..count {
        let h = reader.size()?;
        let literal = reader.bytes(h / 2)?;
        let mut child = None;
        if h % 2 == 1 {
            last_child = last_child.wrapping_add(reader.signed()?);
            require(last_child < children as u64, "no such child")?;
            child = Some(last_child as usize);
        }
        parts.push(Part { literal, child });
    }
    Ok(parts)
}
