//! `anscomp analyze`.

mod args;
mod plot;
mod table;

use std::borrow::Cow;
use std::fs;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use anscomp::unstable::lab::{self, Distribution, MAX_WEIGHTS_BYTES, Report};
use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

pub use self::args::Analyze;
use crate::cli::io::entry::Entry;
use crate::cli::io::input::Input;
use crate::cli::os::{self, FileId};
use crate::cli::ui::console;

/// The longest FILE. It is held in memory, and coded four ways.
const MAX_FILE_BYTES: usize = 1 << 30;

/// Where the distribution comes from.
struct Source {
    name: String,
    bytes: Vec<u8>,
    /// `None` for `--probs`.
    id: Option<FileId>,
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<Cow<'a, str>>,
    #[serde(flatten)]
    report: &'a Report,
}

pub fn run(args: &Analyze) -> Result<()> {
    let path = args
        .probs_file
        .as_deref()
        .or(args.file.as_deref())
        .unwrap_or(Path::new("-"));
    let source = match &args.probs {
        Some(list) => Source {
            name: "--probs".into(),
            bytes: list.clone().into_bytes(),
            id: None,
        },
        None => read(
            path,
            if args.probs_file.is_some() {
                MAX_WEIGHTS_BYTES
            } else {
                MAX_FILE_BYTES
            },
        )?,
    };
    if let Some(plot) = &args.plot {
        check_plot_path(plot, &source, args.force).with_context(|| console::escape(plot))?;
    }
    let report = analyze(args, &source).with_context(|| source.name.clone())?;
    let title = if args.probs.is_some() {
        "weights"
    } else {
        &source.name
    };
    if let Some(plot) = &args.plot {
        let written = plot::plot(title, &report).and_then(|svg| fs::write(plot, svg));
        written.with_context(|| format!("{}: cannot write", console::escape(plot)))?;
    }
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = if args.json {
        let json = Json {
            file: args.probs.is_none().then(|| path.to_string_lossy()),
            report: &report,
        };
        serde_json::to_writer(&mut out, &json)
            .map_err(io::Error::from)
            .and_then(|()| writeln!(out))
    } else {
        table::write_table(&mut out, title, &report, args.verbose)
    };
    written
        .and_then(|()| out.flush())
        .context("standard output: cannot write")
}

fn read(path: &Path, limit: usize) -> Result<Source> {
    let entry = Entry::named(path);
    let name = entry.name();
    if entry.is_stdin() {
        ensure!(
            !io::stdin().is_terminal(),
            "{name}: is a terminal; name a FILE, give --probs, or see --help"
        );
    } else {
        ensure!(!path.is_dir(), "{name}: is a folder; name one file");
    }
    let mut input = Input::open(&entry)?;
    let too_long = || format!("{name}: is longer than the limit of {} MiB", limit >> 20);
    ensure!(
        input.expected_len().is_none_or(|len| len <= limit as u64),
        too_long()
    );
    let mut bytes = Vec::new();
    input
        .by_ref()
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .with_context(|| format!("{name}: cannot read"))?;
    ensure!(bytes.len() <= limit, too_long());
    Ok(Source {
        name,
        bytes,
        id: Some(input.status().id),
    })
}

/// A plot may replace an earlier one, but a forgotten OUT.svg must not cost the file named after `--plot`.
fn check_plot_path(path: &Path, source: &Source, force: bool) -> Result<()> {
    let Ok(existing) = fs::metadata(path) else {
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        return folder
            .map_or(Ok(()), |folder| fs::metadata(folder).map(drop))
            .context("cannot write");
    };
    ensure!(!existing.is_dir(), "is a folder");
    if existing.is_file() {
        ensure!(
            source.id != Some(os::status_at(path)?.id),
            "is the same file as the input"
        );
        let is_plot = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
        ensure!(
            force || is_plot || existing.len() == 0,
            "already exists; use -f to overwrite it"
        );
    }
    Ok(())
}

fn analyze(args: &Analyze, source: &Source) -> Result<Report> {
    let (distribution, data, title_lines) = if args.probs.is_some() || args.probs_file.is_some() {
        let weights = lab::parse_weights(&source.bytes)?;
        (
            Distribution::from_weights(&weights.values)?,
            None,
            weights.title_lines,
        )
    } else {
        (
            Distribution::from_bytes(&source.bytes),
            Some(&source.bytes[..]),
            Vec::new(),
        )
    };
    let request = args.request(
        distribution.symbols().len(),
        data.map(|data| data.len() as u64),
    )?;
    // The bar draws only on a terminal.
    let bar = args
        .optimize
        .filter(|_| !args.quiet)
        .map_or_else(ProgressBar::hidden, ProgressBar::new);
    let style =
        ProgressStyle::with_template("climbing [{wide_bar}] {pos}/{len} swaps  {eta:>3} left")?;
    let bar = bar
        .with_style(style.progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear);
    let report = lab::analyze(&distribution, data, &request, &|| bar.inc(1))?;
    drop(bar);
    for line in title_lines
        .iter()
        .filter(|_| !args.quiet && (args.verbose || io::stderr().is_terminal()))
    {
        console::warn(format_args!(
            "{}: line {line} is taken for a title",
            source.name
        ));
    }
    Ok(report)
}
