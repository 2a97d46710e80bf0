//! `l`, `t`, `bench` and `d --range`, and the options that steer the encoder.

use anscomp::unstable::{LEVELS, MODELS};
use anscomp::{Header, Options, Spread};
use serde_json::Value;

use crate::samples::{bomb, mixed, noise, text};
use crate::scratch::{Expect, Scratch};

fn objects(json: &str) -> Vec<Value> {
    json.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn options_mean_what_they_do_in_the_library() {
    let (content, new) = (mixed(40_000, 1), Options::new);
    let dir = Scratch::with(&[("a", &content)]);
    let mut cases: Vec<_> = LEVELS
        .map(|level| (format!("-5 -9 -1 -{level}"), new().level(level)))
        .collect();
    for &model in MODELS {
        cases.push((
            format!("--model auto --model {}", model.name()),
            new().model(model),
        ));
    }
    for header in [Header::Pvq, Header::Buckets, Header::Tree, Header::History] {
        cases.push((
            format!("-1 --header {}", header.name()),
            new().level(1).header(header),
        ));
    }
    cases.extend([
        ("-4e".into(), new().level(4).extreme(true)),
        ("--verify".into(), new()),
        (
            "--long --frame-size 8K".into(),
            new().long(128 << 20).frame_size(8192),
        ),
        (
            "--long=20 --frame-size 8K".into(),
            new().long(1 << 20).frame_size(8192),
        ),
        (
            "--long=3M --frame-size 8K".into(),
            new().long(3 << 20).frame_size(8192),
        ),
        ("--patch-from=a".into(), new().reference(&content)),
        ("-5 --fast".into(), new().level(1)),
        ("-5 --best".into(), new().level(9)),
    ]);
    cases.push((
        "--spread fast --frame-size 8kib".into(),
        new().spread(Spread::Fast).frame_size(8192),
    ));
    cases.push((
        "--model lz --model auto --header auto --spread tuned -c -T1 -T2".into(),
        new(),
    ));
    for (args, options) in cases {
        let archive = dir.run(&format!("c -c {args} a")).ok();
        assert!(
            archive == anscomp::compress_with(&content, &options).unwrap(),
            "{args}"
        );
        let decoded = anscomp::decompress_with(&archive, &options).unwrap();
        assert!(decoded == content, "{args}");
    }
}

#[test]
fn list_gives_sizes_and_frames_of_files_and_pipes() {
    let dir = Scratch::with(&[("a", &noise(25_000, 2)), ("empty", b"")]);
    dir.run("c -1 --frame-size 10000 a empty").ok();
    let size = dir.read("a.ans").len();
    let listed = objects(
        &(dir.run("list --json a.ans empty.ans").text()
            + &dir.pipe("l --json", &dir.read("a.ans")).text()),
    );
    let fields = |object: &Value| {
        ["file", "original_bytes", "compressed_bytes", "frames"].map(|key| object[key].to_string())
    };
    assert_eq!(
        fields(&listed[0]),
        ["\"a.ans\"", "25000", &size.to_string(), "3"]
    );
    assert_eq!(fields(&listed[1]), ["\"empty.ans\"", "0", "16", "0"]);
    assert_eq!(fields(&listed[2])[1..], fields(&listed[0])[1..]);

    let table = dir.run("l a.ans empty.ans").text();
    let rows: Vec<Vec<_>> = table
        .lines()
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!(rows[2], ["0", "16", "-", "0", "empty.ans"]);
    assert_eq!(rows[3][..2], ["25000", &(size + 16).to_string()]);
}

#[test]
fn list_counts_past_4_gib() {
    let dir = Scratch::with(&[("a.ans", &bomb(160))]);
    assert_eq!(
        objects(&dir.run("l --json a.ans").text())[0]["original_bytes"],
        5_u64 << 30
    );
    assert!(dir.run("l a.ans").text().contains("5368709120"));
}

#[test]
fn verbose_list_shows_each_frames_model_and_each_tables_header() {
    let dir = Scratch::with(&[(
        "a",
        &[noise(9000, 3), vec![0; 9000], text(9000, 3)].concat(),
    )]);
    dir.run("c -1 --header buckets --frame-size 9000 a").ok();
    let listed = &objects(&dir.run("l -v --json a.ans").text())[0];
    let models: Vec<_> = listed["frame_list"]
        .as_array()
        .unwrap()
        .iter()
        .map(|frame| &frame["model"])
        .collect();
    assert_eq!(models, ["raw", "run", "plain"]);
    assert_eq!(listed["tables"][0]["header"], "buckets");
    let table = dir.run("l -v a.ans").text();
    assert!(
        table.contains("at 18000: plain")
            && table.contains(&format!(
                "buckets {} B",
                listed["tables"][0]["header_bytes"]
            ))
    );
}

#[test]
fn verbose_list_shows_how_records_were_split_and_what_each_column_takes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let row = |number| format!("{number},same,{}\n", rng.u32(..));
    let rows: String = (0..5000).map(row).collect();
    let dir = Scratch::with(&[("a", rows.as_bytes())]);
    dir.run("c --model records a").ok();
    let frame = &objects(&dir.run("l -v --json a.ans").text())[0]["frame_list"][0];
    let columns: Vec<u64> = serde_json::from_value(frame["column_bytes"].clone()).unwrap();
    let random = *columns.iter().max().unwrap();
    assert!(random > 5000 * 4 && random > columns.iter().sum::<u64>() * 9 / 10);
    let table = dir.run("l -v a.ans").text();
    let detail = frame["detail"].as_str().unwrap();
    assert!(detail.ends_with(&format!("{} columns", columns.len())));
    assert!(table.contains(&format!("records {detail}")), "{table}");
    assert!(table.contains(&format!(" {random} B")), "{table}");
}

#[test]
fn list_accepts_padding_only_if_asked_to() {
    let padded = [anscomp::compress(b"content"), vec![0; 100]].concat();
    let dir = Scratch::with(&[("a.ans", &padded)]);
    for args in ["l", "l -v", "-l"] {
        dir.run(&format!("{args} a.ans"))
            .says(1, &["--allow-padding"]);
        dir.run(&format!("{args} --allow-padding a.ans")).ok();
    }
}

#[test]
fn test_decodes_where_list_does_not_and_writes_nothing() {
    let mut archive = anscomp::compress(&noise(1000, 4));
    let dir = Scratch::with(&[("good.ans", &archive)]);
    archive[500] ^= 1;
    dir.write("bad.ans", &archive);
    assert_eq!(dir.run("test good.ans").ok(), b"");
    dir.run("t -v good.ans").says(0, &["good.ans: intact"]);
    dir.run("t bad.ans good.ans")
        .says(1, &["bad.ans", "checksum"]);
    dir.run("l bad.ans").ok();
    assert_eq!(dir.listing(), "bad.ans good.ans");
}

#[test]
fn bench_reports_the_size_that_compress_writes() {
    let dir = Scratch::with(&[("in/a", &mixed(30_000, 5)), ("in/empty", b"")]);
    for options in ["-1", "-T2 --frame-size 4K"] {
        let rows = objects(&dir.run(&format!("bench --json {options} in")).text());
        assert_eq!(
            (&rows[0]["file"], &rows[0]["input_bytes"]),
            (&"in/a".into(), &30_000.into())
        );
        assert_eq!(
            rows[0]["output_bytes"],
            dir.run(&format!("c -c {options} in/a")).ok().len()
        );
        assert!(
            ["encode_mb_s", "decode_mb_s"]
                .iter()
                .all(|key| rows[0][key].as_f64() > Some(0.0) && rows[1][key] == 0.0)
        );
    }
    assert!(
        dir.run("bench -1 in")
            .text()
            .lines()
            .last()
            .unwrap()
            .contains("2 files")
    );
}

#[test]
fn a_range_goes_to_standard_output_unless_a_file_is_named() {
    let content = noise(100_000, 6);
    let dir = Scratch::with(&[("a", &content)]);
    dir.run("c --rm --frame-size 10K a").ok();
    assert_eq!(
        dir.run("d --range 50K:11K a.ans").ok(),
        content[50 << 10..61 << 10]
    );
    assert_eq!(
        dir.pipe("d --range 50K:11K", &dir.read("a.ans")).ok(),
        content[50 << 10..61 << 10]
    );
    dir.run("d --range 99990:1G a.ans -o tail").ok();
    assert_eq!(dir.read("tail"), content[99_990..]);
    dir.run("d --range 100001:1 a.ans -o none")
        .says(1, &["a.ans", "past the end", "100000"]);
    dir.run("d --range 0:1 --rm a.ans -o none")
        .says(1, &["--range", "--rm"]);
    assert_eq!(dir.listing(), "a.ans tail");
}
