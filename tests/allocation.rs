//! A `Compressor` and a `Decompressor` that are used again allocate nothing on small inputs.

#[path = "samples/mod.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod samples;

use anscomp::{Compressor, Decompressor, Options};

/// The longest input for which the docs promise it.
const LONGEST: usize = 4 << 10;
/// The same for text, on which no long channel is ever tried.
const LONGEST_TEXT: usize = 16 << 10;

/// Text, lines of a log, an array of numbers, noise and a run, at many lengths.
fn inputs(seed: u64) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut inputs = vec![samples::text(LONGEST_TEXT, seed)];
    for len in [0, 1, 5, 40, 300, 1 << 10, LONGEST] {
        let log = (0..).flat_map(|line| format!("{line},GET,{}\n", rng.u32(..900)).into_bytes());
        inputs.push(log.take(len).collect());
        let numbers = (0u32..).flat_map(|at| (at * 1000 + rng.u32(..20)).to_le_bytes());
        inputs.push(numbers.take(len).collect());
        inputs.push(samples::text(len, seed));
        inputs.push(samples::noise(len, seed));
        inputs.push(vec![seed as u8; len]);
    }
    inputs
}

#[test]
fn warm_coders_allocate_nothing_for_small_inputs_that_they_have_not_seen() {
    for level in [2, 3] {
        let options = Options::new().level(level);
        let mut compressor = Compressor::new(&options).unwrap();
        let mut decompressor = Decompressor::new(&options);
        let mut archive = Vec::with_capacity(2 * LONGEST_TEXT);
        let mut restored = Vec::with_capacity(2 * LONGEST_TEXT);
        let mut allocations = |input: &[u8]| {
            let measured = allocation_counter::measure(|| {
                archive.clear();
                compressor.compress(input, &mut archive);
                decompressor.decompress(&archive, &mut restored).unwrap();
            });
            assert!(restored == input);
            measured.count_total
        };

        let warming: u64 = inputs(1).iter().map(|input| allocations(input)).sum();
        assert!(warming > 0, "the allocator counts");
        for (place, input) in inputs(2).iter().enumerate() {
            let len = input.len();
            assert_eq!(
                allocations(input),
                0,
                "-{level}, input {place}, {len} bytes"
            );
        }
    }
}
