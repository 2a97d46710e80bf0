//! No failure costs a byte of the input or of an older output, and none leaves a partial file.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::samples::{noise, text};
use crate::scratch::{Expect, Scratch};

#[test]
fn the_input_is_never_its_own_output_even_with_force() {
    let dir = Scratch::with(&[("a", b"only copy")]);
    dir.shell("ln a hard; ln -s a soft; ln a a.ans").ok();
    for script in [
        "c -f a -o a",
        "c -f a -o hard",
        "c -f a -o soft",
        "c -f a",
        "d -f a.ans",
        "c -f -o a <a",
        "c -c a >>a",
    ] {
        dir.shell(&format!("anscomp {script}"))
            .says(1, &["same file"]);
        assert_eq!(dir.read("a"), b"only copy");
    }
}

#[test]
fn an_older_file_is_replaced_only_with_force_and_only_by_a_whole_one() {
    let good = anscomp::compress(b"new");
    let dir = Scratch::with(&[
        ("a", b"old"),
        ("a.ans", &good),
        ("cut.ans", &good[..good.len() - 1]),
    ]);
    dir.run("d a.ans").says(1, &["a: already exists", "-f"]);
    dir.run("d -f missing.ans -o a")
        .says(1, &["missing.ans", "No such file"]);
    dir.run("d -f cut.ans -o a")
        .says(1, &["cut.ans", "truncated"]);
    assert_eq!(
        (dir.read("a"), dir.listing()),
        (b"old".into(), "a a.ans cut.ans".into())
    );
    dir.run("d -f a.ans").ok();
    assert_eq!(dir.read("a"), b"new");
}

#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let dir = Scratch::with(&[]);
    let child = dir
        .command("c -o out")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    dir.await_temporary();
    dir.write("out", b"theirs");
    child
        .wait_with_output()
        .unwrap()
        .says(1, &["out: already exists"]);
    assert_eq!(
        (dir.read("out"), dir.listing()),
        (b"theirs".into(), "out".into())
    );
}

#[test]
fn rm_removes_the_input_and_the_last_of_rm_and_keep_counts() {
    let dir = Scratch::with(&[("a", b"content")]);
    dir.run("c -k --rm a").ok();
    assert_eq!(dir.listing(), "a.ans");
    dir.run("d --rm -k a.ans").ok();
    assert_eq!(dir.listing(), "a a.ans");
    dir.run("d --rm a.ans -o b").ok();
    assert_eq!(
        (dir.read("b"), dir.listing()),
        (b"content".into(), "a b".into())
    );
}

#[test]
fn rm_keeps_the_input_unless_a_regular_file_has_taken_its_content() {
    let dir = Scratch::with(&[("a", b"content"), ("bad.ans", b"\x89ANS\x01")]);
    dir.shell("anscomp c --rm -c a >out").says(0, &["a: kept"]);
    dir.shell("mkfifo fifo; cat fifo >out & anscomp c --rm a -o fifo; wait")
        .says(0, &["a: kept"]);
    dir.shell("ln -s a link; anscomp c --rm link")
        .says(0, &["link: kept"]);
    dir.run("d --rm bad.ans").says(1, &["truncated"]);
    assert_eq!(dir.listing(), "a bad.ans fifo link link.ans out");
}

#[test]
fn two_inputs_never_share_an_output() {
    let dir = Scratch::with(&[("one/a", b"first"), ("two/a", b"second")]);
    dir.run("c -f --rm --output-dir out one/a two/a")
        .says(1, &["two/a", "another input"]);
    assert_eq!(
        (dir.unpack("out/a.ans"), dir.listing()),
        (b"first".into(), "out/a.ans two/a".into())
    );
    dir.run("c -f --rm -o both two/a out/a.ans")
        .says(1, &["-o takes one input"]);
}

#[test]
fn a_full_disk_leaves_the_input_the_older_file_and_nothing_else() {
    let dir = Scratch::with(&[("a", &noise(600_000, 1)), ("a.ans", b"old")]);
    dir.shell("ulimit -f 100; anscomp c -f --rm -T2 --frame-size 20K a")
        .says(1, &["a.ans: cannot write"]);
    assert_eq!(
        (dir.read("a.ans"), dir.listing()),
        (b"old".into(), "a a.ans".into())
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_noticed_on_the_last_few_bytes() {
    let dir = Scratch::with(&[("a", b"x"), ("a.ans", &anscomp::compress(b"x"))]);
    for args in [
        "c -c a",
        "d -c a.ans",
        "l a.ans",
        "bench --json a",
        "--help",
        "--version",
        "man",
        "completions bash",
    ] {
        // The test opens the device, so that the binary never learns its name.
        let full = std::fs::OpenOptions::new()
            .write(true)
            .open("/dev/full")
            .unwrap();
        dir.command(args)
            .stdout(full)
            .output()
            .unwrap()
            .says(1, &["standard output", "No space left"]);
    }
}

#[test]
fn a_read_error_fails_the_run() {
    let dir = Scratch::with(&[("a", b"x")]);
    for args in ["c -o out 0>>a", "d -o out 0>>a", "-dcf 0>>a"] {
        dir.shell(&format!("anscomp {args}"))
            .says(1, &["standard input: cannot read"]);
    }
    assert_eq!(dir.listing(), "a");
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_stream_is_neither_an_empty_input_nor_an_output_that_took_everything() {
    let dir = Scratch::with(&[("a", b"content")]);
    dir.shell("anscomp c -o out <&-")
        .says(1, &["standard input: cannot read"]);
    for args in ["c -c a", "--version"] {
        dir.shell(&format!("anscomp {args} >&-"))
            .says(1, &["standard output: cannot write"]);
    }
    dir.shell("anscomp c a <&- >&- 2>&-").ok();
    assert_eq!(
        (dir.unpack("a.ans"), dir.listing()),
        (b"content".into(), "a a.ans".into())
    );
}

#[test]
#[allow(unsafe_code)]
fn a_signal_removes_the_private_partial_output_and_keeps_the_older_file() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::ALARM] {
        let dir = Scratch::with(&[("out", b"old")]);
        let mut command = dir.command("c -1 -f -T2 --frame-size 100K -o out");
        // A test run in the background inherits ignored signals.
        let reset = move || {
            // SAFETY: it only restores a default.
            unsafe { libc::signal(signal.as_raw(), libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: `signal` is async-signal-safe.
        let mut child = unsafe { command.pre_exec(reset) }
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&text(1_500_000, 2)).unwrap();
        assert_eq!(
            dir.await_temporary()
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o077,
            0
        );
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(
            (dir.read("out"), dir.listing()),
            (b"old".into(), "out".into())
        );
    }
}

#[test]
fn a_hangup_that_nohup_ignores_stays_ignored() {
    let dir = Scratch::with(&[]);
    let child = dir
        .script("trap '' HUP; exec anscomp c -o out")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    dir.await_temporary();
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    child.wait_with_output().unwrap().ok();
    assert_eq!(dir.unpack("out"), b"");
}
