//! Splitting fixed-width text, whose fields start at the same places in every line.

use super::builder::Builder;
use super::table::Shapes;
use crate::kernel::records::Span;
use crate::model::sample::middle;

/// The places are found from the lines in this many bytes.
const SAMPLE_LEN: usize = 16 << 10;
/// Fields are looked for in this many bytes of a line.
const MOST_WIDTH: usize = 512;
/// One line in this many may be unlike the others, as a header is.
const LINES_PER_ODD: usize = 16;
/// Text is taken for a table if it has this many fields.
const LEAST_FIELDS: usize = 3;

/// What the lines have at one place.
#[derive(Clone, Copy, Default)]
struct Place {
    spaces: usize,
    digits: usize,
    letters: usize,
    /// The lines whose byte differs from that of the line before.
    changes: usize,
}

/// Where the fields start, but for the first. Padding is part of the field after it.
fn find_cuts(lines: &[&[u8]]) -> Vec<usize> {
    let odd = lines.len() / LINES_PER_ODD;
    let mut lens: Vec<usize> = lines.iter().map(|line| line.len()).collect();
    lens.sort_unstable();
    let width = lens.get(odd).map_or(0, |&len| len.min(MOST_WIDTH));
    let mut places = vec![Place::default(); width];
    for (line, before) in lines
        .iter()
        .zip(lines.iter().cycle().skip(lines.len().saturating_sub(1)))
    {
        for (at, (place, byte)) in places.iter_mut().zip(*line).enumerate() {
            place.spaces += usize::from(*byte == b' ');
            place.digits += usize::from(byte.is_ascii_digit());
            place.letters += usize::from(byte.is_ascii_alphabetic());
            place.changes += usize::from(before.get(at) != Some(byte));
        }
    }
    let is_all = |count: usize| count + odd >= lines.len();
    let is_cut = |&at: &usize| {
        let (before, place) = (places[at - 1], places[at]);
        // The thin end of a column of text is no gap, so a gap is nothing but spaces if it can be.
        let is_gap = |place: Place| place.spaces + odd / 4 >= lines.len();
        let starts_word = is_all(place.letters) && place.changes > 2 * odd;
        (is_gap(place) && !is_gap(before)) || (is_all(before.digits) && starts_word)
    };
    (1..width).filter(is_cut).collect()
}

/// The lines that are not blank, without their ends.
fn lines_of(text: &[u8]) -> Vec<&[u8]> {
    let lines = text.split(|&byte| byte == b'\n');
    lines
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line))
        .filter(|line| !line.is_empty())
        .collect()
}

/// Whether these whole lines are padded, and mostly have their fields at fixed places.
pub fn is_aligned(text: &[u8]) -> bool {
    let lines = lines_of(text);
    let is_padded = |line: &&&[u8]| line.trim_ascii_start().windows(2).any(|pair| pair == b"  ");
    if 2 * lines.iter().filter(is_padded).count() <= lines.len() {
        return false;
    }
    let cuts = find_cuts(&lines);
    cuts.len() + 1 >= LEAST_FIELDS && 2 * cuts[cuts.len() - 1] * lines.len() >= text.len()
}

pub fn split(builder: &mut Builder) {
    let text = builder.text;
    let lines = lines_of(middle(text, SAMPLE_LEN));
    // The first and the last are parts of lines.
    let cuts = find_cuts(
        lines
            .get(1..lines.len().saturating_sub(1))
            .unwrap_or_default(),
    );
    let last_cut = cuts.last().copied().unwrap_or(0);
    let mut shapes = Shapes::new(cuts.len() + 1, builder);
    let mut fields = Vec::new();
    let mut start = 0;
    for line_feed in memchr::memchr_iter(b'\n', text) {
        if line_feed - start > last_cut {
            let ends = cuts.iter().map(|cut| start + cut).chain([line_feed]);
            let mut at = start;
            fields.clear();
            fields.extend(ends.map(|end| Span::between(std::mem::replace(&mut at, end), end)));
            shapes.add_row(&mut fields, builder);
        } else {
            shapes.add_misfit(Span::between(start, line_feed + 1), builder);
        }
        start = line_feed + 1;
    }
    if start < text.len() {
        shapes.add_misfit(Span::between(start, text.len()), builder);
    }
}
