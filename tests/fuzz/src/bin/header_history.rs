//! The history header's decoder.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::header::compare(
    anscomp_fuzz::forge::script::HISTORY,
    input
));
