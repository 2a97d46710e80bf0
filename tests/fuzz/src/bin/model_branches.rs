//! The branches model's decoder.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::payload::decode_as(
    anscomp::Model::Branches,
    input
));
