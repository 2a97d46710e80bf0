//! Runs every method that a request asks for.

use super::codec::Codec;
use super::coders::{Coder, huffman::Huffman, rans::Rans, tans::Tans, uabs::Uabs};
use super::distribution::{Distribution, divergence, entropy, loss};
use super::prefix::huffman_lengths;
use super::quantize::{self, Grouping, Quantizer};
use super::report::{KeyCost, PrefixCode, Report};
use super::search::Found;
use super::{Error, Request, Spread, headers};

/// A curve of state probabilities has at most this many points.
const CURVE_POINTS: usize = 256;

/// A quantized distribution.
struct Table {
    grouping: Grouping,
    /// One count for each entry of the grouping.
    slots: Vec<u32>,
    /// What the indices of escaped symbols waste, in bits a symbol.
    index_redundancy: f64,
}

impl Table {
    fn new(
        p: &[f64],
        states: usize,
        quantizer: Quantizer,
        given: Option<&[u32]>,
    ) -> Result<Self, Error> {
        let grouping = Grouping::new(
            p,
            states,
            if given.is_some() {
                Quantizer::Precise
            } else {
                quantizer
            },
        );
        if grouping.symbols.len() > states {
            return Err(Error::TooFewStates {
                states,
                symbols: p.len(),
            });
        }
        let slots = match (given, quantizer) {
            (Some(slots), _) => slots.to_vec(),
            (None, Quantizer::Fast) => quantize::fast(p, states),
            (None, Quantizer::Precise | Quantizer::Escape) => {
                quantize::precise(&grouping.probabilities, states, 1)
            }
        };
        Ok(Self {
            index_redundancy: grouping.index_redundancy(p),
            grouping,
            slots,
        })
    }

    fn redundancy(&self) -> f64 {
        let slots: Vec<f64> = self.slots.iter().map(|&count| count.into()).collect();
        divergence(&self.grouping.probabilities, &slots) + self.index_redundancy
    }
}

/// Analyzes `distribution`, which is that of the bytes of `data` if there are any. Calls `tick` after each swap.
pub fn analyze(
    distribution: &Distribution,
    data: Option<&[u8]>,
    request: &Request,
    tick: &dyn Fn(),
) -> Result<Report, Error> {
    let p = distribution.probabilities();
    request.check(p.len())?;
    let table = Table::new(
        p,
        request.states,
        request.quantizer,
        request.slots.as_deref(),
    )?;
    let entropy = entropy(p);
    let mut slots = vec![0; p.len()];
    for (&symbol, &count) in table.grouping.symbols.iter().zip(&table.slots) {
        slots[symbol as usize] = count;
    }
    let quantizer_loss = |quantizer: Quantizer| {
        let table = Table::new(p, request.states, quantizer, None).ok()?;
        Some((quantizer.name(), loss(table.redundancy(), entropy)))
    };
    let mut report = Report {
        entropy,
        states: request.states,
        length: request.length,
        symbols: distribution.symbols().to_vec(),
        quantizer: if request.slots.is_some() {
            "given"
        } else {
            request.quantizer.name()
        },
        slots,
        escaped: table.grouping.escaped.clone(),
        quantization_loss: loss(table.redundancy(), entropy),
        quantizers: Quantizer::ALL
            .into_iter()
            .filter_map(quantizer_loss)
            .collect(),
        prefix_code: prefix_code(p, entropy),
        ..Report::default()
    };
    if p.is_empty() {
        report
            .notes
            .push("The input is empty, so there is nothing to code.".into());
    } else {
        add_spreads(&mut report, p, &table, request, tick);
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
        match Codec::new(distribution, request.length) {
            Ok(codec) => report.codec = Some(codec),
            Err(reason) => report
                .notes
                .push(format!("anscomp's own codec is left out: {reason}.")),
        }
    }
    if let Some(data) = data.filter(|_| request.coders) {
        add_coders(&mut report, distribution, data, &table, request)?;
    }
    Ok(report)
}

fn prefix_code(p: &[f64], entropy: f64) -> PrefixCode {
    let lengths = huffman_lengths(p);
    let bits_per_symbol = p
        .iter()
        .zip(&lengths)
        .fold(0.0, |sum, (p, &length)| sum + p * f64::from(length));
    let depth = lengths.into_iter().max().unwrap_or(0);
    PrefixCode {
        depth,
        bits_per_symbol,
        loss: loss((bits_per_symbol - entropy).max(0.0), entropy),
    }
}

fn add_spreads(report: &mut Report, p: &[f64], table: &Table, request: &Request, tick: &dyn Fn()) {
    let grouped = &table.grouping.probabilities;
    if let Some(key) = &request.key {
        add_key(report, "given", Found::start(p, key.clone()), None);
    }
    let wanted = |spread: &Spread| {
        request.spreads.contains(spread) || (*spread == Spread::Baseline && request.swaps.is_some())
    };
    for spread in Spread::ALL.into_iter().filter(wanted) {
        let mut found = match spread.key(grouped, &table.slots, request.seed) {
            Ok(key) => Found::start(grouped, key),
            Err(reason) => {
                report
                    .notes
                    .push(format!("{} is left out: {reason}.", spread.name()));
                continue;
            }
        };
        let mut optimized = None;
        match spread {
            Spread::TunedIterated => found = found.sort_repeatedly(grouped),
            Spread::Baseline => {
                optimized = request.swaps.map(|swaps| found.clone().climb(grouped, swaps, request.seed, tick));
            }
            Spread::Huffman if report.prefix_code.depth > request.states.ilog2() => report.notes.push(format!(
                "huffman is limited to codes of {} bits. Huffman's own code has {} bits, and a loss of {:.6}.",
                request.states.ilog2(),
                report.prefix_code.depth,
                report.prefix_code.loss
            )),
            Spread::Keyed => report.notes.push("keyed is no encryption: it hides nothing from an attacker.".into()),
            _ => {}
        }
        add_key(report, spread.name(), found, Some(table));
        if let Some(found) = optimized {
            add_key(report, "optimized", found, Some(table));
        }
    }
}

/// Reports a key over the entries of `table`, or else over the symbols themselves.
fn add_key(report: &mut Report, name: &'static str, found: Found, table: Option<&Table>) {
    let Found {
        mut key,
        evaluation,
        trace,
    } = found;
    let mut extra = 0.0;
    if let Some(table) = table {
        key.iter_mut()
            .for_each(|entry| *entry = table.grouping.symbols[*entry as usize]);
        extra = table.index_redundancy;
    }
    if let Some(error) = evaluation.uncertainty {
        report.notes.push(format!(
            "{name} mixes too slowly for the work limit, and may be off by {error:.0e} bits."
        ));
    }
    let (states, run) = (key.len() as f64, key.len().div_ceil(CURVE_POINTS));
    let point = |(nth, run_of): (usize, &[f64])| {
        let size = run_of.len() as f64;
        (
            1.0 + ((nth * run) as f64 + size / 2.0) / states,
            run_of.iter().sum::<f64>().max(0.0) * states / size,
        )
    };
    report.state_curves.push((
        name,
        evaluation
            .state_probabilities
            .chunks(run)
            .enumerate()
            .map(point)
            .collect(),
    ));
    let mut cost = KeyCost::new(
        key,
        report.entropy,
        evaluation.redundancy + extra,
        evaluation.uncertainty,
    );
    cost.trace = trace
        .into_iter()
        .map(|(tried, redundancy)| (tried, redundancy + extra))
        .collect();
    report.spreads.push((name, cost));
}

fn add_coders(
    report: &mut Report,
    distribution: &Distribution,
    data: &[u8],
    table: &Table,
    request: &Request,
) -> Result<(), Error> {
    report.entropy_bytes = Some(report.entropy * data.len() as f64 / 8.0);
    if data.is_empty() {
        report.coders = [Huffman::NAME, Uabs::NAME, Rans::NAME, Tans::NAME]
            .map(|name| (name, 0))
            .to_vec();
        return Ok(());
    }
    let p = distribution.probabilities();
    let mut numbers = [0; 256];
    for (number, &byte) in distribution.symbols().iter().enumerate() {
        numbers[byte as usize] = number as u8;
    }
    let symbols: Vec<u8> = data
        .iter()
        .map(|&byte| numbers[usize::from(byte)])
        .collect();

    let fallback: Vec<u32>;
    let (spread, key, escaped) = match (&request.key, report.best_spread()) {
        (Some(key), _) => ("given", key, &[][..]),
        (None, Some((name, cost))) => (*name, &cost.key, &report.escaped[..]),
        (None, None) => {
            let key = Spread::Tuned
                .key(&table.grouping.probabilities, &table.slots, 0)
                .expect("defined at any size");
            fallback = key
                .into_iter()
                .map(|entry| table.grouping.symbols[entry as usize])
                .collect();
            (Spread::Tuned.name(), &fallback, &report.escaped[..])
        }
    };
    let coders = vec![
        (Huffman::NAME, Huffman::new(p).verified_size(&symbols)?),
        (Uabs::NAME, Uabs::new(p).verified_size(&symbols)?),
        (Rans::NAME, Rans::new(p).verified_size(&symbols)?),
        (
            Tans::NAME,
            Tans::new(key, p.len(), escaped).verified_size(&symbols)?,
        ),
    ];
    (report.coders, report.tans_spread) = (coders, Some(spread));
    Ok(())
}
