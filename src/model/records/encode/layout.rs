//! Writing the columns: their layout, and the strings that it names.

use super::columns::{Coded, Column, Integers, Kind};
use super::strings::{Content, Strings};
use super::tokens::Tokenizer;
use crate::kernel::records::{JOIN_SLACK, Span, put_piece};
use crate::model::coder::Encoder;
use crate::model::records::format::{self, put_varint};
use crate::support::buffers::scratch;

#[derive(Default)]
pub struct Memory {
    tokenizer: Tokenizer,
    joined: Vec<u8>,
}

/// Appends the strings of a payload, unless they would break a limit of the format, or a column of
/// text has no terminator.
pub fn write(
    encoder: &mut Encoder,
    text: &[u8],
    columns: &[Column],
    integers: &Integers,
    memory: &mut Memory,
    out: &mut Vec<u8>,
) -> Option<()> {
    let mut strings = Strings::new(encoder, text.len(), out);
    for column in columns {
        strings.label = column.label;
        let layout = &mut strings.layout;
        layout.push(match column.kind {
            Kind::Text(_) => format::TEXT,
            Kind::List => format::LIST,
            Kind::Numbers(_) => format::NUMBERS,
            Kind::Shapes(_) => format::SHAPES,
            Kind::Echo { .. } => format::ECHO,
        });
        put_varint(column.count as u64, layout);
        match &column.kind {
            Kind::Text(values) => write_text(text, values, &mut memory.joined, &mut strings)?,
            Kind::List => {}
            Kind::Numbers(notation) => notation.write(layout),
            Kind::Shapes(parts) => parts.write(layout),
            Kind::Echo { source, flags } => {
                put_varint(*source as u64, layout);
                strings.put(flags, Content::Tokens)?;
            }
        }
        if let Some(coded) = column.integers {
            write_integers(
                coded,
                columns,
                integers,
                &mut memory.tokenizer,
                &mut strings,
            )?;
        }
    }
    strings.finish()
}

fn write_integers(
    coded: Coded,
    columns: &[Column],
    integers: &Integers,
    tokenizer: &mut Tokenizer,
    strings: &mut Strings,
) -> Option<()> {
    let choice = coded.priced.choice;
    let guide = choice
        .predictor
        .guide()
        .and_then(|guide| columns[guide].integers);
    let guide = guide.map_or(&[][..], |guide| guide.place.of(&integers.values));
    let sequence = integers.sequence(coded.place, coded.has_ids);
    let coding = strings.encoder.kernel.run(
        #[inline(always)]
        || tokenizer.tokenize(choice, sequence, guide),
    );
    coding.write(&mut strings.layout);
    strings.put(tokenizer.tokens(), Content::Tokens)?;
    strings.put(tokenizer.extra_bits(), Content::Noise)
}

/// Gives `None` if the values have every byte in them, so that none can end them.
fn write_text(
    text: &[u8],
    values: &[Span],
    joined: &mut Vec<u8>,
    strings: &mut Strings,
) -> Option<()> {
    let total: usize = values.iter().map(|value| value.len()).sum();
    let room = scratch(joined, total + values.len() + JOIN_SLACK);
    let width = values[0].len;
    if width > 0 && values.iter().all(|value| value.len == width) {
        put_varint(width.into(), &mut strings.layout);
        let len = join(text, values, None, room);
        return strings.put(&room[..len], Content::Text);
    }

    let mut terminator = b'\n';
    let len = join(text, values, Some(terminator), room);
    if memchr::memchr_iter(terminator, &room[..len]).count() > values.len() {
        let counts = strings.encoder.kernel.count(&room[..len]);
        terminator = (0..=u8::MAX).find(|&byte| counts[usize::from(byte)] == 0)?;
        join(text, values, Some(terminator), room);
    }
    strings.layout.extend([0, terminator]);
    strings.put(&room[..len], Content::Text)
}

fn join(text: &[u8], values: &[Span], terminator: Option<u8>, out: &mut [u8]) -> usize {
    let mut len = 0;
    for &value in values {
        len = put_piece(text, value, out, len).expect("there is room for all");
        out[len] = terminator.unwrap_or(0);
        len += usize::from(terminator.is_some());
    }
    len
}
