//! A flushed stream stays small, and its chains bound what a seek or a loss reaches.

use std::io::Write;

use anscomp::{Options, write};
use fastrand::Rng;

use crate::samples::{mixed, noise, text};
use crate::{Counted, assert_reads_every_way, frame_list, lost_ranges, range_of, with_damage_in};

const MAX_CHAIN_LEN: u64 = 256 << 10;

fn log_lines(count: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(1);
    let line = |index: usize| {
        let verb = ["opened", "closed", "refused"][rng.usize(..3)];
        let (minute, second) = (index / 60 % 60, index % 60);
        let (host, port) = (rng.u8(..), rng.u16(..));
        format!("12:{minute:02}:{second:02} INFO connection from 10.0.0.{host}:{port} {verb}\n")
    };
    (0..count).map(line).map(String::into_bytes).collect()
}

fn flushed(writes: &[Vec<u8>], options: &Options) -> Vec<u8> {
    let mut encoder = write::Encoder::with_options(Vec::new(), options).unwrap();
    for bytes in writes {
        encoder.write_all(bytes).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

#[test]
fn a_log_that_is_flushed_after_every_line_shrinks() {
    let lines = log_lines(6000);
    let archive = flushed(&lines, &Options::new().verify(true));
    let content = lines.concat();
    assert!(archive.len() < content.len() * 6 / 10, "{}", archive.len());
    assert_reads_every_way(&archive, &content, &Options::new());
}

#[test]
fn long_flushes_match_what_came_before() {
    for len in [100, 3000, 20_000] {
        let archive = flushed(&vec![noise(len, 2); 4], &Options::new());
        assert!(
            archive.len() < len + len / 10 + 200,
            "{len}: {}",
            archive.len()
        );
    }
}

#[test]
fn flushes_of_any_length_mix_with_any_options() {
    let base = Options::new().frame_size(100_000).verify(true);
    let variants = [
        base.clone().level(1),
        base.clone().long(200_000),
        base.clone().reference(text(5000, 3)),
        base.clone().reference(text(5000, 3)).long(200_000),
        base,
    ];
    for (seed, options) in (0..).zip(variants) {
        let mut rng = Rng::with_seed(seed);
        let write = |_| {
            let most = 1 << rng.u8(..19);
            mixed(rng.usize(..most), rng.u64(..3))
        };
        let writes: Vec<_> = (0..40).map(write).collect();
        let archive = flushed(&writes, &options);
        assert!(
            archive == flushed(&writes, &options.clone().threads(3)),
            "seed {seed}"
        );
        assert_reads_every_way(&archive, &writes.concat(), &options);
    }
}

#[test]
fn damage_and_seeking_reach_no_further_than_a_chain() {
    let lines = log_lines(12_000);
    let content = lines.concat();
    let archive = flushed(&lines, &Options::new());
    let frames = frame_list(&archive);
    for damaged_frame in [&frames[0], &frames[100]] {
        let damaged = with_damage_in(&archive, damaged_frame);
        let lost = lost_ranges(&damaged, &content, &Options::new());
        assert_eq!(lost[0].start, damaged_frame.start);
        assert!(lost.iter().all(|range| range.end <= MAX_CHAIN_LEN));

        for can_seek in [true, false] {
            let mut input = Counted::new(&damaged, can_seek);
            let rest = range_of(&mut input, MAX_CHAIN_LEN..u64::MAX, &Options::new()).unwrap();
            assert!(rest == content[MAX_CHAIN_LEN as usize..]);
        }
    }
}
