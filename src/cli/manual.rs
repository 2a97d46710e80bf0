//! `anscomp completions` and `anscomp man`, both made from the grammar so that they cannot fall behind it.

use anyhow::Result;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{args, console, level};

const CLOSING_SECTIONS: &str = r".SH ENVIRONMENT
.TP
.B ANSCOMP_THREADS
The number of threads, unless \fB\-T\fR is given.
.TP
.B ANSCOMP_CPU
Use no kernel above this one: portable, avx2\-nopdep, avx2 or avx512.
.SH EXIT STATUS
0 if everything succeeded, and 1 otherwise. A closed pipe ends the process by SIGPIPE.
.SH SEE ALSO
.BR gzip (1),
.BR xz (1),
.BR zstd (1)
";

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::command(), "anscomp", &mut script);
    console::print(String::from_utf8(script)?)
}

/// One page, with a section for each command.
pub fn man_page() -> Result<()> {
    let mut command = args::command();
    command.build();
    let version = command.get_version().unwrap_or_default();
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    let mut page = format!(".TH ANSCOMP 1 \"\" \"anscomp {version}\"\n.SH NAME\nanscomp \\- {about}\n");
    page += &verbatim("SYNOPSIS", &args::USAGE.replace("\n       ", "\n"));
    page += ".SH DESCRIPTION\nWith no command, anscomp compresses standard input to standard output, ";
    page += "and with \\fB\\-d\\fR it decompresses.\nSizes take K, M or G, which are powers of 1,024.\n";
    for subcommand in command.get_subcommands() {
        let names = subcommand.get_name_and_visible_aliases().join(", ");
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        page += &String::from_utf8(options)?.replacen(".SH OPTIONS", &format!(".SH \"anscomp {names}\"\n{about}."), 1);
    }
    page += &verbatim("LEVELS", level::HELP.trim_start_matches("Levels:\n"));
    let examples = [args::EXAMPLES, args::COMPRESS_EXAMPLES, args::DECOMPRESS_EXAMPLES];
    page += &verbatim("EXAMPLES", &examples.map(|text| text.trim_start_matches("Examples:\n")).join("\n"));
    console::print(page + CLOSING_SECTIONS)
}

fn verbatim(title: &str, text: &str) -> String {
    format!(".SH {title}\n.nf\n{}\n.fi\n", text.replace('-', r"\-"))
}
