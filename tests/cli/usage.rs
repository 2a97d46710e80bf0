//! Help, the version, and mistakes on the command line.

use anscomp::unstable::{DEFAULT_LEVEL, LEVELS};

use crate::scratch::{Expect, Scratch};

#[test]
fn a_usage_error_is_one_line_and_status_1() {
    let dir = Scratch::with(&[("a", b"content")]);
    for (args, words) in [
        ("c -d a", &["anscomp d FILE"][..]),
        ("-t c a", &["anscomp t FILE"]),
        ("--range 0:1 a", &["--range", "need -d"]),
        ("--json a", &["--list"]),
        ("c a -o new/", &["new/", "--output-dir"]),
        ("c --modle lz a", &["--modle", "--model"]),
        ("c --model zip a", &["zip", "planes"]),
        ("c -19 a", &["-19", "-1 to -9"]),
        ("c -0 a", &["no level -0", "-1 to -9"]),
        ("-c0 a", &["no level -0"]),
        ("c -T many a", &["many"]),
        ("c -c -o out a", &["--stdout", "--output"]),
        ("c --frame-size 33M a", &["32 MiB"]),
        ("c --frame-size 0 a", &["frame size"]),
        ("c --frame-size 1.5M a", &["whole number"]),
        ("c --long=5G a", &["4 GiB"]),
        ("c --long=0 a", &["at least 1K"]),
        ("c -D nothing a", &["nothing"]),
        ("c -D . a", &["folder"]),
        ("c -D - a", &["standard input", "reference"]),
        ("d --range 5 a", &["START:LEN"]),
        ("d --range 10: a", &["expected START:LEN", "1G:4K"]),
        ("d --range :10 a", &["expected START:LEN", "1G:4K"]),
        ("bench", &["FILE"]),
    ] {
        assert_eq!(dir.run(args).says(1, words), b"");
    }
    assert_eq!(dir.listing(), "a");
}

#[test]
fn another_compressors_flag_is_not_taken_for_a_file() {
    let dir = Scratch::with(&[]);
    for flag in ["-S", "-N", "--rsyncable", "--ultra"] {
        let message = format!("unexpected argument '{flag}' found (see --help)");
        dir.run(flag).says(1, &[&message]);
        dir.run(&format!("c {flag}")).says(1, &[&message]);
    }
}

#[test]
fn the_word_help_shows_help_unless_a_file_has_that_name() {
    let dir = Scratch::with(&[("c", b"C")]);
    for topic in ["", "c", "decompress", "analyze"] {
        let expected = dir.run(&format!("{topic} --help")).text();
        assert_eq!(dir.run(&format!("help {topic}")).text(), expected);
    }
    dir.write("help", b"H");
    dir.run("help c").ok();
    assert_eq!(dir.listing(), "c c.ans help help.ans");
}

#[test]
fn test_ignores_the_options_that_decompress_ignores() {
    let dir = Scratch::with(&[("a.ans", &anscomp::compress(b"content"))]);
    for options in ["--long=27", "--long", "-9 -e"] {
        dir.run(&format!("t {options} a.ans")).ok();
    }
}

#[test]
fn a_bad_environment_variable_is_named() {
    let dir = Scratch::with(&[]);
    dir.shell("ANSCOMP_CPU=mmx anscomp")
        .says(1, &["ANSCOMP_CPU", "mmx", "portable"]);
    dir.shell("ANSCOMP_THREADS=lots anscomp")
        .says(1, &["ANSCOMP_THREADS", "lots"]);
    dir.shell("ANSCOMP_THREADS=lots anscomp -T1").ok();
}

#[test]
fn the_version_names_the_kernel_in_use() {
    let version = Scratch::with(&[])
        .shell("ANSCOMP_CPU=portable anscomp --version")
        .text();
    assert_eq!(
        version,
        format!("anscomp {} (kernel: portable)\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn help_fits_a_screen_and_has_examples() {
    for args in ["--help", "c --help", "d --help"] {
        let help = Scratch::with(&[]).run(args).text();
        assert!(
            help.lines().count() < 24 && help.lines().all(|line| line.len() <= 80),
            "{help}"
        );
        assert!(help.contains("Examples:\n  anscomp "), "{help}");
    }
}

#[test]
fn help_has_a_line_for_each_level() {
    let help = Scratch::with(&[]).run("--help").text();
    for level in LEVELS {
        let start = format!("  -{level}  ");
        let line = help.lines().find(|line| line.starts_with(&start)).unwrap();
        assert_eq!(line.contains("default"), level == DEFAULT_LEVEL, "{line}");
    }
}

#[test]
fn completions_and_the_man_page_cover_every_commands_options() {
    let dir = Scratch::with(&[]);
    for args in [
        "completions bash",
        "completions zsh",
        "completions fish",
        "man",
    ] {
        let text = dir.run(args).text().replace(r"\-", "-");
        assert!(
            ["frame-size", "recover", "json", "long", "reference"]
                .iter()
                .all(|option| text.contains(option)),
            "{args}"
        );
    }
}

#[test]
fn the_man_page_explains_frames_and_the_size_of_long() {
    let page = Scratch::with(&[]).run("man").text();
    assert!(page.contains(r"a row of \fIframes"));
    assert!(page.contains(r"\-\-long=1G"));
}

#[test]
fn the_help_of_bench_names_no_option_that_it_lacks() {
    let help = Scratch::with(&[]).run("bench --help").text();
    assert!(
        help.contains("--verify") && !help.contains("--rm"),
        "{help}"
    );
}

#[test]
fn a_summary_appears_off_a_terminal_only_with_verbose() {
    let dir = Scratch::with(&[("a", &[0; 2048])]);
    dir.run("c -v a")
        .says(0, &["a -> a.ans: 2.00 KiB -> 20 B (0.98%)"]);
    dir.run("c -f -v -q a").ok();
}
