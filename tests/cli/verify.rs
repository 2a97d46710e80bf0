//! `--verify`, against a fault that only test builds can put into the encoder.

use std::process::Output;

use crate::samples::text;
use crate::scratch::{Expect, Scratch};

fn folder() -> Scratch {
    Scratch::with(&[("a", &text(400_000, 1))])
}

/// Runs with an encoder that spoils the frame from byte 200,000 to 300,000.
fn run_faulty(dir: &Scratch, args: &str) -> Output {
    let mut command = dir.command(&format!("{args} --frame-size 100000"));
    command
        .env("ANSCOMP_TEST_FAULT", "250000")
        .output()
        .unwrap()
}

#[test]
fn a_frame_that_does_not_come_back_fails_the_file_and_keeps_the_input() {
    let dir = folder();
    for args in [
        "c --verify -T1 a",
        "c --verify -T3 a",
        "c --no-verify --verify a",
        "c --rm a",
        "--rm a",
    ] {
        run_faulty(&dir, args).says(1, &["a: ", "200000"]);
        assert_eq!(dir.listing(), "a", "{args}");
    }
}

#[test]
fn the_frame_is_not_written_even_to_a_pipe() {
    let dir = folder();
    let written = run_faulty(&dir, "c -c --verify a").says(1, &["a: "]);
    let content = dir.pipe("d", &written).says(1, &["truncated"]);
    assert!(content == dir.read("a")[..200_000]);
}

#[test]
fn without_it_the_fault_shows_only_later() {
    for args in ["c a", "c --verify --no-verify a", "c --no-verify --rm a"] {
        let dir = folder();
        run_faulty(&dir, args).ok();
        dir.run("t a.ans").says(1, &["a.ans: "]);
    }
}
