//! `anscomp l`.

use anscomp::{FrameInfo, Options, ReferenceId, TableInfo, Totals};
use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::cli::args::List;
use crate::cli::io::entry::{self, Entry, Wanted};
use crate::cli::io::input::Input;
use crate::cli::ui::console::{self, Console};
use crate::cli::ui::sizes;

/// So many tables, or columns, fit on a line of 80 characters.
const ITEMS_PER_LINE: usize = 4;

/// One file's listing.
struct Listing {
    totals: Totals,
    /// `None` without `-v`.
    frames: Option<Vec<FrameInfo>>,
}

pub fn run(args: &List, console: &Console) -> Result<()> {
    let mut sum = Totals::default();
    let mut listed = 0;
    let walk = args.sources.recursive.then_some(Wanted::Archives);
    for entry in entry::list(&args.sources.files, walk, console) {
        let Some(listing) = console.attempt(read(&entry, args)) else {
            continue;
        };
        if args.json {
            console::print(format_args!("{}\n", to_json(&entry, &listing)))?;
            continue;
        }
        if listed == 0 || args.verbosity.verbose {
            console::print(format_args!(
                "{:>14} {:>14} {:>8} {:>7}  file\n",
                "original", "compressed", "ratio", "frames"
            ))?;
        }
        let totals = &listing.totals;
        console::print(row(totals, &entry.name()) + &needs_lines(totals))?;
        for frame in listing.frames.iter().flatten() {
            console::print(frame_lines(frame))?;
        }
        listed += 1;
        // An index can claim any numbers.
        sum.original_bytes = sum.original_bytes.saturating_add(totals.original_bytes);
        sum.compressed_bytes = sum.compressed_bytes.saturating_add(totals.compressed_bytes);
        sum.frames = sum.frames.saturating_add(totals.frames);
    }
    if listed > 1 {
        console::print(row(&sum, &format!("({listed} files)")))?;
    }
    Ok(())
}

fn read(entry: &Entry, args: &List) -> Result<Listing> {
    let input = Input::open(entry)?;
    input.refuse_terminal()?;
    let options = Options::new().allow_padding(args.allow_padding);
    let mut frames = args.verbosity.verbose.then(Vec::new);
    let totals = match &mut frames {
        Some(frames) => anscomp::list_frames(input, &options, |frame| frames.push(frame)),
        None => anscomp::list(input, &options),
    };
    let totals = totals.with_context(|| entry.name())?;
    Ok(Listing { totals, frames })
}

fn row(totals: &Totals, name: &str) -> String {
    let &Totals {
        original_bytes,
        compressed_bytes,
        frames,
        ..
    } = totals;
    let ratio = sizes::percent(compressed_bytes, original_bytes);
    format!("{original_bytes:>14} {compressed_bytes:>14} {ratio:>8} {frames:>7}  {name}\n")
}

/// A line under a row.
fn labelled(label: &str, text: &str) -> String {
    format!("{label:>13}: {text}\n")
}

/// Lines under a row, each with several items.
fn labelled_items(label: &str, items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    let lines = items.chunks(ITEMS_PER_LINE);
    lines
        .map(|line| labelled(label, &line.join(", ")))
        .collect()
}

/// What decompressing a file will need.
fn needs_lines(totals: &Totals) -> String {
    let mut text = String::new();
    if let Some(reference) = totals.reference {
        text += &labelled("reference", &reference.to_string());
    }
    if totals.window_bytes > 0 {
        text += &labelled("window", &sizes::human(totals.window_bytes));
    }
    text
}

/// A frame in the columns of its file's row, and under it the costs of its columns and tables.
fn frame_lines(frame: &FrameInfo) -> String {
    let &FrameInfo {
        start,
        original_bytes,
        compressed_bytes,
        ..
    } = frame;
    let ratio = sizes::percent(compressed_bytes, original_bytes);
    let model = format!("{} {}", frame.model, frame.detail);
    let model = model.trim_end();
    let columns = frame.column_bytes.iter().zip(1..);
    let columns = columns.map(|(bytes, number)| format!("#{number} {bytes} B"));
    let table = |table: &TableInfo| format!("{} {} B", table.header.name(), table.header_bytes);
    format!("{original_bytes:>14} {compressed_bytes:>14} {ratio:>8}  at {start}: {model}\n")
        + &labelled_items("columns", columns)
        + &labelled_items("tables", frame.tables.iter().map(table))
}

fn to_json(entry: &Entry, listing: &Listing) -> Value {
    let totals = &listing.totals;
    let reference = |id: ReferenceId| json!({"bytes": id.len, "checksum": id.checksum_hex()});
    let mut object = json!({
        "file": entry.path.to_string_lossy(),
        "original_bytes": totals.original_bytes,
        "compressed_bytes": totals.compressed_bytes,
        "frames": totals.frames,
        "archives": totals.archives,
        "reference": totals.reference.map(reference),
        "window_bytes": totals.window_bytes,
    });
    if let Some(frames) = &listing.frames {
        object["frame_list"] = frames.iter().map(frame_json).collect();
        object["tables"] = tables_json(frames);
    }
    object
}

fn frame_json(frame: &FrameInfo) -> Value {
    json!({
        "start": frame.start,
        "original_bytes": frame.original_bytes,
        "at": frame.at,
        "compressed_bytes": frame.compressed_bytes,
        "model": frame.model,
        "detail": frame.detail,
        "column_bytes": frame.column_bytes,
    })
}

fn tables_json(frames: &[FrameInfo]) -> Value {
    let mut tables = Vec::new();
    for (index, frame) in frames.iter().enumerate() {
        tables.extend(frame.tables.iter().map(|table| {
            json!({
                "header": table.header.name(),
                "header_bytes": table.header_bytes,
                "frame": index,
            })
        }));
    }
    tables.into()
}
