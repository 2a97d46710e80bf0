//! Rules that clap cannot state: where a command word may stand, when `help` is no file, and which
//! digits are a level.

use std::ffi::{OsStr, OsString};
use std::{fs, mem};

use anscomp::unstable::LEVELS;
use anyhow::{Result, bail};
use clap::{Arg, Command};

/// Turns `help` into `--help`, and `help c` into `c --help`, unless a file is called `help`.
pub fn translate_help(words: &mut [OsString], grammar: &Command) {
    let (first, topic) = match words {
        [_, first] => (first, None),
        [_, first, topic] if grammar.find_subcommand(&*topic).is_some() => (first, Some(topic)),
        _ => return,
    };
    if first == "help" && !is_path(first) {
        *first = "--help".into();
        if let Some(topic) = topic {
            mem::swap(first, topic);
        }
    }
}

/// Whether a file, folder or link has this name.
fn is_path(word: &OsStr) -> bool {
    fs::symlink_metadata(word).is_ok()
}

/// Moves the command word, if there is one, in front of the options, where clap expects it.
///
/// It also refuses a level that there is not. Someone who types zstd's `-12` must not get `-1 -2`.
///
/// It gives the command word if that may have been meant as a file: it follows an option, and a
/// file has its name.
pub fn prepare(words: &mut [OsString], grammar: &Command) -> Result<Option<String>> {
    let mut ambiguous_word = None;
    let mut command = grammar;
    let mut has_seen_operand = false;
    let mut index = 1;
    while let Some(word) = words.get(index).filter(|word| *word != "--") {
        let word = word.to_string_lossy().into_owned();
        if let Some(name) = word.strip_prefix("--") {
            index += usize::from(long_takes_next_word(name, command));
        } else if let Some(flags) = word.strip_prefix('-').filter(|flags| !flags.is_empty()) {
            index += usize::from(cluster_takes_next_word(flags, command)?);
        } else if !has_seen_operand {
            has_seen_operand = true;
            if let Some(named) = grammar.find_subcommand(&word) {
                command = named;
                words[1..=index].rotate_right(1);
                let follows_option = index > 1;
                ambiguous_word = (follows_option && is_path(word.as_ref())).then_some(word);
            }
        }
        index += 1;
    }
    Ok(ambiguous_word)
}

/// Whether the next word is the value of `--name`.
fn long_takes_next_word(name: &str, command: &Command) -> bool {
    let has_name = |arg: &Arg| {
        arg.get_long() == Some(name) || arg.get_all_aliases().is_some_and(|all| all.contains(&name))
    };
    options_with_values(command).any(has_name)
}

/// Whether the next word is the value of the last of `flags`, as in `-cT 2`.
fn cluster_takes_next_word(flags: &str, command: &Command) -> Result<bool> {
    for (at, flag) in flags.char_indices() {
        let rest = &flags[at..];
        if options_with_values(command).any(|arg| arg.get_short() == Some(flag)) {
            // Any further characters are its value.
            return Ok(rest.len() == flag.len_utf8());
        }
        let digit_count = rest.bytes().take_while(u8::is_ascii_digit).count();
        let digits = &rest[..digit_count];
        if digit_count > 1 || digits.parse().is_ok_and(|level| !LEVELS.contains(&level)) {
            bail!(
                "there is no level -{digits}: levels go from -{} to -{}",
                LEVELS.start(),
                LEVELS.end()
            );
        }
    }
    Ok(false)
}

/// The options whose value may be a word of its own.
fn options_with_values(command: &Command) -> impl Iterator<Item = &Arg> {
    command
        .get_arguments()
        .filter(|arg| arg.get_action().takes_values() && !arg.is_require_equals_set())
}
