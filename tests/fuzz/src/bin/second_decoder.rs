//! The library against the decoder that was written from the document.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::payload::compare_decoders(input));
