//! The golden frames of planes in the long form.

use anscomp::{Model, Options};

use super::{Files, rng};
use crate::forge::archive::{self, Forged, Frame};
use crate::forge::grids::{self, LONG_FORM};
use crate::kinds;
use crate::reference::archive::PLANES;
use crate::reference::planes::{LongLayout, Word};

const MEDIAN: u8 = 5;
/// In a word's first byte.
const WORD_BEFORE: u8 = 1 << 3;
const WORD_AFTER: u8 = 2 << 3;

pub fn good() -> Vec<(&'static str, Forged)> {
    let rng = &mut rng();
    let mut grid_frames = Vec::new();
    for transform in MEDIAN..8 {
        for size in [1, 2, 4, 8] {
            let word = Word {
                size,
                big_endian: size == 4,
                transform,
                neighbour: 0,
            };
            let layout = LongLayout {
                skip: size / 2,
                words: vec![word],
                row_len: 3,
                padding: usize::from(transform - MEDIAN),
            };
            grid_frames.push(grids::frame(rng, &layout, 8 * size + 5));
        }
    }
    let any_frames = [1, 30, 60, 600].map(|len| {
        let layout = grids::any_layout(rng, len);
        grids::frame(rng, &layout, len)
    });
    let content = kinds::image(6000, 1);
    let file = anscomp::compress_with(&content, &Options::new().model(Model::Planes)).unwrap();
    vec![
        ("good-long-planes-image", Forged { file, content }),
        ("good-long-planes-grids", archive::of(&grid_frames)),
        ("good-long-planes-words", archive::of(&any_frames)),
    ]
}

pub fn refused() -> Files {
    // Two stored channels, which suit records of two bytes.
    let channels = b"\x04\0abc\x00123";
    let with_first = |first: u8, layout: &[u8]| {
        let payload = [&[first], layout, channels].concat();
        Frame::new(PLANES, b"a1b2c3".to_vec(), payload).alone().file
    };
    let file = |layout: &[u8]| with_first(LONG_FORM, layout);
    let too_wide = [&[LONG_FORM, 0, 65][..], &[7, 0].repeat(65)].concat();
    let too_wide = Frame::new(PLANES, vec![0; 1 << 18], too_wide);
    vec![
        ("bad-long-planes-no-words", file(&[0, 0])),
        (
            "bad-long-planes-many-words",
            file(&[&[0, 0x81, 4][..], &[0; 2 * 513]].concat()),
        ),
        ("bad-long-planes-wide", too_wide.alone().file),
        ("bad-long-planes-wide-for-len", file(&[0, 2, 7, 0, 0, 0])),
        ("bad-long-planes-skip", file(&[2, 2, 0, 0, 0, 0])),
        (
            "bad-long-planes-no-word-before",
            file(&[0, 2, WORD_BEFORE, 0, 0, 0]),
        ),
        (
            "bad-long-planes-no-word-after",
            file(&[0, 2, 0, 0, WORD_AFTER, 0]),
        ),
        (
            "bad-long-planes-neighbour-size",
            file(&[0, 2, 0, 0, 1 | WORD_BEFORE, 0]),
        ),
        ("bad-long-planes-grid-size", file(&[0, 1, 2, MEDIAN, 1, 0])),
        ("bad-long-planes-row-empty", file(&[0, 1, 1, MEDIAN, 0, 0])),
        (
            "bad-long-planes-row-long",
            file(&[0, 1, 1, MEDIAN, 0x81, 0x80, 4, 0]),
        ),
        (
            "unsupported-long-planes-form",
            with_first(LONG_FORM + 2, &[0, 1, 1, 0]),
        ),
        (
            "unsupported-long-planes-neighbour",
            file(&[0, 2, 0, 0, 3 << 3, 0]),
        ),
        ("unsupported-long-planes-word", file(&[0, 1, 1 | 128, 0])),
        ("unsupported-long-planes-transform", file(&[0, 1, 1, 8])),
    ]
}
