//! The archives in `testdata` give the results that its README lists.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use anscomp::unstable::{Description, Frame, list};

use crate::reference::Verdict;
use crate::{assert_both_decode, assert_both_refuse, recipes};

fn path(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("testdata")
        .join(file)
}

fn read(file: &str) -> Vec<u8> {
    fs::read(path(file)).unwrap_or_else(|error| panic!("testdata/{file}: {error}"))
}

/// Each archive's name and result, from the README's tables.
fn listed() -> BTreeMap<String, String> {
    let readme = String::from_utf8(read("README.md")).unwrap();
    let row = |line: &str| {
        let (name, rest) = line.strip_prefix("| `")?.split_once("` | ")?;
        Some((
            name.to_owned(),
            rest.strip_suffix(" |")?
                .rsplit_once(" | ")?
                .1
                .replace('`', ""),
        ))
    };
    readme.lines().filter_map(row).collect()
}

/// Each good archive's name, bytes and content.
pub fn good() -> impl Iterator<Item = (String, Vec<u8>, Vec<u8>)> {
    let good = listed()
        .into_iter()
        .filter(|(name, _)| name.starts_with("good-"));
    good.map(|(name, result)| (name.clone(), read(&format!("{name}.ans")), read(&result)))
}

fn in_words(verdict: Verdict) -> String {
    match verdict {
        Verdict::NotAnArchive => "Not an archive".into(),
        Verdict::Truncated => "Truncated".into(),
        Verdict::TrailingData => "Trailing data".into(),
        Verdict::MissingReference => "Missing reference".into(),
        Verdict::WrongReference => "Wrong reference".into(),
        Verdict::Unsupported(what) => format!("Unsupported: {what}"),
        Verdict::Corrupt(rule) => format!("Corrupt: {rule}"),
    }
}

#[test]
fn good_archives_give_their_content() {
    good().for_each(|(name, file, content)| assert_both_decode(&file, &content, &name));
}

#[test]
fn good_archives_have_every_kind_of_frame_and_header() {
    let mut seen = BTreeSet::new();
    let mut note = |frame: Frame, description: Description| {
        seen.insert(frame.header.kind.name());
        seen.extend(description.tables.iter().map(|(header, _)| header.name()));
    };
    good().for_each(|(_, file, _)| _ = list(Cursor::new(file), Some(&mut note)).unwrap());
    let (kinds, headers) = (
        [
            "raw", "run", "metadata", "plain", "planes", "context", "lz", "branches", "sorted",
        ],
        ["pvq", "buckets", "tree", "history"],
    );
    assert_eq!(seen, kinds.into_iter().chain(headers).collect());
}

#[test]
fn the_others_get_their_verdict() {
    for (name, result) in listed()
        .into_iter()
        .filter(|(name, _)| !name.starts_with("good-"))
    {
        assert_eq!(
            in_words(assert_both_refuse(&read(&format!("{name}.ans")), &name)),
            result,
            "{name}"
        );
        assert_eq!(
            name.starts_with("unsupported-"),
            result.starts_with("Unsupported"),
            "{name}"
        );
    }
}

#[test]
fn every_archive_is_listed_and_has_a_recipe() {
    let files = fs::read_dir(path(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut stored: Vec<_> = files
        .filter_map(|file| Some(file.strip_suffix(".ans")?.to_owned()))
        .collect();
    let good = recipes::good().into_iter().map(|(name, _)| name);
    let mut made: Vec<_> = good
        .chain(recipes::refused().into_iter().map(|(name, _)| name))
        .collect();
    stored.sort();
    made.sort_unstable();
    assert_eq!(stored, made);
    assert_eq!(stored, listed().into_keys().collect::<Vec<_>>());
}

/// It never changes a file: an archive that has been released stays, whatever its recipe gives today.
#[test]
#[ignore = "it writes to testdata"]
fn write_missing_archives() {
    let listed = listed();
    let mut files: Vec<_> = recipes::refused()
        .into_iter()
        .map(|(name, file)| (format!("{name}.ans"), file))
        .collect();
    for (name, forged) in recipes::good() {
        files.extend([
            (format!("{name}.ans"), forged.file),
            (listed[name].clone(), forged.content),
        ]);
    }
    for (file, bytes) in files.into_iter().filter(|(file, _)| !path(file).exists()) {
        fs::write(path(&file), bytes).unwrap();
    }
}
