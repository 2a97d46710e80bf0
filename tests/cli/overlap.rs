//! Runs in which one input has the name of another's output. Threads must change nothing.

use anscomp::compress;

use crate::scratch::{Expect, Scratch};

const THREADS: [&str; 2] = ["-T1", "-T2"];

#[test]
fn an_input_is_compressed_before_an_output_replaces_it() {
    for threads in THREADS {
        for names in ["a a.ans a.ans.ans", "a.ans ./a.ans.ans a", "*"] {
            for remove in ["", "--rm"] {
                let dir = Scratch::with(&[("a", b"A"), ("a.ans", b"B"), ("a.ans.ans", b"C")]);
                dir.shell(&format!("anscomp c -f {threads} {remove} {names}"))
                    .ok();
                let outputs = ["a.ans", "a.ans.ans", "a.ans.ans.ans"];
                assert_eq!(outputs.map(|name| dir.unpack(name)), [b"A", b"B", b"C"]);
            }
        }
    }
}

#[test]
fn an_input_is_found_behind_a_link_and_in_the_output_folder() {
    for threads in THREADS {
        let dir = Scratch::with(&[("a", b"A"), ("out/a.ans", b"B")]);
        dir.shell("ln -s out/a.ans link").ok();
        dir.run(&format!("c -f {threads} --output-dir out a link"))
            .ok();
        assert_eq!(dir.unpack("out/a.ans"), b"A");
        assert_eq!(dir.unpack("out/link.ans"), b"B");
    }
}

#[test]
fn an_output_may_take_the_name_of_an_input_that_is_done() {
    for threads in THREADS {
        for args in ["-r --rm .", "-rf .", "-f a.ans.ans a.ans"] {
            let dir = Scratch::with(&[("a.ans", &compress(b"A")), ("a.ans.ans", &compress(b"B"))]);
            dir.run(&format!("d {threads} {args}")).ok();
            assert_eq!([dir.read("a"), dir.read("a.ans")], [b"A", b"B"]);
        }
    }
}

#[test]
fn an_input_that_failed_is_not_replaced() {
    for threads in THREADS {
        let dir = Scratch::with(&[("a.ans", b"only copy"), ("a.ans.ans", &compress(b"B"))]);
        let run = dir.run(&format!("d -rf --rm {threads} ."));
        let report = String::from_utf8(run.stderr).unwrap();
        assert_eq!(run.status.code(), Some(1));
        assert!(report.contains("a.ans is another input"), "{report}");
        assert_eq!(dir.read("a.ans"), b"only copy");
        assert_eq!(dir.listing(), "a.ans a.ans.ans");
    }
}

#[test]
fn inputs_that_would_replace_each_other_both_stay() {
    for threads in THREADS {
        let dir = Scratch::with(&[("a.ans", b"A"), ("b.ans", b"B")]);
        dir.shell("ln -s b.ans a; ln -s a.ans b").ok();
        let run = dir.run(&format!("c -f {threads} a b"));
        assert_eq!(run.status.code(), Some(1));
        assert_eq!([dir.read("a.ans"), dir.read("b.ans")], [b"A", b"B"]);
    }
}

#[test]
fn a_link_to_an_input_that_was_removed_leads_nowhere() {
    for threads in THREADS {
        let dir = Scratch::with(&[("a", b"A")]);
        dir.shell(&format!("ln -s a link; anscomp c --rm {threads} a link"))
            .says(1, &["link: cannot open"]);
    }
}

#[test]
fn a_stale_archive_in_a_walked_folder_is_no_input() {
    for threads in THREADS {
        let dir = Scratch::with(&[("a", b"A"), ("a.ans", b"stale"), ("b", b"B")]);
        dir.run(&format!("c -rf {threads} .")).ok();
        assert_eq!(dir.unpack("a.ans"), b"A");
        assert_eq!(dir.listing(), "a a.ans b b.ans");
    }
}
