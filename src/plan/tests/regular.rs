//! Data that a program has counted out, on which parsers and samples go wrong most easily.

use super::{at_level, size};
use crate::model::Model;
use crate::plan::{DEFAULT_LEVEL, LEVELS, Settings};
use crate::support::testing::Random;

/// What stands for the number `n`.
type Generator = fn(usize) -> Vec<u8>;

const GENERATORS: [(&str, Generator); 12] = [
    ("counter", |n| format!("{n}\n").into()),
    ("counter and suffix", |n| format!("{n},1,ok\n").into()),
    ("joined counter", |n| format!("{n}").into()),
    ("hexadecimal", |n| format!("{:#010x}\n", 16 * n).into()),
    ("names", |n| format!("file_{n:07}.txt\n").into()),
    ("addresses", |n| {
        format!("10.{}.{}.{}\n", n >> 16, n >> 8 & 255, n & 255).into()
    }),
    ("statements", |n| {
        format!("INSERT INTO t VALUES ({n}, 'user{n}', {});\n", n % 7).into()
    }),
    ("fizz", |n| match n % 3 {
        0 => "Fizz\n".into(),
        _ => format!("{n}\n").into(),
    }),
    ("words", |n| {
        let letter = |place| b'a' + (n / 26usize.pow(place) % 26) as u8;
        vec![letter(3), letter(2), letter(1), letter(0), b'\n']
    }),
    ("structs", |n| {
        [&(n as u32).to_le_bytes()[..], &[n as u8 % 5], b"hello"].concat()
    }),
    ("full pages", |n| {
        [(n as u64).to_be_bytes().to_vec(), b"page".repeat(126)].concat()
    }),
    ("empty pages", |n| {
        [Random::new(n as u64).bytes(24), vec![0; 4072]].concat()
    }),
];

fn counted_out(generator: Generator, first: usize, len: usize) -> Vec<u8> {
    (first..).flat_map(generator).take(len).collect()
}

fn forcing(model: Option<Model>, level: u8) -> Settings {
    Settings {
        model,
        ..at_level(level)
    }
}

fn assert_no_level_is_much_worse(model: Option<Model>, seed: u64) {
    let mut random = Random::new(seed);
    for (name, generator) in GENERATORS {
        let first = random.below(1_000_000);
        let len = 70_000 + random.below(100_000);
        let bytes = counted_out(generator, first, len);
        let mut least = len;
        for level in DEFAULT_LEVEL..=*LEVELS.end() {
            let size = size(forcing(model, level), &bytes);
            assert!(
                size <= least + least / 10 + 200,
                "{name} from {first}, {len} bytes: {size} at level {level}, and {least} below it"
            );
            least = least.min(size);
        }
    }
}

#[test]
fn no_level_is_much_worse_than_a_lower_one() {
    assert_no_level_is_much_worse(None, 51);
}

#[test]
fn no_parser_is_much_worse_than_a_quicker_one() {
    assert_no_level_is_much_worse(Some(Model::Lz), 52);
}

#[test]
fn no_level_is_much_worse_than_a_lower_one_on_a_drawn_pattern() {
    let patterns: [fn(usize, usize) -> usize; 3] = [|x, y| x ^ y, |x, y| x + y, |x, y| x * y];
    for (number, pattern) in patterns.into_iter().enumerate() {
        for side in [512, 700] {
            let pixel = |at: usize| pattern(at % side, at / side) as u8;
            let bytes: Vec<u8> = (0..side * side).map(pixel).collect();
            let mut least = bytes.len();
            for level in 2..=6 {
                let size = size(at_level(level), &bytes);
                let is_near = size <= least + least / 10 + 200;
                assert!(is_near, "pattern {number}, side {side}, level {level}");
                least = least.min(size);
            }
        }
    }
}

#[test]
fn the_default_level_is_never_much_worse_than_its_matches_alone() {
    for (name, generator) in GENERATORS {
        let bytes = counted_out(generator, 1, 600_000);
        let chosen = size(at_level(DEFAULT_LEVEL), &bytes);
        let matched = size(forcing(Some(Model::Lz), DEFAULT_LEVEL), &bytes);
        assert!(chosen <= matched + matched / 10 + 200, "{name}");
    }
}

#[test]
fn short_lines_that_are_nearly_equal_are_matched() {
    let (_, counter) = GENERATORS[0];
    let bytes = counted_out(counter, 100_000, 1_400_000);
    let size = size(forcing(Some(Model::Lz), DEFAULT_LEVEL), &bytes);
    // Without matches, it takes more than a third.
    assert!(size < bytes.len() / 20, "{size}");
}

#[test]
fn noise_that_comes_twice_is_stored_once() {
    let mut random = Random::new(53);
    // The quicker levels are tried several times, with other lengths and gaps.
    for level in [3, 3, 3, 3, 3, 3, 4, 4, 5, 6, 7] {
        let len = 100_000 + random.below(900_000);
        let noise = random.bytes(len);
        let gap = random.below(300);
        let bytes = [&noise[..], &random.bytes(gap), &noise].concat();
        let size = size(at_level(level), &bytes);
        assert!(size < len + len / 10, "level {level}, {len} + {gap} bytes");
    }
}

#[test]
fn a_list_at_the_end_of_noise_is_matched() {
    let (_, names) = GENERATORS[4];
    let noise = Random::new(54).bytes(700_000);
    let bytes = [noise.clone(), counted_out(names, 1, 30_000)].concat();
    let size = size(at_level(DEFAULT_LEVEL), &bytes);
    assert!(size < noise.len() + 4000, "{size}");
}
