mod bids;
mod regular;

use super::*;
use crate::kernel::Kernel;
use crate::model::{Decoder, MODELS, Model};
use crate::support::testing::Random;

fn at_level(level: u8) -> Settings {
    Settings {
        level,
        ..Settings::default()
    }
}

#[derive(PartialEq)]
struct Frame {
    /// A stored frame has none.
    model: Option<Model>,
    len: usize,
    payload: Vec<u8>,
}

/// The frames of a chunk, once each has been seen to decode.
fn frames(settings: Settings, kernel: Kernel, mut bytes: &[u8]) -> Vec<Frame> {
    const CRC: u32 = 7;
    let mut planner = Planner::new(settings, kernel);
    let mut plans = Vec::new();
    planner.plan(bytes, &mut plans);
    let mut frames = Vec::new();
    for plan in plans {
        let len = plan.len;
        let content = bytes.split_off(..len).unwrap();
        let mut payload = Vec::new();
        let model = planner.encode(&plan, content, CRC, &mut payload);
        if let Some(model) = model {
            let mut back = vec![0; len];
            model
                .decode(&mut Decoder::new(kernel), &payload, CRC, &mut back)
                .unwrap();
            assert!(back == content, "{settings:?}, {len} bytes");
        } else {
            payload = content.to_vec();
        }
        frames.push(Frame {
            model,
            len,
            payload,
        });
    }
    assert!(bytes.is_empty());
    frames
}

fn size(settings: Settings, bytes: &[u8]) -> usize {
    frames(settings, Kernel::best(), bytes)
        .iter()
        .map(|frame| frame.payload.len())
        .sum()
}

/// How a frame was coded.
#[derive(Debug, PartialEq)]
struct Choice {
    model: Option<Model>,
    detail: String,
}

impl Choice {
    fn of(model: Model, detail: &str) -> Self {
        Self {
            model: Some(model),
            detail: detail.to_owned(),
        }
    }
}

/// What a level chooses for bytes that make a single frame.
fn chosen(level: u8, bytes: &[u8]) -> Choice {
    let [frame] = &frames(at_level(level), Kernel::best(), bytes)[..] else {
        panic!("several frames")
    };
    let detail = |model: Model| model.describe(&frame.payload, frame.len).unwrap().detail;
    Choice {
        model: frame.model,
        detail: frame.model.map(detail).unwrap_or_default(),
    }
}

/// Roughly normal, with a mean of 0.
fn bell(random: &mut Random, width: usize) -> i64 {
    (0..4)
        .map(|_| random.below(2 * width + 1) as i64 - width as i64)
        .sum()
}

/// A random walk, as the low `word` bytes of each value.
fn walk(random: &mut Random, word: usize, big_endian: bool, count: usize) -> Vec<u8> {
    let mut value = 0x1234_5678_9abc_i64;
    let mut next = |_| {
        value += bell(random, 40);
        if big_endian {
            value.to_be_bytes()[8 - word..].to_vec()
        } else {
            value.to_le_bytes()[..word].to_vec()
        }
    };
    (0..count).flat_map(&mut next).collect()
}

fn weights(random: &mut Random, count: usize) -> Vec<u8> {
    (0..count)
        .flat_map(|_| (bell(random, 1 << 26) as f32 * 1.7e-10).to_le_bytes())
        .collect()
}

/// Runs, short periods, a Fibonacci string and two-letter noise: the worst for a parser.
fn repetitive(random: &mut Random, len: usize) -> [Vec<u8>; 4] {
    let mut repeated = |longest_period: usize| {
        let mut piece = || {
            let period = 1 + random.below(longest_period);
            let len = random.below(700);
            random.bytes(period).into_iter().cycle().take(len)
        };
        std::iter::repeat_with(&mut piece)
            .flatten()
            .take(len)
            .collect()
    };
    let runs = repeated(1);
    let periods = repeated(40);
    let two_letters = (0..len).map(|_| b"ab"[random.below(2)]).collect();
    [runs, periods, fibonacci_string(len), two_letters]
}

/// The first with at least `len` letters. Each is the one before, followed by the one before that.
fn fibonacci_string(len: usize) -> Vec<u8> {
    let mut string = b"ab".to_vec();
    let mut previous_len = 1;
    while string.len() < len {
        let added = std::mem::replace(&mut previous_len, string.len());
        string.extend_from_within(..added);
    }
    string
}

#[test]
fn every_parser_round_trips_and_gives_the_same_bytes_on_every_kernel() {
    let mut random = Random::new(22);
    let far_repeat = [random.text(70_000), random.bytes(3000)].concat().repeat(2);
    for bytes in repetitive(&mut random, 70_000)
        .into_iter()
        .chain([far_repeat])
    {
        for level in 2..=9 {
            let settings = Settings {
                model: Some(Model::Lz),
                ..at_level(level)
            };
            let all: Vec<_> = Kernel::available()
                .into_iter()
                .map(|kernel| frames(settings, kernel, &bytes))
                .collect();
            assert!(all.iter().all(|frames| *frames == all[0]), "level {level}");
            assert!(all[0][0].payload.len() < bytes.len() / 4, "level {level}");
        }
    }
}

#[test]
fn every_model_round_trips_every_short_length() {
    let mut random = Random::new(23);
    let bytes = [
        vec![5; 40],
        walk(&mut random, 2, false, 20),
        b"abcabcabd".repeat(25),
    ]
    .concat();
    let levels = [2, DEFAULT_LEVEL, 4, 9];
    for (&model, level) in MODELS
        .iter()
        .flat_map(|model| levels.map(|level| (model, level)))
    {
        let settings = Settings {
            model: Some(model),
            ..at_level(level)
        };
        let sizes: Vec<_> = (1..=bytes.len())
            .map(|len| size(settings, &bytes[..len]))
            .collect();
        assert!(
            sizes[bytes.len() - 1] < bytes.len(),
            "{model:?} shortens nothing"
        );
    }
}

#[test]
fn a_better_parser_makes_text_smaller() {
    let bytes = Random::new(24).text(150_000);
    let sizes = [1, 2, 3, 5, 7].map(|level| size(at_level(level), &bytes));
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn the_width_byte_order_and_start_of_records_are_found() {
    let mut random = Random::new(25);
    for (word, big_endian) in [2, 3, 4]
        .into_iter()
        .flat_map(|word| [(word, false), (word, true)])
    {
        let bytes = walk(&mut random, word, big_endian, 60_000);
        let order = if big_endian { "be" } else { "le" };
        let detail = format!("1 x {}-bit {order}, delta", 8 * word);
        let whole = size(at_level(2), &bytes);
        if word == 2 {
            assert_eq!(chosen(3, &bytes), Choice::of(Model::Planes, &detail));
        }
        // A step takes 7.6 bits, and a little more in two bytes that are coded apart.
        assert!(whole < 60_000 * 21 / 20, "{detail}: {whole}");
        for extra in 1..8 {
            let shifted = size(at_level(2), &[random.bytes(extra), bytes.clone()].concat());
            assert!(
                shifted.abs_diff(whole) < whole / 200,
                "{detail}, {extra} bytes on: {shifted} against {whole}"
            );
        }
    }
}

#[test]
fn colours_take_their_difference_from_each_other() {
    let mut random = Random::new(26);
    let mut light = 0;
    let mut pixel = |_| {
        light += bell(&mut random, 12);
        [0, 40, 90].map(|tint| (light + tint + bell(&mut random, 1) / 2) as u8)
    };
    let Choice { model, detail } = chosen(3, &(0..60_000).flat_map(&mut pixel).collect::<Vec<_>>());
    assert!(
        model == Some(Model::Planes) && detail.starts_with("3 x 8-bit, delta, across words"),
        "{detail}"
    );
}

#[test]
fn each_kind_of_data_gets_its_model() {
    let mut random = Random::new(27);
    let text = random.text(200_000);
    let noise = random.bytes(200_000);
    assert_eq!(
        [1, 2, 3].map(|level| chosen(level, &text).model),
        [Model::Plain, Model::Lz, Model::Lz].map(Some)
    );
    assert_eq!(
        chosen(3, &random.geometric(0.9, 200_000)).model,
        Some(Model::Plain)
    );
    let halves: Vec<_> = weights(&mut random, 100_000)
        .chunks(4)
        .flat_map(|float| [float[2], float[3]])
        .collect();
    assert_eq!(
        chosen(3, &halves),
        Choice::of(Model::Planes, "1 x 16-bit le, rotated")
    );
    assert_eq!(chosen(3, &noise).model, None);
    assert_eq!(chosen(3, &noise.repeat(2)).model, Some(Model::Lz));
}

#[test]
fn a_chunk_is_cut_where_its_kind_of_data_changes() {
    let mut random = Random::new(28);
    let members = [
        random.text(400_001),
        walk(&mut random, 2, true, 250_000),
        weights(&mut random, 120_000),
    ];
    let cut = frames(at_level(3), Kernel::best(), &members.concat());
    let models: Vec<_> = cut.iter().map(|frame| frame.model).collect();
    assert_eq!(models, [Model::Lz, Model::Planes, Model::Planes].map(Some));
    let apart: usize = members.iter().map(|member| size(at_level(3), member)).sum();
    assert!(cut.iter().map(|frame| frame.payload.len()).sum::<usize>() < apart + apart / 25);
}

#[test]
fn a_plane_gains_from_contexts() {
    let mut random = Random::new(29);
    let text = random.text(100_000);
    let noise = random.bytes(100_000);
    let records: Vec<_> = text
        .iter()
        .zip(noise)
        .flat_map(|(&letter, noise)| [letter, noise])
        .collect();
    assert_eq!(chosen(2, &records).model, Some(Model::Planes));
    assert!(size(at_level(2), &records) < 100_000 + size(at_level(1), &text) * 9 / 10);
}

#[test]
fn where_no_model_helps_no_level_is_larger_than_the_first() {
    let mut random = Random::new(30);
    for _ in 0..6 {
        // Nearly noise, with statistics that drift, as in a JPEG file.
        let mut piece = |_| {
            let ratio = 0.999 - random.below(8) as f64 / 1000.0;
            let len = 3000 + random.below(20_000);
            random.geometric(ratio, len)
        };
        let bytes: Vec<u8> = (0..8).flat_map(&mut piece).collect();
        let first = size(at_level(1), &bytes);
        for level in 2..=9 {
            assert!(size(at_level(level), &bytes) <= first, "level {level}");
        }
    }
}

#[test]
fn the_extreme_shortens_text_and_lengthens_nothing() {
    let mut random = Random::new(30);
    let text = random.text(100_000);
    let numbers = walk(&mut random, 4, false, 50_000);
    let mixed = [&numbers[..], &text, &random.bytes(70_000)].concat();
    let [runs, _, fibonacci, _] = repetitive(&mut random, 20_000);
    for level in [2, 3, 6] {
        let usual = at_level(level);
        let extreme = Settings {
            extreme: true,
            ..usual
        };
        assert_eq!(size(extreme, &text) < size(usual, &text), level >= 3);
        for bytes in [&mixed, &runs, &fibonacci, &text[..100]] {
            assert!(size(extreme, bytes) <= size(usual, bytes), "level {level}");
        }
    }
}

#[test]
fn calls_of_one_function_make_a_frame_of_branches_from_the_default_level_up() {
    let mut random = Random::new(31);
    let phrases = random.bytes(1100);
    let mut code = Vec::new();
    while code.len() < 100_000 {
        let start = 10 * random.below(100);
        code.extend(&phrases[start..][..4 + random.below(30)]);
        code.push(0xe8);
        code.extend((-4 - code.len() as i32).to_le_bytes());
    }
    for level in [2, 3, 6] {
        let model = chosen(level, &code).model;
        assert_eq!(model == Some(Model::Branches), level >= 3, "{model:?}");
    }
}

#[test]
fn content_gains_from_a_prefix_and_gets_the_same_payload_whatever_came_before() {
    const CRC: u32 = 7;
    let mut random = Random::new(31);
    let prefixes = [random.bytes(9000), random.bytes(9000), random.bytes(30)];
    for level in 2..=9 {
        let new_planner = || Planner::new(at_level(level), Kernel::best());
        let mut reused = new_planner();
        for prefix in &prefixes {
            reused.set_prefix(prefix);
            for copies in [1, 5, 1] {
                // Pieces of the prefix, one of them its very end, between bytes that are new.
                let third = prefix.len() / 3;
                let new = random.bytes(1 + third / 10);
                let content = [&prefix[2 * third..], &new, &prefix[1..third]].concat();
                let content = content.repeat(copies);
                let encode = |planner: &mut Planner| {
                    let mut plans = Vec::new();
                    let mut payload = Vec::new();
                    planner.plan(&content, &mut plans);
                    let model = planner.encode(&plans[0], &content, CRC, &mut payload);
                    model.map(|model| (model, payload))
                };
                let mut fresh = new_planner();
                fresh.set_prefix(prefix);
                let coded = encode(&mut fresh);
                assert!(coded == encode(&mut reused), "level {level}");
                let Some((model, payload)) = coded else {
                    assert!(content.len() < 100, "level {level}");
                    continue;
                };
                assert!(payload.len() < new.len() + 100, "level {level}");
                let mut back = vec![0; content.len()];
                let mut decoder = Decoder::new(Kernel::best());
                model
                    .decode_after(&mut decoder, &payload, CRC, prefix, &mut back)
                    .unwrap();
                assert!(back == content, "level {level}");
            }
        }
    }
}

#[test]
fn the_top_levels_file_the_literals_of_arm64_code_by_phase() {
    let mut random = Random::new(32);
    // Each byte of a word has 16 values of its own.
    let word = |random: &mut Random| [0, 16, 32, 48].map(|first| first + random.below(16) as u8);
    let phrases: Vec<_> = (0..200).map(|_| word(&mut random)).collect();
    let mut words = Vec::new();
    while words.len() < 20_000 {
        words.extend(&phrases[random.below(190)..][..4 + random.below(6)]);
        words.push(word(&mut random));
        let back_to_start = (words.len() as u32).wrapping_neg() & 0x03ff_ffff;
        words.push((0x9400_0000 | back_to_start).to_le_bytes());
    }
    let code: Vec<u8> = words.into_flattened();
    for level in [6, 7] {
        let detail = chosen(level, &code).detail;
        assert!(detail.contains("ARM64"), "{detail}");
        assert_eq!(detail.contains("by phase"), level >= 7, "{detail}");
    }
}
