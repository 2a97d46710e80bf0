//! The flags `-1` to `-9`, of which the last one given counts.

use std::ffi::OsString;

use anyhow::{Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

const IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The level, if one was given.
#[derive(Clone, Copy, Default)]
pub struct Level(pub Option<u8>);

impl Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(IDS.map(|id| {
            // gzip and xz have these names.
            let long = match id {
                "1" => Some("fast"),
                "9" => Some("best"),
                _ => None,
            };
            Arg::new(id)
                .short(id.chars().next())
                .long(long)
                .action(ArgAction::SetTrue)
                .overrides_with_all(IDS)
                .hide(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            (1..)
                .zip(IDS)
                .find(|(_, id)| matches.get_flag(id))
                .map(|(level, _)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = Self::from_arg_matches(matches)?.0.or(self.0);
        Ok(())
    }
}

/// Someone who types zstd's `-12` must not silently get `-1 -2`.
pub fn refuse_two_digits(words: &[OsString]) -> Result<()> {
    for word in words.iter().skip(1).take_while(|word| *word != "--") {
        if let [b'-', tens @ b'0'..=b'9', units @ b'0'..=b'9', ..] = *word.as_encoded_bytes() {
            bail!(
                "there is no level -{}{}: levels go from -1 to -9",
                char::from(tens),
                char::from(units)
            );
        }
    }
    Ok(())
}
