//! The decoder of packed channels. An input is as for the plain model, but its script is made to
//! start with the spread 2.
#![no_main]

/// After two bytes for the content's length, and one for that of the script.
const SCRIPT_START: usize = 3;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut input = input.to_vec();
    if let Some(first) = input.get_mut(SCRIPT_START) {
        *first = 2 << 6 | *first & 63;
        anscomp_fuzz::payload::decode_as(anscomp::Model::Plain, &input);
    }
});
