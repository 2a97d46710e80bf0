//! `anscomp l`.

use anscomp::unstable::{self, Description, Frame, Totals};
use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::cli::args::List;
use crate::cli::io::entry::{self, Entry, Wanted};
use crate::cli::io::input::Input;
use crate::cli::ui::console::{self, Console};
use crate::cli::ui::sizes;

/// One file's listing. It has frames only with `-v`.
struct Listing {
    totals: Totals,
    frames: Vec<(Frame, Description)>,
}

pub fn run(args: &List, console: &Console) -> Result<()> {
    let verbose = args.verbosity.verbose;
    let (mut sum, mut listed) = (Totals::default(), 0);
    let walk = args.sources.recursive.then_some(Wanted::Archives);
    for entry in entry::list(&args.sources.files, walk, console) {
        let Some(listing) = console.attempt(read(&entry, verbose)) else {
            continue;
        };
        if args.json {
            console::print(format_args!("{}\n", to_json(&entry, &listing, verbose)))?;
            continue;
        }
        if listed == 0 || verbose {
            console::print(format_args!(
                "{:>14} {:>14} {:>8} {:>7}  file\n",
                "original", "compressed", "ratio", "frames"
            ))?;
        }
        console::print(row(listing.totals, &entry.name()))?;
        listing
            .frames
            .iter()
            .try_for_each(|(frame, description)| console::print(frame_lines(frame, description)))?;
        listed += 1;
        sum.original_bytes += listing.totals.original_bytes;
        sum.compressed_bytes += listing.totals.compressed_bytes;
        sum.frames += listing.totals.frames;
    }
    if listed > 1 {
        console::print(row(sum, &format!("({listed} files)")))?;
    }
    Ok(())
}

fn read(entry: &Entry, verbose: bool) -> Result<Listing> {
    let input = Input::open(entry)?;
    input.refuse_terminal()?;
    let mut frames = Vec::new();
    let mut keep = |frame, description| frames.push((frame, description));
    let totals =
        unstable::list(input, verbose.then_some(&mut keep)).with_context(|| entry.name())?;
    Ok(Listing { totals, frames })
}

fn row(totals: Totals, name: &str) -> String {
    let Totals {
        original_bytes,
        compressed_bytes,
        frames,
        ..
    } = totals;
    let ratio = sizes::percent(compressed_bytes, original_bytes);
    format!("{original_bytes:>14} {compressed_bytes:>14} {ratio:>8} {frames:>7}  {name}\n")
}

fn compressed_len(frame: &Frame) -> u64 {
    (frame.header.encoded_len() + frame.header.payload_len) as u64
}

/// A frame in the columns of its file's row, and under it its tables, several to a line.
fn frame_lines(frame: &Frame, description: &Description) -> String {
    let (original, compressed) = (frame.header.len as u64, compressed_len(frame));
    let ratio = sizes::percent(compressed, original);
    let model = format!("{} {}", frame.header.kind.name(), description.detail);
    let mut text = format!(
        "{original:>14} {compressed:>14} {ratio:>8}  at {}: {}\n",
        frame.start,
        model.trim_end()
    );
    for tables in description.tables.chunks(4) {
        let tables: Vec<_> = tables
            .iter()
            .map(|(header, bytes)| format!("{} {bytes} B", header.name()))
            .collect();
        text += &format!("{:>14} {}\n", "tables:", tables.join(", "));
    }
    text
}

fn to_json(entry: &Entry, listing: &Listing, verbose: bool) -> Value {
    let Listing { totals, frames } = listing;
    let mut object = json!({
        "file": entry.path.to_string_lossy(),
        "original_bytes": totals.original_bytes,
        "compressed_bytes": totals.compressed_bytes,
        "frames": totals.frames,
        "archives": totals.archives,
    });
    if verbose {
        let frame_json = |(frame, description): &(Frame, Description)| {
            json!({
                "start": frame.start,
                "original_bytes": frame.header.len,
                "at": frame.at,
                "compressed_bytes": compressed_len(frame),
                "model": frame.header.kind.name(),
                "detail": description.detail,
            })
        };
        let tables = frames.iter().enumerate().flat_map(|(index, (_, description))| {
            let tables = description.tables.iter();
            tables.map(move |(header, bytes)| json!({"header": header.name(), "header_bytes": bytes, "frame": index}))
        });
        object["frame_list"] = frames.iter().map(frame_json).collect();
        object["tables"] = tables.collect();
    }
    object
}
