//! The progress bar and the closing summary of one file.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::args::Verbosity;
use crate::cli::io::input::Input;
use crate::cli::ui::console;
use crate::cli::ui::sizes;

/// A shorter file is done before a bar could be read.
const WORTH_A_BAR: u64 = 1 << 20;
const BAR: &str = "{prefix} [{wide_bar}] {percent:>3}%  {bytes_per_sec:>12}  {eta:>3} left";
const SPINNER: &str = "{prefix} {spinner} {bytes}  {bytes_per_sec}  {elapsed}";
const MAX_NAME_WIDTH: usize = 28;

/// Shows how the work on one input goes, if the user is there to see it or has asked.
pub struct Progress {
    /// `None` if nothing is to be shown.
    start: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Makes `input` move a bar. An `unobtrusive` one, whose output may reach the same screen, appears only with `-v`.
    pub fn start(input: &mut Input, verbosity: Verbosity, unobtrusive: bool) -> Self {
        let on_terminal = io::stderr().is_terminal();
        let shown = verbosity.verbose || (on_terminal && !verbosity.quiet && !unobtrusive);
        let has_bar =
            shown && on_terminal && input.expected_len().is_none_or(|len| len >= WORTH_A_BAR);
        input.progress = has_bar.then(|| new_bar(input));
        Self {
            start: shown.then(Instant::now),
            bar: input.progress.clone(),
        }
    }

    /// Replaces the bar with `summary`, and the speed at which `original_bytes` were coded.
    pub fn finish(self, summary: impl FnOnce() -> String, original_bytes: u64) {
        let Some(start) = self.start else { return };
        drop(self);
        let speed = original_bytes as f64 / start.elapsed().as_secs_f64();
        console::note(format_args!(
            "{}, {}/s",
            summary(),
            sizes::human(speed as u64)
        ));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

fn new_bar(input: &Input) -> ProgressBar {
    let (bar, template) = match input.expected_len() {
        Some(len) => (ProgressBar::new(len), BAR),
        None => (ProgressBar::no_length(), SPINNER),
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let excess = input.name.chars().count().saturating_sub(MAX_NAME_WIDTH);
    let name = match excess {
        0 => input.name.clone(),
        _ => "..."
            .chars()
            .chain(input.name.chars().skip(excess + 3))
            .collect(),
    };
    let bar = bar.with_style(style.progress_chars("=> ").tick_chars("|/-\\ "));
    let bar = bar.with_prefix(name).with_finish(ProgressFinish::AndClear);
    // The clock goes on while a pipe is silent or a slow level works on its first frames.
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}
