//! The encoder takes any content. An input is four bytes of options, and then the content.

use std::io::{Cursor, Write};

use anscomp::unstable::{MODELS, with_kernel};
use anscomp::{Decompressor, Header, Model, Options, Spread, write};
use fastrand::Rng;

use crate::{any_content, on_every_kernel, samples};

/// Past the 256 KiB from which the encoder counts only a sample of a channel.
const MAX_CONTENT: usize = 300 << 10;
const HEADERS: [Header; 4] = [Header::Pvq, Header::Buckets, Header::Tree, Header::History];

struct Job {
    options: Options,
    /// The allocation ends where the content does, so that the sanitizer sees any read past it.
    content: Box<[u8]>,
}

/// Each byte of the options leaves its default alone for most of its values.
fn parse(input: &[u8]) -> Option<Job> {
    let (&[level, forced, frames, growth], bytes) = input.split_first_chunk()?;
    let mut options = Options::new().level(1 + level % 9).extreme(level >= 224);
    if let Some(&header) = HEADERS.get(usize::from(forced >> 4)) {
        options = options.header(header);
    }
    if forced.is_multiple_of(16) {
        options = options.spread(Spread::Fast);
    }
    if frames >= 224 {
        options = options.frame_size(usize::from(frames - 223) * 257);
    }
    // The wide lanes and the cutting of blocks need more content than a fuzzer likes to handle, so
    // some is repeated.
    let copies = 1 << growth.saturating_sub(248);
    let copy = |index: u8| {
        let shift = (index / 4).wrapping_mul(level / 9);
        bytes.iter().map(move |byte| byte.wrapping_add(shift))
    };
    let content = (0..copies).flat_map(copy).take(MAX_CONTENT).collect();
    Some(Job { options, content })
}

fn forcing(model: Option<Model>, options: Options) -> Options {
    match model {
        Some(model) => options.model(model),
        None => options,
    }
}

pub fn round_trip(model: Option<Model>, input: &[u8]) {
    let Some(Job { options, content }) = parse(input) else {
        return;
    };
    let archive = anscomp::compress_with(&content, &forcing(model, options)).unwrap();
    assert!(anscomp::decompress(&archive).unwrap() == *content);
}

/// Every kernel writes the same archive. The input's length picks the model, or none.
pub fn compare_kernels(input: &[u8]) {
    let Some(Job { options, content }) = parse(input) else {
        return;
    };
    let model = MODELS.get(input.len() % (MODELS.len() + 1));
    let options = forcing(model.copied(), options);
    on_every_kernel(|kernel| {
        anscomp::compress_with(&content, &with_kernel(options.clone(), kernel)).unwrap()
    });
}

/// Through far frames, primed frames and chains. The content comes three times, with edits.
pub fn round_trip_past_frames(input: &[u8]) {
    let Some((&[level, window, frame_size, flushes], text)) = input.split_first_chunk() else {
        return;
    };
    let shifted = text.iter().skip(usize::from(window));
    let edited = text
        .iter()
        .map(|&byte| if byte == flushes { 0 } else { byte });
    let content: Vec<u8> = text.iter().chain(shifted).copied().chain(edited).collect();
    let reference = if level % 2 == 0 {
        &[]
    } else {
        &text[text.len() / 2..]
    };
    let options = Options::new()
        .level(1 + level / 2 % 4)
        .long(128 * u64::from(window.saturating_sub(128)))
        .frame_size(100 + 16 * usize::from(frame_size))
        .reference(reference)
        .verify(true);

    let mut encoder = write::Encoder::with_options(Vec::new(), &options).unwrap();
    for bytes in content.chunks(20 + usize::from(flushes).pow(2) / 8) {
        encoder.write_all(bytes).unwrap();
        encoder.flush().unwrap();
    }
    let archive = encoder.finish().unwrap();
    assert!(anscomp::decompress_with(&archive, &options).unwrap() == content);

    let middle = content.len() / 2;
    let mut rest = Vec::new();
    let range = middle as u64..u64::MAX;
    let result =
        Decompressor::new(&options).decompress_range(Cursor::new(archive), range, &mut rest);
    assert!(result.is_ok() && rest == content[middle..]);
}

pub fn seed(rng: &mut Rng) -> Vec<u8> {
    // A few ask for the longest content, at a fast level.
    let options = match rng.u8(..20) {
        0 => vec![rng.u8(..3), rng.u8(..), 0, u8::MAX],
        _ => samples::noise(4, rng.u64(..)),
    };
    [options, any_content(rng)].concat()
}
