//! The options that steer the encoder. The doc comments on fields are the help text.

use std::iter;

use anscomp::unstable::MODELS;
use anscomp::{Header, Model, Spread};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::help;
use super::level::Level;
use crate::cli::ui::sizes;

/// The word that leaves a choice to the encoder.
const AUTO: &str = "auto";
const HEADERS: &[Header] = &[Header::Pvq, Header::Buckets, Header::Tree, Header::History];

// The full path keeps clap from taking `Option` to mean that the argument may be absent.
#[derive(Args)]
pub struct Coding {
    #[command(flatten)]
    pub level: Level,
    /// Also try block sorting: smaller text, slower
    #[arg(short, long)]
    pub extreme: bool,
    /// Find far repeats; SIZE follows an = [default: 128M]
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse_window)]
    #[arg(num_args = 0..=1, require_equals = true)]
    pub long: Option<Option<u64>>,
    /// Decode each frame before writing it; --rm implies it
    #[arg(long, overrides_with = "no_verify")]
    pub verify: bool,
    /// Do not verify, even with --rm
    #[arg(long)]
    pub no_verify: bool,
    /// The most bytes in a frame, up to 32M
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse)]
    pub frame_size: Option<u64>,
    #[arg(long, default_value = AUTO, hide_default_value = true, hide_possible_values = true)]
    #[arg(value_parser = or_auto(MODELS, Model::name), help = help::one_of(names(MODELS, Model::name)))]
    pub model: std::option::Option<Model>,
    #[arg(long, default_value = AUTO, hide_default_value = true, hide_possible_values = true)]
    #[arg(value_parser = or_auto(HEADERS, Header::name), help = help::one_of(names(HEADERS, Header::name)))]
    pub header: std::option::Option<Header>,
    /// tuned or fast
    #[arg(long, default_value = "tuned", value_parser = spread())]
    #[arg(hide_default_value = true, hide_possible_values = true)]
    pub spread: Spread,
}

/// [`AUTO`], and the name of each choice.
fn names<T: Copy>(choices: &[T], name: fn(T) -> &'static str) -> Vec<&'static str> {
    let names = choices.iter().copied().map(name);
    iter::once(AUTO).chain(names).collect()
}

/// Parses the name of one of `choices`, or [`AUTO`] for none.
fn or_auto<T: Copy + Send + Sync>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = Option<T>> {
    PossibleValuesParser::new(names(choices, name)).map(move |typed| {
        let mut choices = choices.iter().copied();
        choices.find(|&choice| name(choice) == typed)
    })
}

fn spread() -> impl TypedValueParser<Value = Spread> {
    PossibleValuesParser::new(["tuned", "fast"]).map(|name| match name.as_str() {
        "fast" => Spread::Fast,
        _ => Spread::Tuned,
    })
}
