//! Every way of reading an archive.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| anscomp_fuzz::archive::read_every_way(input));
