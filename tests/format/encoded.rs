//! Both decoders restore what our encoder writes.

use anscomp::unstable::MODELS;
use anscomp::{Header, Options, Spread};

use crate::assert_both_decode;
use crate::samples::{mixed, noise, text};

const HEADERS: [Header; 4] = [Header::Pvq, Header::Buckets, Header::Tree, Header::History];

#[track_caller]
fn assert_restored(input: &[u8], options: &Options) {
    let archive = anscomp::compress_with(input, options).unwrap();
    assert_both_decode(
        &archive,
        input,
        &format!("{} bytes with {options:?}", input.len()),
    );
}

#[test]
fn every_level() {
    for level in 1..=9 {
        for input in [Vec::new(), text(70, 1), text(3000, 2), mixed(100_000, 3)] {
            assert_restored(&input, &Options::new().level(level));
        }
    }
}

#[test]
fn every_model_with_every_header_and_spread() {
    let input = mixed(40_000, 4);
    for &model in MODELS {
        for header in HEADERS {
            for spread in [Spread::Tuned, Spread::Fast] {
                assert_restored(
                    &input,
                    &Options::new().model(model).header(header).spread(spread),
                );
            }
        }
    }
}

#[test]
fn inputs_long_enough_for_the_widest_lanes_and_for_escapes() {
    let mut input = text(1 << 20, 5);
    input
        .iter_mut()
        .step_by(4001)
        .zip(noise(300, 6))
        .for_each(|(byte, rare)| *byte = rare);
    for &model in MODELS {
        assert_restored(&input, &Options::new().model(model));
    }
}

#[test]
fn many_frames_and_an_archive_within_an_archive() {
    assert_restored(&mixed(20_000, 7), &Options::new().frame_size(700));
    assert_restored(&anscomp::compress(&noise(500, 8)), &Options::new());
}
