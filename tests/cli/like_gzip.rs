//! `anscomp` with no command word, as scripts call gzip, xz and zstd.

use anscomp::Options;

use crate::samples::{mixed, noise};
use crate::scratch::{Expect, Scratch};

#[test]
fn flags_choose_the_command() {
    let content = mixed(20_000, 1);
    let archive = anscomp::compress(&content);
    let dir = Scratch::with(&[("a", &content)]);
    assert!(dir.run("-c a").ok() == archive);
    assert!(dir.run("-dzcn a").ok() == archive);
    dir.run("a").ok();
    assert!(dir.read("a.ans") == archive);
    assert_eq!(dir.listing(), "a a.ans");

    assert!(dir.run("-dc a.ans").ok() == content);
    assert!(dir.run("a.ans --uncompress --to-stdout").ok() == content);
    assert!(dir.pipe("-dc -", &archive).ok() == content);
    assert_eq!(dir.run("-l a.ans").text(), dir.run("l a.ans").text());
    assert_eq!(dir.run("-dtc --rm a.ans").ok(), b"");
    dir.run("-t a").says(1, &["a: not an anscomp archive"]);

    dir.run("-d a.ans").says(1, &["a: already exists"]);
    dir.run("-df --rm a.ans").ok();
    assert!(dir.read("a") == content);
    assert_eq!(dir.listing(), "a");
}

#[test]
fn the_first_word_that_is_no_option_is_a_command_if_it_names_one() {
    let dir = Scratch::with(&[("a", b"A"), ("c", b"C"), ("d", b"D")]);
    let content_of = |args| anscomp::decompress(&dir.run(args).ok()).unwrap();
    assert_eq!(content_of("-9 -T 2 --model lz compress -c a"), b"A");
    assert_eq!(content_of("c -c d"), b"D");
    assert_eq!(content_of("-c a c d"), b"ACD");
    assert_eq!(content_of("-c ./c"), b"C");
    assert_eq!(content_of("-c -- d"), b"D");

    // The value of an option is not such a word.
    dir.run("-qo t a").ok();
    dir.run("--output l a").ok();
    assert_eq!([dir.unpack("t"), dir.unpack("l")], [b"A", b"A"]);
}

#[test]
fn a_command_word_after_an_option_brings_a_warning_if_it_names_a_file() {
    let dir = Scratch::with(&[("c", b"C"), ("test/a", b"A")]);
    let warning = "c: taken as a command; write ./c for the file";
    assert_eq!(dir.run("-c c").says(0, &[warning]), anscomp::compress(b""));
    dir.run("-r test test").says(0, &["write ./test"]);
    for args in ["c -c", "-qc c", "-c compress", "-c ./c"] {
        dir.run(args).ok();
    }
}

#[test]
fn with_force_what_is_no_archive_passes_to_standard_output() {
    let long = noise(300_000, 2);
    let dir = Scratch::with(&[
        ("plain", b"plain, "),
        ("a.ans", &anscomp::compress(b"packed")),
        ("cut.ans", &anscomp::compress(b"packed")[..8]),
    ]);
    for input in [&b""[..], b"x", b"\x89AN", b"\x1f\x8b\x08\0\0\0", &long] {
        for args in ["-dcf", "-df", "d -cf"] {
            assert!(dir.pipe(args, input).ok() == input, "{args}");
        }
    }
    assert_eq!(dir.run("-dcf plain a.ans").ok(), b"plain, packed");
    assert_eq!(dir.pipe("-dcf", &dir.read("a.ans")).ok(), b"packed");

    dir.run("-dcf cut.ans").says(1, &["truncated"]);
    dir.run("-dcf --max-output 3 plain").says(1, &["limit"]);
    for args in ["-dc plain", "-df plain -o out", "-tf plain"] {
        dir.run(args).says(1, &["not an anscomp archive"]);
    }
}

#[test]
fn a_level_of_two_digits_is_refused_wherever_it_stands() {
    let dir = Scratch::with(&[("a", b"content")]);
    for (args, level) in [
        ("-12", "-12"),
        ("-c12 a", "-12"),
        ("-q11 a", "-11"),
        ("a -kf22", "-22"),
        ("c -c19T2 a", "-19"),
        ("bench -100 a", "-100"),
    ] {
        let refusal = format!("no level {level}:");
        assert_eq!(dir.run(args).says(1, &[&refusal]), b"");
    }
    assert_eq!(dir.listing(), "a");
}

#[test]
fn digits_in_the_value_of_an_option_are_no_level() {
    let content = mixed(20_000, 3);
    let dir = Scratch::with(&[("a", &content)]);
    let expected = anscomp::compress_with(&content, &Options::new().level(1)).unwrap();
    assert!(dir.run("-1cT12 a").ok() == expected);
    dir.run("c -1o12 a").ok();
    assert!(dir.read("12") == expected);
}
