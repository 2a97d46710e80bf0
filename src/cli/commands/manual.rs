//! What anscomp says of itself: its version, its completion scripts and its man page.
//!
//! The last two are made from the grammar, so that they cannot fall behind it.

use anscomp::unstable::Kernel;
use anyhow::Result;
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::args::help;
use crate::cli::tuning;
use crate::cli::ui::console;

const DESCRIPTION: &str = r".SH DESCRIPTION
\fBanscomp c\fR compresses each \fIFILE\fR to \fIFILE\fB.ans\fR, and \fBanscomp d\fR restores it.
Inputs are kept unless \fB\-\-rm\fR is given.
An archive is a row of \fIframes\fR.
Each holds up to 32 MiB of the original bytes and has its own checksum, so damage costs only some frames.
Joined archives give their joined contents.
.PP
With no command, anscomp acts as gzip does.
It compresses, or with \fB\-d\fR, \fB\-t\fR or \fB\-l\fR it does what that command does.
It then takes the options of all four commands.
The first word that is no option is a command if it names one, so write \fB./c\fR for a file called c.
With \fB\-dcf\fR, input that is no archive passes through unchanged.
.PP
An output takes its name only when it is complete, with the permissions and times of its input.
A failure or a signal leaves no partial file, and leaves an older file of that name as it was.
.PP
\fBc\fR and \fBbench\fR take one of the \fBLEVELS\fR below.
Sizes take K, M or G, which are powers of 1,024.
\fB\-\-long\fR finds repeats up to \fISIZE\fR back, and takes that size after an =, as in \fB\-\-long=1G\fR.
\fB\-\-patch\-from\fR is another name for \fB\-\-reference\fR.
";

/// `{kernels}` stands for their names.
const CLOSING_SECTIONS: &str = r".SH ENVIRONMENT
.TP
.B ANSCOMP_THREADS
The number of threads, unless \fB\-T\fR is given.
.TP
.B ANSCOMP_CPU
Use no kernel above this one: {kernels}.
.SH EXIT STATUS
0 if everything succeeded, and 1 otherwise. A closed pipe ends the process by SIGPIPE.
.SH SEE ALSO
.BR gzip (1),
.BR xz (1),
.BR zstd (1)
";

pub fn version() -> Result<()> {
    let version = env!("CARGO_PKG_VERSION");
    let kernel = tuning::kernel()?.name();
    console::print(format_args!("anscomp {version} (kernel: {kernel})\n"))
}

pub fn completions(mut grammar: Command, shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut grammar, "anscomp", &mut script);
    console::print(String::from_utf8(script)?)
}

/// One page, with a section for each command.
pub fn man_page(mut grammar: Command) -> Result<()> {
    grammar.build();
    let version = grammar.get_version().unwrap_or_default();
    let mut page = format!(".TH ANSCOMP 1 \"\" \"anscomp {version}\"\n");
    page += &format!(".SH NAME\nanscomp \\- {}\n", about(&grammar));
    page += &verbatim("SYNOPSIS", &help::USAGE.replace("\n       ", "\n"));
    page += DESCRIPTION;
    for command in grammar.get_subcommands() {
        page += &command_section(command)?;
    }
    page += &verbatim("LEVELS", without_title(help::LEVEL_GUIDE));
    let examples = [
        help::EXAMPLES,
        help::COMPRESS_EXAMPLES,
        help::DECOMPRESS_EXAMPLES,
    ];
    page += &verbatim("EXAMPLES", &examples.map(without_title).join("\n"));
    let kernels = Kernel::NAMES.join(", ").replace('-', r"\-");
    page += &CLOSING_SECTIONS.replace("{kernels}", &kernels);
    console::print(page)
}

fn command_section(command: &Command) -> Result<String> {
    let mut options = Vec::new();
    Man::new(command.clone()).render_options_section(&mut options)?;
    let names = command.get_name_and_visible_aliases().join(", ");
    let title = format!(".SH \"anscomp {names}\"\n{}.", about(command));
    Ok(String::from_utf8(options)?.replacen(".SH OPTIONS", &title, 1))
}

fn about(command: &Command) -> String {
    let about = command.get_about();
    about.map(ToString::to_string).unwrap_or_default()
}

fn without_title(text: &str) -> &str {
    text.split_once('\n').map_or(text, |(_, rest)| rest)
}

fn verbatim(title: &str, text: &str) -> String {
    format!(".SH {title}\n.nf\n{}\n.fi\n", text.replace('-', r"\-"))
}
