//! Compressing with any options, and restoring.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::encode::round_trip(input));
