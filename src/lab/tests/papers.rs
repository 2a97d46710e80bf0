use super::*;
use crate::lab::automaton::count_slots;
use crate::lab::coders::tans::Tans;
use crate::lab::distribution::entropy;
use crate::lab::evaluate::evaluate;
use crate::lab::prefix::{huffman_lengths, limited_lengths};
use crate::lab::search::Search;
use crate::lab::{Quantizer, Spread, quantize};

/// Collet's synthetic tables: each symbol takes the share `p` of what is left of 4096.
fn proba(p: f64) -> Vec<f64> {
    let mut left = 4096.0;
    let mut weights = Vec::new();
    while left > 0.0 {
        weights.push(f64::floor(left * p).max(1.0));
        left -= weights[weights.len() - 1];
    }
    normalised(&weights)
}

#[test]
fn reproduces_dudas_figure_4() {
    let report = report(
        &FIG_4,
        Request {
            states: 16,
            ..Request::default()
        },
    );
    assert_eq!(report.slots, [1, 3, 2, 10]);
    assert_near(report.entropy, 1.443856, 1e-6);
    assert_near(report.quantization_loss, 0.011439, 1e-6);
    for (name, key, loss) in [
        ("huffman", "0011222233333333", 0.080440),
        ("range-up", "0111223333333333", 0.058893),
        ("range-down", "3333333333221110", 0.021955),
        ("fast", "0233233133133133", 0.019773),
        ("precise", "3313233103332133", 0.015355),
        ("tuned", "3233321333313310", 0.004576),
        ("tuned-sorted", "2333312333313310", 0.003997),
        ("tuned-approx", "2331233330133331", 0.005837),
    ] {
        let cost = spread(&report, name);
        assert_eq!(cost.key, digits(key), "{name}");
        assert_near(cost.loss, loss, 1e-6);
    }
}

#[test]
fn reproduces_blaness_table_1() {
    let p = [0.25, 0.625, 0.125];
    let key = digits("10211011");
    let tans = Tans::new(&key, 3, &[]);
    let column = |symbol, sources: std::ops::Range<u32>| {
        sources
            .map(|x| tans.next_state(symbol, x))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [column(0, 2..4), column(1, 5..10), column(2, 1..2)],
        [vec![9, 13], vec![8, 11, 12, 14, 15], vec![10]]
    );
    assert_near(entropy(&p) + evaluate(&p, &key).redundancy, 1.305375, 1e-6);
}

#[test]
fn climbing_cuts_the_baselines_redundancy_as_in_table_4() {
    for (share, states, redundancy, cut) in [
        (0.14, 106, 0.249780, 0.09),
        (0.14, 265, 0.054875, 0.11),
        (0.8, 14, 0.416843, 0.0),
        (0.8, 35, 0.099459, 0.05),
    ] {
        let p = proba(share);
        let start = Search::start(
            &p,
            Spread::Baseline
                .key(&p, &quantize::precise(&p, states, 1), 0)
                .unwrap(),
        );
        assert_near(start.evaluation.redundancy, redundancy, 1e-6);
        let found = start.clone().climb(&p, 50_000, 0, &|| ());
        assert!(
            found.evaluation.redundancy <= redundancy * (1.0 - cut),
            "{states}: {:?}",
            found.trace.last()
        );
        assert_eq!(
            found.evaluation.redundancy,
            evaluate(&p, &found.key).redundancy
        );
        assert_eq!(
            count_slots(&found.key, p.len()),
            count_slots(&start.key, p.len())
        );
    }
}

#[test]
fn the_seed_decides_the_climb_and_the_keyed_spread() {
    let keys = |seed| {
        let spreads = vec![Spread::Keyed];
        let request = Request {
            states: 200,
            spreads,
            swaps: Some(300),
            seed,
            headers: false,
            ..Request::default()
        };
        report(&proba(0.14), request)
            .spreads
            .into_iter()
            .skip(1)
            .map(|cost| cost.key)
            .collect::<Vec<_>>()
    };
    let first = keys(1);
    let other = keys(2);
    assert_eq!(first, keys(1));
    assert!(first[0] != other[0] && first[1] != other[1]);
}

#[test]
fn low_placement_and_tuning_each_help_rare_symbols() {
    let report = report(
        &proba(0.14),
        Request {
            states: 512,
            headers: false,
            ..Request::default()
        },
    );
    let loss = |name| spread(&report, name).loss;
    assert!(loss("fast") > loss("fast-low") && loss("fast-low") > loss("tuned-sorted"));
    assert!(loss("tuned-sorted") > loss("tuned-iterated"));
}

#[test]
fn every_spread_places_exactly_its_slots() {
    let mut random = Rng::with_seed(3);
    for _ in 0..400 {
        let symbols = random.usize(1..40);
        let states = if random.bool() {
            random.usize(symbols..200)
        } else {
            symbols.next_power_of_two()
        };
        let p = random_probabilities(&mut random, symbols);
        for slots in [quantize::precise(&p, states, 1), quantize::fast(&p, states)] {
            for (spread, key) in Spread::ALL
                .into_iter()
                .filter_map(|s| Some((s, s.key(&p, &slots, 0).ok()?)))
            {
                let counts = count_slots(&key, symbols);
                assert!(
                    key.len() == states && !counts.contains(&0),
                    "{spread:?} {p:?} {states}"
                );
                assert!(
                    counts == slots || matches!(spread, Spread::Huffman | Spread::Baseline),
                    "{spread:?}"
                );
            }
        }
    }
}

#[test]
fn no_move_of_a_slot_improves_the_precise_quantizer() {
    let mut random = Rng::with_seed(4);
    for _ in 0..200 {
        let p = random_probabilities(&mut random, 12);
        let states = random.usize(12..300);
        let slots = quantize::precise(&p, states, 1);
        let error = |symbol: usize, change: f64| {
            (p[symbol] - (f64::from(slots[symbol]) + change) / states as f64).powi(2) / p[symbol]
        };
        for (from, to) in (0..144)
            .map(|pair| (pair / 12, pair % 12))
            .filter(|&(from, to)| from != to)
        {
            assert!(
                slots[from] == 1
                    || error(from, -1.0) + error(to, 1.0)
                        > error(from, 0.0) + error(to, 0.0) - 1e-12
            );
        }
    }
}

#[test]
fn the_fast_quantizer_charges_the_likeliest_symbol() {
    assert_eq!(quantize::fast(&FIG_4, 16), [1, 3, 3, 9]);
}

#[test]
fn escaped_symbols_share_the_slots_of_the_first() {
    let request = Request {
        states: 4,
        quantizer: Quantizer::Escape,
        ..Request::default()
    };
    let report = report(&[8.0, 1.0, 4.0, 1.0, 2.0], request);
    assert_eq!(report.slots, [2, 1, 1, 0, 0]);
    assert_eq!(report.escaped, [1, 3, 4]);
    // The table is exact, and the two-bit index of a quarter of the symbols holds only 1.5 bits.
    assert_near(report.quantization_loss * report.entropy, 0.125, 1e-12);
    assert!(
        report
            .spreads
            .iter()
            .all(|cost| (cost.redundancy - 0.125).abs() < 1e-12)
    );
}

#[test]
fn limited_codes_are_complete_and_match_huffmans_when_it_fits() {
    let mut random = Rng::with_seed(5);
    for _ in 0..100 {
        let p = random_probabilities(&mut random, 20);
        let cost = |lengths: &[u32]| {
            p.iter()
                .zip(lengths)
                .map(|(p, &length)| p * f64::from(length))
                .sum::<f64>()
        };
        assert_near(
            cost(&limited_lengths(&p, 19)),
            cost(&huffman_lengths(&p)),
            1e-12,
        );
        assert_eq!(
            limited_lengths(&p, 5)
                .iter()
                .map(|length| 1 << (5 - length))
                .sum::<u32>(),
            32
        );
    }
}
