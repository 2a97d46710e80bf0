//! The decoders of short channels. An input is as a plain frame's, and is then marked as short.
#![no_main]

use anscomp::Model;
use anscomp_fuzz::payload;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut input = input.to_vec();
    if let [_, _, first, second, ..] = &mut input[..] {
        *first = 3;
        *second |= 0xC0;
        payload::decode_as(Model::Plain, &input);
        let plain = payload::MODELS
            .iter()
            .position(|&model| model == Model::Plain);
        input.insert(0, plain.unwrap() as u8);
        payload::compare_decoders(&input);
    }
});
