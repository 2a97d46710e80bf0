//! Many files at once, on several threads.

use std::os::unix::process::ExitStatusExt;

use rustix::process::{Pid, Signal, kill_process};

use crate::samples::{mixed, noise};
use crate::scratch::{Expect, Scratch, wait_for};

const FILE_COUNT: usize = 40;

/// A folder `in` of files with unequal lengths, and their joined content.
fn folder_of_files() -> (Scratch, Vec<u8>) {
    let dir = Scratch::with(&[]);
    let mut joined = Vec::new();
    for index in 0..FILE_COUNT {
        let len = if index % 7 == 0 { 100_000 } else { 50 * index };
        let content = mixed(len, index as u64);
        dir.write(format!("in/{index:02}"), &content);
        joined.extend(content);
    }
    (dir, joined)
}

#[test]
fn threads_change_neither_the_files_nor_the_joined_output() {
    let (dir, joined) = folder_of_files();
    let expected = dir.run("c -r -c -T1 in").ok();
    assert!(dir.run("c -r -c -T8 in").ok() == expected);
    dir.run("c -r --rm -T8 in").ok();
    assert!(dir.shell("cat in/*").ok() == expected);
    dir.run("t -r -T8 in").ok();
    assert!(dir.run("d -r -c -T8 in").ok() == joined);
    dir.run("d -r --rm -T8 in").ok();
    assert!(dir.shell("cat in/*").ok() == joined);
}

#[test]
fn messages_come_in_order_and_a_bad_file_stops_no_other() {
    let (dir, _) = folder_of_files();
    dir.run("c -r --rm in").ok();
    for bad in ["in/01.ans", "in/15.ans"] {
        dir.write(bad, b"rubbish");
    }
    for command in ["t", "d"] {
        let output = dir.run(&format!("{command} -v -r -T8 in"));
        assert_eq!(output.status.code(), Some(1));
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(messages.lines().count(), FILE_COUNT);
        for (index, line) in messages.lines().enumerate() {
            assert!(line.contains(&format!("in/{index:02}.ans")), "{messages}");
            assert_eq!(line.starts_with("anscomp: "), index == 1 || index == 15);
        }
    }
}

#[test]
fn a_pipe_and_a_long_output_keep_their_places_among_short_ones() {
    // It is longer than what a thread may hold back.
    let long = vec![7; 9 << 20];
    let dir = Scratch::with(&[
        ("short.ans", &anscomp::compress(b"short")),
        ("long.ans", &anscomp::compress(&long)),
    ]);
    let args = "d -c -T4 short.ans long.ans long.ans short.ans - short.ans long.ans";
    let output = dir.pipe(args, &anscomp::compress(b"pipe")).ok();
    assert!(output == [&b"short"[..], &long, &long, b"shortpipeshort", &long].concat());
}

/// Files of which the first cannot end until its output, a FIFO, is read.
fn held_up_by_a_fifo() -> Scratch {
    let dir = Scratch::with(&[("a", b"A"), ("b", b"B"), ("c", b"C"), ("d", b"D")]);
    dir.shell("mkfifo a.ans").ok();
    dir
}

fn await_temporaries(dir: &Scratch, count: usize) {
    wait_for(|| (dir.listing().matches(".anscomp-").count() == count).then_some(()));
}

#[test]
fn later_files_are_coded_meanwhile_and_named_in_their_turn() {
    let dir = held_up_by_a_fifo();
    let child = dir.command("c -T2 a b c d").spawn().unwrap();
    await_temporaries(&dir, 3);
    assert_eq!(dir.unpack("a.ans"), b"A");
    child.wait_with_output().unwrap().ok();
    assert_eq!(dir.listing(), "a a.ans b b.ans c c.ans d d.ans");
}

#[test]
fn a_signal_removes_every_output_in_flight() {
    let dir = held_up_by_a_fifo();
    let mut child = dir.command("c --rm -T3 a b c d").spawn().unwrap();
    await_temporaries(&dir, 3);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(dir.listing(), "a a.ans b c d");
}

#[test]
fn a_full_disk_fails_only_the_file_that_does_not_fit() {
    let dir = Scratch::with(&[("a", b"A"), ("b", &noise(200_000, 1)), ("c", b"C")]);
    dir.shell("ulimit -f 100; anscomp c --rm -T3 a b c")
        .says(1, &["b.ans: cannot write"]);
    assert_eq!(dir.listing(), "a.ans b c.ans");
}

#[test]
fn few_open_files_are_enough_for_any_number_of_threads() {
    let (dir, joined) = folder_of_files();
    let script = "ulimit -n 16; anscomp c -r --rm -T64 in; anscomp d -r -c -T64 in";
    assert!(dir.shell(script).ok() == joined);
}

#[test]
fn an_input_that_is_named_twice_is_not_lost() {
    for force in ["", "-f"] {
        let dir = Scratch::with(&[("a", b"content")]);
        dir.run(&format!("c --rm -T2 {force} a ./a")).says(1, &[]);
        assert_eq!(dir.listing(), "a.ans");
        assert_eq!(dir.unpack("a.ans"), b"content");
    }
}
