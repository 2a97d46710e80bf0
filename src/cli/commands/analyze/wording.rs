//! The text that the tables and the plot share.

use std::ops::Range;

use anscomp::unstable::lab::Report;

/// Six decimals show at least three digits of a value in this range, and it fits a column.
const PLAIN_FIGURES: Range<f64> = 1e-4..1e6;

/// One line on the distribution called `name`, which has been escaped.
pub fn summary(name: &str, report: &Report) -> String {
    format!(
        "{name}: {}, entropy {:.6} bits a symbol, {}",
        counted(report.symbols.len(), "symbol"),
        report.entropy,
        counted(report.states, "state")
    )
}

fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// Six decimals, or three digits and an exponent.
pub fn figure(value: f64) -> String {
    if value == 0.0 || PLAIN_FIGURES.contains(&value.abs()) {
        format!("{value:.6}")
    } else {
        format!("{value:.2e}")
    }
}
