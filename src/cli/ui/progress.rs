//! The progress bar of one file.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console;

/// A shorter file is done before a bar could be read.
const WORTH_A_BAR: u64 = 1 << 20;
const BAR: &str = "{prefix} [{wide_bar}] {percent:>3}%  {bytes_per_sec:>12}  {eta:>3} left";
const SPINNER: &str = "{prefix} {spinner} {bytes}  {bytes_per_sec}  {elapsed}";
/// Leaves room for the bar in 80 columns.
const MAX_NAME_WIDTH: usize = 28;
/// The clock goes on while a pipe is silent, or while a slow level works on its first frames.
const TICK: Duration = Duration::from_millis(120);

/// A bar for an input of `len` bytes, or a spinner if that is unknown. Dropping it clears it.
///
/// There is none for a short input, or if standard error is no terminal.
pub fn start(name: &str, len: Option<u64>) -> Option<ProgressBar> {
    if len.is_some_and(|len| len < WORTH_A_BAR) || !console::is_terminal() {
        return None;
    }
    let template = if len.is_some() { BAR } else { SPINNER };
    let style = ProgressStyle::with_template(template)
        .expect("the templates are valid")
        .progress_chars("=> ")
        .tick_chars("|/-\\ ");
    let bar = len
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_style(style)
        .with_prefix(console::shorten(name, MAX_NAME_WIDTH))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(TICK);
    Some(bar)
}
