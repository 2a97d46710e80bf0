//! A model's decoder takes any payload. An input is the content's length less 1, in two bytes, and then the payload.

use anscomp::unstable::{FrameHeader, Kind, with_kernel};
use anscomp::{Model, Options};

use crate::{on_every_kernel, reference, samples};

pub use anscomp::unstable::MODELS;

/// The input that stands for a payload of `len` bytes of content.
pub fn input(len: usize, payload: &[u8]) -> Vec<u8> {
    [&u16::try_from(len - 1).unwrap().to_le_bytes(), payload].concat()
}

/// The allocation ends where the payload does, so that the sanitizer sees any read past it.
fn archive(model: Model, input: &[u8]) -> Option<Box<[u8]>> {
    let (&len, payload) = input.split_first_chunk()?;
    let len = usize::from(u16::from_le_bytes(len)) + 1;
    let header = FrameHeader {
        sole: true,
        ..FrameHeader::new(Kind::Coded(model), 0, len, payload.len(), 0)
    };
    Some(samples::forge(&[(header, payload)]).into())
}

pub fn decode_as(model: Model, input: &[u8]) {
    let Some(archive) = archive(model, input) else {
        return;
    };
    on_every_kernel(|kernel| {
        anscomp::decompress_with(&archive, &with_kernel(Options::new(), kernel))
            .map_err(|error| error.to_string())
    })
    .ok();
}

/// A first byte picks the model. A payload with two faults may get either verdict, so errors are not told apart.
pub fn compare_decoders(input: &[u8]) {
    let Some((&model, input)) = input.split_first() else {
        return;
    };
    let Some(archive) = archive(MODELS[usize::from(model) % MODELS.len()], input) else {
        return;
    };
    let (ours, second) = (anscomp::decompress(&archive), reference::decode(&archive));
    assert!(
        ours.as_ref().ok() == second.as_ref().ok(),
        "{:?} against {:?}",
        ours.err(),
        second.err()
    );
}
