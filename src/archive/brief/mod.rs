//! The brief coding: LZ in fixed codes, for content that is too short to repay any table.

mod code;
mod encode;

pub use encode::{BriefEncoder, MAX_BRIEF_LEN};

use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

const TOO_LONG: &str = "a brief part runs past the end of its frame";

/// Fills `content` from the whole of `coded`. Matches may reach into `prefix`.
pub fn decode(coded: &[u8], prefix: &[u8], content: &mut [u8]) -> Result<(), Fault> {
    let mut reader = BitReader::new(coded);
    let mut distance = code::FIRST_DISTANCE;
    let mut at = 0;
    while at < content.len() {
        let count = code::take_count(&mut reader)?;
        let literals = content[at..].get_mut(..count);
        for literal in literals.ok_or(Fault::Corrupt(TOO_LONG))? {
            *literal = code::take_literal(&mut reader);
        }
        at += count;
        if at == content.len() {
            break;
        }

        let behind = prefix.len() + at;
        distance = code::take_distance(&mut reader, distance, behind);
        let len = code::take_length(&mut reader)?;
        ensure(distance <= behind, "a match starts before its prefix")?;
        ensure(len <= content.len() - at, TOO_LONG)?;
        copy_match(prefix, &mut content[..at + len], at, distance);
        at += len;
    }
    let rest = reader.finish()?;
    ensure(rest.is_empty(), "a brief part has bytes left over")
}

/// Fills `content` from `at` to its end with the bytes from `distance` back.
fn copy_match(prefix: &[u8], content: &mut [u8], mut at: usize, distance: usize) {
    if distance > at {
        let source = &prefix[prefix.len() - (distance - at)..];
        let len = source.len().min(content.len() - at);
        content[at..at + len].copy_from_slice(&source[..len]);
        at += len;
    }
    for at in at..content.len() {
        content[at] = content[at - distance];
    }
}
