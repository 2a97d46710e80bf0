use super::script::{self, Coding, Outline};
use super::*;
use crate::entropy::header;
use crate::entropy::header::Header;
use crate::entropy::tans::Spread;
use crate::kernel::Kernel;
use crate::support::fault::Fault;
use crate::support::testing::Random;

mod packing;

const CHECK: Check = Check {
    crc: 0x1234_5678,
    index: 2,
};
const PLAIN: Effort = Effort {
    granule: 2048,
    table_charge: 400.0,
    contexts: Contexts::Never,
    counts_sparsely: false,
    least_charged_len: 0,
};
const CONTEXTS: Effort = Effort {
    contexts: Contexts::Always,
    ..PLAIN
};

fn encode(encoder: &mut Encoder, bytes: &[u8], effort: Effort) -> Vec<u8> {
    let survey = encoder.survey(bytes, effort);
    let mut coded = Vec::new();
    encoder.encode(bytes, survey, CHECK, &mut coded);
    coded
}

fn encode_best(bytes: &[u8], effort: Effort) -> Vec<u8> {
    let mut encoder = Encoder::new(Kernel::best(), None, Spread::Tuned);
    encode(&mut encoder, bytes, effort)
}

fn size(bytes: &[u8], header: Option<Header>, spread: Spread) -> usize {
    encode(
        &mut Encoder::new(Kernel::best(), header, spread),
        bytes,
        PLAIN,
    )
    .len()
}

fn decode(coded: &[u8], len: usize) -> Result<Vec<u8>, Fault> {
    let mut out = vec![0; len];
    Decoder::new(Kernel::best())
        .decode(coded, CHECK, &mut out)
        .map(|()| out)
}

/// Every kernel must write the same bytes, and read them back.
fn assert_round_trips(inputs: impl Iterator<Item = Vec<u8>>) {
    let kernels = Kernel::available();
    let new_encoder = |&kernel| Encoder::new(kernel, None, Spread::Tuned);
    let mut encoders: Vec<_> = kernels.iter().map(new_encoder).collect();
    let mut decoders: Vec<_> = kernels.into_iter().map(Decoder::new).collect();
    for bytes in inputs {
        let len = bytes.len();
        for effort in [PLAIN, CONTEXTS] {
            let expected = encode(&mut encoders[0], &bytes, effort);
            assert!(expected.len() <= len + 1);
            for encoder in &mut encoders {
                assert!(encode(encoder, &bytes, effort) == expected, "{len} bytes");
            }
            for decoder in &mut decoders {
                let mut back = vec![0; len];
                decoder.decode(&expected, CHECK, &mut back).unwrap();
                assert!(back == bytes, "{len} bytes");
            }
        }
    }
}

fn one_dominant_byte(random: &mut Random, len: usize) -> Vec<u8> {
    random.draw(
        &std::array::from_fn(|byte| if byte == 7 { 255 * 999 } else { 1 }),
        len,
    )
}

/// A scripted channel with nothing in its lanes.
fn scripted<const N: usize>(blocks: [(usize, Coding<header::Choice>); N]) -> Vec<u8> {
    let blocks = blocks.map(|(len, coding)| script::Block { len, coding });
    let outline = Outline {
        spread: Spread::Tuned,
        lanes: 0,
        rows: 0,
        raw_len: 0,
        escapes: 0,
        escapes_size: 0,
    };
    let script = script::write(&outline, &blocks);
    let mut coded = Vec::new();
    crate::support::bits::put_length(SCRIPTED + script.len(), &mut coded);
    [coded, script, vec![1; 8]].concat()
}

#[test]
fn every_short_length_round_trips() {
    let bytes = Random::new(13).geometric(0.6, 400);
    assert_round_trips((0..400).map(|len| bytes[..len].to_vec()));
}

#[test]
fn every_remainder_of_every_lane_count_round_trips() {
    let bytes = Random::new(14).text(90_000);
    let lens = [(14_000, 1, 33), (36_000, 3, 66), (89_000, 7, 260)].into_iter();
    assert_round_trips(
        lens.flat_map(|(base, step, span)| (base..base + span).step_by(step))
            .map(|len| bytes[..len].to_vec()),
    );
}

#[test]
fn blocks_of_every_type_round_trip_in_any_order() {
    let mut random = Random::new(15);
    let mut mixture = || {
        let counts = random.counts();
        let mut stretch = |_| {
            let len = 1 + random.below(30_000);
            match random.below(6) {
                0 => random.bytes(len),
                1 => vec![9; len],
                2 => one_dominant_byte(&mut random, len),
                3 => random.text(len),
                _ => random.draw(&counts, len),
            }
        };
        (0..7).flat_map(&mut stretch).collect()
    };
    assert_round_trips((0..25).map(|_| mixture()));
}

#[test]
fn the_tuned_spread_beats_the_fast_one_and_is_close_to_the_entropy() {
    let bytes = Random::new(16).draw(
        &std::array::from_fn(|byte| 100_000 / (byte as u32 + 1)),
        300_000,
    );
    let entropy = crate::support::cost::entropy(&Kernel::best().count(&bytes)) as usize / 8;
    let tuned = size(&bytes, None, Spread::Tuned);
    let fast = size(&bytes, None, Spread::Fast);
    assert!(
        entropy < tuned && tuned < entropy + entropy / 400 && tuned + 30 < fast,
        "{entropy}, {tuned}, {fast}"
    );
}

#[test]
fn no_forced_header_beats_the_choice_by_more_than_eight_bytes_a_table() {
    let mut random = Random::new(17);
    for _ in 0..150 {
        let counts = random.counts();
        let len = 500 << random.below(7);
        let bytes = random.draw(&counts, len);
        let chosen = encode_best(&bytes, PLAIN);
        let allowance = 8 * tables(&chosen, len).unwrap().len().max(1);
        for header in [Header::Pvq, Header::Buckets, Header::Tree, Header::History] {
            assert!(
                chosen.len() <= size(&bytes, Some(header), Spread::Tuned) + allowance,
                "{header:?} on {len} bytes"
            );
        }
    }
}

#[test]
fn an_escape_keeps_rare_bytes_near_their_entropy() {
    let bytes = one_dominant_byte(&mut Random::new(18), 2 << 20);
    let entropy = crate::support::cost::entropy(&Kernel::best().count(&bytes)) as usize / 8;
    assert!(size(&bytes, None, Spread::Tuned) < entropy * 9 / 8);
}

#[test]
fn blocks_are_cut_where_statistics_change_and_a_table_is_reused_after_noise() {
    let mut random = Random::new(19);
    let first = random.geometric(0.5, 8192);
    let parts = [
        first.clone(),
        random.bytes(8192),
        first[..2048].to_vec(),
        random.text(8192),
    ];
    let bytes = parts.concat();
    let coded = encode_best(&bytes, PLAIN);
    assert!(coded.windows(8192).any(|window| window == parts[1]));
    assert_eq!(tables(&coded, bytes.len()).unwrap().len(), 2);
}

#[test]
fn the_wrong_check_or_length_or_a_byte_too_many_is_a_fault() {
    for len in [900, 100_000] {
        let bytes = Random::new(20).text(len);
        let coded = encode_best(&bytes, PLAIN);
        assert_eq!(decode(&coded, len), Ok(bytes));
        let wrong_check = Decoder::new(Kernel::best()).decode(
            &coded,
            Check { index: 3, ..CHECK },
            &mut vec![0; len],
        );
        assert_eq!(
            wrong_check,
            Err(Fault::Corrupt("the final states do not match the checksum"))
        );
        assert!(decode(&coded, len - 1).is_err() && decode(&coded, len + 1).is_err());
        assert_eq!(
            decode(&[&coded[..], &[0]].concat(), len),
            Err(Fault::Corrupt("a channel has bytes left over"))
        );
    }
}

#[test]
fn a_channel_may_ask_for_one_table_for_each_256_bytes_and_16_more() {
    let table = || header::choose(Kernel::best(), &[1; 256], None, None);
    let block = |classes| {
        (
            256,
            Coding::Context {
                classes: Box::new([0; 256]),
                tables: (0..classes).map(|_| table()).collect(),
            },
        )
    };
    assert_eq!(
        tables(&scripted([block(16), block(2)]), 512).map(|tables| tables.len()),
        Ok(18)
    );
    let too_many = Fault::Corrupt("a channel has more tables than its length allows");
    assert_eq!(decode(&scripted([block(16), block(3)]), 512), Err(too_many));
}

#[test]
fn a_class_or_a_reuse_without_a_table_is_a_fault() {
    let tables = vec![header::choose(Kernel::best(), &[1; 256], None, None)];
    let coded = scripted([(
        9,
        Coding::Context {
            classes: Box::new([1; 256]),
            tables,
        },
    )]);
    assert_eq!(
        decode(&coded, 9),
        Err(Fault::Corrupt("a class map names a class with no table"))
    );
    assert_eq!(
        decode(&scripted([(9, Coding::Reuse)]), 9),
        Err(Fault::Corrupt("a block reuses a table, and there is none"))
    );
}

#[test]
fn a_sparse_count_misses_no_byte_and_costs_little() {
    let mut random = Random::new(21);
    let sparse = Effort {
        counts_sparsely: true,
        ..PLAIN
    };
    // Bytes that occur once, a run with one odd byte, and columns whose period is that of the
    // sample's stride.
    let mut singles = random.text(300_000);
    (128..=255).for_each(|byte| singles[random.below(300_000)] = byte);
    let runs = (1..6).map(|at| [vec![0; 200_000 + at], vec![1], vec![0; 100_000]].concat());
    let columns = (0..300_000)
        .map(|at| (at % 5 * 8 + random.below(8)) as u8)
        .collect();
    for bytes in runs.chain([singles, columns]) {
        let exact = size(&bytes, None, Spread::Tuned);
        let all = Kernel::available().into_iter();
        let all: Vec<_> = all
            .map(|kernel| {
                encode(
                    &mut Encoder::new(kernel, None, Spread::Tuned),
                    &bytes,
                    sparse,
                )
            })
            .collect();
        assert!(all.iter().all(|coded| *coded == all[0]));
        assert!(
            all[0].len() < exact + exact / 200 + 60,
            "{} against {exact}",
            all[0].len()
        );
        assert!(decode(&all[0], bytes.len()) == Ok(bytes));
    }
}

#[test]
fn a_long_chain_of_blocks_reuses_one_table() {
    let bytes = [vec![0; 256], Random::new(30).geometric(0.92, 256)]
        .concat()
        .repeat(500);
    let effort = Effort {
        granule: 256,
        table_charge: 64.0,
        ..PLAIN
    };
    let coded = encode_best(&bytes, effort);
    assert_eq!(tables(&coded, bytes.len()).unwrap().len(), 1);
    assert!(coded.len() < bytes.len() / 3 && decode(&coded, bytes.len()) == Ok(bytes));
}
