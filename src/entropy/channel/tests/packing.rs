use super::*;
use crate::entropy::channel::form::{Form, open};
use crate::support::cost::entropy;

const QUICK: Effort = Effort {
    granule: 8192,
    table_charge: 2400.0,
    contexts: Contexts::Never,
    counts_sparsely: true,
    least_charged_len: 0,
};

fn encoded(bytes: &[u8], effort: Effort) -> Vec<u8> {
    let coded = encode_best(bytes, effort);
    assert!(decode(&coded, bytes.len()).unwrap() == bytes);
    coded
}

fn values_per_byte(coded: &[u8], len: usize) -> usize {
    match open(Kernel::best(), coded, len, Nesting::Outermost).unwrap() {
        Form::Packed(parts) => parts.outline.alphabet.per_byte(),
        _ => 1,
    }
}

/// Even draws from `count` values that lie far apart, with any byte at about one place in 2000.
fn few_values(random: &mut Random, count: usize, len: usize) -> Vec<u8> {
    let draw = |_| match random.below(2000) {
        0 => random.below(256) as u8,
        _ => (random.below(count) * 37 + 200) as u8,
    };
    (0..len).map(draw).collect()
}

#[test]
fn one_dominant_byte_is_packed_and_stays_near_its_entropy() {
    let bytes = one_dominant_byte(&mut Random::new(40), 1 << 20);
    let coded = encoded(&bytes, QUICK);
    assert_eq!(values_per_byte(&coded, bytes.len()), 8);
    let least = entropy(&Kernel::best().count(&bytes)) as usize / 8;
    assert!(coded.len() < least * 8 / 7, "{} for {least}", coded.len());
}

#[test]
fn as_many_values_share_a_byte_as_the_alphabet_allows_at_little_cost() {
    let mut random = Random::new(41);
    for (count, expected) in [(2, 8), (4, 4), (5, 2), (16, 2), (20, 1)] {
        let bytes = few_values(&mut random, count, 300_001);
        let coded = encoded(&bytes, QUICK);
        assert_eq!(values_per_byte(&coded, bytes.len()), expected, "{count}");
        let least = entropy(&Kernel::best().count(&bytes)) / 8.0;
        assert!((coded.len() as f32) < 1.01 * least, "{count} values");
    }
}

#[test]
fn line_ends_at_even_gaps_cost_no_more_than_a_letter() {
    let mut random = Random::new(42);
    let letter = |at| match at % 61 {
        60 => b'\n',
        _ => b"ACGT"[random.below(4)],
    };
    let bytes: Vec<u8> = (0..200_000).map(letter).collect();
    for effort in [QUICK, PLAIN] {
        let coded = encoded(&bytes, effort);
        assert_eq!(values_per_byte(&coded, bytes.len()), 4);
        assert!(coded.len() < bytes.len() / 4 + 40);
    }
}

#[test]
fn escapes_that_the_sample_missed_undo_the_packing() {
    // The sample takes 256 bytes from the start of each 32nd, which is 32,760 bytes here. The last
    // case has more escapes than the format allows.
    for (odds, expected) in [(100_000, 2), (10, 1), (2, 1)] {
        let mut random = Random::new(43);
        let draw = |at| {
            let is_escape = at % 32_760 >= 256 && random.below(odds) == 0;
            if is_escape {
                99
            } else {
                random.below(16) as u8
            }
        };
        let bytes: Vec<u8> = (0..1 << 20).map(draw).collect();
        assert_eq!(values_per_byte(&encoded(&bytes, QUICK), 1 << 20), expected);
    }
}

#[test]
fn packed_channels_round_trip_at_every_remainder_with_escapes_at_the_edges() {
    let mut random = Random::new(44);
    let input = |step: usize| {
        let len = 2 * 16384 - 9 + step;
        let mut bytes = vec![0; len];
        for at in 1..len {
            let is_change = random.below(5) == 0;
            bytes[at] = (bytes[at - 1] + u8::from(is_change)) % [2, 4, 9][step % 3];
        }
        for at in [0, 8191, 8192, 16383, 16384, len - 1] {
            bytes[at] = 100 + step as u8;
        }
        assert!(values_per_byte(&encoded(&bytes, PLAIN), len) > 1);
        bytes
    };
    assert_round_trips((0..24).map(input));
}

#[test]
fn the_example_in_the_specification_decodes() {
    let page = include_str!("../../../../docs/format/packing.md");
    let listing = page.split("```").nth(1).unwrap();
    let hex_bytes = |line: &'static str| {
        let words = line.split_whitespace();
        words.map_while(|word| {
            u8::from_str_radix(word, 16)
                .ok()
                .filter(|_| word.len() == 2)
        })
    };
    let coded: Vec<u8> = listing.lines().flat_map(hex_bytes).collect();
    assert_eq!(decode(&coded, 10).unwrap(), b"ACGTNACGTT");
}
