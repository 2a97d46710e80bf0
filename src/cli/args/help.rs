//! The parts of the help that describe no one argument. Each page must fit 24 lines of 80 columns, with the prompt.

pub const USAGE: &str = "\
anscomp COMMAND [OPTIONS] [FILE]...
       anscomp [-d] [-1..-9] [-T N] <INPUT >OUTPUT";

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
pub const LEVELS: &str = "\
Levels:
  -1       the fastest: order-0 coding alone (also --fast)
  -2       for numbers, such as audio and weights: adds planes and contexts
  -3       for everyday files, and the default: adds fast LZ
  -4       a little smaller: lazy LZ
  -5       smaller again: a wider search, in longer frames
  -6       the smallest of the quick levels: looks further ahead
  -7       for what is written once and read often: optimal LZ, much slower
  -8       nearly the smallest: a deeper search
  -9       the smallest, and still fast to decompress (also --best)";

/// The levels as a line among the options of a command, where the whole list would not fit the screen.
const LEVELS_IN_BRIEF: &str =
    "  -1..-9                   Fastest to smallest [default: -3]; see anscomp --help";

const OPTIONS: &str = "{about}\nUsage: {usage}\n\n{options}";

/// The template of `anscomp --help`.
pub fn overview() -> String {
    let commands =
        "Commands, each with its own --help (also: completions SHELL, man):\n{subcommands}";
    ["{about}\nUsage: {usage}", commands, LEVELS, EXAMPLES].join("\n")
}

pub fn compress() -> String {
    format!("{}\n\n{COMPRESS_EXAMPLES}", bench())
}

pub fn decompress() -> String {
    format!("{OPTIONS}\n\n{DECOMPRESS_EXAMPLES}")
}

pub fn bench() -> String {
    format!("{OPTIONS}\n{LEVELS_IN_BRIEF}")
}
