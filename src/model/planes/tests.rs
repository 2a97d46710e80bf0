//! The transforms and layouts, against the words of the format.

use super::floats::Floats;
use super::layout::{Across, Layout, Predictor, Transform, Word};
use super::transform::{self, stride};
use crate::kernel::Kernel;
use crate::support::testing::Random;

const TRANSFORMS: [Transform; 8] = [
    Transform::None,
    Transform::Rotate,
    Transform::Delta(1),
    Transform::Delta(2),
    Transform::Delta(3),
    Transform::Grid(Predictor::Median),
    Transform::Grid(Predictor::Mean),
    Transform::Grid(Predictor::Gradient),
];

/// One word of every record, as a number.
fn column(word: &Word, records: &[u8], width: usize) -> Vec<i128> {
    let value = |record: &[u8]| {
        let bytes = (0..word.size).map(|byte| i128::from(record[word.plane(byte)]) << (8 * byte));
        bytes.sum()
    };
    records.chunks(width).map(value).collect()
}

/// A word's transform as the format states it, on whole numbers.
fn transformed(word: &Word, row_len: usize, values: &[i128]) -> Vec<i128> {
    let spare_bits = i128::BITS as usize - 8 * word.size;
    let signed = |value: i128| value << spare_bits >> spare_bits;
    let zigzag = |value: i128| (2 * signed(value)).max(-2 * signed(value) - 1);
    let residual = |predictor: Predictor, at: usize| {
        let has_left = !at.is_multiple_of(row_len);
        let has_above = at >= row_len;
        let near = |is_there: bool, back: usize| if is_there { values[at - back] } else { 0 };
        let left = near(has_left, 1);
        let above = near(has_above, row_len);
        let corner = near(has_left && has_above, row_len + 1);
        let mut steps = [0, signed(left - above), signed(left - corner)];
        let step = match predictor {
            Predictor::Mean => steps[1].div_euclid(2),
            Predictor::Gradient => steps[2],
            Predictor::Median => *steps.select_nth_unstable(1).1,
        };
        zigzag(values[at] - above - step)
    };
    match word.transform {
        Transform::None => values.to_vec(),
        Transform::Rotate => {
            let rotate = |&value: &i128| 2 * value + i128::from(signed(value) < 0);
            values.iter().map(rotate).collect()
        }
        Transform::Delta(order) => {
            let mut values = values.to_vec();
            for _ in 0..order {
                for at in (1..values.len()).rev() {
                    values[at] -= values[at - 1];
                }
            }
            values.into_iter().map(zigzag).collect()
        }
        Transform::Grid(predictor) => (0..values.len())
            .map(|at| residual(predictor, at))
            .collect(),
    }
}

fn planes_by_definition(layout: &Layout, records: &[u8]) -> Vec<Vec<u8>> {
    let words = &layout.words;
    let width = layout.width();
    let mut columns: Vec<_> = words
        .iter()
        .map(|word| column(word, records, width))
        .collect();
    let mut subtract = |index: usize, neighbour: usize| {
        let others = columns[neighbour].clone();
        for (value, other) in columns[index].iter_mut().zip(others) {
            *value -= other;
        }
    };
    for index in (0..words.len()).filter(|&index| words[index].across == Across::Next) {
        subtract(index, index + 1);
    }
    for index in (0..words.len()).rev() {
        if words[index].across == Across::Previous {
            subtract(index, index - 1);
        }
    }
    let mut planes = vec![Vec::new(); width];
    for (word, values) in words.iter().zip(columns) {
        let values = transformed(word, layout.row_len, &values);
        for byte in 0..word.size {
            let bytes = values.iter().map(|value| (value >> (8 * byte)) as u8);
            planes[word.plane(byte)] = bytes.collect();
        }
    }
    planes
}

/// Mostly the bytes at which borrows and carries ripple.
fn awkward_bytes(random: &mut Random, len: usize) -> Vec<u8> {
    let byte = |_| [0, 0, 255, 255, 128, 1, random.below(256) as u8][random.below(7)];
    (0..len).map(byte).collect()
}

fn assert_follows_definition(layout: &Layout, records: &[u8]) {
    let width = layout.width();
    let count = records.len() / width;
    let expected = planes_by_definition(layout, records);
    let views = |buffer: &[u8]| -> Vec<Vec<u8>> {
        let rooms = buffer.chunks(stride(count));
        rooms.map(|room| room[..count].to_vec()).collect()
    };
    for kernel in Kernel::available() {
        let mut buffer = vec![0xaa; width * stride(count)];
        transform::split(kernel, layout, records, &mut buffer);
        assert!(views(&buffer) == expected, "{count} of {layout:?}");

        let mut back = vec![0; records.len()];
        let mut shown = Vec::new();
        let filled = &mut |bytes: &[u8]| shown.extend_from_slice(bytes);
        transform::join(kernel, layout, &mut buffer, &mut back, filled);
        assert!(back == records && shown == records, "{count} of {layout:?}");
    }
}

/// Up to `most` words of any kinds.
fn any_layout(random: &mut Random, most: usize) -> Layout {
    let mut words: Vec<Word> = Vec::new();
    for _ in 0..=random.below(most) {
        let like_the_last = words.last().filter(|_| random.below(2) == 0);
        let size = like_the_last.map_or(1 + random.below(8), |last| last.size);
        let choices = if size.is_power_of_two() { 8 } else { 5 };
        let mut word = Word::new(size, TRANSFORMS[random.below(choices)]);
        word.big_endian = random.below(2) == 0;
        if let Some(last) = words.last_mut().filter(|last| last.size == size) {
            word.across = [Across::None, Across::Previous][random.below(2)];
            last.across = [last.across, Across::Next][random.below(2)];
        }
        words.push(word);
    }
    let mut layout = Layout::new(words, 0);
    if layout.is_grid() {
        layout.row_len = 1 + random.below(200);
    }
    layout
}

#[test]
fn every_word_follows_its_definition_at_every_length_around_a_tile() {
    let mut random = Random::new(12);
    for size in 1..=8 {
        for transform in &TRANSFORMS[..5] {
            for count in (0..70).chain([1023, 1024, 1025, 2085]) {
                let mut word = Word::new(size, *transform);
                word.big_endian = random.below(2) == 0;
                let records = awkward_bytes(&mut random, count * size);
                assert_follows_definition(&Layout::new([word], 0), &records);
            }
        }
    }
}

#[test]
fn every_grid_follows_its_definition_at_every_shape_around_a_band() {
    let mut random = Random::new(13);
    for size in [1, 2, 4, 8] {
        for transform in &TRANSFORMS[5..] {
            for row_len in [1, 2, 63, 64, 65, 66, 127, 128, 129, 193] {
                let mut layout = Layout::new([Word::new(size, *transform)], 0);
                layout.words[0].big_endian = random.below(2) == 0;
                layout.row_len = row_len;
                let band = 64 * row_len;
                let counts = [0, row_len - 1, band - 1, band, band + 1, 2 * band + 70];
                for _ in 0..2 {
                    let count = counts[random.below(counts.len())];
                    assert_follows_definition(&layout, &awkward_bytes(&mut random, count * size));
                }
            }
        }
    }
}

#[test]
fn records_of_unlike_words_follow_their_definition() {
    let mut random = Random::new(14);
    for round in 0..150 {
        let layout = any_layout(&mut random, [3, 8, 40][round % 3]);
        let len = random.below(700) * layout.width();
        assert_follows_definition(&layout, &awkward_bytes(&mut random, len));
    }
}

#[test]
fn the_short_path_for_floats_follows_the_definition() {
    let mut random = Random::new(16);
    for size in [2, 4] {
        let layout = Layout::new([Word::new(size, Transform::Rotate)], 0);
        let floats = Floats::of(&layout).unwrap();
        for count in (0..130).chain([5000]) {
            let records = random.bytes(count * size);
            let planes = planes_by_definition(&layout, &records);
            for kernel in Kernel::available() {
                let mut made = vec![vec![0; count]; size];
                let mut rooms: Vec<_> = made.iter_mut().map(Vec::as_mut_slice).collect();
                floats.split(kernel, &records, &mut rooms);
                assert!(made == planes, "{count} of {size}");
                let views: Vec<_> = planes.iter().map(Vec::as_slice).collect();
                let mut back = vec![0; records.len()];
                let mut shown = Vec::new();
                floats.join(kernel, &views, &mut back, &mut |run| {
                    shown.extend_from_slice(run)
                });
                assert!(back == records && shown == records, "{count} of {size}");
            }
        }
    }
}

#[test]
fn every_layout_is_read_as_it_was_written() {
    let mut random = Random::new(15);
    for round in 0..2000 {
        let mut layout = any_layout(&mut random, [1, 3, 60][round % 3]);
        if layout.is_grid() {
            layout.padding = [0, random.below(256)][random.below(2)];
        }
        layout.skip = random.below(layout.period());
        let mut written = Vec::new();
        layout.write(&mut written);
        let mut rest = &written[..];
        assert_eq!(Layout::read(&mut rest, 1 << 20), Ok(layout));
        assert!(rest.is_empty());
    }
}
