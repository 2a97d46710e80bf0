//! The lab against published values, a dense solver, and really coded data.

mod codec;
mod coders;
mod evaluate;
mod headers;
mod labels;
mod papers;
mod weights;

use fastrand::Rng;

use super::{Distribution, KeyCost, Report, Request, analyze};

/// Duda's Fig. 4.
const FIG_4: [f64; 4] = [0.04, 0.16, 0.16, 0.64];

fn normalised(weights: &[f64]) -> Vec<f64> {
    Distribution::from_weights(weights)
        .unwrap()
        .probabilities()
        .to_vec()
}

fn report(weights: &[f64], request: Request) -> Report {
    analyze(
        &Distribution::from_weights(weights).unwrap(),
        None,
        &request,
        &|| (),
    )
    .unwrap()
}

fn spread<'a>(report: &'a Report, name: &str) -> &'a KeyCost {
    let found = report.spreads.iter().find(|cost| cost.name == name);
    found.expect(name)
}

fn digits(key: &str) -> Vec<u32> {
    key.chars().map(|c| c.to_digit(10).unwrap()).collect()
}

/// Probabilities from nearly even to very skewed.
fn random_probabilities(random: &mut Rng, symbols: usize) -> Vec<f64> {
    let skew = random.f64() * 4.0;
    normalised(
        &(0..symbols)
            .map(|_| (random.f64() + 0.01).powf(skew))
            .collect::<Vec<_>>(),
    )
}

/// Any key that holds every symbol.
fn random_key(random: &mut Rng, symbols: usize, states: usize) -> Vec<u32> {
    let mut key: Vec<u32> = (0..symbols as u32)
        .chain((symbols..states).map(|_| random.u32(..symbols as u32)))
        .collect();
    random.shuffle(&mut key);
    key
}

fn sample(random: &mut Rng, p: &[f64], count: usize) -> Vec<u8> {
    let draw = |mut left: f64| {
        let reached = |p: &f64| {
            left -= p;
            left < 0.0
        };
        p.iter().position(reached).unwrap_or(0) as u8
    };
    (0..count).map(|_| draw(random.f64())).collect()
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}
