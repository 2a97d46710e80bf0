//! `peers NAME FILE` times another compressor as `anscomp bench --json` times ours, and prints the
//! same keys.
//!
//! That is in memory, on one thread, as the best of the runs that fit in 0.1 s, with the round trip
//! checked. `peers --version` names the libraries.

mod entropy;
#[cfg(feature = "gzip")]
mod gzip;
#[cfg(feature = "pivco")]
mod pivco;
#[cfg(feature = "rans")]
mod rans;
#[cfg(feature = "xz")]
mod xz;
mod zipnn;
mod zstandard;

use std::time::{Duration, Instant};

/// What the `fse` command spends on a block's header. Every coder of bare blocks is charged as
/// much.
const BLOCK_HEADER_BYTES: usize = 3;
/// The time in which runs are repeated, for each direction.
const BUDGET: Duration = Duration::from_millis(100);
/// A first run also pays for fresh memory, so there is a second unless it took longer than this.
const SLOW: Duration = Duration::from_secs(2);

/// A coder of independent blocks.
trait Peer {
    /// The length of block that its users run it with, or `None` if it takes whole files and has
    /// its own container.
    fn block_len(&self) -> Option<usize>;
    /// Codes `block` into `out` and gives the length, or `None` if it declines.
    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize>;
    /// Fills `out`, whose length is the block's.
    fn decode(&mut self, coded: &[u8], out: &mut [u8]);
}

fn by_name(name: &str) -> Option<Box<dyn Peer>> {
    Some(match name {
        "fse" => Box::new(entropy::Fse::default()),
        "huff0" => Box::new(entropy::Huff0::default()),
        "zipnn2" => Box::new(zipnn::ZipNn::<2>::new()),
        "zipnn4" => Box::new(zipnn::ZipNn::<4>::new()),
        #[cfg(feature = "pivco")]
        "pivco" => Box::new(pivco::PivCo::new()),
        #[cfg(feature = "rans")]
        "rans0" | "rans1" => Box::new(rans::Rans {
            order: (name == "rans1").into(),
        }),
        #[cfg(feature = "xz")]
        _ if name.starts_with("xz") => Box::new(xz::Xz {
            level: name[2..].parse().ok()?,
        }),
        #[cfg(feature = "gzip")]
        _ if name.starts_with("gzip") => Box::new(gzip::Gzip {
            level: name.strip_prefix("gzip")?.parse().ok()?,
        }),
        _ if name.starts_with("long") => Box::new(zstandard::Zstd::long(
            name.strip_prefix("long")?.parse().ok()?,
        )),
        _ => Box::new(zstandard::Zstd::new(
            name.strip_prefix("zstd")?.parse().ok()?,
        )),
    })
}

fn best_seconds(mut run: impl FnMut()) -> f64 {
    let (began, mut times) = (Instant::now(), Vec::new());
    while times.is_empty() || began.elapsed() < if times.len() < 2 { SLOW } else { BUDGET } {
        let start = Instant::now();
        run();
        times.push(start.elapsed().as_secs_f64());
    }
    times.into_iter().fold(f64::MAX, f64::min)
}

/// Prints the size and speeds of `peer` on `input`, which is not empty.
fn measure(peer: &mut dyn Peer, input: &[u8]) {
    let is_bare = peer.block_len().is_some();
    let block_len = peer.block_len().unwrap_or(input.len());
    // Ones, so that the pages are there before the clock starts.
    let (mut coded, mut output) = (
        vec![1; input.len() + input.len() / 8 + (4 << 20)],
        vec![1; input.len()],
    );
    // Where each block lies in `coded`, and whether it is stored.
    let mut blocks = Vec::new();
    let encode = best_seconds(|| {
        blocks.clear();
        let mut at = 0;
        for block in input.chunks(block_len) {
            let len = peer
                .encode(block, &mut coded[at..])
                .filter(|&len| !is_bare || len < block.len());
            let span = at..at + len.unwrap_or(block.len());
            if len.is_none() {
                coded[span.clone()].copy_from_slice(block);
            }
            at = span.end;
            blocks.push((span, len.is_none()));
        }
    });
    let decode = best_seconds(|| {
        for (out, (span, is_stored)) in output.chunks_mut(block_len).zip(&blocks) {
            let coded = &coded[span.clone()];
            if *is_stored {
                out.copy_from_slice(coded)
            } else {
                peer.decode(coded, out)
            }
        }
    });
    assert!(output == input, "the round trip changed the bytes");

    let header_len = if is_bare { BLOCK_HEADER_BYTES } else { 0 };
    let (input_bytes, output_bytes) = (
        input.len(),
        blocks
            .iter()
            .map(|(span, _)| header_len + span.len())
            .sum::<usize>(),
    );
    let [encode, decode] = [encode, decode].map(|seconds| input_bytes as f64 / 1e6 / seconds);
    let sizes = format!(r#""input_bytes":{input_bytes},"output_bytes":{output_bytes}"#);
    println!(r#"{{{sizes},"encode_mb_s":{encode},"decode_mb_s":{decode}}}"#);
}

fn versions() -> String {
    let versions = [
        zstandard::version(),
        #[cfg(feature = "gzip")]
        gzip::version(),
        #[cfg(feature = "pivco")]
        pivco::VERSION.into(),
        #[cfg(feature = "rans")]
        rans::version(),
        #[cfg(feature = "xz")]
        xz::version(),
    ];
    versions.join(", ")
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    match &std::env::args_os().collect::<Vec<_>>()[1..] {
        [flag] if flag == "--version" => println!("{}", versions()),
        [name, path] => measure(
            &mut *name.to_str().and_then(by_name).ok_or("no such peer")?,
            &std::fs::read(path)?,
        ),
        _ => return Err("usage: peers NAME FILE".into()),
    }
    Ok(())
}
