//! The decoder of the plain and context models, which is one and the same.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::payload::decode_as(
    anscomp::Model::Plain,
    input
));
