//! LZ with its literals and match lengths filed by their **phase**: their position modulo 4.
//!
//! Each byte of an ARM64 instruction, or of an address in a table, has statistics of its own, and
//! matches tend to end at the same byte of a word. Such data comes out about 4% smaller, and takes
//! one more pass to decode.

use crate::kernel::copy::SLACK;
use crate::model::classes::{Drawers, Sizes};
use crate::model::coder::{Decoder, Encoder};
use crate::model::lz::{self, HAS_LITERALS, LONG, MIN_MATCH, Streams};
use crate::support::bits::{take_byte, take_length};
use crate::support::fault::Fault;

const PHASES: usize = 4;
/// The ids of the two orders in which literals and match lengths may lie.
const IN_TURN: u8 = 0;
const BY_PHASE: u8 = 1;
/// Filing must save one part in this many, to be worth the decoder's time.
const LEAST_SAVING: usize = 100;
/// The phases of a run of literals are written this many at a time.
const AT_ONCE: usize = 16;
const _: () = assert!(AT_ONCE <= SLACK && AT_ONCE.is_multiple_of(PHASES));

/// How many literals and match lengths each phase has.
pub struct Filing {
    literals: Sizes<PHASES>,
    match_lens: Sizes<PHASES>,
}

/// Appends an order and the LZ payload for `streams`, in the order that is shorter.
pub fn write_shorter(encoder: &mut Encoder, streams: &Streams, out: &mut Vec<u8>) {
    let start = out.len();
    let first_channel = encoder.next_channel();
    write_in_turn(encoder, streams, out);

    let end = out.len();
    encoder.rewind_to(first_channel);
    write_by_phase(encoder, streams, out);
    let len_in_turn = end - start;
    if out.len() - end < len_in_turn - len_in_turn / LEAST_SAVING {
        out.drain(start..end);
    } else {
        out.truncate(end);
    }
}

/// Appends the usual order, and the LZ payload for `streams`.
pub fn write_in_turn(encoder: &mut Encoder, streams: &Streams, out: &mut Vec<u8>) {
    out.push(IN_TURN);
    lz::write(encoder, streams, out);
}

fn write_by_phase(encoder: &mut Encoder, streams: &Streams, out: &mut Vec<u8>) {
    let mut literal_phases = vec![0; streams.literals.len() + SLACK];
    let mut match_phases = vec![0; streams.tokens.len()];
    let take_match_len = |token: usize, phase| {
        match_phases[token] = phase;
        Ok(streams.match_lens[token])
    };
    find_phases(streams, &mut literal_phases, take_match_len).expect("a parser's streams agree");

    out.push(BY_PHASE);
    let mut filed = |values: &[u8], phases: &[u8]| {
        let mut channel = vec![0; values.len()];
        Sizes::<PHASES>::file(values, &phases[..values.len()], PHASES, &mut channel).put(out);
        channel
    };
    let streams = Streams {
        literals: &filed(streams.literals, &literal_phases),
        match_lens: &filed(streams.match_lens, &match_phases),
        ..*streams
    };
    lz::write(encoder, &streams, out);
}

impl Filing {
    /// Takes the order from the front of `payload`. There is no filing if it is [`IN_TURN`].
    pub fn take(payload: &mut &[u8]) -> Result<Option<Self>, Fault> {
        match take_byte(payload)? {
            IN_TURN => Ok(None),
            BY_PHASE => Ok(Some(Self {
                literals: Sizes::take(payload, PHASES)?,
                match_lens: Sizes::take(payload, PHASES)?,
            })),
            _ => Err(Fault::Unsupported("order of literals")),
        }
    }

    /// The room for the literals and match lengths of `len` bytes, once they are in turn.
    pub fn buffer_len(len: usize) -> usize {
        len + SLACK
    }

    /// Fills `content` from an LZ payload that is filed in this way.
    pub fn decode(
        &self,
        decoder: &mut Decoder,
        payload: &[u8],
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let len = content.len();
        lz::Payload::open(payload, len)?.with_streams(decoder, len, |decoder, filed| {
            decoder.with_buffer(Self::buffer_len(len), |decoder, buffer| {
                let (literals, rest) = buffer.split_at_mut(filed.literals.len());
                let match_lens = &mut rest[..filed.tokens.len()];
                self.put_in_turn(&filed, literals, match_lens)?;
                let streams = Streams {
                    literals,
                    match_lens,
                    ..filed
                };
                lz::expand(decoder, streams, content, 0)
            })
        })
    }

    /// Both the `filed` literals and `literals` end with [`SLACK`].
    fn put_in_turn(
        &self,
        filed: &Streams,
        literals: &mut [u8],
        match_lens: &mut [u8],
    ) -> Result<(), Fault> {
        let literal_count = literals.len() - SLACK;
        let mut drawers = Drawers::new(&self.match_lens, filed.match_lens)?;
        find_phases(filed, literals, |token, phase| {
            let match_len = drawers.take(phase)?;
            match_lens[token] = match_len;
            Ok(match_len)
        })?;
        drawers.finish()?;

        let mut drawers = Drawers::new(&self.literals, &filed.literals[..literal_count])?;
        for literal in &mut literals[..literal_count] {
            *literal = drawers.take(*literal)?;
        }
        drawers.finish()
    }
}

/// Fills `phases` with that of each literal, up to its last [`SLACK`] bytes. `take_match_len` gets
/// each token's number and its match's phase, and gives the byte of that match's length.
#[inline(always)]
fn find_phases(
    streams: &Streams,
    phases: &mut [u8],
    mut take_match_len: impl FnMut(usize, u8) -> Result<u8, Fault>,
) -> Result<(), Fault> {
    let mut long_lens = streams.long_lens;
    let mut whole_len = |byte: u8| match byte {
        LONG => take_length(&mut long_lens).map(|rest| usize::from(LONG) + rest),
        _ => Ok(usize::from(byte)),
    };
    let literal_count = phases.len() - SLACK;
    let mut literals = 0;
    let mut runs = 0;
    let mut phase = 0;
    for (number, &token) in streams.tokens.iter().enumerate() {
        // No branch asks whether it has literals, which cannot be predicted. If their lengths run
        // out, LZ's decoder finds that afterwards.
        let has_run = token / HAS_LITERALS;
        let run_byte = streams.literal_lens.get(runs).copied().unwrap_or(0);
        runs += usize::from(has_run);
        let run = whole_len(run_byte * has_run)? + usize::from(has_run);
        if run > literal_count - literals {
            return Err(Fault::Corrupt("the literals run out"));
        }
        put_phases(phase, run, &mut phases[literals..]);
        literals += run;
        phase = (phase + run) % PHASES;
        let match_len = whole_len(take_match_len(number, phase as u8)?)? + MIN_MATCH;
        phase = (phase + match_len) % PHASES;
    }
    put_phases(phase, literal_count - literals, &mut phases[literals..]);
    Ok(())
}

/// Writes `len` phases that start with `first`, and up to [`AT_ONCE`] more.
#[inline(always)]
fn put_phases(first: usize, len: usize, phases: &mut [u8]) {
    const CYCLE: [[u8; PHASES]; AT_ONCE / PHASES + 1] = [[0, 1, 2, 3]; _];
    let batch = &CYCLE.as_flattened()[first..][..AT_ONCE];
    let mut done = 0;
    while done <= len {
        phases[done..][..AT_ONCE].copy_from_slice(batch);
        done += AT_ONCE;
    }
}
