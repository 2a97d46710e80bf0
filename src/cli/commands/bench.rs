//! `anscomp bench`.

use std::time::{Duration, Instant};

use anscomp::{Compressor, Decompressor};
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::cli::args::Bench;
use crate::cli::io::entry::{self, Entry, Wanted};
use crate::cli::io::input::Input;
use crate::cli::os;
use crate::cli::tuning::{self, Tuning};
use crate::cli::ui::console::{self, Console};
use crate::cli::ui::sizes;

/// The time in which runs are repeated, for each file and direction.
const BUDGET: Duration = Duration::from_millis(100);
/// A first run also pays for the coder's buffers, so there is a second unless it took this long.
const SLOW: Duration = Duration::from_secs(2);
/// Quicker runs are timed several at once, so that reading the clock does not count.
const SHORTEST_TIMING: Duration = Duration::from_micros(10);
/// An input may take one part in this many of the memory. Its archive and its restored copy take
/// a part each, and the coders and the system get the rest.
const MEMORY_PARTS: u64 = 5;
/// An archive outgrows its content by less than one part in this many, unless frames are tiny.
const GROWTH_PARTS: usize = 1024;

const HEADING: &str = "    original   compressed    ratio  enc MB/s  dec MB/s  file\n";

#[derive(Clone, Copy, Default)]
struct Measurement {
    input_bytes: u64,
    output_bytes: u64,
    encode_seconds: f64,
    decode_seconds: f64,
}

impl Measurement {
    fn add(&mut self, other: Self) {
        self.input_bytes += other.input_bytes;
        self.output_bytes += other.output_bytes;
        self.encode_seconds += other.encode_seconds;
        self.decode_seconds += other.decode_seconds;
    }

    fn mb_per_s(&self, seconds: f64) -> f64 {
        self.input_bytes as f64 / 1e6 / seconds
    }

    fn row(&self, name: &str) -> String {
        let original = self.input_bytes;
        let compressed = self.output_bytes;
        let ratio = sizes::percent(compressed, original);
        let encode = self.mb_per_s(self.encode_seconds);
        let decode = self.mb_per_s(self.decode_seconds);
        format!("{original:>12} {compressed:>12} {ratio:>8} {encode:>9.1} {decode:>9.1}  {name}\n")
    }

    fn to_json(self, entry: &Entry, kernel: &str) -> Value {
        json!({
            "file": entry.path.to_string_lossy(),
            "input_bytes": self.input_bytes,
            "output_bytes": self.output_bytes,
            "encode_mb_s": self.mb_per_s(self.encode_seconds),
            "decode_mb_s": self.mb_per_s(self.decode_seconds),
            "kernel": kernel,
        })
    }
}

pub fn run(args: &Bench, console: &Console) -> Result<()> {
    let mut common = args.common.clone();
    common.threads.get_or_insert(1);
    let removes_input = false;
    let tuning = Tuning::for_compression(&args.coding, &common, removes_input)?;
    let mut compressor = Compressor::new(&tuning.options)?;
    let mut decompressor = Decompressor::new(&tuning.options);
    let kernel = tuning::kernel()?.name();
    let mut sum = Measurement::default();
    let mut row_count = 0;
    for entry in entry::list(&args.files, Some(Wanted::All), console) {
        let measured = load(&entry).and_then(|original| {
            measure(&original, &mut compressor, &mut decompressor).with_context(|| entry.name())
        });
        let Some(measurement) = console.attempt(measured) else {
            continue;
        };
        if args.json {
            console::print(format_args!("{}\n", measurement.to_json(&entry, kernel)))?;
            continue;
        }
        if row_count == 0 {
            console::print(HEADING)?;
        }
        console::print(measurement.row(&entry.name()))?;
        row_count += 1;
        sum.add(measurement);
    }
    if row_count > 1 {
        console::print(sum.row(&format!("({row_count} files, {kernel} kernel)")))?;
    }
    tuning.check_reference()
}

/// Reads an input, or as much of its start as can be measured in memory.
fn load(entry: &Entry) -> Result<Vec<u8>> {
    let mut input = Input::open(entry)?;
    let max_len = os::memory_limit().unwrap_or(u64::MAX) / MEMORY_PARTS;
    let bytes = input.read_at_most(max_len)?;
    if !input.read_at_most(1)?.is_empty() {
        let len = sizes::human(max_len);
        console::warn(format_args!(
            "{}: there is memory to measure only its first {len}",
            input.name
        ));
    }
    Ok(bytes)
}

fn measure(
    original: &[u8],
    compressor: &mut Compressor,
    decompressor: &mut Decompressor,
) -> Result<Measurement> {
    let mut archive = touched_memory(original.len() + original.len() / GROWTH_PARTS);
    let encode_seconds = best_seconds(|| {
        archive.clear();
        compressor.compress(original, &mut archive);
        Ok(())
    })?;
    let mut restored = touched_memory(original.len());
    let decode_seconds = best_seconds(|| Ok(decompressor.decompress(&archive, &mut restored)?))?;
    ensure!(restored == original, "the round trip changed the bytes");
    Ok(Measurement {
        input_bytes: original.len() as u64,
        output_bytes: archive.len() as u64,
        encode_seconds,
        decode_seconds,
    })
}

/// Memory whose pages the system has already handed over.
///
/// That can take longer than coding does, and `c` and `d` never pay for it: they reuse small
/// buffers. Zeros would leave the pages untouched.
fn touched_memory(len: usize) -> Vec<u8> {
    std::hint::black_box(vec![1; len])
}

/// The least time that a call of `run` takes.
fn best_seconds(mut run: impl FnMut() -> Result<()>) -> Result<f64> {
    let began = Instant::now();
    let mut best = f64::INFINITY;
    let mut runs_per_timing: u32 = 1;
    let mut time_allowed = SLOW;
    loop {
        let start = Instant::now();
        for _ in 0..runs_per_timing {
            run()?;
        }
        let time = start.elapsed();
        if time < SHORTEST_TIMING {
            runs_per_timing *= 2;
            continue;
        }
        best = best.min(time.as_secs_f64() / f64::from(runs_per_timing));
        if began.elapsed() >= time_allowed {
            return Ok(best);
        }
        time_allowed = BUDGET;
    }
}
