//! Every kernel writes and reads the same bytes, whatever the options.

use anscomp::Options;
use anscomp::unstable::{self, Kernel, MODELS};
use fastrand::Rng;

use crate::samples::{mixed, text};

/// Long enough for wide lanes, and for each model to bid.
const LEN: usize = 100_000;

/// Rows of three-byte pixels: gradients, with a little noise.
fn image() -> Vec<u8> {
    const WIDTH: usize = 211;
    let mut rng = Rng::with_seed(1);
    let pixels = (0..LEN / 3).flat_map(|at| {
        let x = at % WIDTH;
        let y = at / WIDTH;
        [x + y, x * y / 64, x * x / 7].map(|value| (value + rng.usize(..3)) as u8)
    });
    pixels.collect()
}

/// Lines with a counter, a word, a decimal and an id.
fn table() -> Vec<u8> {
    const LINE_LEN: usize = 28;
    let mut rng = Rng::with_seed(2);
    let lines = (0..LEN / LINE_LEN).flat_map(|row| {
        let word = ["open", "closed", "held"][rng.usize(..3)];
        let price = f64::from(rng.u16(..)) / 100.0;
        format!("{row},{word},{price:.2},{:08x}\n", rng.u32(..)).into_bytes()
    });
    lines.collect()
}

/// Common x86-64 instructions, with relative calls to a few functions.
fn machine_code() -> Vec<u8> {
    const CALL: u8 = 0xE8;
    const INSTRUCTIONS: [&[u8]; 5] = [
        b"\x55",
        b"\x48\x89\xE5",
        b"\x48\x8B\x45\xF8",
        b"\x31\xC0",
        b"\xC3",
    ];
    let mut rng = Rng::with_seed(3);
    let mut code = Vec::new();
    while code.len() < LEN {
        for _ in 0..rng.usize(1..8) {
            code.extend(INSTRUCTIONS[rng.usize(..INSTRUCTIONS.len())]);
        }
        code.push(CALL);
        let target = 1000 * rng.i32(0..50);
        let next = (code.len() + size_of::<i32>()) as i32;
        code.extend((target - next).to_le_bytes());
    }
    code
}

fn inputs() -> [Vec<u8>; 5] {
    [
        image(),
        table(),
        machine_code(),
        text(LEN, 4),
        mixed(LEN, 5),
    ]
}

#[track_caller]
fn assert_kernels_agree(input: &[u8], options: &Options) {
    let portable = unstable::with_kernel(options.clone(), Kernel::PORTABLE);
    let expected = anscomp::compress_with(input, &portable).unwrap();
    for kernel in Kernel::available() {
        let options = unstable::with_kernel(options.clone(), kernel);
        let archive = anscomp::compress_with(input, &options).unwrap();
        assert!(archive == expected, "{options:?}");
        let content = anscomp::decompress_with(&expected, &options).unwrap();
        assert!(content == input, "{options:?}");
    }
}

#[test]
fn kernels_agree_on_every_forced_model() {
    for input in inputs() {
        for &model in MODELS {
            assert_kernels_agree(&input, &Options::new().model(model));
        }
    }
}

#[test]
fn kernels_agree_at_each_kind_of_level() {
    for input in inputs() {
        for level in [1, 2, 3, 5, 8] {
            assert_kernels_agree(&input, &Options::new().level(level));
        }
        assert_kernels_agree(&input, &Options::new().extreme(true));
    }
}

#[test]
fn kernels_agree_on_cuts_and_far_copies() {
    let input = inputs().concat();
    assert_kernels_agree(&input, &Options::new());
    let long = Options::new().frame_size(LEN).long(1 << 20);
    assert_kernels_agree(&input.repeat(2), &long);
}
