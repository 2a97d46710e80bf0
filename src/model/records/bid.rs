//! Finding which parts of a segment are records, from a few lines here and there.

use super::format::MOST_LEN;
use super::split::{self, Splitter, Table, best_guess, has_alike_records, probe};
use super::trial;
use crate::model::coder::Encoder;
use crate::model::interface::{Bid, Segment};
use crate::model::sample::{Sample, middle};

/// In a shorter segment, columns are too short to repay their descriptions.
const LEAST_LEN: usize = 4 << 10;
/// The quick levels pass over a segment of up to this length. Its columns would take several times
/// as long as LZ does.
const SHORT_LEN: usize = 64 << 10;
/// A segment is probed at this many places or fewer, and at least [`LEAST_STEP`] bytes apart.
const MOST_PROBES: usize = 16;
const LEAST_STEP: usize = 64 << 10;
/// Among other data, records must be found by this many probes in a row to get a frame.
const LEAST_AGREEING: usize = 3;
/// Where records start or end is found to within this many bytes.
const EDGE_PRECISION: usize = 2 << 10;
/// The share of the best other bid that records offer: at the quick levels, and at the others. It is
/// just low enough for the planner to code records first and nothing else. A much lower bid would
/// overrun its rate, and the planner would then code the others too.
const GUESSED_SHARE: f32 = 0.95;
const THOROUGH_GUESSED_SHARE: f32 = 0.7;
/// Records are taken to go on for at least this many bytes after the first probe that finds them.
const LEAST_KNOWN: usize = 48 << 10;
/// The records of a stretch are compared with each other in one part in this many of it, within the
/// next two bounds.
const COMPARED_SHARE: usize = 32;
const LEAST_COMPARED: usize = 8 << 10;
const MOST_COMPARED: usize = 64 << 10;
/// Among other data, records get a frame if they take less than this share of what LZ does, in a
/// trial of up to the next many bytes. Cutting the other data in two costs something too.
const STRETCH_SHARE: f32 = 0.9;
const STRETCH_TRIAL: usize = 192 << 10;
/// The same for a segment that is too long for one frame of records. One of LZ would reach further.
const LONG_SEGMENT_SHARE: f32 = 0.8;
const LONG_SEGMENT_TRIAL: usize = 2 << 20;
/// LZ passes over padding many times as fast as templates do. So at the quick levels, padded text
/// must take less than this share of what LZ does, in a trial of the next many bytes.
const PADDED_SHARE: f32 = 0.85;
const PADDED_TRIAL: usize = 128 << 10;
/// On less text, that trial would take too large a share of the time. Such text then gets records
/// if it is a whole segment, and not if it lies among other data.
const LEAST_PADDED_LEN: usize = 8 * PADDED_TRIAL;

/// What a bid has found out about the content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Recipe {
    /// All of it is records of one kind.
    Uniform(Splitter),
    /// Parts of it are. Unless it is divided into these frames, it goes to LZ.
    Divided(Vec<Portion>),
    /// It lies between records, and goes to LZ.
    Other,
    /// The user has asked for records.
    Forced(Splitter),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Portion {
    pub len: usize,
    pub recipe: Recipe,
}

pub fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
    let text = segment.bytes;
    let least_len = if encoder.effort.trusts_samples {
        SHORT_LEN + 1
    } else {
        LEAST_LEN
    };
    // Short content after a prefix is likely to repeat it, and only LZ gains from that.
    if text.len() < least_len || (segment.has_prefix && text.len() <= SHORT_LEN) {
        return None;
    }
    let mut stretches = stretches(encoder, text);
    stretches.retain(|stretch| stretch.is_confirmed(encoder, text));
    let recipe = match stretches[..] {
        [only] if only.probes == probe_count(text) => {
            suits_whole(encoder, only.splitter, text).then_some(Recipe::Uniform(only.splitter))?
        }
        _ => Recipe::Divided(divide(encoder, text, &stretches)?),
    };
    let share = if encoder.effort.trusts_samples {
        GUESSED_SHARE
    } else {
        THOROUGH_GUESSED_SHARE
    };
    Some(Bid {
        rate: share * to_beat,
        is_firm: true,
        recipe,
    })
}

fn suits_whole(encoder: &mut Encoder, splitter: Splitter, text: &[u8]) -> bool {
    if text.len() >= LEAST_PADDED_LEN
        && is_slow(encoder, splitter, text)
        && !trial::wins(encoder, splitter, middle(text, PADDED_TRIAL), PADDED_SHARE)
    {
        return false;
    }
    text.len() <= MOST_LEN || {
        let share = LONG_SEGMENT_SHARE * (1.0 - trial::repeated_share(text));
        trial::wins(encoder, splitter, middle(text, LONG_SEGMENT_TRIAL), share)
    }
}

/// Whether a stretch of `text` gains enough from a frame of its own.
fn suits_part(encoder: &mut Encoder, stretch: &Stretch, text: &[u8]) -> bool {
    let known = stretch.known(text);
    let splitter = stretch.splitter;
    if is_slow(encoder, splitter, known) {
        return known.len() >= LEAST_PADDED_LEN && suits_whole(encoder, splitter, known);
    }
    trial::wins(
        encoder,
        splitter,
        middle(known, STRETCH_TRIAL),
        STRETCH_SHARE,
    )
}

/// Whether the text is padded templates, at a level that minds the time.
fn is_slow(encoder: &Encoder, splitter: Splitter, text: &[u8]) -> bool {
    encoder.effort.trusts_samples
        && splitter == Splitter::Template
        && Sample::new(encoder.kernel, text).is_padded()
}

/// Gives `frame` the length and recipe of each frame for `len` bytes.
pub fn for_each_frame(len: usize, recipe: &Recipe, frame: &mut impl FnMut(usize, Recipe)) {
    match recipe {
        Recipe::Divided(parts) => {
            for part in parts {
                for_each_frame(part.len, &part.recipe, frame);
            }
        }
        Recipe::Other => frame(len, Recipe::Other),
        Recipe::Uniform(_) | Recipe::Forced(_) => {
            let frame_len = len.div_ceil(len.div_ceil(MOST_LEN));
            for start in (0..len).step_by(frame_len) {
                frame(frame_len.min(len - start), recipe.clone());
            }
        }
    }
}

pub fn forced(encoder: &mut Encoder, content: &[u8]) -> Recipe {
    encoder.with_scratch(|encoder, memory: &mut split::Memory| {
        Recipe::Forced(best_guess(encoder.kernel, content, memory))
    })
}

/// Neighbouring probes that have found the same records.
#[derive(Clone, Copy)]
struct Stretch {
    splitter: Splitter,
    first_probe: usize,
    probes: usize,
}

impl Stretch {
    /// The text from its first probe to its last, or from its only one on.
    fn known(self, text: &[u8]) -> &[u8] {
        let start = probe_place(text, self.first_probe);
        let last = probe_place(text, self.first_probe + self.probes - 1);
        &text[start..text.len().min(last.max(start + LEAST_KNOWN))]
    }

    fn is_confirmed(self, encoder: &mut Encoder, text: &[u8]) -> bool {
        let known = self.known(text);
        let len = (known.len() / COMPARED_SHARE).clamp(LEAST_COMPARED, MOST_COMPARED);
        encoder.with_scratch(|encoder, memory: &mut split::Memory| {
            has_alike_records(encoder.kernel, self.splitter, middle(known, len), memory)
        })
    }
}

fn probe_count(text: &[u8]) -> usize {
    (text.len() / LEAST_STEP).clamp(1, MOST_PROBES)
}

/// Where a probe looks: a little before the middle of its share of the text.
fn probe_place(text: &[u8], number: usize) -> usize {
    let step = text.len() / probe_count(text);
    number * step + step / 3
}

/// The stretches of records that are worth a frame each.
fn stretches(encoder: &mut Encoder, text: &[u8]) -> Vec<Stretch> {
    let count = probe_count(text);
    let mut found = [None; MOST_PROBES];
    encoder.with_scratch(|encoder, memory: &mut split::Memory| {
        let mut look = |number| probe(encoder.kernel, text, probe_place(text, number), memory);
        // Any stretch has one of these probes in it. Most text needs no others.
        for number in (0..count).rev().step_by(LEAST_AGREEING) {
            found[number] = look(number);
        }
        let first = found[count - 1];
        let is_uniform = found[..count]
            .iter()
            .rev()
            .step_by(LEAST_AGREEING)
            .all(|&one| one == first);
        for number in
            (0..count).filter(|number| !(count - 1 - number).is_multiple_of(LEAST_AGREEING))
        {
            let is_known = is_uniform && (first.is_none() || number > 0);
            found[number] = if is_known { first } else { look(number) };
        }
    });

    let mut stretches: Vec<Stretch> = Vec::new();
    for (number, splitter) in found[..count].iter().enumerate() {
        let Some(splitter) = *splitter else { continue };
        // One probe that finds something else between two that agree is taken for a slip.
        let near = stretches.iter().rposition(|stretch| {
            number <= stretch.first_probe + stretch.probes + 1
                && common(stretch.splitter, splitter).is_some()
        });
        if let Some(near) = near {
            stretches.truncate(near + 1);
            let stretch = &mut stretches[near];
            stretch.splitter = common(stretch.splitter, splitter).unwrap_or(splitter);
            stretch.probes = number + 1 - stretch.first_probe;
        } else {
            stretches.push(Stretch {
                splitter,
                first_probe: number,
                probes: 1,
            });
        }
    }
    stretches.retain(|stretch| stretch.probes >= LEAST_AGREEING.min(count.div_ceil(2)));
    for stretch in &mut stretches {
        let found = &found[stretch.first_probe..][..stretch.probes];
        stretch.splitter = usual_table(found).unwrap_or(stretch.splitter);
    }
    stretches
}

/// A splitter that suits the records of both, if they are of one kind.
fn common(first: Splitter, second: Splitter) -> Option<Splitter> {
    use Splitter::{Keyed, Table, Template};
    if let (Table(first), Table(second)) = (first, second)
        && let Some(table) = first.common(second)
    {
        return Some(Table(table));
    }
    match (first, second) {
        _ if first == second => Some(first),
        (Keyed { .. }, Keyed { .. }) => Some(Keyed { is_regular: false }),
        (Template, Table(table)) | (Table(table), Template) if table.dialect.separator == b',' => {
            Some(Template)
        }
        _ => (may_be_log(first) && may_be_log(second)).then_some(Template),
    }
}

/// Where a log has one kind of line, it looks like a table.
fn may_be_log(splitter: Splitter) -> bool {
    match splitter {
        Splitter::Table(table) => table.dialect.separator == b' ',
        _ => matches!(splitter, Splitter::Template | Splitter::Aligned),
    }
}

/// The table that nearly all of these probes have found. The others have met some odd rows.
fn usual_table(found: &[Option<Splitter>]) -> Option<Splitter> {
    let mut tables = found.iter().filter_map(|splitter| match splitter {
        Some(Splitter::Table(table)) => Some(*table),
        _ => None,
    });
    let is_usual = 4 * tables.clone().count() >= 3 * found.len();
    let first = tables.next().filter(|_| is_usual)?;
    tables.try_fold(first, Table::common).map(Splitter::Table)
}

/// Gives a frame to each stretch that beats LZ, if any does, and others to the bytes between them.
fn divide(encoder: &mut Encoder, text: &[u8], stretches: &[Stretch]) -> Option<Vec<Portion>> {
    let mut parts = Vec::new();
    let mut add = |len, recipe| parts.push(Portion { len, recipe });
    let mut done = 0;
    for stretch in stretches {
        let last_probe = stretch.first_probe + stretch.probes - 1;
        let first_place = probe_place(text, stretch.first_probe);
        let last_place = probe_place(text, last_probe);
        if !suits_part(encoder, stretch, text) {
            continue;
        }
        let after = probe_place(text, last_probe + 1).min(text.len());
        let mut edge =
            |inside, outside| find_edge(encoder, text, stretch.splitter, inside, outside);
        let start = edge(first_place.max(done), done);
        let mut end = edge(last_place.max(start), after);
        if text.len() - end < LEAST_STEP {
            end = text.len();
        }
        if start - done >= LEAST_STEP {
            add(start - done, Recipe::Other);
            done = start;
        }
        if end > done {
            add(end - done, Recipe::Uniform(stretch.splitter));
            done = end;
        }
    }
    if (1..text.len()).contains(&done) {
        add(text.len() - done, Recipe::Other);
    }
    (done > 0).then_some(parts)
}

/// Where the records end, between a place that has them and one that may not.
fn find_edge(
    encoder: &mut Encoder,
    text: &[u8],
    splitter: Splitter,
    mut inside: usize,
    mut outside: usize,
) -> usize {
    encoder.with_scratch(|encoder, memory: &mut split::Memory| {
        while inside.abs_diff(outside) > EDGE_PRECISION {
            let middle = inside.midpoint(outside);
            let found = probe(encoder.kernel, text, middle, memory);
            if found.is_some_and(|found| common(found, splitter).is_some()) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        outside
    })
}
