//! `anscomp analyze`. The lab's own tests check its mathematics; these check what a user gives it
//! and gets back.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use serde_json::{Value, json};

use crate::samples::text;
use crate::scratch::{Expect, Scratch};

/// Duda's Fig. 4.
const FIG_4: &str = "--probs 4,16,16,64 --states 16";

/// The one line of JSON for `args`. A figure that is not finite would show as null.
#[track_caller]
fn report(dir: &Scratch, args: &str) -> Value {
    let line = dir.run(&format!("analyze --json {args}")).text();
    assert!(
        line.lines().count() == 1 && !line.contains("null"),
        "{line}"
    );
    serde_json::from_str(&line).unwrap()
}

fn names(map: &Value) -> String {
    map.as_object()
        .unwrap()
        .keys()
        .cloned()
        .collect::<Vec<_>>()
        .join(" ")
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_near(actual: &Value, expected: f64, tolerance: f64) {
    assert!(
        (number(actual) - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// The text of each `<text>` element. Markup that came from a name would cut one short.
fn labels(svg: &[u8]) -> Vec<&str> {
    let elements = str::from_utf8(svg).unwrap().split("<text ").skip(1);
    elements
        .map(|element| element.split(['>', '<']).nth(1).unwrap().trim())
        .collect()
}

#[test]
fn json_has_the_promised_keys() {
    let report = report(&Scratch::with(&[]), FIG_4);
    assert_near(&report["entropy"], 1.443856, 1e-6);
    assert_near(&report["quantization_loss"], 0.011439, 1e-6);
    assert_eq!(
        (&report["states"], &report["slots"]),
        (&json!(16), &json!([1, 3, 2, 10]))
    );
    assert_eq!(
        names(&report["spreads"]),
        "huffman range-up range-down fast fast-low precise tuned tuned-sorted tuned-approx tuned-iterated baseline keyed"
    );
    let fast = &report["spreads"]["fast"];
    assert_eq!(
        fast["key"],
        json!([0, 2, 3, 3, 2, 3, 3, 1, 3, 3, 1, 3, 3, 1, 3, 3])
    );
    assert_near(&fast["loss"], 0.019773, 1e-6);
    assert_near(&fast["bits_per_symbol"], 1.443856 * 1.019773, 2e-6);
    for family in ["pvq", "buckets", "tree"] {
        let header = list(&report["headers"])
            .iter()
            .find(|header| header["name"].as_str().unwrap().starts_with(family));
        let header = header.expect(family);
        let lost_bits = 32768.0 * number(&header["loss"]) * number(&report["entropy"]);
        assert_near(
            &header["description_length"],
            number(&header["bits"]) + lost_bits,
            1e-6,
        );
    }
    assert!(report.get("coders").is_none());
}

#[test]
fn a_file_or_a_pipe_is_really_coded_four_ways() {
    let data = text(50_000, 1);
    let dir = Scratch::with(&[("a", &data)]);
    let of_file = report(&dir, "a");
    assert_eq!(
        (&of_file["file"], &of_file["length"]),
        (&json!("a"), &json!(50_000))
    );
    assert_eq!(names(&of_file["coders"]), "huffman uabs rans tans");
    let least = number(&of_file["entropy"]) * 50_000.0 / 8.0;
    for coder in ["uabs", "rans", "tans"] {
        assert_near(&of_file["coders"][coder], least, 0.003 * least);
    }
    assert!(number(&of_file["coders"]["huffman"]) > number(&of_file["coders"]["tans"]));
    let of_pipe: Value = serde_json::from_slice(&dir.pipe("analyze --json", &data).ok()).unwrap();
    assert_eq!(of_pipe["coders"], of_file["coders"]);
}

#[test]
fn the_codecs_headers_are_those_in_an_archive() {
    let dir = Scratch::with(&[("a", &text(1000, 2))]);
    let codec = &report(&dir, "a --only codec")["codec"];
    let table_with = |header: &str| {
        let archive = dir.run(&format!("c -1 -c --header {header} a")).ok();
        let listing: Value =
            serde_json::from_slice(&dir.pipe("l -v --json", &archive).ok()).unwrap();
        listing["tables"][0].clone()
    };
    assert_eq!(list(&codec["headers"]).len(), 3);
    for header in list(&codec["headers"]) {
        let table = table_with(header["name"].as_str().unwrap());
        assert_near(
            &table["header_bytes"],
            (number(&header["bits"]) / 8.0).ceil(),
            0.0,
        );
        assert_eq!(
            header["chosen"],
            header["name"] == table_with("auto")["header"]
        );
    }
}

#[test]
fn the_table_marks_winners_and_says_what_it_leaves_out() {
    let dir = Scratch::with(&[]);
    let table = dir.run(&format!("analyze {FIG_4}")).text();
    assert!(
        table.starts_with("weights: 4 symbols, entropy 1.443856 bits a symbol, 16 states\n"),
        "{table}"
    );
    assert_eq!(
        (
            table.matches("<- best").count(),
            table.matches("<- chosen").count()
        ),
        (2, 1),
        "{table}"
    );
    assert!(
        table.contains("0.003997  2333312333313310") && table.contains("keyed is no encryption"),
        "{table}"
    );
    assert!(
        dir.run(&format!("analyze -v {FIG_4}"))
            .text()
            .lines()
            .count()
            > 3 * table.lines().count()
    );

    let at_18 = report(
        &dir,
        "--probs 4,16,16,64 --states 18 --spreads huffman,fast,tuned",
    );
    assert_eq!(names(&at_18["spreads"]), "tuned");
    let notes = at_18["notes"].to_string();
    assert!(
        notes.contains("huffman is left out") && notes.contains("fast is left out"),
        "{notes}"
    );
    let wide = report(&dir, &format!("--only codec --probs {}", "1,".repeat(257)));
    assert!(
        wide.get("codec").is_none() && wide["notes"].to_string().contains("its symbols are bytes")
    );
}

#[test]
fn options_fix_the_slots_the_key_and_the_length() {
    let dir = Scratch::with(&[]);
    let slots =
        |args: &str| report(&dir, &format!("{FIG_4} --spreads tuned {args}"))["slots"].clone();
    assert_eq!(slots("--quantizer fast"), json!([1, 3, 3, 9]));
    assert_eq!(slots("--slots 4,4,4,4"), json!([4, 4, 4, 4]));
    assert_eq!(
        report(&dir, "--probs 1,80,1,18 --states 8 --quantizer escape")["escaped"],
        json!([0, 2])
    );
    // Blanes's Table I.
    for key in ["1,0,2,1,1,0,1,1", "10211011"] {
        let report = report(&dir, &format!("--probs 2,5,1 --key {key} --length 1K"));
        assert_eq!(
            (&report["states"], &report["length"]),
            (&json!(8), &json!(1024))
        );
        assert_near(
            &report["spreads"]["given"]["bits_per_symbol"],
            1.305375,
            1e-6,
        );
    }
    let with_zeros = report(&dir, "--probs 0,3,0,1 --states 4");
    assert_eq!(
        (&with_zeros["symbols"], &with_zeros["slots"]),
        (&json!([1, 3]), &json!([3, 1]))
    );
}

#[test]
fn a_seed_repeats_the_climb_and_the_keyed_spread() {
    let dir = Scratch::with(&[("a", &text(5000, 3))]);
    let spreads = |seed: &str| {
        report(&dir, &format!("a --states 200 --optimize 300 {seed}"))["spreads"].clone()
    };
    let (first, other) = (spreads("--seed 1"), spreads("--seed 2"));
    assert_eq!(first, spreads("--seed 1"));
    assert_eq!(spreads(""), spreads("--seed 0"));
    for name in names(&first).split(' ') {
        assert_eq!(
            first[name] != other[name],
            ["optimized", "keyed"].contains(&name),
            "{name}"
        );
    }
    assert!(number(&first["optimized"]["loss"]) < number(&first["baseline"]["loss"]));
}

#[test]
fn weights_as_people_save_them_give_the_report_of_a_clean_list() {
    let dir = Scratch::with(&[]);
    let report_of = |bytes: &[u8]| {
        dir.write("p", bytes);
        dir.run("analyze --probs-file p --states 16").text()
    };
    let clean = report_of(b"1,3,4,8");
    let windows = "\u{FEFF}Weights\r\n\r\n1\r\n3\r\n4\r\n8\r\n";
    for text in [
        "1;3;4;8",
        "1 3\t4 8\n",
        "1/16, 3/16, 1/4, 1/2",
        "6.25% 18.75% 25% 50%",
        "1e3 3E3 4e+3 .8e4",
        "symbol,weight\na,1\nb,3\n7,4\n\",\",8\n",
        "      1 \n      3 #\n      4 7\n      8 two words\n",
        windows,
    ] {
        assert_eq!(report_of(text.as_bytes()), clean, "{text:?}");
    }
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(
            report_of(&windows.encode_utf16().flat_map(unit).collect::<Vec<_>>()),
            clean
        );
    }
    let typed = dir
        .run_on("analyze --states 16 --probs", "1; 3; 4; 8")
        .text();
    assert_eq!(typed.strip_prefix("weights"), clean.strip_prefix("p"));
}

#[test]
fn bad_weights_are_refused_with_their_cause() {
    let dir = Scratch::with(&[]);
    for (weights, cause) in [
        ("0,25;0,75", "decimal comma"),
        ("1,000", "thousands separator"),
        ("1.250;16", "thousands separator"),
        ("weight\nn/a\n16", "not a number"),
        ("-1,2", "negative"),
        ("1,nan", "not finite"),
        ("1,inf", "not finite"),
        ("1,1e999", "not finite"),
        ("1,1/0", "not finite"),
        ("0,0,0", "all weights are zero"),
        ("1,two", "not a number"),
        ("1,,2", "empty field"),
        ("97,4\n98,16\n99,16", "two columns of numbers"),
        ("     16 200\n      4 404\n", "two columns of numbers"),
        (
            "a,4\nb,16\nc,",
            "line 3: \"c,\" is not a label and one weight",
        ),
        ("", "no weights"),
    ] {
        dir.write("p.txt", weights.as_bytes());
        assert!(
            dir.run("analyze --probs-file p.txt")
                .says(1, &["p.txt: ", cause])
                .is_empty()
        );
        assert!(
            dir.run_on("analyze --probs", weights)
                .says(1, &["--probs: ", cause])
                .is_empty()
        );
    }
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let dir = Scratch::with(&[("folder/many", "1 ".repeat((1 << 20) + 1).as_bytes())]);
    std::fs::File::create(dir.path("huge"))
        .unwrap()
        .set_len((1 << 30) + 1)
        .unwrap();
    for (args, cause) in [
        (
            "--probs 1,2,3 --states 2",
            "fewer states (2) than symbols (3)",
        ),
        (
            "--probs 1,2,3 --states 8 --slots 1,2,3",
            "the slots sum to 6, not to the 8 states",
        ),
        ("--probs 1,2,3 --slots 1,2", "2 counts, but 3 symbols"),
        ("--probs 1,2,3 --slots 1,0,3", "symbol 1 no slot"),
        ("--probs 1,2,3 --key 0,2,2,0", "the key lacks symbol 1"),
        ("--probs 1,2,3 --key 0,1,2,3", "the key holds symbol 3"),
        (
            "--probs 1,2,3 --key 0,1,2 --states 4",
            "the key has 3 entries",
        ),
        ("--probs 1,2,3 --key 0,1,-2", "not a whole number"),
        (
            "--probs 1,2 --slots 4000000000,4000000000",
            "limits of 1 to 67108864",
        ),
        ("--probs-file folder/many", "limit of 1048576"),
        (
            "--probs-file huge",
            "huge: is longer than the limit of 64 MiB",
        ),
        ("huge", "huge: is longer than the limit of 1024 MiB"),
        ("folder", "folder: is a folder"),
        ("absent", "absent: "),
    ] {
        assert!(
            dir.run(&format!("analyze {args}"))
                .says(1, &[cause])
                .is_empty()
        );
    }
    for (args, cause) in [
        ("--states 0", "the limits are 1 and 67108864"),
        ("--states 65M", "the limits are 1 and 67108864"),
        ("--length 0", "the limits are 1 and"),
        ("--optimize 1000000001", "1000000000"),
        ("--spreads tuned,best", "tuned-sorted"),
        ("huge", "cannot be used with"),
    ] {
        let output = dir.run(&format!("analyze --probs 1,2 {args}"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && message.contains(cause),
            "{args}: {message}"
        );
    }
}

#[test]
fn an_empty_file_and_a_single_symbol_get_reports_without_nan() {
    let dir = Scratch::with(&[("empty", b""), ("same", &[7; 1000])]);
    for (args, slots) in [
        ("empty", json!([])),
        ("same", json!([2048])),
        ("--probs 0,5 --states 1", json!([1])),
    ] {
        let report = report(&dir, &format!("{args} --optimize 10"));
        assert_eq!(
            (number(&report["entropy"]), &report["slots"]),
            (0.0, &slots)
        );
        assert!(
            report["spreads"]
                .as_object()
                .unwrap()
                .values()
                .all(|cost| cost["bits_per_symbol"] == 0.0)
        );
        let shown = dir.run(&format!("analyze {args} --plot out.svg")).text()
            + &labels(&dir.read("out.svg")).concat();
        assert!(
            ["NaN", "inf", "-0.0"]
                .iter()
                .all(|word| !shown.contains(word)),
            "{shown}"
        );
    }
    assert_eq!(
        report(&dir, "empty")["coders"],
        json!({"huffman": 0, "uabs": 0, "rans": 0, "tans": 0})
    );
    assert!(
        report(&dir, "same")["coders"]
            .as_object()
            .unwrap()
            .values()
            .all(|bytes| number(bytes) <= 6.0)
    );
}

#[test]
fn a_plot_has_three_charts_and_any_name_stays_text() {
    let dir = Scratch::with(&[]);
    for (name, shown) in [
        (
            &b"<script>a&b<\"x\">]]>"[..],
            "&lt;script&gt;a&amp;b&lt;&quot;x&quot;&gt;]]&gt;: ",
        ),
        (b"bell\x07\x1b[2J\n", "bell\\"),
        (b"caf\xe9", "caf"),
        ("né\u{FFFF}".as_bytes(), "né\\u{ffff}: "),
    ] {
        let name = OsStr::from_bytes(name);
        dir.write(name, b"abracadabra");
        let table = dir
            .run_on("analyze --states 32 --plot out.svg", name)
            .text();
        let svg = dir.read("out.svg");
        let labels = labels(&svg);
        assert!(
            labels[0].starts_with(shown) && labels[0].ends_with("32 states"),
            "{}",
            labels[0]
        );
        assert!(
            !table
                .lines()
                .chain([labels[0]])
                .any(|line| line.contains(char::is_control))
        );
        for title in [
            "Loss against header bits",
            "Loss by spread",
            "State probabilities against 1/x",
        ] {
            assert!(labels.contains(&title), "{title}");
        }
    }
}

#[test]
fn extreme_weights_give_a_plot_without_nan() {
    let dir = Scratch::with(&[]);
    for weights in [
        "1",
        "1e308,1e308",
        "1,5e-324",
        "1e-320,1e-320,1",
        "1e300,1e-300,1e300",
    ] {
        for length in [1, 1u64 << 50] {
            let args = format!("--probs {weights} --states 8 --length {length}");
            dir.run(&format!("analyze {args} --plot out.svg")).ok();
            let svg = String::from_utf8(dir.read("out.svg")).unwrap();
            assert!(!svg.contains("NaN"), "{args}");
        }
    }
}

#[test]
fn a_plot_replaces_no_other_file_unasked() {
    let dir = Scratch::with(&[("a.svg", b"input"), ("notes", b"kept")]);
    dir.run("analyze a.svg -f --plot a.svg")
        .says(1, &["a.svg: is the same file as the input"]);
    dir.run("analyze --probs 1,2 --plot notes")
        .says(1, &["notes: already exists", "-f"]);
    dir.run("analyze --probs 1,2 --plot absent/out.svg")
        .says(1, &["absent/out.svg: cannot write"]);
    assert_eq!(
        [dir.read("a.svg"), dir.read("notes")],
        [&b"input"[..], b"kept"]
    );
    dir.run("analyze --probs 1,2 -f --plot notes").ok();
    assert!(dir.read("notes").starts_with(b"<svg"));
}
