//! Tables, JSON and logs are found by themselves, get much smaller, and come back exactly.

mod choice;
mod exact;
mod samples;
mod saved;

use std::io::Cursor;

use anscomp::{FrameInfo, Model, Options, compress_with, decompress, list_frames};

/// The archive, once it has been seen to restore the content.
fn archive_with(content: &[u8], options: &Options) -> Vec<u8> {
    let archive = compress_with(content, options).unwrap();
    let start = content[..content.len().min(300)].escape_ascii();
    assert!(decompress(&archive).unwrap() == content, "{start}");
    archive
}

fn archive(content: &[u8]) -> Vec<u8> {
    archive_with(content, &Options::new())
}

fn lz_size(content: &[u8]) -> usize {
    archive_with(content, &Options::new().model(Model::Lz)).len()
}

fn frames_of_records(archive: &[u8]) -> Vec<FrameInfo> {
    let mut frames = Vec::new();
    list_frames(Cursor::new(archive), &Options::new(), |frame| {
        frames.push(frame)
    })
    .unwrap();
    frames.retain(|frame| frame.model == "records");
    frames
}

/// The bytes of the content that lie in frames of records.
fn len_in_records(archive: &[u8]) -> usize {
    let frames = frames_of_records(archive);
    frames
        .iter()
        .map(|frame| frame.original_bytes as usize)
        .sum()
}
