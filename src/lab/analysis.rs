//! Runs every method that a request asks for.

use super::coders::{Coder, huffman::Huffman, rans::Rans, tans::Tans, uabs::Uabs};
use super::distribution::{Distribution, entropy, loss};
use super::error::Error;
use super::prefix::huffman_lengths;
use super::quantize::{Quantized, Quantizer};
use super::report::{CodedSize, GIVEN, OPTIMIZED, PrefixCode, QuantizerLoss, Report};
use super::request::Request;
use super::search::Search;
use super::spread::Spread;
use super::{codec, headers};

/// Analyzes `distribution`. If it is that of the bytes of some `data`, the coders code them.
///
/// `on_swap` is called after each swap of a climb, to show progress.
pub fn analyze(
    distribution: &Distribution,
    data: Option<&[u8]>,
    request: &Request,
    on_swap: &dyn Fn(),
) -> Result<Report, Error> {
    let p = distribution.probabilities();
    request.check(p.len())?;
    let quantized = match &request.slots {
        Some(slots) => Quantized::given(p, slots),
        None => Quantized::new(p, request.states, request.quantizer)?,
    };
    let entropy = entropy(p);
    let mut report = Report {
        entropy,
        states: request.states,
        length: request.length,
        symbols: distribution.symbols().to_vec(),
        quantizer: match request.slots {
            Some(_) => GIVEN,
            None => request.quantizer.name(),
        },
        slots: quantized.slots_by_symbol(p.len()),
        escaped: quantized.entries.escaped.clone(),
        quantization_loss: loss(quantized.redundancy(), entropy),
        quantizers: compare_quantizers(p, request.states, entropy),
        prefix_code: prefix_code(p, entropy),
        ..Report::default()
    };

    if p.is_empty() {
        let note = "The input is empty, so there is nothing to code.";
        report.notes.push(note.into());
    }
    if let Some(key) = &request.key {
        add_key(&mut report, GIVEN, Search::start(p, key.clone()));
    }
    for spread in Spread::ALL {
        if request.needs(spread) && !p.is_empty() {
            add_spread(&mut report, spread, &quantized, request, on_swap);
        }
    }
    if request.headers {
        report.headers = headers::compare(
            distribution,
            request.states,
            request.length,
            request.pvq_bits,
        );
    }
    if request.codec && !p.is_empty() {
        match codec::first_table(distribution, request.length) {
            Ok(codec) => report.codec = Some(codec),
            Err(reason) => {
                let note = format!("anscomp's own codec is left out: {reason}.");
                report.notes.push(note);
            }
        }
    }
    if let Some(data) = data.filter(|_| request.coders) {
        add_coders(&mut report, distribution, data, &quantized, request)?;
    }
    Ok(report)
}

fn compare_quantizers(p: &[f64], states: usize, entropy: f64) -> Vec<QuantizerLoss> {
    let loss_if_defined = |quantizer: Quantizer| {
        let quantized = Quantized::new(p, states, quantizer).ok()?;
        Some(QuantizerLoss {
            name: quantizer.name(),
            loss: loss(quantized.redundancy(), entropy),
        })
    };
    Quantizer::ALL
        .into_iter()
        .filter_map(loss_if_defined)
        .collect()
}

fn prefix_code(p: &[f64], entropy: f64) -> PrefixCode {
    let lengths = huffman_lengths(p);
    let mut bits_per_symbol = 0.0;
    for (p, &length) in p.iter().zip(&lengths) {
        bits_per_symbol += p * f64::from(length);
    }
    PrefixCode {
        depth: lengths.into_iter().max().unwrap_or(0),
        bits_per_symbol,
        loss: loss((bits_per_symbol - entropy).max(0.0), entropy),
    }
}

/// Reports the key of `spread`, and the climb if it starts from that key.
fn add_spread(
    report: &mut Report,
    spread: Spread,
    quantized: &Quantized,
    request: &Request,
    on_swap: &dyn Fn(),
) {
    let name = spread.name();
    let p = &quantized.entries.probabilities;
    let mut search = match spread.key(p, &quantized.slots, request.seed) {
        Ok(key) => Search::start(p, key),
        Err(reason) => return report.notes.push(format!("{name} is left out: {reason}.")),
    };
    if spread == Spread::TunedIterated {
        search = search.sort_repeatedly(p);
    }
    let swaps = request.swaps.filter(|_| spread == Spread::Baseline);
    let climbed = swaps.map(|swaps| search.clone().climb(p, swaps, request.seed, on_swap));

    report.notes.extend(note_on(spread, report));
    add_key(report, name, over_symbols(search, quantized));
    if let Some(climbed) = climbed {
        add_key(report, OPTIMIZED, over_symbols(climbed, quantized));
    }
}

/// What a reader of the spread's row could otherwise get wrong.
fn note_on(spread: Spread, report: &Report) -> Option<String> {
    let most_bits = report.states.ilog2();
    let PrefixCode { depth, loss, .. } = report.prefix_code;
    match spread {
        Spread::Huffman if depth > most_bits => Some(format!(
            "huffman is limited to codes of {most_bits} bits. \
             Huffman's own code has {depth} bits, and a loss of {loss:.6}."
        )),
        Spread::Keyed => Some("keyed is no encryption: it hides nothing from an attacker.".into()),
        _ => None,
    }
}

/// Restates a search over the entries of `quantized` as one over the symbols.
fn over_symbols(mut search: Search, quantized: &Quantized) -> Search {
    quantized.entries.rename_to_symbols(&mut search.key);
    search.evaluation.redundancy += quantized.index_redundancy;
    for step in &mut search.trace {
        step.redundancy += quantized.index_redundancy;
    }
    search
}

fn add_key(report: &mut Report, name: &'static str, search: Search) {
    if let Some(error) = search.evaluation.uncertainty {
        report.notes.push(format!(
            "{name} mixes too slowly for the work limit, and may be off by {error:.0e} bits."
        ));
    }
    report.spreads.push(search.into_cost(name, report.entropy));
}

fn add_coders(
    report: &mut Report,
    distribution: &Distribution,
    data: &[u8],
    quantized: &Quantized,
    request: &Request,
) -> Result<(), Error> {
    report.entropy_bytes = Some(report.entropy * data.len() as f64 / 8.0);
    if data.is_empty() {
        let names = [Huffman::NAME, Uabs::NAME, Rans::NAME, Tans::NAME];
        report.coders = names.map(|name| CodedSize { name, bytes: 0 }).into();
        return Ok(());
    }

    let p = distribution.probabilities();
    let escaped = &quantized.entries.escaped;
    let tuned: Vec<u32>;
    let (key_name, tans) = match (&request.key, report.best_spread()) {
        (Some(key), _) => (GIVEN, Tans::new(key, p.len(), &[])),
        (None, Some(best)) => (best.name, Tans::new(&best.key, p.len(), escaped)),
        (None, None) => {
            tuned = tuned_key(quantized, request.seed);
            (Spread::Tuned.name(), Tans::new(&tuned, p.len(), escaped))
        }
    };
    let symbols = number_bytes(data, distribution);
    report.coders = vec![
        Huffman::new(p).verified_size(&symbols)?,
        Uabs::new(p).verified_size(&symbols)?,
        Rans::new(p).verified_size(&symbols)?,
        tans.verified_size(&symbols)?,
    ];
    report.tans_spread = Some(key_name);
    Ok(())
}

fn tuned_key(quantized: &Quantized, seed: u64) -> Vec<u32> {
    let mut key = Spread::Tuned
        .key(&quantized.entries.probabilities, &quantized.slots, seed)
        .expect("the tuned spread is defined at any size");
    quantized.entries.rename_to_symbols(&mut key);
    key
}

/// Replaces each byte by its number among the symbols that occur.
fn number_bytes(data: &[u8], distribution: &Distribution) -> Vec<u8> {
    let mut numbers = [0; 256];
    for (number, &byte) in distribution.symbols().iter().enumerate() {
        numbers[byte as usize] = number as u8;
    }
    data.iter()
        .map(|&byte| numbers[usize::from(byte)])
        .collect()
}
