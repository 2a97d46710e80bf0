//! A report as text for people.

use std::io::{self, Write};

use anscomp::unstable::lab::{Codec, CodecHeader, KeyCost, Priced, Report, best_of_each_method};

/// Slots and keys are shown up to this many entries.
const SHOWN: usize = 32;
const WINNER: &str = "<- best";

/// Writes `report` on the distribution called `name`. Unless `all_headers`, each method shows only its best header.
pub fn write_table(
    out: &mut dyn Write,
    name: &str,
    report: &Report,
    all_headers: bool,
) -> io::Result<()> {
    writeln!(out, "{}", summary(name, report))?;
    if !report.symbols.is_empty() {
        quantizers(out, report)?;
        spreads(out, report)?;
        let shown = if all_headers {
            report.headers.iter().collect()
        } else {
            best_of_each_method(&report.headers)
        };
        headers(
            out,
            &format!("Header for {} symbols", report.length),
            &shown,
        )?;
    }
    if let Some(own) = &report.codec {
        codec(out, own)?;
    }
    coders(out, report)?;
    if !report.notes.is_empty() {
        writeln!(out)?;
    }
    report
        .notes
        .iter()
        .try_for_each(|note| writeln!(out, "Note: {note}"))
}

/// One line on the distribution. A name's control characters, which a terminal would obey and XML forbids, are escaped.
pub(super) fn summary(name: &str, report: &Report) -> String {
    let unsafe_char = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let printable = |c: char| {
        if unsafe_char(c) {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    let plural =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    format!(
        "{}: {}, entropy {:.6} bits a symbol, {}",
        name.chars().map(printable).collect::<String>(),
        plural(report.symbols.len(), "symbol"),
        report.entropy,
        plural(report.states, "state")
    )
}

/// Six decimals, or three digits where those would show too little.
pub(super) fn figure(value: f64) -> String {
    if value == 0.0 || (1e-4..1e6).contains(&value.abs()) {
        format!("{value:.6}")
    } else {
        format!("{value:.2e}")
    }
}

fn list(values: &[u32], separator: &str) -> String {
    values
        .iter()
        .map(u32::to_string)
        .collect::<Vec<_>>()
        .join(separator)
}

/// Writes a blank line and aligned columns: the first and last to the left, the figures between to the right.
fn columns<const N: usize>(
    out: &mut dyn Write,
    titles: [&str; N],
    rows: Vec<[String; N]>,
) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let rows: Vec<_> = [titles.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|at| {
        rows.iter()
            .map(|row| row[at].chars().count())
            .fold(0, usize::max)
    });
    writeln!(out)?;
    for row in rows {
        let cell = |(at, (text, width)): (usize, (&String, usize))| {
            if at == 0 || at == N - 1 {
                format!("{text:<width$}")
            } else {
                format!("{text:>width$}")
            }
        };
        writeln!(
            out,
            "{}",
            row.iter()
                .zip(widths)
                .enumerate()
                .map(cell)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
        )?;
    }
    Ok(())
}

fn quantizers(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut used = String::from("<- used");
    if report.slots.len() <= SHOWN {
        used += &format!(": slots {}", list(&report.slots, ","));
    }
    if !report.escaped.is_empty() {
        used += &format!(", {} symbols escaped", report.escaped.len());
    }
    let given =
        (report.quantizer == "given").then_some((report.quantizer, report.quantization_loss));
    let row = |(name, loss): (&str, f64)| {
        [
            name.into(),
            figure(loss),
            if name == report.quantizer {
                used.clone()
            } else {
                String::new()
            },
        ]
    };
    columns(
        out,
        ["Quantizer", "Loss ΔH/H", ""],
        given
            .into_iter()
            .chain(report.quantizers.clone())
            .map(row)
            .collect(),
    )
}

fn spreads(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let best = report.best_spread().map(|(name, _)| *name);
    let show_keys = report.states <= SHOWN;
    let mut rows = Vec::new();
    for (name, cost) in &report.spreads {
        let mut remarks = Vec::new();
        if show_keys {
            remarks.push(list(
                &cost.key,
                if report.symbols.len() <= 10 { "" } else { "," },
            ));
        }
        if let (&"optimized", Some(&(_, start @ 1e-12..))) = (name, cost.trace.first()) {
            remarks.push(format!(
                "{:.2}% less than baseline",
                100.0 * (1.0 - cost.redundancy / start)
            ));
        }
        remarks.extend((Some(*name) == best && report.spreads.len() > 1).then(|| WINNER.into()));
        rows.push(key_row(name, cost, remarks.join("  ")));
    }
    columns(
        out,
        [
            "Spread",
            "Bits a symbol",
            "ΔH",
            "Loss ΔH/H",
            if show_keys { "Key" } else { "" },
        ],
        rows,
    )
}

fn key_row(name: &str, cost: &KeyCost, remark: String) -> [String; 5] {
    let bits = format!(
        "{}{:.6}",
        if cost.uncertainty.is_some() { "~" } else { "" },
        cost.bits_per_symbol
    );
    [
        name.into(),
        bits,
        figure(cost.redundancy),
        figure(cost.loss),
        remark,
    ]
}

fn headers(out: &mut dyn Write, title: &str, headers: &[&Priced]) -> io::Result<()> {
    let row = |header: &&Priced| {
        let (length, mark) = (
            format!("{:.1}", header.description_length),
            if header.best { WINNER } else { "" },
        );
        [
            header.name.clone(),
            header.bits.to_string(),
            figure(header.loss),
            length,
            mark.into(),
        ]
    };
    columns(
        out,
        [title, "Bits", "Loss ΔH/H", "Bits + N·ΔH", ""],
        headers.iter().map(row).collect(),
    )
}

fn codec(out: &mut dyn Write, codec: &Codec) -> io::Result<()> {
    let row = |header: &CodecHeader| {
        let [length, estimate] =
            [header.description_length, header.estimate].map(|bits| format!("{bits:.1}"));
        let mark = if header.chosen { "<- chosen" } else { "" };
        [
            header.name.into(),
            header.bits.to_string(),
            figure(header.loss),
            length,
            estimate,
            mark.into(),
        ]
    };
    let title = format!("anscomp's header for {} symbols", codec.length);
    let titles = [
        &title,
        "Bits",
        "Loss ΔH/H",
        "Bits + N·ΔH",
        "Its estimate",
        "",
    ];
    columns(out, titles, codec.headers.iter().map(row).collect())?;
    let rows = codec
        .spreads
        .iter()
        .map(|(name, cost)| key_row(name, cost, String::new()))
        .collect();
    columns(
        out,
        ["anscomp's spread", "Bits a symbol", "ΔH", "Loss ΔH/H", ""],
        rows,
    )
}

fn coders(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let Some(least) = report.entropy_bytes else {
        return Ok(());
    };
    let mut rows = vec![[
        "entropy".into(),
        format!("{least:.0}"),
        String::new(),
        String::new(),
    ]];
    for &(name, bytes) in &report.coders {
        let over = if least > 0.0 {
            format!("{:+.4}%", 100.0 * (bytes as f64 / least - 1.0))
        } else {
            String::new()
        };
        let spread = report
            .tans_spread
            .filter(|_| name == "tans")
            .map(|spread| format!("with the {spread} key"));
        rows.push([
            name.into(),
            bytes.to_string(),
            over,
            spread.unwrap_or_default(),
        ]);
    }
    columns(
        out,
        ["Coder, without header", "Bytes", "Over entropy", ""],
        rows,
    )
}
