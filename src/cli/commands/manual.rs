//! `anscomp completions` and `anscomp man`, both made from the grammar so that they cannot fall behind it.

use anyhow::Result;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::args;
use crate::cli::args::help;
use crate::cli::ui::console;

const DESCRIPTION: &str = r".SH DESCRIPTION
\fBanscomp c\fR compresses each \fIFILE\fR to \fIFILE\fB.ans\fR, and \fBanscomp d\fR restores it.
Inputs are kept unless \fB\-\-rm\fR is given.
With no command, anscomp compresses standard input to standard output, and with \fB\-d\fR it decompresses.
Joined archives give their joined contents.
.PP
An output takes its name only when it is complete, with the permissions and times of its input.
A failure or a signal leaves no partial file, and leaves an older file of that name as it was.
.PP
\fBc\fR, \fBbench\fR and the filter take one of the \fBLEVELS\fR below.
Sizes take K, M or G, which are powers of 1,024.
";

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
    let about = command
        .get_about()
        .map(ToString::to_string)
        .unwrap_or_default();
    let mut page =
        format!(".TH ANSCOMP 1 \"\" \"anscomp {version}\"\n.SH NAME\nanscomp \\- {about}\n");
    page += &verbatim("SYNOPSIS", &help::USAGE.replace("\n       ", "\n"));
    page += DESCRIPTION;
    for subcommand in command.get_subcommands() {
        let names = subcommand.get_name_and_visible_aliases().join(", ");
        let about = subcommand
            .get_about()
            .map(ToString::to_string)
            .unwrap_or_default();
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        page += &String::from_utf8(options)?.replacen(
            ".SH OPTIONS",
            &format!(".SH \"anscomp {names}\"\n{about}."),
            1,
        );
    }
    page += &verbatim("LEVELS", help::LEVELS.trim_start_matches("Levels:\n"));
    let examples = [
        help::EXAMPLES,
        help::COMPRESS_EXAMPLES,
        help::DECOMPRESS_EXAMPLES,
    ];
    page += &verbatim(
        "EXAMPLES",
        &examples
            .map(|text| text.trim_start_matches("Examples:\n"))
            .join("\n"),
    );
    console::print(page + CLOSING_SECTIONS)
}

fn verbatim(title: &str, text: &str) -> String {
    format!(".SH {title}\n.nf\n{}\n.fi\n", text.replace('-', r"\-"))
}
