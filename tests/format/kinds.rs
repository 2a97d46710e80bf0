//! Seeded inputs of the kinds for which the encoder has a model, or a way to code a channel.

use fastrand::Rng;

use crate::samples;

/// Makes an input from its length and a seed.
pub type Maker = fn(usize, u64) -> Vec<u8>;

pub const KINDS: [Maker; 9] = [
    samples::text,
    samples::mixed,
    table,
    json,
    log,
    image,
    structs,
    code,
    bases,
];

const NAMES: [&str; 5] = ["alder", "birch", "cedar", "elm", "mountain ash"];

/// The first `len` bytes of the items, which are numbered from 0.
fn joined<T: Into<Vec<u8>>>(
    len: usize,
    seed: u64,
    mut item: impl FnMut(&mut Rng, u32) -> T,
) -> Vec<u8> {
    let rng = &mut Rng::with_seed(seed);
    (0..)
        .flat_map(|number| item(rng, number).into())
        .take(len)
        .collect()
}

pub fn table(len: usize, seed: u64) -> Vec<u8> {
    joined(len, seed, |rng, row| {
        let name = NAMES[rng.usize(..NAMES.len())];
        let price = match rng.u8(..20) {
            0 => "NA".into(),
            _ => format!("{:.2}", 100.0 * rng.f32() - 20.0),
        };
        format!(
            "{row},{name},{price},\"{name}, {}\",{}\n",
            rng.u8(..4),
            7 * row + rng.u32(..3)
        )
    })
}

fn json(len: usize, seed: u64) -> Vec<u8> {
    joined(len, seed, |rng, row| {
        let name = NAMES[rng.usize(..NAMES.len())];
        let sizes: Vec<u8> = (0..rng.u8(..4)).map(|_| rng.u8(..)).collect();
        let note = if rng.bool() { ",\"note\":null" } else { "" };
        let key = rng.u32(..);
        format!(
            "{{\"id\":{row},\"tree\":{{\"name\":\"{name}\",\"sizes\":{sizes:?}}},\"key\":\"{key:08x}\"{note}}}\n"
        )
    })
}

fn log(len: usize, seed: u64) -> Vec<u8> {
    joined(len, seed, |rng, second| {
        let time = format!(
            "{:02}:{:02}:{:02}",
            second / 3600,
            second / 60 % 60,
            second % 60
        );
        let event = match rng.choice(NAMES).filter(|_| rng.bool()) {
            Some(name) => format!("INFO planted {name} in {:4} ms", rng.u16(..2000)),
            None => format!("WARN no answer from sensor {}", rng.u8(..)),
        };
        format!("2020-02-29 {time} {event}\n")
    })
}

/// Rows of pixels with three colours, and a byte of padding after each row.
pub fn image(len: usize, seed: u64) -> Vec<u8> {
    const ROW_LEN: u32 = 97;
    let stripes = samples::noise(ROW_LEN as usize, seed);
    joined(len, seed, |rng, pixel| {
        let column = pixel % ROW_LEN;
        let light = u32::from(stripes[column as usize]) + pixel / ROW_LEN + rng.u32(..4);
        let mut bytes = [0, 30, 70]
            .map(|tint| (light + tint + rng.u32(..2)) as u8)
            .to_vec();
        bytes.extend((column + 1 == ROW_LEN).then_some(0));
        bytes
    })
}

/// A time, a float and two small integers.
fn structs(len: usize, seed: u64) -> Vec<u8> {
    joined(len, seed, |rng, number| {
        let time = 1000 * u64::from(number) + rng.u64(..9);
        [
            &time.to_le_bytes()[..],
            &rng.f32().to_le_bytes(),
            &[rng.u8(..3), rng.u8(..20)],
        ]
        .concat()
    })
}

/// x86 code, in which each call goes to one of a few functions.
fn code(len: usize, seed: u64) -> Vec<u8> {
    const STEP: u32 = 12;
    joined(len, seed, |rng, step| {
        let distance = (4096 * rng.u32(..20)).wrapping_sub(STEP * (step + 1));
        let moves = [0x48, 0x8B, 0x45, 8 * rng.u8(..8), 0x48, 0x89, 0xC7];
        [&moves[..], &[0xE8], &distance.to_le_bytes()].concat()
    })
}

/// Four letters, and now and then a fifth.
pub fn bases(len: usize, seed: u64) -> Vec<u8> {
    joined(len, seed, |rng, _| match rng.u16(..500) {
        0 => [b'N'],
        roll => [b"ACGT"[usize::from(roll % 4)]],
    })
}
