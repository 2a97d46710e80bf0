//! `anscomp bench`.

use std::io::Read;
use std::time::{Duration, Instant};

use anscomp::{Compressor, Decompressor};
use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::cli::args::tuning;
use crate::cli::args::{Bench, Threads};
use crate::cli::io::files::{self, Entry};
use crate::cli::io::input::Input;
use crate::cli::ui::console::{self, Console};
use crate::cli::ui::sizes;

/// The time in which runs are repeated, for each file and direction.
const BUDGET: Duration = Duration::from_millis(100);
/// A first run also pays for fresh memory, so there is a second unless it took longer than this.
const SLOW: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Default)]
struct Measurement {
    input_bytes: u64,
    output_bytes: u64,
    encode: Duration,
    decode: Duration,
}

impl Measurement {
    fn mb_per_s(&self, time: Duration) -> f64 {
        self.input_bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9)
    }

    fn row(&self, name: &str) -> String {
        let Self {
            input_bytes,
            output_bytes,
            encode,
            decode,
        } = *self;
        let (ratio, encode, decode) = (
            sizes::percent(output_bytes, input_bytes),
            self.mb_per_s(encode),
            self.mb_per_s(decode),
        );
        format!(
            "{input_bytes:>12} {output_bytes:>12} {ratio:>8} {encode:>9.1} {decode:>9.1}  {name}\n"
        )
    }
}

pub fn run(args: &Bench, console: &Console) -> Result<()> {
    let threads = Threads {
        threads: args.threads.threads.or(Some(1)),
    };
    let options = tuning::for_compression(&args.coding, &threads)?;
    let (mut compressor, mut decompressor) =
        (Compressor::new(&options)?, Decompressor::new(&options));
    let kernel = tuning::kernel()?.name();
    let (mut sum, mut measured) = (Measurement::default(), 0);
    for entry in files::expand(&args.files, Some(|_| true), console) {
        let Some(one) = console.attempt(measure(&entry, &mut compressor, &mut decompressor)) else {
            continue;
        };
        if args.json {
            let object = json!({
                "file": entry.path.to_string_lossy(),
                "input_bytes": one.input_bytes,
                "output_bytes": one.output_bytes,
                "encode_mb_s": one.mb_per_s(one.encode),
                "decode_mb_s": one.mb_per_s(one.decode),
                "kernel": kernel,
            });
            console::print(format_args!("{object}\n"))?;
            continue;
        }
        if measured == 0 {
            let [original, compressed] = ["original", "compressed"];
            console::print(format_args!(
                "{original:>12} {compressed:>12}    ratio  enc MB/s  dec MB/s  file\n"
            ))?;
        }
        console::print(one.row(&entry.name()))?;
        measured += 1;
        sum.input_bytes += one.input_bytes;
        sum.output_bytes += one.output_bytes;
        sum.encode += one.encode;
        sum.decode += one.decode;
    }
    if measured > 1 {
        console::print(sum.row(&format!("({measured} files, {kernel} kernel)")))?;
    }
    Ok(())
}

fn measure(
    entry: &Entry,
    compressor: &mut Compressor,
    decompressor: &mut Decompressor,
) -> Result<Measurement> {
    let (mut input, mut original) = (Input::open(entry)?, Vec::new());
    input
        .read_to_end(&mut original)
        .with_context(|| format!("{}: cannot read", input.name))?;
    let (mut archive, mut restored) = (Vec::new(), Vec::new());
    let encode = best_time(|| {
        archive.clear();
        compressor.compress(&original, &mut archive);
        Ok(())
    })?;
    let decode = best_time(|| {
        decompressor
            .decompress(&archive, &mut restored)
            .with_context(|| entry.name())
    })?;
    ensure!(
        restored == original,
        "{}: the round trip changed the bytes",
        input.name
    );
    Ok(Measurement {
        input_bytes: original.len() as u64,
        output_bytes: archive.len() as u64,
        encode,
        decode,
    })
}

fn best_time(mut run: impl FnMut() -> Result<()>) -> Result<Duration> {
    let (began, mut best, mut runs) = (Instant::now(), Duration::MAX, 0);
    while began.elapsed() < if runs < 2 { SLOW } else { BUDGET } || runs == 0 {
        let start = Instant::now();
        run()?;
        best = best.min(start.elapsed());
        runs += 1;
    }
    Ok(best)
}
