//! What changes when a stream is a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Command, Stdio};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::samples::text;
use crate::scratch::{Expect, Scratch};

/// A pseudo-terminal: its screen, and the end that a program gets.
fn terminal() -> (File, File) {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, Vec::new()).unwrap();
    let device = rustix::fs::open(
        name,
        OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
        Mode::empty(),
    )
    .unwrap();
    (screen.into(), device.into())
}

/// Reads the screen until it has shown `marker`.
fn read_until(screen: &mut File, marker: &str) -> String {
    let mut shown = Vec::new();
    while !shown.ends_with(marker.as_bytes()) {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    String::from_utf8_lossy(&shown[..shown.len() - marker.len()]).into()
}

/// What a successful run shows on a terminal that `attach` gives it.
fn screen_of(mut command: Command, attach: fn(&mut Command, File) -> &mut Command) -> String {
    let (mut screen, mut device) = terminal();
    attach(command.env("TERM", "xterm"), device.try_clone().unwrap())
        .output()
        .unwrap()
        .ok();
    device.write_all(b"<end>").unwrap();
    read_until(&mut screen, "<end>")
}

#[test]
fn only_compressed_bytes_are_refused_on_a_terminal_and_force_overrides() {
    let dir = Scratch::with(&[("a", b"content"), ("a.ans", &anscomp::compress(b"content"))]);
    let (_screen, device) = terminal();
    for args in ["", "c -c a"] {
        dir.command(args)
            .stdout(device.try_clone().unwrap())
            .output()
            .unwrap()
            .says(1, &["terminal", "-f"]);
    }
    for args in ["-d", "d", "t", "l"] {
        dir.command(args)
            .stdin(device.try_clone().unwrap())
            .output()
            .unwrap()
            .says(1, &["standard input: is a terminal"]);
    }
    assert!(screen_of(dir.command("c -cf a"), Command::stdout).contains("ANS"));
    assert_eq!(
        screen_of(dir.command("d -c a.ans"), Command::stdout),
        "content"
    );
}

#[test]
fn a_terminal_gets_a_bar_and_a_summary_unless_quiet_or_a_filter() {
    let dir = Scratch::with(&[("a", &text(2 << 20, 1))]);
    let shown = screen_of(dir.command("c -1 a"), Command::stderr);
    assert!(shown.contains("a -> a.ans: 2.00 MiB -> "), "{shown}");
    for args in ["c -1 -qf a", "-1", "d -c a.ans"] {
        assert_eq!(screen_of(dir.command(args), Command::stderr), "", "{args}");
    }

    // Nobody reads its output, so it stays unfinished until the bar has been drawn.
    let (mut screen, device) = terminal();
    dir.write("noise", &crate::samples::noise(2 << 20, 2));
    let child = dir
        .command("c -1 -c noise")
        .env("TERM", "xterm")
        .stderr(device)
        .spawn()
        .unwrap();
    assert!(read_until(&mut screen, " left").contains("noise ["));
    assert!(child.wait_with_output().unwrap().status.success());
}

#[test]
fn a_pipe_gets_a_spinner_and_an_error_still_shows_after_it() {
    let (dir, (mut screen, device)) = (Scratch::with(&[]), terminal());
    let mut command = dir.command("d -o out");
    let child = command
        .env("TERM", "xterm")
        .stdin(Stdio::piped())
        .stderr(device)
        .spawn()
        .unwrap();
    assert!(read_until(&mut screen, "B/s").contains("standard input"));
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
    assert!(read_until(&mut screen, "truncated").ends_with("anscomp: standard input: "));
}

#[test]
fn a_climb_gets_a_bar() {
    let (dir, (mut screen, device)) = (Scratch::with(&[]), terminal());
    let mut command = dir.command("analyze --probs 1,2,3 --optimize 1000000000");
    let mut child = command.env("TERM", "xterm").stderr(device).spawn().unwrap();
    let shown = read_until(&mut screen, " left");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(
        shown.contains("climbing [") && shown.contains("/1000000000 swaps"),
        "{shown}"
    );
}
