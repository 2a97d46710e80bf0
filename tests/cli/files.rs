//! Names, attributes, folders, links and FIFOs.

use std::ffi::OsStr;
use std::fs::{self, File, FileTimes, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::time::{Duration, UNIX_EPOCH};

use crate::scratch::{Expect, Scratch};

fn mode_of(dir: &Scratch, name: &str) -> u32 {
    dir.path(name).metadata().unwrap().permissions().mode() & 0o7777
}

#[test]
fn the_extension_is_added_and_taken_off_and_the_input_kept() {
    let dir = Scratch::with(&[("a.tar", b"content")]);
    dir.shell("anscomp compress a.tar; anscomp c a.tar.ans; mv a.tar original; anscomp decompress a.tar.ans").ok();
    assert_eq!(
        (dir.read("a.tar"), dir.listing()),
        (
            b"content".into(),
            "a.tar a.tar.ans a.tar.ans.ans original".into()
        )
    );
    dir.shell("mv a.tar.ans plain; anscomp d plain")
        .says(1, &["plain", "does not end in .ans"]);
}

#[test]
fn mode_and_times_survive_both_ways() {
    let dir = Scratch::with(&[("a", b"content")]);
    let time = UNIX_EPOCH + Duration::new(1_000_000_000, 123_456_789);
    File::open(dir.path("a"))
        .unwrap()
        .set_times(FileTimes::new().set_modified(time))
        .unwrap();
    fs::set_permissions(dir.path("a"), Permissions::from_mode(0o4451)).unwrap();
    let time = dir.path("a").metadata().unwrap().modified().unwrap();
    for (args, name) in [("c --rm a", "a.ans"), ("d --rm a.ans", "a")] {
        dir.run(args).ok();
        assert_eq!(
            (
                mode_of(&dir, name),
                dir.path(name).metadata().unwrap().modified().unwrap()
            ),
            (0o451, time)
        );
    }
}

#[test]
fn the_output_of_a_pipe_takes_its_mode_from_the_umask() {
    let dir = Scratch::with(&[]);
    dir.shell("umask 027; echo x | anscomp c -o out").ok();
    assert_eq!(mode_of(&dir, "out"), 0o640);
    // This is how a shell passes `<(echo x)`.
    dir.shell("umask 027; echo x | anscomp c -o named /dev/fd/3 3<&0")
        .ok();
    assert_eq!(mode_of(&dir, "named"), 0o640);
}

#[test]
fn a_private_fifo_gives_a_private_output() {
    for (mode, expected) in [("600", 0o600), ("640", 0o600), ("666", 0o644)] {
        let dir = Scratch::with(&[]);
        dir.shell(&format!("mkfifo -m {mode} fifo")).ok();
        for (args, output) in [("fifo", "fifo.ans"), ("-o out <fifo", "out")] {
            let script = format!("umask 022; echo secret >fifo & anscomp c {args}");
            dir.shell(&script).ok();
            assert_eq!(mode_of(&dir, output), expected, "{mode} {args}");
        }
    }
}

#[test]
fn a_private_file_on_standard_input_gives_a_private_output() {
    let dir = Scratch::with(&[("a", b"content")]);
    dir.shell("umask 022; chmod 640 a; anscomp c -o out <a")
        .ok();
    assert_eq!(mode_of(&dir, "out"), 0o600);
}

#[test]
fn a_fifo_or_a_link_to_one_is_written_into_and_left_as_it_was() {
    let dir = Scratch::with(&[("a", b"content")]);
    dir.shell("chmod 644 a; mkfifo -m 600 fifo; ln -s fifo link; ln -s fifo a.ans")
        .ok();
    for args in ["-o fifo", "-f -o link", "-f"] {
        dir.shell(&format!("cat fifo >got & anscomp c a {args}; wait"))
            .ok();
        assert_eq!(
            (dir.unpack("got"), mode_of(&dir, "fifo")),
            (b"content".into(), 0o600)
        );
        assert!(dir.path("fifo").metadata().unwrap().file_type().is_fifo());
        assert!(dir.path("link").is_symlink() && dir.path("a.ans").is_symlink());
    }
}

#[test]
fn fifos_and_links_are_read() {
    let dir = Scratch::with(&[("a.ans", &anscomp::compress(b"content"))]);
    assert_eq!(
        dir.shell("mkfifo fifo; cat a.ans >fifo & anscomp d -c fifo")
            .ok(),
        b"content"
    );
    assert_eq!(
        dir.shell("cat a.ans | anscomp d -c /dev/fd/3 3<&0").ok(),
        b"content"
    );
    assert_eq!(
        dir.shell("ln -s a.ans link.ans; anscomp d -c link.ans")
            .ok(),
        b"content"
    );
}

#[test]
fn a_link_named_with_o_is_followed_and_one_in_the_way_of_a_derived_name_is_replaced() {
    let dir = Scratch::with(&[("a", b"content"), ("target", b"old"), ("log", b"log:")]);
    dir.shell("ln -s target a.ans; ln -s target link; ln -s nowhere dangling; ln -s log to-log")
        .ok();
    dir.run("c a").says(1, &["a.ans: already exists"]);
    dir.run("c a -o dangling")
        .says(1, &["dangling: already exists"]);
    dir.run("c -f a").ok();
    assert_eq!(
        (dir.read("target"), dir.unpack("a.ans")),
        (b"old".into(), b"content".into())
    );
    dir.run("c -f a -o link").ok();
    assert!(dir.path("link").is_symlink() && dir.unpack("target") == b"content");
    dir.shell("anscomp d a.ans -o to-log >>log").ok();
    assert_eq!(dir.read("log"), b"log:content");
}

#[test]
fn names_are_bytes() {
    let long = "n".repeat(251);
    let mut names = vec![
        &b"-dash"[..],
        b"-12",
        b"two words",
        b"new\nline",
        b".hidden",
        "caf\u{e9}".as_bytes(),
        long.as_bytes(),
    ];
    names.extend(cfg!(target_os = "linux").then_some(&b"latin-\xe9\xff"[..]));
    for name in names {
        let (dir, archive) = (Scratch::with(&[]), [name, b".ans"].concat());
        let (name, archive) = (OsStr::from_bytes(name), OsStr::from_bytes(&archive));
        dir.write(name, b"content");
        dir.run_on("c --rm --", name).ok();
        let json: serde_json::Value =
            serde_json::from_slice(&dir.run_on("l --json --", archive).ok()).unwrap();
        assert_eq!(json["file"], *archive.to_string_lossy());
        dir.run_on("d --rm --", archive).ok();
        assert_eq!(dir.read(name), b"content");
    }
}

#[test]
fn a_name_with_no_room_for_the_extension_is_an_error() {
    let long = "n".repeat(255);
    let dir = Scratch::with(&[(&long, b"content")]);
    dir.run_on("c --rm", &long).says(1, &["too long"]);
    assert_eq!(dir.listing(), long);
}

#[test]
fn control_characters_in_names_are_escaped() {
    let (dir, name) = (Scratch::with(&[]), OsStr::from_bytes(b"a\nb\x1b[2J\xff"));
    for args in ["c", "d", "t", "l", "bench", "", "c -o out --output-dir"] {
        let output = dir.run_on(args, name);
        assert!(!output.stderr.contains(&0x1b), "{args}");
        output.says(
            1,
            if args.contains("-o") {
                &[]
            } else {
                &[r"a\nb\u{1b}[2J\xff"]
            },
        );
    }
    dir.write("x\ty.ans", &anscomp::compress(b""));
    assert!(dir.run_on("l", "x\ty.ans").text().contains(r"x\ty.ans"));
}

#[test]
fn data_is_bytes() {
    let dir = Scratch::with(&[]);
    for sample in [
        &b"\xef\xbb\xbfa,b\r\n1,2\r\n"[..],
        b"\xff\xfea\0\r\0\n\0",
        b"\xfe\xff\0a\0\n",
        b"a\rb\n\x1a\0",
    ] {
        let content = sample.repeat(500);
        assert_eq!(dir.pipe("d", &dir.pipe("c", &content).ok()).ok(), content);
    }
}

#[test]
fn long_runs_of_zeros_become_holes_in_a_new_file() {
    let zeros = vec![0; 1 << 20];
    let content = [&zeros[..], b"middle", &zeros, b"\x01", &zeros[6..]].concat();
    let dir = Scratch::with(&[("a", &content), ("probe", b"")]);
    dir.shell("anscomp c -1 --rm a; anscomp d a.ans").ok();
    assert!(dir.read("a") == content);

    File::options()
        .write(true)
        .open(dir.path("probe"))
        .unwrap()
        .set_len(content.len() as u64)
        .unwrap();
    let blocks = |name| dir.path(name).metadata().unwrap().blocks();
    // The probe takes room only on a file system that has no holes.
    assert!(
        blocks("a") < blocks("probe") + 1024,
        "{} blocks",
        blocks("a")
    );
}

#[test]
fn one_failure_does_not_stop_the_other_files() {
    let dir = Scratch::with(&[("a", b"first"), ("c", b"third"), ("folder/x", b"")]);
    dir.run("c a b c").says(1, &["b: cannot open"]);
    dir.run("c -f folder c")
        .says(1, &["folder: is a folder", "-r"]);
    dir.run("c a -o folder")
        .says(1, &["folder: is a folder", "--output-dir"]);
    dir.run("c a -o missing/out")
        .says(1, &["missing/out: cannot create", "No such file"]);
    assert_eq!(
        dir.run("d -c a.ans a c.ans")
            .says(1, &["a: not an anscomp archive"]),
        b"firstthird"
    );
}

#[test]
fn walking_takes_the_regular_files_that_suit_the_command() {
    let dir = Scratch::with(&[
        ("in/a", b"A"),
        ("in/sub/b", b"B"),
        ("in/old.ans", &anscomp::compress(b"C")),
        ("far/x", b""),
    ]);
    dir.shell("mkfifo in/fifo; ln -s ../far in/link; ln -s . in/loop; anscomp c -r --rm in; anscomp t -r in").ok();
    assert_eq!(
        dir.listing(),
        "far/x in/a.ans in/fifo in/link in/loop in/old.ans in/sub/b.ans"
    );
    dir.run("d -r in --output-dir out/deep").ok();
    assert_eq!(
        ["a", "sub/b", "old"]
            .map(|name| dir.read(format!("out/deep/in/{name}")))
            .concat(),
        b"ABC"
    );
}

#[test]
fn outputs_stay_inside_the_output_folder() {
    let dir = Scratch::with(&[("in/a", b"A"), ("in/sub/b", b"B")]);
    dir.shell(
        "cd in/sub; anscomp c -r .. --output-dir ../../out; anscomp c ../a --output-dir ../../flat",
    )
    .ok();
    assert_eq!(
        dir.listing(),
        "flat/a.ans in/a in/sub/b out/a.ans out/sub/b.ans"
    );
}
