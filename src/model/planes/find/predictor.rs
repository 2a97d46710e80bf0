//! Choosing how to predict the words of a grid whose rows are known.

use super::likeness::scattered;
use super::narrow::across_words;
use super::trial::{Excerpt, Pricer, Runs, Trial};
use crate::model::planes::layout::{Across, Layout, Predictor, Transform};
use crate::support::buffers::scratch;

/// An excerpt has this many runs of this many records, and those above them.
const RUNS: usize = 64;
const RUN_LEN: usize = 36;
/// So it is a grid of two rows of this length.
const EXCERPT_ROW_LEN: usize = RUNS * RUN_LEN;
/// Green lies between red and blue, and is the best base for both.
const GREEN: usize = 1;

/// Copies runs of records from all over a segment that has the rows of `layout`, below those that
/// are above them there. Gives `None` if the segment is too short.
pub fn excerpt<'a>(
    segment: &[u8],
    layout: &Layout,
    buffer: &'a mut Vec<u8>,
) -> Option<Excerpt<'a>> {
    let width = layout.width();
    let parts = layout.parts(segment.len());
    let body = &segment[parts.body];
    let row_bytes = layout.row_len * width + layout.padding;
    let firsts = scattered(parts.count.checked_sub(layout.row_len + RUN_LEN)?);
    let bytes = scratch(buffer, 2 * EXCERPT_ROW_LEN * width);
    let (upper, lower) = bytes.split_at_mut(EXCERPT_ROW_LEN * width);
    let run_bytes = RUN_LEN * width;
    let runs = upper.chunks_mut(run_bytes).zip(lower.chunks_mut(run_bytes));
    for ((upper, lower), first) in runs.zip(firsts) {
        let start = first * width + first / layout.row_len * layout.padding;
        upper.copy_from_slice(&body[start..][..run_bytes]);
        lower.copy_from_slice(&body[start + row_bytes..][..run_bytes]);
    }
    Some(Excerpt {
        bytes,
        runs: Some(Runs {
            first: EXCERPT_ROW_LEN,
            len: RUN_LEN,
        }),
    })
}

/// The words of `layout`, as they lie in its [`excerpt`].
pub fn in_excerpt(layout: &Layout) -> Layout {
    Layout {
        row_len: EXCERPT_ROW_LEN,
        ..Layout::new(layout.words.clone(), 0)
    }
}

/// The words of a layout that was tried on the excerpt of `rows`, as they lie in the segment.
pub fn in_segment(tried: Layout, rows: &Layout) -> Layout {
    Layout {
        words: tried.words,
        skip: (rows.skip + tried.skip) % rows.period(),
        ..*rows
    }
}

/// The words of `flat` in an excerpt, each on its own and with the median.
pub fn simplest(flat: &Layout) -> Layout {
    let mut layout = in_excerpt(flat).with_transform(Transform::Grid(Predictor::Median));
    for word in &mut layout.words {
        word.across = Across::None;
    }
    layout
}

/// The best way to predict the words of `flat` in an excerpt.
pub fn best(pricer: &mut Pricer, flat: &Layout) -> Trial {
    let apart = pricer.trial(simplest(flat));
    let mut best = across_words(pricer, apart, GREEN);
    for predictor in [Predictor::Mean, Predictor::Gradient] {
        let other = pricer.trial(best.layout.with_transform(Transform::Grid(predictor)));
        for (index, word) in other.layout.words.iter().enumerate() {
            if other.bits(word.planes()) < best.bits(word.planes()) {
                best.rates[word.planes()].copy_from_slice(&other.rates[word.planes()]);
                best.layout.words[index] = *word;
            }
        }
    }
    best
}
