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
        ("help", &["anscomp --help"]),
        ("c --modle lz a", &["--modle", "--model"]),
        ("c --model zip a", &["zip", "planes"]),
        ("c -19 a", &["-19", "-1 to -9"]),
        ("c -0 a", &["-0"]),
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
        ("bench", &["FILE"]),
    ] {
        assert_eq!(dir.run(args).says(1, words), b"");
    }
    assert_eq!(dir.listing(), "a");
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
