//! The model is chosen where it gains, and only there.

use std::io::Write;

use anscomp::{Model, Options, decompress, write};
use fastrand::Rng;

use crate::samples::{KINDS, csv, log, prose, repeat, source_code};
use crate::{archive, archive_with, frames_of_records, len_in_records, lz_size};

const LEN: usize = 400_000;

#[test]
fn each_kind_gets_its_split_and_is_much_smaller_than_with_lz() {
    let mut rng = Rng::with_seed(1);
    for (split, generator) in KINDS {
        let text = generator(&mut rng, LEN);
        let archive = archive(&text);
        let start = text[..60].escape_ascii();
        assert_eq!(len_in_records(&archive), text.len(), "{start}");
        assert!(
            frames_of_records(&archive)[0].detail.starts_with(split),
            "{start}"
        );
        assert!(archive.len() < lz_size(&text) / 4 * 3, "{start}");
    }
}

#[test]
fn a_listing_charges_each_column_with_its_bytes() {
    const ROWS: usize = 30_000;
    let mut rng = Rng::with_seed(2);
    let rows = (0..ROWS).map(|row| format!("{row},{},same,{}\n", rng.u16(..), rng.u8(..)));
    let frames = frames_of_records(&archive(rows.collect::<String>().as_bytes()));
    let bytes_per_row = |&bytes: &u64| (bytes as f64 / ROWS as f64).round();
    let costs: Vec<f64> = frames[0].column_bytes.iter().map(bytes_per_row).collect();
    assert_eq!(costs[..4], [0.0, 2.0, 0.0, 1.0]);
}

#[test]
fn records_among_other_files_get_frames_of_their_own() {
    let mut rng = Rng::with_seed(3);
    let members = [prose, csv, source_code, log, prose].map(|member| member(&mut rng, 2 * LEN));
    let together = archive(&members.concat());
    let apart: usize = members.iter().map(|member| archive(member).len()).sum();
    assert!(len_in_records(&together).abs_diff(4 * LEN) < LEN / 10);
    assert!(together.len() < apart + apart / 25);
}

#[test]
fn records_that_arrive_in_small_pieces_are_found() {
    let text = csv(&mut Rng::with_seed(4), LEN);
    let mut encoder = write::Encoder::new(Vec::new());
    for piece in text.chunks(1000) {
        encoder.write_all(piece).unwrap();
    }
    let archive = encoder.finish().unwrap();
    assert_eq!(len_in_records(&archive), text.len());
    assert!(decompress(&archive).unwrap() == text);
}

#[test]
fn other_text_is_no_larger_than_with_lz() {
    let mut rng = Rng::with_seed(5);
    let [prose, code] = [prose, source_code].map(|member| member(&mut rng, LEN));
    for text in [&prose, &code, &[&prose[..], &code, &prose].concat()] {
        let archive = archive(text);
        assert_eq!(len_in_records(&archive), 0);
        assert!(archive.len() <= lz_size(text));
    }
}

#[test]
fn records_that_lz_codes_better_go_to_lz() {
    let mut rng = Rng::with_seed(6);
    let table = csv(&mut rng, LEN / 4);
    let lines: Vec<&str> = str::from_utf8(&table)
        .unwrap()
        .split_inclusive('\n')
        .collect();
    let few_lines = repeat(2 * LEN, |_| lines[rng.usize(..100)].to_string());
    let long_runs = repeat(2 * LEN, |_| {
        lines[rng.usize(..lines.len() - 200)..][..200].concat()
    });
    for text in [few_lines, long_runs, table.repeat(12)] {
        let lz_size = lz_size(&text);
        assert!(archive(&text).len() <= lz_size + lz_size / 10);
    }
}

#[test]
fn a_chunk_that_is_too_long_for_a_frame_of_records_gets_several() {
    let text = csv(&mut Rng::with_seed(8), 9 << 20);
    let options = Options::new().frame_size(16 << 20);
    for options in [options.clone(), options.model(Model::Records)] {
        let archive = archive_with(&text, &options);
        assert_eq!(frames_of_records(&archive).len(), 2);
        assert_eq!(len_in_records(&archive), text.len());
    }
}

#[test]
fn higher_levels_find_records_in_a_few_kilobytes() {
    let text = csv(&mut Rng::with_seed(7), 8000);
    let archive = archive_with(&text, &Options::new().level(6));
    assert_eq!(len_in_records(&archive), text.len());
}

#[test]
fn a_table_of_two_columns_is_found_wherever_a_probe_meets_its_rows() {
    let mut rng = Rng::with_seed(9);
    let rows = repeat(LEN, |row| {
        format!("{};20,{:02}\r\n", 1_700_000_000 + 60 * row, rng.u8(..100))
    });
    for start in 0..20 {
        let text = &rows[start..];
        assert_eq!(len_in_records(&archive(text)), text.len(), "from {start}");
    }
}

#[test]
fn a_short_reference_helps_if_it_can_and_never_hinders() {
    let text = csv(&mut Rng::with_seed(10), LEN);
    let size_with = |reference: &[u8]| {
        let options = Options::new().reference(reference.to_vec());
        let archive = anscomp::compress_with(&text, &options).unwrap();
        assert!(anscomp::decompress_with(&archive, &options).unwrap() == text);
        archive.len()
    };
    assert!(size_with(b"unrelated") < archive(&text).len() + 100);
    assert!(size_with(&text[100..]) < 1000);
}
