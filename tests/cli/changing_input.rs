//! Files that change while they are read, or whose size is not what `stat` says.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;

use crate::samples::noise;
use crate::scratch::{Expect, Scratch, wait_for};

const LEN: usize = 4 << 20;

/// The content that was archived when `change` came early in the run, which a full pipe holds back
/// until then.
fn archived_across(change: impl FnOnce(&File)) -> Vec<u8> {
    let dir = Scratch::with(&[("a", &noise(LEN, 1))]);
    let mut child = dir
        .command("c -1 -c -T1 --frame-size 64K a")
        .spawn()
        .unwrap();
    let mut first = [0];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut first)
        .unwrap();
    change(&OpenOptions::new().write(true).open(dir.path("a")).unwrap());
    let rest = child
        .wait_with_output()
        .unwrap()
        .says(0, &["a: changed while it was read"]);
    anscomp::decompress(&[&first, &rest[..]].concat()).unwrap()
}

#[test]
fn a_file_that_grows_is_read_to_its_new_end() {
    let content = archived_across(|file| file.write_all_at(b"more", LEN as u64).unwrap());
    assert!(content == [&noise(LEN, 1)[..], b"more"].concat());
}

#[test]
fn a_file_that_shrinks_gives_a_valid_archive_of_what_was_read() {
    for len in [10, LEN - 10] {
        let content = archived_across(|file| file.set_len(len as u64).unwrap());
        assert!((len..LEN).contains(&content.len()) && noise(LEN, 1).starts_with(&content));
    }
}

#[test]
fn a_file_that_is_overwritten_gives_a_valid_archive() {
    let content = archived_across(|file| {
        file.write_all_at(&vec![1; LEN], 0).unwrap();
        // A coarse clock might not have moved since the file was made.
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
    });
    assert!(
        content.len() == LEN
            && content[..100] == noise(LEN, 1)[..100]
            && content.ends_with(&[1; 100])
    );
}

#[test]
fn a_large_file_is_read_from_where_its_descriptor_stands_to_its_end() {
    let content = noise(1 << 20, 2).repeat(9);
    let dir = Scratch::with(&[("a", &content)]);
    dir.shell("{ dd bs=1001 count=1 of=head 2>log; anscomp c -1 -o a.ans; cat >tail; } <a")
        .ok();
    assert!(dir.run("d -c a.ans").ok() == content[1001..] && dir.read("tail").is_empty());
}

#[test]
fn rm_keeps_an_input_that_was_changed_or_replaced_meanwhile() {
    for change in [
        "printf more >>a",
        "printf 'CONTENT' >b; touch -r a b; mv b a",
        "touch -t 200001010000 a",
    ] {
        let dir = Scratch::with(&[("a", b"content")]);
        // The summary comes between the rename and the removal, so a full pipe stops the process
        // there.
        let (mut messages, mut stderr) = io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&stderr, true).unwrap();
        while stderr.write(b" ").is_ok() {}
        rustix::io::ioctl_fionbio(&stderr, false).unwrap();
        let mut child = dir.command("c -v --rm a").stderr(stderr).spawn().unwrap();
        wait_for(|| dir.path("a.ans").exists().then_some(()));
        dir.shell(change).ok();
        assert!(
            io::read_to_string(&mut messages)
                .unwrap()
                .contains("a: not removed, since it changed")
        );
        assert_eq!(
            (child.wait().unwrap().code(), dir.listing()),
            (Some(1), "a a.ans".into())
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_claims_to_be_empty_is_read_to_its_end() {
    let content =
        anscomp::decompress(&Scratch::with(&[]).run("c -q -c /proc/self/cmdline").ok()).unwrap();
    assert!(content.ends_with(b"/proc/self/cmdline\0"));
}
