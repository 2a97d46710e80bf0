//! Intact frames that damage has put in the wrong place do not move an archive's own.

use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::ops::Range;

use anscomp::{Damage, Options};

use crate::samples::{frames_of, noise, text};
use crate::{framed, lost_ranges};

const SECTOR: usize = 512;

/// An output that cannot go back.
struct Pipe(Vec<u8>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Pipe {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

fn sector(index: usize) -> Range<usize> {
    index * SECTOR..(index + 1) * SECTOR
}

/// Checks that a file and a pipe both get every frame that `damaged` still has in its place, and
/// no wrong byte.
#[track_caller]
fn assert_keeps_untouched(archive: &[u8], damaged: &[u8], content: &[u8], case: &str) {
    let options = Options::new();
    let mut file = Cursor::new(Vec::new());
    let mut pipe = Pipe(Vec::new());
    let to_file = anscomp::recover(damaged, &mut file, &options).unwrap();
    let to_pipe = anscomp::recover(damaged, &mut pipe, &options).unwrap();
    for (output, report) in [(file.into_inner(), to_file), (pipe.0, to_pipe)] {
        let mut expected = content.to_vec();
        assert_eq!(output.len(), content.len(), "{case}: {report:?}");
        for damage in &report.damage {
            if let Damage::Lost(range) = damage {
                expected[range.start as usize..range.end as usize].fill(0);
            }
        }
        assert!(output == expected, "{case}: {report:?}");
        for (frame, place) in frames_of(archive) {
            let is_touched = archive[frame.clone()] != damaged[frame];
            let is_restored = output[place.clone()] == content[place];
            assert!(is_touched || is_restored, "{case}: {report:?}");
        }
    }
}

/// Copies each sector over each other one, but for the last, which has the end marker.
fn assert_survives_each_copy(archive: &[u8], content: &[u8]) {
    let whole_sectors = archive.len() / SECTOR;
    for from in 0..=whole_sectors {
        let source = from * SECTOR..sector(from).end.min(archive.len());
        for to in 0..whole_sectors - 1 {
            let mut damaged = archive.to_vec();
            damaged.copy_within(source.clone(), to * SECTOR);
            assert_keeps_untouched(archive, &damaged, content, &format!("{from} to {to}"));
        }
    }
}

#[test]
fn a_stray_sector_of_whole_frames_loses_only_those_that_it_hits() {
    let content = text(12_000, 1);
    for frame_size in [100, 333] {
        assert_survives_each_copy(&framed(&content, frame_size), &content);
    }
}

#[test]
fn a_stray_sector_within_a_long_frame_loses_only_that() {
    const FRAME: usize = 2000;
    let pairs = (1..6).flat_map(|byte| [vec![byte; FRAME], noise(FRAME, byte.into())]);
    let content: Vec<u8> = pairs.flatten().collect();
    assert_survives_each_copy(&framed(&content, FRAME), &content);
}

#[test]
fn stray_far_frames_leave_the_window_as_it_is() {
    let content = noise(8000, 2);
    let options = Options::new().frame_size(100).long(1000);
    assert_survives_each_copy(
        &anscomp::compress_with(&content, &options).unwrap(),
        &content,
    );
}

#[test]
fn two_stray_sectors_lose_only_the_frames_that_they_hit() {
    let content = noise(12_000, 3);
    let archive = framed(&content, 100);
    for [first, second] in [[1, 2], [20, 2], [1, 22], [22, 20], [20, 7]] {
        for to in [6, 12] {
            let mut damaged = archive.clone();
            damaged[sector(5)].copy_from_slice(&archive[sector(first)]);
            damaged[sector(to)].copy_from_slice(&archive[sector(second)]);
            let case = format!("{first} to 5, {second} to {to}");
            assert_keeps_untouched(&archive, &damaged, &content, &case);
        }
    }
}

#[test]
fn a_stray_archive_is_left_out_whatever_it_needs() {
    let content = noise(6000, 4);
    let foreign = [
        anscomp::compress(b"hello"),
        anscomp::compress_with(b"hello!", &Options::new().reference(b"hello")).unwrap(),
        framed(&noise(200, 5), 50),
    ];
    for stray in foreign {
        // In a sole frame, in a first one, and over a later one's header.
        for (frame_size, at) in [(10_000, 500), (1000, 500), (1000, 3000)] {
            let archive = framed(&content, frame_size);
            let mut damaged = archive.clone();
            damaged[at..at + stray.len()].copy_from_slice(&stray);
            assert_keeps_untouched(&archive, &damaged, &content, &format!("{frame_size}, {at}"));
        }
    }
}

#[test]
fn the_whole_frames_of_swapped_sectors_go_to_their_places() {
    let content = noise(8000, 6);
    let archive = framed(&content, 100);
    let mut damaged = archive.clone();
    damaged[sector(3)].copy_from_slice(&archive[sector(9)]);
    damaged[sector(9)].copy_from_slice(&archive[sector(3)]);
    let edges = [3, 4, 9, 10].map(|index| index * SECTOR);
    let is_cut = |frame: &Range<usize>| edges.iter().any(|&at| frame.start < at && at < frame.end);
    let cut: Vec<_> = frames_of(&archive)
        .into_iter()
        .filter(|(frame, _)| is_cut(frame))
        .map(|(_, place)| place.start as u64..place.end as u64)
        .collect();
    assert_eq!(lost_ranges(&damaged, &content, &Options::new()), cut);
}

#[test]
fn bytes_that_come_twice_lose_nothing() {
    let content = noise(8000, 7);
    let archive = framed(&content, 1000);
    let resumed = [&archive[..4500], &archive[1500..]].concat();
    let mut pipe = Pipe(Vec::new());
    anscomp::recover(&resumed[..], &mut pipe, &Options::new()).unwrap();
    assert!(pipe.0 == content);
}

#[test]
fn two_lost_headers_in_joined_archives_make_no_frame_a_stray() {
    let content = noise(12_000, 8);
    let parts = content.chunks(4000).map(|part| framed(part, 1000));
    let archive: Vec<u8> = parts.flatten().collect();
    let frames = frames_of(&archive);
    for (first, _) in &frames {
        for (second, _) in &frames {
            let mut damaged = archive.clone();
            damaged[first.start] = 0;
            damaged[second.start] = 0;
            assert_keeps_untouched(
                &archive,
                &damaged,
                &content,
                &format!("{first:?}, {second:?}"),
            );
        }
    }
}

#[test]
fn the_frames_between_a_loss_and_a_damaged_joint_are_no_strays() {
    let content = noise(16_000, 9);
    let archive = [
        framed(&content[..8000], 1000),
        framed(&content[8000..], 1000),
    ]
    .concat();
    let frames = frames_of(&archive);
    let mut damaged = archive.clone();
    damaged[frames[1].0.start] = 0;
    // The second archive is first seen at an offset that would also suit the first loss.
    damaged[frames[8].0.start - 5..frames[9].0.start + 1].fill(0);
    assert_keeps_untouched(&archive, &damaged, &content, "joint");
}
