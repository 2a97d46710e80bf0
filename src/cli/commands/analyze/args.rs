//! The options of `anscomp analyze`. The doc comments here are the help text.

use std::path::PathBuf;

use anscomp::unstable::lab::{MAX_STATES, Quantizer, Request, Spread};
use anyhow::anyhow;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::cli::ui::sizes;

/// A float still counts this many symbols or bits exactly.
const MAX_LENGTH: u64 = 1 << 50;
/// A climb this long takes hours even on a small table.
const MAX_SWAPS: u64 = 1_000_000_000;
/// With up to this many symbols a key may be a string of digits, as the papers print it.
pub const MAX_SYMBOLS_AS_DIGITS: usize = 10;

const AFTER_HELP: &str = "\
Spreads:
  huffman, range-up, range-down, fast, fast-low, precise, tuned, tuned-sorted,
  tuned-approx, tuned-iterated, baseline, keyed (which is no encryption)

Examples:
  anscomp analyze book.txt --plot book.svg
  anscomp analyze --probs 4,16,16,64 --states 16";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Analyze {
    /// Its bytes give the distribution; with none, or -, standard input
    #[arg(conflicts_with_all = ["probs", "probs_file"])]
    pub file: Option<PathBuf>,
    /// Weights in place of FILE, such as 4,16,16,64
    #[arg(
        long,
        value_name = "LIST",
        allow_hyphen_values = true,
        conflicts_with = "probs_file"
    )]
    pub probs: Option<String>,
    /// Weights from a text file
    #[arg(long, value_name = "PATH")]
    pub probs_file: Option<PathBuf>,
    /// The automaton's size [default: 2048]
    #[arg(long, value_name = "N", value_parser = from_one_to(MAX_STATES as u64))]
    states: Option<u64>,
    /// Price headers for N symbols [default: FILE's, or 32K]
    #[arg(long, value_name = "N", value_parser = from_one_to(MAX_LENGTH))]
    length: Option<u64>,
    /// precise (the default), fast or escape
    #[arg(long, value_name = "NAME", value_parser = named(&Quantizer::ALL, Quantizer::name))]
    #[arg(hide_possible_values = true)]
    quantizer: Option<Quantizer>,
    /// Fix the quantizer's result, such as 1,3,2,10
    #[arg(long, value_name = "LIST", value_parser = slots, allow_hyphen_values = true)]
    slots: Option<Slots>,
    /// Evaluate this key too, such as 1,0,2,1
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    key: Option<String>,
    /// Evaluate only these spreads
    #[arg(long, value_name = "NAMES", value_parser = named(&Spread::ALL, Spread::name))]
    #[arg(value_delimiter = ',', hide_possible_values = true)]
    spreads: Vec<Spread>,
    /// Climb for N swaps from the baseline key
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MAX_SWAPS))]
    pub optimize: Option<u64>,
    /// The seed of --optimize and of the keyed spread
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Price PVQ only at the largest K that fits in N bits
    #[arg(long, value_name = "N", value_parser = from_one_to(MAX_LENGTH))]
    pvq_bits: Option<u64>,
    /// Only these of spreads, headers, codec and coders
    #[arg(
        long,
        value_name = "PARTS",
        value_delimiter = ',',
        hide_possible_values = true
    )]
    only: Vec<Part>,
    /// One JSON object in place of the tables
    #[arg(long)]
    pub json: bool,
    /// Draw the charts too
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    /// Let --plot overwrite a file not named .svg
    #[arg(short, long)]
    pub force: bool,
    /// No progress bar
    #[arg(short, long)]
    pub quiet: bool,
    /// List every header, not the best of each method
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Spreads,
    Headers,
    Codec,
    Coders,
}

/// The value of `--slots`. Clap would take a bare `Vec` for many values.
#[derive(Clone)]
struct Slots {
    counts: Vec<u32>,
}

impl Analyze {
    /// Whether the distribution comes as weights, and not as the bytes of a file.
    pub fn has_weights(&self) -> bool {
        self.probs.is_some() || self.probs_file.is_some()
    }

    /// What the options ask of a distribution of `symbols`. It may be that of a file of `file_len`
    /// bytes.
    pub fn request(&self, symbols: usize, file_len: Option<u64>) -> anyhow::Result<Request> {
        let default = Request::default();
        let key = match &self.key {
            Some(text) => Some(key(text, symbols).map_err(|cause| anyhow!("--key: {cause}"))?),
            None => None,
        };
        let slots = self.slots.clone().map(|slots| slots.counts);
        let states = match (self.states, &slots, &key) {
            (Some(states), _, _) => states as usize,
            (None, Some(slots), _) => slots.iter().map(|&count| count as usize).sum(),
            (None, None, Some(key)) => key.len(),
            (None, None, None) => default.states,
        };
        let wants = |part| self.only.is_empty() || self.only.contains(&part);
        let spreads = if self.spreads.is_empty() && wants(Part::Spreads) {
            default.spreads
        } else {
            self.spreads.clone()
        };
        Ok(Request {
            states,
            length: self.length.or(file_len).unwrap_or(default.length),
            quantizer: self.quantizer.unwrap_or_default(),
            slots,
            key,
            spreads,
            swaps: self.optimize,
            seed: self.seed,
            headers: wants(Part::Headers),
            pvq_bits: self.pvq_bits,
            codec: wants(Part::Codec),
            coders: wants(Part::Coders),
        })
    }
}

fn from_one_to(limit: u64) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| match sizes::parse(text)? {
        size if (1..=limit).contains(&size) => Ok(size),
        _ => Err(format!("the limits are 1 and {limit}")),
    }
}

fn named<T>(choices: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    let names = choices.iter().map(|&choice| name(choice));
    PossibleValuesParser::new(names).map(move |typed| {
        let found = choices.iter().find(|&&choice| name(choice) == typed);
        *found.expect("clap has checked the name")
    })
}

fn whole_numbers(text: &str) -> Result<Vec<u32>, String> {
    let is_separator = |c: char| c.is_whitespace() || ",;[]".contains(c);
    let mut numbers = Vec::new();
    for word in text.split(is_separator).filter(|word| !word.is_empty()) {
        let refusal = |_| format!("{word:?} is not a whole number from 0 to {}", u32::MAX);
        numbers.push(word.parse().map_err(refusal)?);
    }
    if numbers.is_empty() {
        return Err("the list is empty".into());
    }
    Ok(numbers)
}

fn slots(text: &str) -> Result<Slots, String> {
    whole_numbers(text).map(|counts| Slots { counts })
}

fn key(text: &str, symbols: usize) -> Result<Vec<u32>, String> {
    let digits: Option<Vec<u32>> = text.chars().map(|c| c.to_digit(10)).collect();
    match digits {
        Some(digits) if symbols <= MAX_SYMBOLS_AS_DIGITS && !digits.is_empty() => Ok(digits),
        _ => whole_numbers(text),
    }
}
