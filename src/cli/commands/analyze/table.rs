//! A report as tables for people.

use std::io::{self, Write};

use anscomp::unstable::lab::{CodecReport, GIVEN, KeyCost, OPTIMIZED, Report, best_of_each_method};

use super::args::MAX_SYMBOLS_AS_DIGITS;
use super::wording::{figure, summary};

/// Slots and keys are shown up to this many entries, which fit on a line.
const MAX_SHOWN: usize = 32;
/// A smaller redundancy is rounding noise, so a percentage of it would mean nothing.
const LEAST_REDUNDANCY: f64 = 1e-12;
const BEST: &str = "<- best";
const LOSS: &str = "Loss ΔH/H";
const DESCRIPTION_LENGTH: &str = "Bits + N·ΔH";

/// Writes `report` on the distribution called `name`. Without `all_headers`, each method shows only
/// its best header.
pub fn write_tables(
    out: &mut dyn Write,
    name: &str,
    report: &Report,
    all_headers: bool,
) -> io::Result<()> {
    writeln!(out, "{}", summary(name, report))?;
    if !report.symbols.is_empty() {
        quantizers(report).write(out)?;
        spreads(report).write(out)?;
        headers(report, all_headers).write(out)?;
    }
    if let Some(codec) = &report.codec {
        codec_headers(codec).write(out)?;
        codec_spreads(codec).write(out)?;
    }
    if let Some(entropy_bytes) = report.entropy_bytes {
        coders(report, entropy_bytes).write(out)?;
    }
    if !report.notes.is_empty() {
        writeln!(out)?;
    }
    for note in &report.notes {
        writeln!(out, "Note: {note}")?;
    }
    Ok(())
}

/// A name, figures and a remark in each row.
struct Table<const COLUMNS: usize> {
    titles: [String; COLUMNS],
    rows: Vec<[String; COLUMNS]>,
}

impl<const COLUMNS: usize> Table<COLUMNS> {
    fn new(titles: [&str; COLUMNS]) -> Self {
        Self {
            titles: titles.map(String::from),
            rows: Vec::new(),
        }
    }

    fn add(&mut self, row: [&str; COLUMNS]) {
        self.rows.push(row.map(String::from));
    }

    /// Writes a blank line and the aligned columns, unless there are no rows.
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let lines = || [&self.titles].into_iter().chain(&self.rows);
        let mut widths = [0; COLUMNS];
        for line in lines() {
            for (width, text) in widths.iter_mut().zip(line) {
                *width = text.chars().count().max(*width);
            }
        }
        writeln!(out)?;
        for line in lines() {
            let mut cells = Vec::new();
            for (column, (text, width)) in line.iter().zip(widths).enumerate() {
                let is_figure = 0 < column && column < COLUMNS - 1;
                cells.push(if is_figure {
                    format!("{text:>width$}")
                } else {
                    format!("{text:<width$}")
                });
            }
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

fn text_if(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

fn joined(values: &[u32], separator: &str) -> String {
    let texts: Vec<String> = values.iter().map(u32::to_string).collect();
    texts.join(separator)
}

fn quantizers(report: &Report) -> Table<3> {
    let mut used = String::from("<- used");
    if report.slots.len() <= MAX_SHOWN {
        used += &format!(": slots {}", joined(&report.slots, ","));
    }
    if !report.escaped.is_empty() {
        used += &format!(", {} symbols escaped", report.escaped.len());
    }
    let mut table = Table::new(["Quantizer", LOSS, ""]);
    if report.quantizer == GIVEN {
        table.add([GIVEN, &figure(report.quantization_loss), &used]);
    }
    for quantizer in &report.quantizers {
        let remark = text_if(quantizer.name == report.quantizer, &used);
        table.add([quantizer.name, &figure(quantizer.loss), remark]);
    }
    table
}

fn spreads(report: &Report) -> Table<5> {
    let best = report.best_spread().filter(|_| report.spreads.len() > 1);
    let show_keys = report.states <= MAX_SHOWN;
    let key_separator = text_if(report.symbols.len() > MAX_SYMBOLS_AS_DIGITS, ",");
    let mut table = key_table("Spread", text_if(show_keys, "Key"));
    for cost in &report.spreads {
        let mut remarks = Vec::new();
        if show_keys {
            remarks.push(joined(&cost.key, key_separator));
        }
        if cost.name == OPTIMIZED
            && let Some(start) = cost.trace.first()
            && start.redundancy >= LEAST_REDUNDANCY
        {
            let percent = 100.0 * (1.0 - cost.redundancy / start.redundancy);
            remarks.push(format!("{percent:.2}% less than baseline"));
        }
        if best.is_some_and(|best| best.name == cost.name) {
            remarks.push(BEST.into());
        }
        add_key(&mut table, cost, &remarks.join("  "));
    }
    table
}

fn key_table(name_title: &str, remark_title: &str) -> Table<5> {
    Table::new([name_title, "Bits a symbol", "ΔH", LOSS, remark_title])
}

fn add_key(table: &mut Table<5>, cost: &KeyCost, remark: &str) {
    let about = text_if(cost.uncertainty.is_some(), "~");
    table.add([
        cost.name,
        &format!("{about}{:.6}", cost.bits_per_symbol),
        &figure(cost.redundancy),
        &figure(cost.loss),
        remark,
    ]);
}

fn headers(report: &Report, all_headers: bool) -> Table<5> {
    let shown = if all_headers {
        report.headers.iter().collect()
    } else {
        best_of_each_method(&report.headers)
    };
    let title = format!("Header for {} symbols", report.length);
    let mut table = Table::new([&title, "Bits", LOSS, DESCRIPTION_LENGTH, ""]);
    for header in shown {
        table.add([
            &header.name,
            &header.bits.to_string(),
            &figure(header.loss),
            &format!("{:.1}", header.description_length),
            text_if(header.best, BEST),
        ]);
    }
    table
}

fn codec_headers(codec: &CodecReport) -> Table<6> {
    let title = format!("anscomp's header for {} symbols", codec.length);
    let mut table = Table::new([&title, "Bits", LOSS, DESCRIPTION_LENGTH, "Its estimate", ""]);
    for header in &codec.headers {
        table.add([
            header.name,
            &header.bits.to_string(),
            &figure(header.loss),
            &format!("{:.1}", header.description_length),
            &format!("{:.1}", header.estimate),
            text_if(header.chosen, "<- chosen"),
        ]);
    }
    table
}

fn codec_spreads(codec: &CodecReport) -> Table<5> {
    let mut table = key_table("anscomp's spread", "");
    for cost in &codec.spreads {
        add_key(&mut table, cost, "");
    }
    table
}

fn coders(report: &Report, entropy_bytes: f64) -> Table<4> {
    let mut table = Table::new(["Coder, without header", "Bytes", "Over entropy", ""]);
    table.add(["entropy", &format!("{entropy_bytes:.0}"), "", ""]);
    for size in &report.coders {
        let percent_over = 100.0 * (size.bytes as f64 / entropy_bytes - 1.0);
        let remark = match report.tans_spread {
            Some(spread) if size.name == "tans" => format!("with the {spread} key"),
            _ => String::new(),
        };
        table.add([
            size.name,
            &size.bytes.to_string(),
            text_if(entropy_bytes > 0.0, &format!("{percent_over:+.4}%")),
            &remark,
        ]);
    }
    table
}
