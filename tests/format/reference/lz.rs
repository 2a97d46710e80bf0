//! `docs/format/lz.md`: LZ frames.

use super::input::{BitStream, Bytes};
use super::{Result, Verdict, channel, require};

pub const FIRST_OFFSETS: [usize; 3] = [1, 2, 4];
pub const CLASSES: usize = 99;

/// The least offset of a class from 3 up, and its number of extra bits.
pub fn class_base(class: usize) -> (usize, usize) {
    let c = class - 3;
    (((4 + c % 4) << (c / 4)) - 3, c / 4)
}

/// What other pages change. The default is an LZ frame.
#[derive(Default)]
pub struct Setting<'a> {
    /// "What sees the prefix" of `chains.md`.
    pub prefix: &'a [u8],
    /// The index of the literals' channel, which is not 0 in a string of `records.md`.
    pub first_index: u32,
    /// "Phases" of `branches.md`.
    pub phases: Option<Phases>,
}

/// How many of each phase there are.
#[derive(Clone, Copy)]
pub struct Phases {
    pub literals: [usize; 4],
    pub match_lengths: [usize; 4],
}

pub fn decode_in(setting: &Setting, payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let literals = input.length()?;
    let matches = input.length()?;
    let runs = input.length()?;
    require(
        literals + 2 * matches <= len && runs <= matches && runs <= literals,
        "counts",
    )?;
    let mut channel =
        |n, place| channel::decode(input.section()?, n, setting.first_index + place, crc);
    let literals = channel(literals, 0)?;
    let tokens = channel(matches, 1)?;
    let match_lengths = channel(matches, 2)?;
    let literal_lengths = channel(runs, 3)?;
    let mut literals = Supply::new(&literals, setting.phases.map(|it| it.literals))?;
    let mut match_lengths = Supply::new(&match_lengths, setting.phases.map(|it| it.match_lengths))?;
    let mut literal_lengths = Bytes::of_payload(&literal_lengths);
    let mut long_lengths = Bytes::of_payload(input.section()?);
    let mut extra_bits = BitStream::new(input.rest);

    // The prefix, and then the content. Phases never come with a prefix, so for them its length is
    // a position.
    let mut bytes = setting.prefix.to_vec();
    let end = setting.prefix.len() + len;
    let mut latest = FIRST_OFFSETS;
    for token in tokens {
        if token >> 7 == 1 {
            for _ in 0..whole_length(literal_lengths.byte()?, &mut long_lengths)? + 1 {
                bytes.push(literals.take(bytes.len())?);
            }
        }
        let length = whole_length(match_lengths.take(bytes.len())?, &mut long_lengths)? + 2;
        let offset = take_offset(usize::from(token & 127), &mut latest, &mut extra_bits)?;
        require(offset <= bytes.len(), "offset before the start")?;
        require(bytes.len() + length <= end, "match past the end")?;
        for _ in 0..length {
            bytes.push(bytes[bytes.len() - offset]);
        }
    }
    while !literals.is_used_up() {
        bytes.push(literals.take(bytes.len())?);
    }
    require(bytes.len() == end, "content's length")?;
    require(literal_lengths.rest.is_empty(), "literal lengths left over")?;
    require(long_lengths.rest.is_empty(), "long lengths left over")?;
    require(extra_bits.end()?.is_empty(), "extra bits left over")?;
    Ok(bytes.split_off(setting.prefix.len()))
}

/// What is left of the literals, or of the match lengths.
enum Supply<'a> {
    InTurn(Bytes<'a>),
    ByPhase([&'a [u8]; 4]),
}

impl<'a> Supply<'a> {
    fn new(mut channel: &'a [u8], phases: Option<[usize; 4]>) -> Result<Self> {
        let Some(sizes) = phases else {
            return Ok(Self::InTurn(Bytes::of_payload(channel)));
        };
        require(
            sizes.iter().sum::<usize>() == channel.len(),
            "sizes of the phases",
        )?;
        Ok(Self::ByPhase(
            sizes.map(|size| channel.split_off(..size).unwrap()),
        ))
    }

    /// The next byte, for this position of the content.
    fn take(&mut self, position: usize) -> Result<u8> {
        match self {
            Self::InTurn(bytes) => bytes.byte(),
            Self::ByPhase(phases) => {
                let next = phases[position % 4].split_off_first();
                next.copied().ok_or(Verdict::Corrupt("phase runs out"))
            }
        }
    }

    fn is_used_up(&self) -> bool {
        match self {
            Self::InTurn(bytes) => bytes.rest.is_empty(),
            Self::ByPhase(phases) => phases.iter().all(|phase| phase.is_empty()),
        }
    }
}

/// The length that a channel's byte stands for.
fn whole_length(byte: u8, long_lengths: &mut Bytes) -> Result<usize> {
    Ok(match byte {
        255 => 255 + long_lengths.length()?,
        short => short.into(),
    })
}

fn take_offset(class: usize, latest: &mut [usize; 3], extra_bits: &mut BitStream) -> Result<usize> {
    match class {
        0..3 => latest[..=class].rotate_right(1),
        3..CLASSES => {
            let (base, bits) = class_base(class);
            *latest = [base + extra_bits.field(bits)?, latest[0], latest[1]];
        }
        _ => return Err(Verdict::Corrupt("offset class")),
    }
    Ok(latest[0])
}
