//! The archives in `testdata` give the results that its README lists.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anscomp::Error;
use anscomp::unstable::MODELS;

use crate::forge::archive::Forged;
use crate::reference::{self, Verdict};
use crate::{assert_both_decode, assert_both_refuse, frames_of, recipes};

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
    let mut listed = BTreeMap::new();
    for (name, result) in readme.lines().filter_map(row) {
        assert!(!listed.contains_key(&name), "{name} is listed twice");
        listed.insert(name, result);
    }
    listed
}

/// Each good archive, with its name.
pub fn good() -> impl Iterator<Item = (String, Forged)> {
    let good = listed()
        .into_iter()
        .filter(|(name, _)| name.starts_with("good-"));
    good.map(|(name, result)| {
        let file = read(&format!("{name}.ans"));
        (
            name,
            Forged {
                file,
                content: read(&result),
            },
        )
    })
}

/// Each of the others, with its name.
pub fn refused() -> impl Iterator<Item = (String, Vec<u8>)> {
    let names = listed()
        .into_keys()
        .filter(|name| !name.starts_with("good-"));
    names.map(|name| (name.clone(), read(&format!("{name}.ans"))))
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
    for (name, Forged { file, content }) in good() {
        assert_both_decode(&file, &content, &name);
    }
}

#[test]
fn just_those_named_for_their_reference_need_it() {
    for (name, Forged { file, .. }) in good() {
        let needs_it = name.contains("reference");
        let second = reference::decode(&file).err();
        assert_eq!(
            second,
            needs_it.then_some(Verdict::MissingReference),
            "{name}"
        );
        let is_missing = |error| matches!(error, Error::MissingReference { .. });
        let ours = anscomp::decompress(&file).err().map(is_missing);
        assert_eq!(ours, needs_it.then_some(true), "{name}");
    }
}

#[test]
fn good_archives_have_every_kind_of_frame_and_header() {
    let mut seen = BTreeSet::new();
    for frame in good().flat_map(|(_, forged)| frames_of(&forged.file)) {
        seen.insert(frame.model);
        seen.extend(frame.tables.iter().map(|table| table.header.name()));
    }
    let kinds = ["raw", "run", "metadata", "far", "primed", "chain", "link"];
    let models = MODELS.iter().map(|model| model.name());
    let headers = ["pvq", "buckets", "tree", "history"];
    assert_eq!(seen, models.chain(kinds).chain(headers).collect());
}

#[test]
fn the_others_get_their_verdict() {
    let listed = listed();
    let mut differences = Vec::new();
    for (name, file) in refused() {
        let verdict = in_words(assert_both_refuse(&file, &name));
        let is_unsupported = name.starts_with("unsupported-");
        let is_named_so = is_unsupported == verdict.starts_with("Unsupported");
        if verdict != listed[&name] || !is_named_so {
            differences.push(format!("{name} gets {verdict}"));
        }
    }
    assert!(differences.is_empty(), "{differences:#?}");
}

#[test]
fn every_archive_is_listed_and_has_a_recipe() {
    let listed = listed();
    let mut made: Vec<_> = recipes::refused()
        .into_iter()
        .map(|(name, file)| (format!("{name}.ans"), file))
        .collect();
    for (name, forged) in recipes::good() {
        made.push((format!("{name}.ans"), forged.file));
        made.push((listed[name].clone(), forged.content));
    }
    // It never changes a file: an archive that has been released stays, whatever its recipe gives
    // today.
    if env::var_os("ANSCOMP_WRITE_GOLDEN").is_some() {
        for (file, bytes) in made.iter().filter(|(file, _)| !path(file).exists()) {
            fs::write(path(file), bytes).unwrap();
        }
    }

    let entries = fs::read_dir(path("")).unwrap();
    let stored: BTreeSet<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|file| file.ends_with(".ans") || file.ends_with(".out"))
        .collect();
    assert_eq!(stored, made.into_iter().map(|(file, _)| file).collect());
    let names = stored.iter().filter_map(|file| file.strip_suffix(".ans"));
    assert_eq!(
        names.collect::<BTreeSet<_>>(),
        listed.keys().map(String::as_str).collect()
    );
}
