//! Seeded inputs, and archives made by hand, for the tests of both the library and the command.

use std::ops::Range;

use anscomp::unstable::{self, ARCHIVE_HEADER, FrameHeader, Kind, MAX_FRAME_LEN};
use fastrand::Rng;

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Words with skewed frequencies, which every model can shorten.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const WORDS: [&str; 12] = [
        "the ", "state ", "of ", "a ", "table ", "spread ", "symbol, ", "lane ", "bits ", "2048 ",
        "frame.\n", "Duda ",
    ];
    let (mut rng, mut bytes) = (Rng::with_seed(seed), Vec::new());
    while bytes.len() < len {
        bytes.extend(WORDS[rng.usize(..12).min(rng.usize(..12))].as_bytes());
    }
    bytes.truncate(len);
    bytes
}

/// Stretches of text, noise, one byte and 16-bit samples, so that frames differ in kind and cost.
pub fn mixed(len: usize, seed: u64) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng::with_seed(seed), Vec::new());
    for kind in (0..4).cycle() {
        let stretch = rng.usize(len / 16..=len / 6).max(1);
        match kind {
            _ if bytes.len() >= len => break,
            0 => bytes.extend(text(stretch, rng.u64(..))),
            1 => bytes.extend(noise(stretch, rng.u64(..))),
            2 => bytes.extend(vec![rng.u8(1..); stretch]),
            _ => bytes.extend(
                (0..stretch / 2).flat_map(|at| ((3 * at) as u16 ^ rng.u16(..8)).to_le_bytes()),
            ),
        }
    }
    bytes.truncate(len);
    bytes
}

/// Where each frame lies in an archive, and where its content lies in the original.
pub fn frames_of(archive: &[u8]) -> Vec<(Range<usize>, Range<usize>)> {
    let mut frames = Vec::new();
    let mut keep = |frame: unstable::Frame, _| {
        let (at, start, header) = (frame.at as usize, frame.start as usize, frame.header);
        frames.push((
            at..at + header.encoded_len() + header.payload_len,
            start..start + header.len,
        ));
    };
    unstable::list(std::io::Cursor::new(archive), Some(&mut keep)).unwrap();
    frames
}

/// An archive's header and these frames, whether they make sense or not.
pub fn forge(frames: &[(FrameHeader, &[u8])]) -> Vec<u8> {
    let mut archive = ARCHIVE_HEADER.to_vec();
    for (header, payload) in frames {
        header.write(&mut archive);
        archive.extend(*payload);
    }
    archive
}

/// A valid archive of `count` frames, each 32 MiB of sevens.
pub fn bomb(count: u64) -> Vec<u8> {
    let (mut one, mut whole) = (crc32fast::Hasher::new(), crc32fast::Hasher::new());
    (0..MAX_FRAME_LEN / 4096).for_each(|_| one.update(&[7; 4096]));
    let mut frames: Vec<(_, &[u8])> = Vec::new();
    for index in 0..count {
        whole.combine(&one);
        let offset = index * MAX_FRAME_LEN as u64;
        frames.push((
            FrameHeader::new(Kind::Run, offset, MAX_FRAME_LEN, 1, one.clone().finalize()),
            &[7],
        ));
    }
    frames.push((
        FrameHeader::new(
            Kind::End,
            count * MAX_FRAME_LEN as u64,
            0,
            0,
            whole.finalize(),
        ),
        &[],
    ));
    forge(&frames)
}
