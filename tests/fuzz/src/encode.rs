//! The encoder takes any content. An input is four bytes of options, and then the content.

use anscomp::unstable::with_kernel;
use anscomp::{Header, Model, Options, Spread};

use crate::on_every_kernel;

/// Past the 256 KiB from which the encoder counts only a sample of a channel.
const MAX_CONTENT: usize = 300 << 10;

fn parse(input: &[u8]) -> Option<(Options, Box<[u8]>)> {
    let (&[level, forced, frames, growth], bytes) = input.split_first_chunk()?;
    let mut options = Options::new().level(1 + level % 9);
    if let Some(&model) =
        anscomp::unstable::MODELS.get(usize::from(forced & 7))
    {
        options = options.model(model);
    }
    if let Some(&header) =
        [Header::Pvq, Header::Buckets, Header::Tree, Header::History].get(usize::from(forced >> 5))
    {
        options = options.header(header);
    }
    if forced & 8 != 0 {
        options = options.spread(Spread::Fast);
    }
    if frames >= 224 {
        options = options.frame_size(usize::from(frames - 223) * 257);
    }
    // The wide lanes and the cutting of blocks need more content than a fuzzer likes to handle, so some is repeated.
    let copies = 1 << growth.saturating_sub(248);
    let copy = |index: u8| {
        bytes
            .iter()
            .map(move |byte| byte.wrapping_add((index / 4).wrapping_mul(level / 9)))
    };
    Some((
        options,
        (0..copies).flat_map(copy).take(MAX_CONTENT).collect(),
    ))
}

pub fn round_trip(input: &[u8]) {
    let Some((options, content)) = parse(input) else {
        return;
    };
    let archive = anscomp::compress_with(&content, &options).unwrap();
    assert!(anscomp::decompress(&archive).unwrap() == *content);
}

pub fn compare_kernels(input: &[u8]) {
    let Some((options, content)) = parse(input) else {
        return;
    };
    on_every_kernel(|kernel| {
        anscomp::compress_with(&content, &with_kernel(options.clone(), kernel)).unwrap()
    });
}
