//! A cheap guess at what LZ would make of some bytes.

use super::matching::{common_len, hash, word_at};
use super::parser::{Parser, Recipe};
use crate::kernel::Kernel;
use crate::model::coder::Encoder;
use crate::model::effort::Search;
use crate::model::interface::{Bid, Segment};
use crate::model::sample::{FEW_LETTERS, SHORT_SEGMENT, rate};
use crate::support::buffers::cleared;

/// One window is parsed for each stretch of this length.
const STRETCH: usize = 1 << 19;
const WINDOW: usize = 1 << 13;
/// Distant repeats are looked for by entering every 127th position and looking up every 128th. The strides share no
/// factor, so the two meet inside any repeat that is as long as their product, and inside a share of shorter ones.
const ENTER_STRIDE: usize = 127;
const LOOK_STRIDE: usize = 128;
/// Nearer repeats than this are seen in the windows.
const DISTANT: usize = WINDOW / 2;

/// Text with more bits a byte than this is likely to be noise in disguise, such as Base64.
const ENCODED_TEXT: f32 = 5.8;
/// The share of a segment that matches must save or cover to count as found.
const LEAST_MATCHED: f32 = 0.005;
/// The share of the best other bid that LZ offers where it is not worth the time to look.
const GUESSED_SHARE: f32 = 0.6;

pub fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
    let literal_rate = segment.sample.plain_rate();
    // Ordinary text always gains from matches, and more than a few windows would show.
    let is_ordinary_text =
        segment.sample.is_text() && (FEW_LETTERS..ENCODED_TEXT).contains(&literal_rate);
    let may_win = segment.bytes.len() < SHORT_SEGMENT
        || encoder.effort.is_hurried
        || is_ordinary_text
        || encoder.with_scratch(|encoder, parser: &mut Parser| {
            let nearby = parser.nearby_rate(encoder.kernel, segment.bytes, literal_rate);
            let has_nearby = nearby < (1.0 - LEAST_MATCHED) * literal_rate;
            if has_nearby && nearby < to_beat * encoder.effort.margin {
                return true;
            }
            let distant = parser.distant_share(segment.bytes);
            distant > LEAST_MATCHED && nearby * (1.0 - distant) < to_beat
        });
    may_win.then_some(Bid {
        rate: GUESSED_SHARE * to_beat,
        is_firm: false,
        recipe: Recipe { literal_rate },
    })
}

impl Parser {
    /// The bits a byte that a few windows take, each parsed on its own. `literal_rate` is about a literal's bits.
    pub fn nearby_rate(&mut self, kernel: Kernel, bytes: &[u8], literal_rate: f32) -> f32 {
        let stretches = bytes.chunks(bytes.len().div_ceil(bytes.len().div_ceil(STRETCH).max(2)));
        let windows = stretches.flat_map(|stretch| {
            stretch[stretch.len().saturating_sub(WINDOW) / 2..]
                .chunks(WINDOW)
                .next()
        });
        let sample = windows.collect::<Vec<_>>().concat();
        let streams = self.parse(kernel, &sample, Search::Fast, &Recipe { literal_rate });
        let channels = [
            streams.literals,
            streams.tokens,
            streams.match_lens,
            streams.literal_lens,
        ];
        let coded: f32 = channels
            .iter()
            .map(|channel| channel.len() as f32 * rate(kernel, &kernel.count(channel)))
            .sum();
        (coded + 8.0 * (streams.extra_bits.len() + streams.long_lens.len()) as f32)
            / sample.len() as f32
    }

    /// About the share of the bytes that repeat, at length, something far before them.
    pub fn distant_share(&mut self, bytes: &[u8]) -> f32 {
        let bits = (bytes.len() / ENTER_STRIDE).max(16).ilog2() + 1;
        let table = cleared(&mut self.table, 1 << bits);
        let hash_at = |at: usize| {
            hash(
                word_at(bytes, at) ^ word_at(bytes, at + 8).rotate_left(29),
                8,
                32,
            )
        };
        let (mut entered, mut at, mut repeated) = (0, DISTANT, 0);
        while at + 16 <= bytes.len() {
            // An entry is the number of a stride, above 12 more bits of its hash.
            while entered * ENTER_STRIDE + DISTANT <= at {
                let hash = hash_at(entered * ENTER_STRIDE);
                table[(hash >> (32 - bits)) as usize] = (entered as u32) << 12 | hash & 0xfff;
                entered += 1;
            }
            let hash = hash_at(at);
            let entry = table[(hash >> (32 - bits)) as usize];
            if (entry ^ hash) & 0xfff == 0 {
                let len = common_len(bytes, (entry >> 12) as usize * ENTER_STRIDE, at);
                // A short period, such as a run, repeats nearby too.
                if len >= 48
                    && (1..=24).all(|period| word_at(bytes, at) != word_at(bytes, at - period))
                {
                    // One short repeat that was met stands for many that were not.
                    repeated += len.max(ENTER_STRIDE * LOOK_STRIDE / 4);
                }
                at += len / LOOK_STRIDE * LOOK_STRIDE;
            }
            at += LOOK_STRIDE;
        }
        (repeated as f32 / bytes.len() as f32).min(1.0)
    }
}
