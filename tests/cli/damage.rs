//! Bad archives, as the user meets them.

use anscomp::unstable::{FrameHeader, Kind};
use anscomp::{Model, Options};

use crate::samples::{bomb, forge, frames_of, noise};
use crate::scratch::{Expect, Scratch};

fn framed(content: &[u8]) -> Vec<u8> {
    anscomp::compress_with(content, &Options::new().level(1).frame_size(100_000)).unwrap()
}

#[test]
fn a_cut_archive_fails_on_every_thread_count_and_leaves_no_file() {
    let archive = framed(&noise(600_000, 1));
    let last = frames_of(&archive).pop().unwrap().0;
    for cut in [
        0,
        3,
        5,
        last.start,
        last.start + 4,
        last.end - 1,
        last.end,
        archive.len() - 1,
    ] {
        let dir = Scratch::with(&[("a.ans", &archive[..cut])]);
        for args in ["d -T1 a.ans", "d -T4 a.ans", "t -T2 a.ans", "l a.ans"] {
            dir.run(args).says(1, &["a.ans: truncated"]);
        }
        assert_eq!(dir.listing(), "a.ans");
    }
}

#[test]
fn trailing_rubbish_and_misplaced_frames_fail_every_command() {
    let archive = framed(&noise(300_000, 2));
    let frames = frames_of(&archive);
    let frame = |index: usize| &archive[frames[index].0.clone()];
    let (head, tail) = (&archive[..frames[1].0.start], &archive[frames[2].0.end..]);
    for (bad, cause) in [
        ([&archive, &b"rubbish"[..]].concat(), "trailing data"),
        ([head, frame(2), tail].concat(), "missing"),
        ([head, frame(2), frame(1), tail].concat(), "out of order"),
    ] {
        let dir = Scratch::with(&[("a.ans", &bad)]);
        for args in ["d --rm a.ans", "t a.ans", "l a.ans"] {
            dir.run(args).says(1, &["a.ans", cause]);
        }
        assert_eq!(dir.listing(), "a.ans");
    }
}

#[test]
fn zeros_after_the_last_archive_are_named_and_can_be_allowed() {
    let archive = anscomp::compress(b"content");
    let padded = [&archive[..], &[0; 10_000]].concat();
    let dir = Scratch::with(&[("a.ans", &padded), ("b.ans", &[&padded[..], b"x"].concat())]);
    for args in ["d -c", "t", "-dc", "-t"] {
        dir.pipe(args, &padded)
            .says(1, &["only zeros", "--allow-padding"]);
        dir.run(&format!("{args} --allow-padding a.ans")).ok();
        dir.run(&format!("{args} --allow-padding b.ans"))
            .says(1, &["b.ans: trailing data"]);
    }
    assert_eq!(dir.pipe("-d --allow-padding", &padded).ok(), b"content");
}

#[test]
fn recovery_names_the_flag_for_padding_only_where_it_helps() {
    let archive = anscomp::compress(&noise(1000, 1));
    let zeros = [0; 10_000];
    let dir = Scratch::with(&[
        ("padded.ans", &[&archive[..], &zeros].concat()),
        ("cut.ans", &[&archive[..10], &zeros].concat()),
        ("rubbish.ans", &[&archive[..], b"x", &zeros].concat()),
    ]);
    dir.run("d -c --recover padded.ans")
        .says(1, &["only zeros", "--allow-padding"]);
    dir.run("d -c --recover --allow-padding padded.ans").ok();
    for name in ["cut.ans", "rubbish.ans"] {
        let run = dir.run_on("d -c --recover", name);
        let report = String::from_utf8(run.stderr).unwrap();
        assert!(!run.status.success());
        assert!(!report.contains("--allow-padding"), "{report}");
    }
}

#[test]
fn other_compressors_files_are_named() {
    for (start, format) in [
        (&b"\x1f\x8b\x08\0\0\0\0\0"[..], "gzip"),
        (b"\xfd7zXZ\0\0\x04", "xz"),
        (b"\x28\xb5\x2f\xfd\x24", "zstd"),
    ] {
        let dir = Scratch::with(&[("a.ans", start), ("a.other", start)]);
        for args in [
            "d a.ans",
            "d a.other",
            "t a.other",
            "l a.other",
            "d --recover a.ans",
        ] {
            dir.run(args)
                .says(1, &["a.", "not an anscomp archive", format]);
        }
        assert_eq!(dir.listing(), "a.ans a.other");
    }
}

#[test]
fn a_frame_type_from_the_future_asks_for_a_newer_version() {
    let archive = forge(&[(FrameHeader::new(Kind::Unknown(20), 0, 9, 1, 0), b"?")]);
    Scratch::with(&[])
        .pipe("d", &archive)
        .says(1, &["standard input: unsupported", "newer anscomp"]);
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_memory_cap_huge_claims_are_refused_and_huge_content_is_decoded() {
    let claim = forge(&[(
        FrameHeader::new(Kind::Coded(Model::Lz), 0, usize::MAX / 2, usize::MAX / 2, 0),
        b"",
    )]);
    let dir = Scratch::with(&[("claim.ans", &claim), ("bomb.ans", &bomb(16))]);
    dir.shell("ulimit -v 262144; anscomp d claim.ans")
        .says(1, &["claim.ans", "limit of 32 MiB"]);
    dir.shell("ulimit -v 262144; anscomp t bomb.ans").ok();
}

#[test]
fn max_output_stops_an_archive_that_expands_enormously() {
    let dir = Scratch::with(&[
        ("a.ans", &bomb(10_000)),
        ("b.ans", &anscomp::compress(&[1; 1024])),
    ]);
    dir.run("d --max-output 1M a.ans")
        .says(1, &["a.ans", "limit of 1048576 bytes"]);
    dir.run("t --max-output 1023 b.ans")
        .says(1, &["b.ans", "limit"]);
    dir.run("d --max-output 1k b.ans").ok();
    assert_eq!(dir.listing(), "a.ans b b.ans");
}

#[test]
fn recover_keeps_its_output_names_the_loss_and_fails() {
    let mut content = noise(300_000, 3);
    let mut archive = framed(&content);
    let dir = Scratch::with(&[("good.ans", &archive)]);
    dir.run("d --recover good.ans").ok();
    assert!(dir.read("good") == content);

    let at = frames_of(&archive)[1].0.start + 3;
    archive[at] ^= 1;
    content[100_000..200_000].fill(0);
    dir.write("bad.ans", &archive);
    dir.run("d --recover --rm bad.ans")
        .says(1, &["--recover", "--rm"]);
    dir.run("d -q --recover bad.ans")
        .says(1, &["bad.ans: lost bytes 100000 to 199999"]);
    assert!(dir.read("bad") == content);
    assert!(dir.pipe("d --recover", &archive).says(1, &["lost bytes"]) == content);
    dir.pipe("d --recover", &dir.read("good.ans")[..at])
        .says(1, &["at byte 100000", "unknown"]);
}

#[test]
fn recover_puts_a_late_frame_in_a_new_file_and_names_it_as_lost_elsewhere() {
    let mut content = noise(300_000, 4);
    let archive = framed(&content);
    let (second, third) = (
        frames_of(&archive)[1].0.clone(),
        frames_of(&archive)[2].0.clone(),
    );
    let swapped = [
        &archive[..second.start],
        &archive[third.clone()],
        &archive[second],
        &archive[third.end..],
    ];
    let dir = Scratch::with(&[("a.ans", &swapped.concat())]);
    dir.run("d --recover a.ans").says(1, &["out of order"]);
    assert!(dir.read("a") == content);

    content[100_000..200_000].fill(0);
    dir.shell(
        "anscomp d --recover -c a.ans 2>&1 >>appended | grep -q 'lost bytes 100000 to 199999'",
    )
    .ok();
    assert!(dir.read("appended") == content);
}
