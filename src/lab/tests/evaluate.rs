use super::*;
use crate::lab::Spread;
use crate::lab::coders::{Coder, tans::Tans};
use crate::lab::distribution::entropy;
use crate::lab::evaluate::evaluate;
use crate::lab::quantize::precise;

/// Bits a symbol by the definition: the whole matrix from Algorithm 1, made lazy and squared until
/// it has its limit.
fn dense(p: &[f64], key: &[u32]) -> f64 {
    let states = key.len();
    let mut matrix = vec![vec![0.0; states]; states];
    let mut lengths = vec![0.0; states];
    for (symbol, p) in (0..).zip(p) {
        let owned: Vec<usize> = (0..states).filter(|&state| key[state] == symbol).collect();
        for state in 0..states {
            let mut x = states + state;
            while x >= 2 * owned.len() {
                x /= 2;
                lengths[state] += p;
            }
            matrix[state][owned[x - owned.len()]] += p / 2.0;
            matrix[state][state] += p / 2.0;
        }
    }
    let times = |row: &[f64], matrix: &[Vec<f64>]| {
        let mut product = vec![0.0; states];
        for (weight, other) in row
            .iter()
            .zip(matrix)
            .filter(|&(&weight, _)| weight > 1e-100)
        {
            product
                .iter_mut()
                .zip(other)
                .for_each(|(sum, entry)| *sum += weight * entry);
        }
        let total: f64 = product.iter().sum();
        product
            .into_iter()
            .map(|entry| entry / total)
            .collect::<Vec<f64>>()
    };
    for _ in 0..36 {
        matrix = matrix.iter().map(|row| times(row, &matrix)).collect();
    }
    let start: Vec<f64> = (states..2 * states)
        .map(|x| (1.0 + 1.0 / x as f64).log2())
        .collect();
    times(&start, &matrix)
        .iter()
        .zip(lengths)
        .map(|(share, length)| share * length)
        .sum()
}

#[track_caller]
fn assert_matches_dense(p: &[f64], key: &[u32]) {
    let evaluation = evaluate(p, key);
    let expected = dense(p, key) - entropy(p);
    let agrees =
        evaluation.uncertainty.is_none() && (evaluation.redundancy - expected).abs() < 1e-10;
    assert!(
        agrees,
        "{p:?} {key:?}: {} ± {:?}, not {expected}",
        evaluation.redundancy, evaluation.uncertainty
    );
}

#[test]
fn agrees_with_a_dense_solver_on_random_keys() {
    let mut random = Rng::with_seed(1);
    for _ in 0..300 {
        let symbols = random.usize(1..9);
        let states = random.usize(symbols..50);
        assert_matches_dense(
            &random_probabilities(&mut random, symbols),
            &random_key(&mut random, symbols, states),
        );
    }
}

/// Many of these are reducible.
#[test]
fn agrees_with_a_dense_solver_on_every_small_binary_key() {
    for states in 2..=9 {
        for pattern in 1..(1u32 << states) - 1 {
            let key: Vec<u32> = (0..states).map(|state| pattern >> state & 1).collect();
            assert_matches_dense(&[0.3, 0.7], &key);
        }
    }
}

#[test]
fn agrees_with_a_dense_solver_on_chains_that_mix_slowly() {
    let weights: [&[f64]; 5] = [
        &[1.0, 1e-7],
        &[0.99, 0.01],
        &[0.508, 0.492],
        &[0.5, 0.258, 0.242],
        &[1.0, 1e-4, 1e-6],
    ];
    for p in weights.map(normalised) {
        for states in [101, 128] {
            for spread in [Spread::RangeUp, Spread::Precise, Spread::TunedSorted] {
                assert_matches_dense(&p, &spread.key(&p, &precise(&p, states, 1), 0).unwrap());
            }
        }
    }
}

#[test]
fn a_reducible_automaton_keeps_the_shares_of_its_classes() {
    // Each symbol sheds one bit and puts one back, so states 4 and 5 never meet 6 and 7.
    let shares = evaluate(&[0.3, 0.7], &digits("0101")).state_probabilities;
    assert_near(shares[0] + shares[1], 1.5f64.log2(), 1e-12);
}

#[test]
fn slow_chains_of_the_default_size_are_exact() {
    let weights: [&[f64]; 6] = [
        &[1.0, 1e-9],
        &[0.999, 0.001],
        &[0.5005, 0.4995],
        &[0.7, 0.3],
        &[0.2505, 0.25, 0.25, 0.2495],
        &[0.5, 0.2505, 0.2495],
    ];
    for weights in weights {
        let request = Request {
            headers: false,
            ..Request::default()
        };
        for cost in report(weights, request).spreads {
            assert_eq!(cost.uncertainty, None, "{weights:?} {}", cost.name);
        }
    }
}

#[test]
fn predicts_really_coded_sizes() {
    let mut random = Rng::with_seed(2);
    for states in [16, 37, 256, 1000] {
        let p = random_probabilities(&mut random, 6);
        let key = random_key(&mut random, 6, states);
        let symbols = sample(&mut random, &p, 400_000);
        let size = Tans::new(&key, 6, &[]).verified_size(&symbols).unwrap();
        let coded_bits = 8.0 * size.bytes as f64;
        let seen = Distribution::from_bytes(&symbols);
        let predicted =
            entropy(seen.probabilities()) + evaluate(seen.probabilities(), &key).redundancy;
        assert_near(coded_bits / symbols.len() as f64, predicted, 5e-4);
    }
}

#[test]
fn takes_an_alphabet_of_tens_of_thousands() {
    let zipf: Vec<f64> = (1..=30_000).map(|rank| 1.0 / f64::from(rank)).collect();
    let spreads = vec![Spread::Precise, Spread::TunedSorted];
    let report = report(
        &zipf,
        Request {
            states: 300_001,
            spreads,
            headers: false,
            codec: false,
            ..Request::default()
        },
    );
    let [precise, tuned] = [0, 1].map(|nth| report.spreads[nth].loss);
    assert!(
        0.0 < tuned
            && tuned < precise
            && precise < 2.0 * report.quantization_loss
            && report.notes.is_empty()
    );
}
