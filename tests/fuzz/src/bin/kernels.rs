//! The encoder on the fast kernels against the portable one. The model targets do that for the decoder.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::encode::compare_kernels(input));
