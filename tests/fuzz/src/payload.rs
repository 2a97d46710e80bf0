//! A model's decoder takes any payload, and every kernel makes the same of it.
//!
//! An input is the content's length less 1, in two bytes, and then the payload.

use anscomp::unstable::{ARCHIVE_HEADER, FrameHeader, Kind, with_kernel};
use anscomp::{Model, Options};
use fastrand::Rng;

use crate::forge::archive::Frame;
use crate::forge::{self, packing, records, short};
use crate::{any_content, any_len, on_every_kernel, samples};

pub fn decode(model: Model, input: &[u8]) {
    let Some((&len, payload)) = input.split_first_chunk() else {
        return;
    };
    let len = usize::from(u16::from_le_bytes(len)) + 1;
    let header = FrameHeader {
        sole: true,
        ..FrameHeader::new(Kind::Coded(model), 0, len, payload.len(), 0)
    };
    // The allocation ends where the payload does, so that the sanitizer sees any read past it.
    let archive: Box<[u8]> = samples::forge(&[(header, payload)]).into();
    _ = on_every_kernel(|kernel| {
        anscomp::decompress_with(&archive, &with_kernel(Options::new(), kernel))
            .map_err(|error| error.to_string())
    });
}

/// As the plain model, with its channel marked as short.
pub fn decode_short(input: &[u8]) {
    let mut input = input.to_vec();
    if let [_, _, first, second, ..] = &mut input[..] {
        *first = 3;
        *second |= 0xC0;
        decode(Model::Plain, &input);
    }
}

/// As the plain model, with its script made to start with the spread 2.
pub fn decode_packed(input: &[u8]) {
    let mut input = input.to_vec();
    if let [_, _, _, script_start, ..] = &mut input[..] {
        *script_start = 2 << 6 | *script_start & 63;
        decode(Model::Plain, &input);
    }
}

fn input(len: usize, payload: &[u8]) -> Vec<u8> {
    let len = u16::try_from(len - 1).unwrap_or(u16::MAX);
    [&len.to_le_bytes(), payload].concat()
}

fn input_of(frame: &Frame) -> Vec<u8> {
    input(frame.content.len(), &frame.payload)
}

pub fn seed(rng: &mut Rng, model: Model) -> Vec<u8> {
    let len = any_len(rng);
    match rng.u8(..3) {
        0 => input_of(&forge::any_frame(rng, model, len)),
        // A changed byte of a stored layout changes one field, where that of a coded one spoils
        // all.
        1 if model == Model::Records => input_of(&records::Draft::any(rng, 1 + len / 200).stored()),
        _ => {
            let options = Options::new().level(rng.u8(1..=9)).model(model);
            let archive = anscomp::compress_with(&any_content(rng), &options).unwrap();
            let frame = &archive[ARCHIVE_HEADER.len()..];
            let header = FrameHeader::parse(frame).unwrap();
            input(
                header.len,
                &frame[header.encoded_len()..][..header.payload_len],
            )
        }
    }
}

pub fn short_seed(rng: &mut Rng) -> Vec<u8> {
    let len = any_len(rng) + 3;
    input_of(&short::any_plain(rng, len))
}

pub fn packed_seed(rng: &mut Rng) -> Vec<u8> {
    let len = any_len(rng);
    input_of(&packing::Draft::any(rng, len).frame(rng))
}
