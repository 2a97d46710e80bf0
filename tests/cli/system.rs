//! What anscomp asks of Linux: address space, room in pipes and blocks on the disk.
//!
//! `scripts/check-system.sh` has the cases that need other tools, or another user.

use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;

use rustix::pipe::fcntl_getpipe_size;

use crate::samples::{mixed, noise};
use crate::scratch::{Expect, Scratch};

#[test]
fn reading_a_sparse_file_in_memory_leaves_its_holes() {
    // On tmpfs, a map of a file would give every hole a page.
    let Ok(folder) = tempfile::tempdir_in("/dev/shm") else {
        eprintln!("skipped: there is no /dev/shm");
        return;
    };
    let image = tempfile::NamedTempFile::new_in(&folder).unwrap();
    image.as_file().set_len(8 << 20).unwrap();
    let blocks = || image.as_file().metadata().unwrap().blocks();
    let before = blocks();
    Scratch::with(&[]).run_on("c -1 -c", image.path()).ok();
    assert_eq!(blocks(), before);
}

#[test]
fn a_limit_on_address_space_is_met_at_any_thread_count() {
    let part = mixed(1 << 20, 1);
    let dir = Scratch::with(&[("long", &part.repeat(24))]);
    for index in 0..24 {
        dir.write(format!("in/{index}"), &part[..100_000]);
    }
    for threads in [0, 8, 200] {
        let script = format!(
            "ulimit -v 262144; export ANSCOMP_THREADS={threads}
            anscomp c -1 <long | anscomp d | cmp - long
            anscomp c -rf in; anscomp t -r in"
        );
        dir.shell(&script).ok();
    }
}

#[test]
fn a_pipe_is_widened_only_after_much_data_and_only_a_little() {
    let dir = Scratch::with(&[]);
    let (stdin, mut feed) = io::pipe().unwrap();
    let usual_size = fcntl_getpipe_size(&feed).unwrap();
    let child = dir.command("c -1 -o out").stdin(stdin).spawn().unwrap();
    let megabyte = vec![0; 1 << 20];

    feed.write_all(&megabyte).unwrap();
    assert_eq!(fcntl_getpipe_size(&feed).unwrap(), usual_size);
    feed.write_all(&megabyte.repeat(20)).unwrap();
    assert_eq!(
        fcntl_getpipe_size(&feed).unwrap(),
        usual_size.max(256 << 10)
    );
    drop(feed);
    child.wait_with_output().unwrap().ok();
}

#[test]
fn what_recovery_loses_takes_no_room() {
    const FRAME_LEN: usize = 4 << 20;
    let content = [vec![7; FRAME_LEN], noise(1000, 2)].concat();
    let options = anscomp::Options::new().level(1).frame_size(FRAME_LEN);
    let mut archive = anscomp::compress_with(&content, &options).unwrap();
    archive[anscomp::unstable::ARCHIVE_HEADER.len()] ^= 1;
    let dir = Scratch::with(&[("a.ans", &archive)]);

    dir.run("d --recover a.ans").says(1, &["lost bytes 0 to"]);
    assert!(dir.read("a")[FRAME_LEN..] == content[FRAME_LEN..]);
    let used = dir.path("a").metadata().unwrap().blocks() * 512;
    assert!(used < FRAME_LEN as u64 / 4, "{used} bytes");
}

/// Room for two threads that decode, and for one window of 1 GiB.
const ROOM_FOR_ONE_WINDOW: &str = "ulimit -v 1900000";

fn with_large_window(content: &[u8]) -> Vec<u8> {
    let options = anscomp::Options::new().level(1).long(1 << 30);
    anscomp::compress_with(content, &options).unwrap()
}

#[test]
fn tiny_archives_that_fill_their_windows_take_turns() {
    let dir = Scratch::with(&[]);
    dir.shell("head -c 1000M /dev/zero | anscomp c -1 --long=1G -o a.ans")
        .ok();
    // A longer one is searched for its window beforehand.
    assert!(dir.read("a.ans").len() < 64 << 10);
    dir.shell(&format!("{ROOM_FOR_ONE_WINDOW}; anscomp t -T2 a.ans a.ans"))
        .ok();
}

#[test]
fn an_archive_that_is_put_off_gives_each_byte_once_and_in_order() {
    // It is longer than what a thread may hold back.
    let long = vec![7; 9 << 20];
    let far = b"far".repeat(1 << 20);
    let late_window = [anscomp::compress(&long), with_large_window(&far)].concat();
    let dir = Scratch::with(&[
        ("short.ans", &anscomp::compress(b"short")),
        ("long.ans", &anscomp::compress(&long)),
        ("far.ans", &with_large_window(&far)),
        ("late.ans", &late_window),
    ]);
    let run = |script: &str| dir.shell(&format!("{ROOM_FOR_ONE_WINDOW}; {script}")).ok();

    let joined = run("anscomp d -c -T2 late.ans long.ans short.ans far.ans short.ans long.ans");
    assert!(joined == [&long[..], &far, &long, b"short", &far, b"short", &long].concat());

    let piped = run("mkfifo late; cat late & anscomp d --rm -q -T2 *.ans; wait");
    assert!(piped == [&long[..], &far].concat());
    assert!(dir.read("far") == far);
    assert_eq!(dir.listing(), "far late late.ans long short");
}
