//! Writes the first inputs of every target, all made by our own code, into the folder given.

use std::path::PathBuf;
use std::{env, fs};

use anscomp::{Model, Options};
use anscomp_fuzz::forge::archive::{self, Frame};
use anscomp_fuzz::forge::{any_bytes, any_size, branches, lz, planes, short, sorted};
use anscomp_fuzz::{payload, samples};
use fastrand::Rng;

const SEEDS: u64 = 60;
const WEIGHTS: [&str; 6] = [
    "4,16,16,64",
    "weight\r\n0.5\r\n1e-3 # rare\r\n",
    "1/2; 1/4; 1/4",
    "50% 30% 20%",
    "[1, 2]",
    "\u{FEFF}\"0,5\"\t1 000",
];

fn main() {
    let corpus = PathBuf::from(env::args_os().nth(1).expect("usage: seeds FOLDER"));
    for seed in 0..SEEDS {
        for (target, input) in inputs(&mut Rng::with_seed(seed), seed) {
            fs::create_dir_all(corpus.join(target)).unwrap();
            fs::write(
                corpus
                    .join(target)
                    .join(format!("seed-{seed}-{:08x}", crc32fast::hash(&input))),
                input,
            )
            .unwrap();
        }
    }
}

fn inputs(rng: &mut Rng, seed: u64) -> Vec<(&'static str, Vec<u8>)> {
    let len = if seed.is_multiple_of(5) {
        5000
    } else {
        1 + any_size(rng, 6000)
    };
    let content = if rng.bool() {
        samples::mixed(len, seed)
    } else {
        any_bytes(rng, len)
    };
    let options = Options::new().level(rng.u8(1..=9)).frame_size(1000);
    // One seed in ten asks for the longest content, at a fast level.
    let settings = if seed.is_multiple_of(10) {
        vec![rng.u8(..3), rng.u8(..), 0, 255]
    } else {
        samples::noise(4, seed)
    };
    let to_encode = [settings, content.clone()].concat();
    let mut inputs = vec![
        ("archive", archive::any(rng).file),
        (
            "archive",
            anscomp::compress_with(&content, &options).unwrap(),
        ),
        ("kernels", to_encode.clone()),
        ("round_trip", to_encode),
        ("weights", WEIGHTS[seed as usize % WEIGHTS.len()].into()),
    ];
    for target in [
        "header_pvq",
        "header_buckets",
        "header_tree",
        "header_history",
    ] {
        inputs.push((target, samples::noise(len.min(2000), seed)));
    }

    let packed = anscomp_fuzz::forge::packing::Draft::any(rng, len).frame(rng);
    let packed = payload::input(len, &packed.payload);
    inputs.push(("second_decoder", [&[0], &packed[..]].concat()));
    inputs.push(("packed", packed));

    let short = short::any_plain(rng, len + 3);
    inputs.push(("short", payload::input(short.content.len(), &short.payload)));

    let layouts = planes::layouts(rng);
    let layout = rng.choice(layouts).unwrap();
    let frames = [
        Frame::any_plain(rng, len),
        planes::frame(rng, layout, len),
        lz::Draft::any(rng, len).frame(rng),
        branches::any(rng, len),
        sorted::Draft::any(rng, len).frame(rng),
    ];
    let models = [Model::Plain, Model::Planes, Model::Lz, Model::Branches, Model::Sorted];
    for (model, frame) in models.into_iter().zip(frames) {
        let target = format!("model_{}", model.name()).leak();
        let model = payload::MODELS.iter().position(|&listed| listed == model).unwrap() as u8;
        let input = payload::input(frame.content.len(), &frame.payload);
        inputs.extend([
            ("second_decoder", [&[model], &input[..]].concat()),
            (target, input),
        ]);
    }
    inputs
}
