use super::*;
use crate::lab::coders::{Coder, huffman::Huffman, rans::Rans, tans::Tans, uabs};
use crate::lab::{Quantizer, Spread};

#[test]
fn uabs_follows_wikipedias_example() {
    assert_eq!(uabs::push(7, false, 3, 10), 11);
    let states = [false, true, false, false].into_iter().scan(1, |x, bit| {
        *x = uabs::push(*x, bit, 3, 10);
        Some(*x)
    });
    assert!(states.eq([2, 6, 9, 14]));
}

#[test]
fn uabs_steps_are_inverses() {
    for (ones, x) in (1..10).flat_map(|ones| (0..200).map(move |x| (ones, x))) {
        let mut previous = x;
        let bit = uabs::pop(&mut previous, ones, 10);
        assert_eq!(uabs::push(previous, bit, ones, 10), x);
    }
}

#[test]
fn a_key_of_ranges_is_a_prefix_code() {
    let key = digits("00001233");
    let tans = Tans::new(&key, 4, &[]);
    for (symbol, bits) in [(0, 1), (1, 3), (2, 3), (3, 2)] {
        let size = tans.verified_size(&[symbol; 800]).unwrap();
        assert_eq!(size.bytes, 100 * bits + 1);
    }
}

#[test]
fn every_coder_restores_its_input_and_notices_a_cut() {
    fn check(coder: impl Coder, symbols: &[u8]) {
        let coded = coder.encode(symbols);
        assert_eq!(
            coder.decode(&coded, symbols.len()).as_deref(),
            Some(symbols)
        );
        let after_cut = coder.decode(&coded[1..], symbols.len());
        assert_ne!(after_cut.as_deref(), Some(symbols));
    }
    let mut random = Rng::with_seed(6);
    for kinds in [1, 2, 3, 17, 128, 255, 256].repeat(6) {
        let p = random_probabilities(&mut random, kinds);
        let count = random.usize(..600);
        let states = random.usize(kinds..3 * kinds);
        let symbols: Vec<u8> = (0..count).map(|_| random.usize(..kinds) as u8).collect();
        check(Huffman::new(&p), &symbols);
        check(uabs::Uabs::new(&p), &symbols);
        check(Rans::new(&p), &symbols);
        check(
            Tans::new(&random_key(&mut random, kinds, states), kinds, &[]),
            &symbols,
        );
    }
}

#[test]
fn coded_sizes_are_those_that_theory_gives() {
    let mut random = Rng::with_seed(7);
    let p = normalised(&(0..60).map(|rank| 0.8f64.powi(rank)).collect::<Vec<_>>());
    let data = sample(&mut random, &p, 300_000);
    for quantizer in [Quantizer::Precise, Quantizer::Escape] {
        let request = Request {
            states: 100,
            quantizer,
            spreads: vec![Spread::Tuned],
            ..Request::default()
        };
        let report = analyze(
            &Distribution::from_bytes(&data),
            Some(&data),
            &request,
            &|| (),
        )
        .unwrap();
        assert_eq!(report.escaped.is_empty(), quantizer == Quantizer::Precise);
        let huffman = report.prefix_code.bits_per_symbol;
        let tans = report.spreads[0].bits_per_symbol;
        let expected = [huffman, report.entropy, report.entropy, tans];
        assert_eq!(report.coders.len(), expected.len());
        for (size, expected) in report.coders.iter().zip(expected) {
            assert_near(8.0 * size.bytes as f64 / data.len() as f64, expected, 1e-3);
        }
    }
}
