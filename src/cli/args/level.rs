//! A flag for each level, such as `-5`. The last one given counts.

use anscomp::unstable::LEVELS;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

#[derive(Clone, Copy, Default)]
pub struct Level {
    /// `None` if no level was given.
    pub number: Option<u8>,
}

/// A level's digit, which is both its flag and the name by which clap knows it.
fn digit(level: u8) -> &'static str {
    let index = usize::from(level);
    &"0123456789"[index..=index]
}

/// The name that gzip and xz have for a level.
fn long_name(level: u8) -> Option<&'static str> {
    if level == *LEVELS.start() {
        Some("fast")
    } else if level == *LEVELS.end() {
        Some("best")
    } else {
        None
    }
}

impl Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(LEVELS.map(|level| {
            Arg::new(digit(level))
                .short(digit(level).chars().next())
                .long(long_name(level))
                .action(ArgAction::SetTrue)
                .overrides_with_all(LEVELS.map(digit))
                .hide(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut levels = LEVELS;
        let number = levels.find(|&level| matches.get_flag(digit(level)));
        Ok(Self { number })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.number = Self::from_arg_matches(matches)?.number.or(self.number);
        Ok(())
    }
}
