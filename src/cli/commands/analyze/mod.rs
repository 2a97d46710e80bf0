//! `anscomp analyze`: reads a distribution, has the lab analyze it, and shows the report.

mod args;
mod plot;
mod table;
mod wording;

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
/// A key in JSON can run to megabytes, so it is written a full pipe at a time.
const OUTPUT_BUFFER_LEN: usize = 64 << 10;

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
    let named_path = args.probs_file.as_deref().or(args.file.as_deref());
    let path = named_path.unwrap_or(Path::new("-"));
    let source = match &args.probs {
        Some(list) => Source {
            name: "--probs".into(),
            bytes: list.clone().into_bytes(),
            id: None,
        },
        None if args.has_weights() => read(path, MAX_WEIGHTS_BYTES)?,
        None => read(path, MAX_FILE_BYTES)?,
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
    let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_LEN, io::stdout().lock());
    let written = if args.json {
        let json = Json {
            file: args.probs.is_none().then(|| path.to_string_lossy()),
            report: &report,
        };
        serde_json::to_writer(&mut out, &json)
            .map_err(io::Error::from)
            .and_then(|()| writeln!(out))
    } else {
        table::write_tables(&mut out, title, &report, args.verbose)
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

/// A plot may replace an earlier one, but a forgotten OUT.svg must not cost the file named after
/// `--plot`.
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
    if !args.has_weights() {
        let distribution = Distribution::from_bytes(&source.bytes);
        return run_lab(args, &distribution, Some(&source.bytes));
    }
    let weights = lab::parse_weights(&source.bytes)?;
    let distribution = Distribution::from_weights(&weights.values)?;
    let report = run_lab(args, &distribution, None)?;
    if !args.quiet && (args.verbose || io::stderr().is_terminal()) {
        let name = &source.name;
        for line in weights.title_lines {
            console::warn(format_args!("{name}: line {line} is taken for a title"));
        }
    }
    Ok(report)
}

fn run_lab(args: &Analyze, distribution: &Distribution, data: Option<&[u8]>) -> Result<Report> {
    let file_len = data.map(|data| data.len() as u64);
    let request = args.request(distribution.symbols().len(), file_len)?;
    let bar = progress_bar(args)?;
    Ok(lab::analyze(distribution, data, &request, &|| bar.inc(1))?)
}

/// The bar of a climb. It draws only on a terminal, and clears itself when it is dropped.
fn progress_bar(args: &Analyze) -> Result<ProgressBar> {
    let bar = match args.optimize {
        Some(swaps) if !args.quiet => ProgressBar::new(swaps),
        _ => ProgressBar::hidden(),
    };
    let template = "climbing [{wide_bar}] {pos}/{len} swaps  {eta:>3} left";
    let style = ProgressStyle::with_template(template)?.progress_chars("=> ");
    Ok(bar.with_style(style).with_finish(ProgressFinish::AndClear))
}
