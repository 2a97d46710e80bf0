//! Wide records and the rows of grids are found by themselves.

use anscomp::{Model, Options, compress_with, decompress};
use fastrand::Rng;

/// The size of the archive, once it has been seen to restore the content.
fn size_with(content: &[u8], options: &Options) -> f64 {
    let archive = compress_with(content, options).unwrap();
    assert!(decompress(&archive).unwrap() == content);
    archive.len() as f64
}

fn size(content: &[u8]) -> f64 {
    size_with(content, &Options::new())
}

/// About normally distributed, with a deviation of 1.
fn normal(rng: &mut Rng) -> f64 {
    2.0 * (rng.f64() + rng.f64() + rng.f64() - 1.5)
}

fn walk(rng: &mut Rng, start: f64, step: f64, len: usize) -> Vec<f64> {
    let mut value = start;
    let next = |_| {
        value += step * normal(rng);
        value
    };
    (0..len).map(next).collect()
}

/// The bytes of one field in each record.
type Column = Vec<Vec<u8>>;

fn column<const SIZE: usize>(values: &[f64], bytes: impl Fn(f64) -> [u8; SIZE]) -> Column {
    values.iter().map(|&value| bytes(value).to_vec()).collect()
}

fn by_record(columns: &[Column]) -> Vec<u8> {
    let record = |at: usize| columns.iter().flat_map(move |column| &column[at]);
    (0..columns[0].len()).flat_map(record).copied().collect()
}

fn size_by_column(columns: &[Column]) -> f64 {
    columns.iter().map(|column| size(&column.concat())).sum()
}

/// Fields of many sizes, in both byte orders, that make records of 29 bytes.
fn struct_columns(rng: &mut Rng, len: usize) -> Vec<Column> {
    let times: Vec<_> = (0..len)
        .map(|at| 1e15 + 1e6 * (at as f64 + rng.f64()))
        .collect();
    let flags: Vec<_> = (0..len).map(|_| 3.0 * rng.f64()).collect();
    vec![
        column(&times, |time| (time as u64).to_le_bytes()),
        column(&walk(rng, 48.0, 1e-4, len), |x| (x as f32).to_be_bytes()),
        column(&flags, |flag| [flag as u8]),
        column(&walk(rng, 0.0, 9.0, len), |x| (x as i16).to_le_bytes()),
        column(&walk(rng, 1e3, 1e-3, len), f64::to_be_bytes),
        column(&walk(rng, 5e7, 300.0, len), |x| (x as u32).to_le_bytes()),
        column(&walk(rng, 9e3, 2.0, len), |x| (x as u16).to_be_bytes()),
    ]
}

/// Rows that each differ a little from the one above, and much from column to column.
fn rows(rng: &mut Rng, row_len: usize, count: usize) -> Vec<Vec<f64>> {
    let mut row = walk(rng, 0.0, 4.0, row_len);
    let next = |_| {
        let changes = walk(rng, 0.0, 0.5, row_len);
        let mean = changes.iter().sum::<f64>() / row_len as f64;
        for (value, change) in row.iter_mut().zip(changes) {
            *value += (change - mean) / 2.0;
        }
        row.clone()
    };
    (0..count).map(next).collect()
}

#[test]
fn three_floats_take_about_as_little_as_their_columns() {
    let rng = &mut Rng::with_seed(1);
    let floats = |_| {
        column(&walk(rng, 100.0, 0.01, 30_000), |x| {
            (x as f32).to_le_bytes()
        })
    };
    let columns: Vec<_> = (0..3).map(floats).collect();
    assert!(size(&by_record(&columns)) < 1.03 * size_by_column(&columns));
}

#[test]
fn structs_take_about_as_little_as_their_columns_at_any_offset() {
    let columns = struct_columns(&mut Rng::with_seed(2), 20_000);
    let records = by_record(&columns);
    let apart = size_by_column(&columns);
    for offset in [0, 1, 3, 10, 19, 28] {
        let share = size(&records[offset..]) / apart;
        assert!(share < 1.03, "{share} from byte {offset}");
    }
}

#[test]
fn a_change_of_struct_starts_a_new_frame() {
    const MIB: usize = 1 << 20;
    let rng = &mut Rng::with_seed(3);
    let first = &by_record(&struct_columns(rng, 40_000))[..MIB];
    let second = &by_record(&struct_columns(rng, 60_000)[1..])[..MIB];
    assert!(size(&[first, second].concat()) < 1.05 * (size(first) + size(second)));
}

#[test]
fn big_endian_floats_take_the_same_at_every_offset() {
    let rng = &mut Rng::with_seed(4);
    let grid = rows(rng, 300, 200).concat();
    for noise in [0.0, 1.0, 50.0] {
        let float = |value: &f64| ((5000.0 + value + noise * normal(rng)) as f32).to_be_bytes();
        let floats: Vec<u8> = grid.iter().flat_map(float).collect();
        let aligned = size(&floats);
        for offset in 1..8 {
            let share = size(&[&b"header\n"[..offset], &floats].concat()) / aligned;
            assert!((share - 1.0).abs() < 0.005, "{share} at {offset}, {noise}");
        }
    }
}

#[test]
fn smooth_floats_are_not_taken_for_weights() {
    let rng = &mut Rng::with_seed(7);
    for step in [0.003, 0.03, 0.3, 3.0] {
        let values = walk(rng, 9e3, step, 20_000);
        let floats = column(&values, |x| (x as f32).to_le_bytes()).concat();
        let thorough = size_with(&floats, &Options::new().model(Model::Planes).level(5));
        assert!(size(&floats) < 1.03 * thorough, "steps of {step}");
    }
}

#[test]
fn stereo_sound_takes_about_as_little_as_one_channel_and_their_difference() {
    let rng = &mut Rng::with_seed(8);
    let sample = |x: f64| (x as i16).to_le_bytes();
    let mut level = 0.0;
    let mut slope = 0.0;
    let next = |_| {
        slope = 0.8 * slope - 0.01 * level + 30.0 * normal(rng);
        level += slope;
        level
    };
    let left: Vec<f64> = (0..40_000).map(next).collect();
    let right: Vec<_> = left.iter().map(|x| 0.9 * x + normal(rng)).collect();
    let difference = |(left, right): (&f64, &f64)| right.trunc() - left.trunc();
    let differences: Vec<_> = left.iter().zip(&right).map(difference).collect();
    let apart = size_by_column(&[column(&left, sample), column(&differences, sample)]);
    let share = size(&by_record(&[column(&left, sample), column(&right, sample)])) / apart;
    assert!(share < 1.03, "{share}");
}

#[test]
fn rows_are_found_for_every_kind_of_pixel() {
    struct Kind {
        pixel: fn(f64) -> Vec<u8>,
        row_len: usize,
        padding: usize,
    }
    let grey: fn(f64) -> Vec<u8> = |x| vec![x as i64 as u8];
    let colour: fn(f64) -> Vec<u8> = |x| [x + 50.0, x, 0.9 * x].map(|x| x as i64 as u8).to_vec();
    let deep_colour: fn(f64) -> Vec<u8> = |x| {
        let colours = [9e3 + 5.0 * x, 2e4 + 4.0 * x, 5e3 + 3.0 * x];
        colours.map(|x| (x as u16).to_be_bytes()).concat()
    };
    let kind = |pixel, row_len, padding| Kind {
        pixel,
        row_len,
        padding,
    };
    let kinds = [
        kind(grey, 1001, 0),
        kind(colour, 320, 0),
        kind(colour, 321, 1),
        kind(colour, 322, 2),
        kind(
            |x| vec![x as i64 as u8, (x / 2.0) as i64 as u8, 7, 255],
            257,
            0,
        ),
        kind(|x| ((3.0 * x) as i16).to_le_bytes().to_vec(), 640, 0),
        kind(deep_colour, 200, 0),
        kind(|x| (9e3 + x as f32).to_le_bytes().to_vec(), 360, 0),
    ];
    let rng = &mut Rng::with_seed(5);
    for (index, kind) in kinds.iter().enumerate() {
        let line = |row: Vec<f64>| {
            let pixels = row.into_iter().flat_map(kind.pixel);
            pixels.chain(vec![0; kind.padding]).collect()
        };
        let lines: Vec<Vec<u8>> = rows(rng, kind.row_len, 150).into_iter().map(line).collect();
        let image = [&b"P0 header\n"[..], &lines.concat()].concat();
        // The same pixels in rows of unlike lengths, so that only the left one can predict.
        let pixel_len = (kind.pixel)(0.0).len();
        let ragged = |line: &Vec<u8>| line[pixel_len * rng.usize(..20)..].to_vec();
        let ragged: Vec<u8> = lines.iter().flat_map(ragged).collect();
        let share = size(&image) / size(&ragged);
        assert!(share < 0.85, "{share} for kind {index}");
    }
}

#[test]
fn forced_planes_restore_damaged_structs_and_images_of_lengths_around_each_limit() {
    let rng = &mut Rng::with_seed(6);
    let structs = by_record(&struct_columns(rng, 5000));
    let pixels = |row: Vec<f64>| row.into_iter().flat_map(|x| [x as i64 as u8; 3]).chain([0]);
    let image: Vec<u8> = rows(rng, 301, 160).into_iter().flat_map(pixels).collect();
    let noise: Vec<u8> = (0..140_000).map(|_| rng.u8(..)).collect();
    let limits = [1 << 15, 1 << 16, 1 << 17];
    let lens = (0..60).chain(limits.into_iter().flat_map(|limit| limit - 2..limit + 2));
    for len in lens {
        for source in [&structs, &image, &noise] {
            let mut content = source[rng.usize(..999)..][..len].to_vec();
            for _ in 0..len / 300 {
                content[rng.usize(..len)] = rng.u8(..);
            }
            size_with(&content, &Options::new().model(Model::Planes).level(2));
        }
    }
}
