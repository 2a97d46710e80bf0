//! The parts of the help that describe no one argument.
//!
//! The pages of `anscomp`, `c` and `d` must fit 24 lines of 80 columns, with the prompt.

use anscomp::unstable::{DEFAULT_LEVEL, LEVELS};
use clap::Command;

pub const USAGE: &str = "\
anscomp COMMAND [OPTIONS] [FILE]...
       anscomp [-d|-t|-l] [OPTIONS] [FILE]...    as gzip, but keeps its input";

pub const EXAMPLES: &str = "\
Examples:
  anscomp c big.log                    write big.log.ans; d restores it
  tar -I anscomp -cf dir.tar.ans dir   work as a filter";

pub const COMPRESS_EXAMPLES: &str = "\
Examples:
  anscomp c -9 --rm big.log            replace big.log with big.log.ans
  pg_dump db | anscomp c -o db.ans     compress a pipe";

pub const DECOMPRESS_EXAMPLES: &str = "\
Examples:
  anscomp d -c big.log.ans | less      read without unpacking
  anscomp d --range 1G:4K big.ans      4 KiB from the middle
  anscomp d --recover damaged.ans      salvage what is intact";

/// What each level is for.
pub const LEVEL_GUIDE: &str = "\
Levels:
  -1       the fastest: codes each byte by how common it is (also --fast)
  -2       very fast, and good on numbers such as audio and model weights
  -3       for everyday files, and the default
  -4       a little smaller
  -5       smaller again: a wider search, in longer frames
  -6       the smallest of the quick levels
  -7       for what is written once and read often: much slower to compress
  -8       nearly the smallest: a deeper search
  -9       the smallest, and still fast to decompress (also --best)";

const OPTIONS: &str = "{about}\nUsage: {usage}\n\n{options}";

/// The options of `c` that its help names on one line. The man page describes them.
const LESSER_OPTIONS: [&str; 6] = ["keep", "quiet", "verbose", "no_verify", "header", "spread"];

/// The columns that are left for the description of an option.
const DESCRIPTION_WIDTH: usize = 50;

/// The template of `anscomp --help`.
pub fn overview() -> String {
    let commands =
        "Commands, each with its own --help (also: completions SHELL, man):\n{subcommands}";
    ["{about}\nUsage: {usage}", commands, LEVEL_GUIDE, EXAMPLES].join("\n")
}

/// The template of `anscomp c --help`, for a command that has been through [`fit_to_screen`].
pub fn compress() -> String {
    let lesser = LESSER_OPTIONS.map(|name| format!("--{}", name.replace('_', "-")));
    let lesser = lesser.join(" ");
    format!(
        "{}\nSee anscomp man for {lesser}\n{COMPRESS_EXAMPLES}",
        bench()
    )
}

/// The template of `anscomp d --help`.
pub fn decompress() -> String {
    format!("{OPTIONS}\n{DECOMPRESS_EXAMPLES}")
}

/// The template of `anscomp bench --help`. The levels get one line, among the options.
pub fn bench() -> String {
    let flags = format!("-{}..-{}", LEVELS.start(), LEVELS.end());
    let meaning = format!("Fastest to smallest [default: -{DEFAULT_LEVEL}]; see anscomp --help");
    format!("{OPTIONS}\n  {flags:<24} {meaning}")
}

/// Leaves the lesser options out of the list in the help of `c`.
pub fn fit_to_screen(compress: Command) -> Command {
    compress.mut_args(|arg| {
        if LESSER_OPTIONS.contains(&arg.get_id().as_str()) {
            arg.hide(true)
        } else {
            arg
        }
    })
}

/// The description of an option that takes one of these names.
pub fn one_of(names: Vec<&str>) -> String {
    let mut lines = vec![String::new()];
    for word in names.join(", ").split_inclusive(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() <= DESCRIPTION_WIDTH => line.push_str(word),
            _ => lines.push(word.to_owned()),
        }
    }
    lines.join("\n").replace(" \n", "\n")
}
