//! `--long` and `-D`.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::samples::{frames_of, noise};
use crate::scratch::{Expect, Scratch};

const FRAME_LEN: usize = 64 << 10;
/// The one reference serves as a prefix, and the other needs far copies.
const REFERENCE_LENS: [usize; 2] = [200_000, 1_200_000];

/// `a` is four frames of noise, twice. `a.ans` is its archive.
fn repeated() -> Scratch {
    let dir = Scratch::with(&[("a", &noise(4 * FRAME_LEN, 1).repeat(2))]);
    dir.run("c --long --frame-size 64K a").ok();
    dir
}

/// `new` is `old` with a few changes, and `other` is `old` with one.
fn versions(len: usize) -> Scratch {
    let old = noise(len, 2);
    let new = [
        &old[..1000],
        b"inserted",
        &old[1000..50_000],
        &old[60_000..],
    ]
    .concat();
    let mut other = old.clone();
    other[55_000] ^= 1;
    Scratch::with(&[("old", &old), ("new", &new), ("other", &other)])
}

fn listed(dir: &Scratch, name: &str) -> Value {
    serde_json::from_slice(&dir.run(&format!("l --json {name}")).ok()).unwrap()
}

#[test]
fn long_gives_one_archive_for_files_pipes_and_any_threads() {
    let dir = repeated();
    let content = dir.read("a");
    let archive = dir.read("a.ans");
    assert!(archive.len() < content.len() * 51 / 100);
    for args in ["c -T1", "c -T3", "-T2 --verify"] {
        let piped = dir.pipe(&format!("{args} --long --frame-size 64K"), &content);
        assert!(piped.ok() == archive, "{args}");
    }
    for args in ["d -T1", "d -T3", "d --long=30", "-d --long"] {
        let joined = dir.pipe(args, &archive.repeat(2)).ok();
        assert!(joined == content.repeat(2), "{args}");
    }
}

#[test]
fn a_range_follows_far_copies() {
    let dir = repeated();
    let wanted = &dir.read("a")[300 << 10..400 << 10];
    assert!(dir.run("d --range 300K:100K a.ans").ok() == wanted);
    assert!(dir.pipe("d --range 300K:100K", &dir.read("a.ans")).ok() == wanted);
}

#[test]
fn recovery_reports_what_was_copied_from_a_lost_frame() {
    let dir = repeated();
    let mut archive = dir.read("a.ans");
    let (second, _) = frames_of(&archive).swap_remove(1);
    archive[second.end - 100] ^= 1;
    let run = dir.pipe("d --recover", &archive);
    let report = String::from_utf8(run.stderr).unwrap();
    assert_eq!((run.status.code(), report.lines().count()), (Some(1), 2));
    let mut expected = dir.read("a");
    for start in [FRAME_LEN, 5 * FRAME_LEN] {
        let last = start + FRAME_LEN - 1;
        assert!(report.contains(&format!("{start} to {last}")), "{report}");
        expected[start..=last].fill(0);
    }
    assert!(run.stdout == expected);
}

#[test]
#[cfg(target_os = "linux")]
fn a_window_past_the_memory_is_refused_with_its_size() {
    let dir = repeated();
    dir.run("c -f --long=1G --frame-size 64K a").ok();
    for (args, size) in [("c --long=1G a", "1200 MiB"), ("d a.ans", "1025 MiB")] {
        let run = dir.shell(&format!("ulimit -v 500000; anscomp {args} -c"));
        assert_eq!(run.says(1, &["window", size]), b"");
    }
    // It need not fit in the half of the memory that threads are given.
    dir.shell("ulimit -v 250000; anscomp c -f --long --frame-size 64K a; anscomp t a.ans")
        .ok();
}

#[test]
fn list_shows_the_window_and_the_reference() {
    let dir = repeated();
    assert_eq!(listed(&dir, "a.ans")["window_bytes"], 128 << 20);
    assert_eq!(listed(&dir, "a.ans")["reference"], Value::Null);
    assert!(dir.run("l a.ans").text().contains("window: 128"));

    // The start of the SHA-256 of `abc`, from the standard.
    let checksum = "ba7816bf8f01cfea";
    dir.write("abc", b"abc");
    dir.run("c -f -D abc a").ok();
    let object = listed(&dir, "a.ans");
    assert_eq!(object["window_bytes"], 0);
    assert_eq!(
        object["reference"],
        json!({"bytes": 3, "checksum": checksum})
    );
    let table = dir.run("l a.ans").text();
    assert!(table.contains(&format!("reference: 3 bytes, SHA-256 {checksum}")));
    assert!(!table.contains("window"));
}

#[test]
fn every_command_takes_a_reference() {
    for len in REFERENCE_LENS {
        let dir = versions(len);
        let new = dir.read("new");
        dir.run("c -D old new").ok();
        let archive = dir.read("new.ans");
        assert!(archive.len() < 300, "{}", archive.len());
        assert_eq!(dir.pipe("--patch-from=old", &new).ok(), archive);
        assert_eq!(dir.run("-c --reference old new").ok(), archive);
        for args in ["d -D old", "-dD old", "d --recover -D old"] {
            assert!(dir.pipe(args, &archive).ok() == new, "{args}");
        }
        let range = dir.run("d -D old --range 990:30 new.ans").ok();
        assert_eq!(range, new[990..1020]);
        dir.run("t -D old new.ans").ok();
        let measured = dir.run("bench --json -D old new").ok();
        let measured: Value = serde_json::from_slice(&measured).unwrap();
        assert_eq!(measured["output_bytes"], archive.len());
    }
}

#[test]
fn a_missing_or_wrong_reference_is_an_error_before_any_output() {
    for len in REFERENCE_LENS {
        let dir = versions(len);
        dir.run("c -D old --frame-size 64K new").ok();
        for args in ["d -c", "d -o out", "t", "d --range 1:1", "d -c --recover"] {
            let missing = dir.run(&format!("{args} new.ans"));
            assert_eq!(missing.says(1, &["new.ans", "-D", &len.to_string()]), b"");
            let wrong = dir.run(&format!("{args} -D other new.ans"));
            let written = wrong.says(1, &["new.ans", "wrong reference"]);
            assert!(written.is_empty(), "{args}");
        }
        assert_eq!(dir.listing(), "new new.ans old other");
    }
}

#[test]
fn a_reference_that_changes_during_the_run_fails_it() {
    let dir = versions(REFERENCE_LENS[0]);
    let mut command = dir.command("c -D old -o out");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    dir.await_temporary();
    dir.write("old", b"something else");
    child.stdin.take().unwrap().write_all(b"content").unwrap();
    let run = child.wait_with_output().unwrap();
    run.says(1, &["reference old changed"]);
    assert_eq!(dir.listing(), "new old other");
}

#[test]
fn the_reference_is_never_overwritten_or_removed() {
    let dir = versions(REFERENCE_LENS[0]);
    let old = dir.read("old");
    dir.run("c --rm -D old new old").says(0, &["old: kept"]);
    dir.run("d -f -D old new.ans -o ./old")
        .says(1, &["reference"]);
    dir.shell("anscomp d -c -D old new.ans >>old")
        .says(1, &["reference"]);
    assert!(dir.read("old") == old);
    assert_eq!(dir.listing(), "new.ans old old.ans other");
}
