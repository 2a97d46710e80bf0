//! Pipelines, and the programs that run `anscomp` as a filter.

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;

use rustix::io::ioctl_fionbio;

use crate::samples::{bomb, mixed, noise};
use crate::scratch::{Expect, Scratch, wait_for};

#[test]
fn every_way_of_naming_the_streams_writes_the_same_bytes() {
    let content = mixed(50_000, 1);
    let (dir, expected) = (
        Scratch::with(&[("a", &content)]),
        anscomp::compress(&content),
    );
    for args in ["", "-3 -T2", "-c", "c", "c -", "c -c a", "c a -o -"] {
        assert!(dir.pipe(args, &content).ok() == expected, "{args}");
    }
    for args in ["-d", "-9 -T2 -d", "-dc", "d", "d -", "d -c -1"] {
        assert!(dir.pipe(args, &expected).ok() == content, "{args}");
    }
}

#[test]
fn neither_threads_nor_kernel_nor_a_pipe_change_a_byte() {
    let content = mixed(700_000, 2);
    let dir = Scratch::with(&[("a", &content)]);
    let expected = dir.run("c -c --frame-size 50K -T1 a").ok();
    dir.write("a.ans", &expected);
    assert!(dir.pipe("c --frame-size 50K -T5", &content).ok() == expected);
    for (kernel, threads) in [
        ("portable", "2"),
        ("avx2-nopdep", "3"),
        ("avx2", "0"),
        ("avx512", ""),
    ] {
        let run = |args| {
            dir.command(args)
                .envs([("ANSCOMP_CPU", kernel), ("ANSCOMP_THREADS", threads)])
                .output()
        };
        assert!(
            run("c -c --frame-size 50K a").unwrap().ok() == expected,
            "{kernel}"
        );
        assert!(run("d -c a.ans").unwrap().ok() == content, "{kernel}");
    }
}

#[test]
fn a_closed_pipe_ends_the_process_quietly() {
    let dir = Scratch::with(&[("a", &noise(4 << 20, 3)), ("a.ans", &bomb(1000))]);
    for args in ["c -1 -c -T3 --frame-size 100K a", "d -c -T2 a.ans"] {
        let mut child = dir.command(args).spawn().unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 500_000])
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.signal(), output.stderr),
            (Some(libc::SIGPIPE), Vec::new()),
            "{args}"
        );
    }
    for args in ["l -v a.ans", "--help", "completions zsh"] {
        // Another test's child holds the other end for a moment, between its fork and its exec.
        let mut closed = io::pipe().unwrap().1;
        wait_for(|| closed.write(b" ").err());
        let output = dir.command(args).stdout(closed).output().unwrap();
        assert_eq!(
            (output.status.signal(), output.stderr),
            (Some(libc::SIGPIPE), Vec::new()),
            "{args}"
        );
    }
}

#[test]
fn pipes_that_another_process_made_non_blocking_are_waited_for() {
    let (dir, content) = (Scratch::with(&[]), noise(3 << 20, 5));
    let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
    ioctl_fionbio(&stdin, true)
        .and(ioctl_fionbio(&stdout, true))
        .unwrap();
    // The one frame is longer than either pipe, so the input runs dry and the output fills up.
    let child = dir
        .command("c -1 --frame-size 4M")
        .stdin(stdin)
        .stdout(stdout)
        .spawn()
        .unwrap();
    feed.write_all(&content).unwrap();
    drop(feed);
    let mut archive = Vec::new();
    drain.read_to_end(&mut archive).unwrap();
    child.wait_with_output().unwrap().ok();
    assert!(anscomp::decompress(&archive).unwrap() == content);
}

#[test]
#[cfg(target_os = "linux")]
fn if_the_system_refuses_threads_one_does_the_work() {
    let content = mixed(700_000, 6);
    // No thread can have a stack as large as the address space.
    let script = "export RUST_MIN_STACK=1000000000000000000; anscomp c -1 -T4 --frame-size 50K <a | anscomp d -T4";
    assert!(Scratch::with(&[("a", &content)]).shell(script).ok() == content);
}

#[test]
fn tar_can_use_it() {
    let dir = Scratch::with(&[("in/a", &mixed(100_000, 4))]);
    // Both GNU tar and bsdtar know the long name of `-I`.
    let tar = "tar --use-compress-program";
    dir.shell(&format!(
        "{tar} 'anscomp -1 -T2' -cf in.ans in; anscomp t in.ans; mkdir out"
    ))
    .ok();
    dir.shell(&format!("{tar} anscomp -xf in.ans -C out")).ok();
    assert!(dir.read("out/in/a") == dir.read("in/a"));
}

#[test]
fn sort_can_use_it() {
    let lines = |numbers: Vec<u32>| {
        numbers
            .iter()
            .map(|number| format!("{number:06}\n"))
            .collect::<String>()
    };
    let shuffled = lines((0..20_000).map(|index| index * 7919 % 20_000).collect());
    let dir = Scratch::with(&[
        ("lines", shuffled.as_bytes()),
        (
            "spy",
            b"#!/bin/sh\necho \"$@\" >>calls\nexec anscomp \"$@\"",
        ),
    ]);
    let sorted = dir
        .shell("cp spy run; chmod +x run; sort -S 200K -T . --compress-program=./run lines")
        .text();
    assert!(sorted == lines((0..20_000).collect()));
    assert!(
        dir.read("calls").ends_with(b"-d\n"),
        "sort did not spill to disk"
    );
}

#[test]
fn joined_archives_decode_to_the_joined_contents() {
    let dir = Scratch::with(&[("a", b"first "), ("b", b""), ("c", b"third")]);
    assert_eq!(
        dir.shell("anscomp c a b c; cat a.ans b.ans c.ans | anscomp d")
            .ok(),
        b"first third"
    );
    assert_eq!(
        dir.shell("anscomp c -c a b c | anscomp d").ok(),
        b"first third"
    );
}
