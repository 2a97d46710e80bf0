//! Makes archives that our encoder never would: valid ones from seeded choices, and drafts for a
//! test to spoil.
//!
//! It is an encoder that does not care about size. It takes the format's formulas from the second
//! decoder, so it is the library that checks them.

pub mod archive;
pub mod branches;
pub mod chains;
pub mod channel;
pub mod far;
pub mod grids;
mod lanes;
pub mod lz;
pub mod packing;
pub mod planes;
pub mod records;
pub mod script;
pub mod short;
pub mod sorted;

use anscomp::Model;
use fastrand::Rng;

use archive::Frame;

/// Any frame of this model, of roughly `len` bytes.
pub fn any_frame(rng: &mut Rng, model: Model, len: usize) -> Frame {
    match model {
        Model::Plain | Model::Context => Frame::any_plain(rng, len),
        Model::Planes => {
            let layout = grids::any_layout(rng, len);
            grids::frame(rng, &layout, len)
        }
        Model::Lz => lz::Draft::any(rng, len).frame(rng),
        Model::Sorted => sorted::Draft::any(rng, len).frame(rng),
        Model::Branches => branches::any(rng, len),
        Model::Records => records::Draft::any(rng, 1 + len / 100).frame(rng),
        _ => panic!("no forger makes frames of {model:?}"),
    }
}

/// Up to `most`, with every order of magnitude as likely as the others.
pub fn any_size(rng: &mut Rng, most: usize) -> usize {
    let bits = rng.u32(..=(most + 1).ilog2() + 1);
    rng.usize(..=most.min(1 << bits))
}

/// Stretches with alphabets of any size, some of them whole blocks of one value.
pub fn any_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let (least, spread) = (rng.u8(..), any_size(rng, 255) as u8);
        let stretch = (256 * (1 + any_size(rng, 20))).min(len - bytes.len());
        bytes.extend(
            (0..stretch).map(|_| least.wrapping_add(rng.u8(..=spread).min(rng.u8(..=spread)))),
        );
    }
    bytes
}

/// A `length` or a `varint`, in its shortest form.
pub fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// A `length`, now and then in a longer form than it needs.
pub fn length(rng: &mut Rng, value: usize) -> Vec<u8> {
    let mut bytes = varint(value as u64);
    while bytes.len() < 4 && rng.u8(..4) == 0 {
        *bytes.last_mut().unwrap() |= 128;
        bytes.push(0);
    }
    bytes
}

pub fn section(rng: &mut Rng, bytes: &[u8]) -> Vec<u8> {
    [&length(rng, bytes.len()), bytes].concat()
}
