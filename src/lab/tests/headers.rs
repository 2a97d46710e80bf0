use super::*;
use crate::lab::PricedHeader;
use crate::lab::headers::compare;

/// The headers of 60 of the paper's random distributions.
fn trials(pvq_bits: u64) -> Vec<Vec<PricedHeader>> {
    let mut random = Rng::with_seed(8);
    let mut weights = || (0..256).map(|_| random.f64()).collect::<Vec<_>>();
    (0..60)
        .map(|_| {
            compare(
                &Distribution::from_weights(&weights()).unwrap(),
                2048,
                2048,
                Some(pvq_bits),
            )
        })
        .collect()
}

struct Mean {
    bits: f64,
    loss: f64,
}

/// The mean over `trials` of the header called `name`.
fn mean(trials: &[Vec<PricedHeader>], name: &str) -> Mean {
    let mut bits = 0.0;
    let mut loss = 0.0;
    for headers in trials {
        let header = headers
            .iter()
            .find(|header| header.name == name)
            .expect(name);
        bits += header.bits as f64;
        loss += header.loss;
    }
    let count = trials.len() as f64;
    Mean {
        bits: bits / count,
        loss: loss / count,
    }
}

#[test]
fn reproduces_dudas_figures_1_and_2() {
    let trials = trials(800);
    let Mean { bits, loss } = mean(&trials, "pvq enumerative K=712 w=1.2 o=0.3");
    assert!(bits == 800.0 && loss <= 0.0015, "{bits} {loss}");
    assert_near(
        mean(&trials, "pvq enumerative K=712 w=1.2 o=0.15 plain").loss,
        0.0017,
        1e-4,
    );
    assert_eq!(
        mean(&trials, "pvq uniform-prior K=712 w=1.2 o=0.3").bits,
        800.0
    );
    assert!(mean(&trials, "pvq deformed-prior K=712 w=1.2 o=0.3").bits < 800.0);

    assert_near(
        mean(&trials, "buckets unary uniform B=1024 floor=2^-11").bits,
        1278.0,
        0.5,
    );
    let [plain, refined] = ["", " refined extra=1"]
        .map(|how| mean(&trials, &format!("tree entropy{how} floor=2^-11")));
    assert_near(plain.loss, 0.012, 0.001);
    assert_near(refined.loss, 0.004, 0.001);
    assert_near(refined.bits - plain.bits, 255.0, 1e-9);
}

/// The paper's sizes are those for independent values, whose gaps are exponential.
#[test]
fn the_trees_three_codings_take_the_published_bits() {
    let mut random = Rng::with_seed(11);
    let weights: Vec<f64> = (0..8000).map(|_| -random.f64().ln()).collect();
    let headers = [compare(
        &Distribution::from_weights(&weights).unwrap(),
        1 << 26,
        1,
        Some(1),
    )];
    for (coding, bits_a_symbol) in [("entropy", 2.775), ("uniform", 3.2), ("whole-bits", 3.7)] {
        assert_near(
            mean(&headers, &format!("tree {coding} floor=2^-26")).bits / 8000.0,
            bits_a_symbol,
            0.1,
        );
    }
}

#[test]
fn prices_a_case_worked_by_hand() {
    // The cumulative values are 0.2, 0.3 and 0.8, which start with the bits 00, 01 and 1.
    let headers = compare(
        &Distribution::from_weights(&[2.0, 1.0, 5.0, 2.0]).unwrap(),
        16,
        100,
        Some(9),
    );
    let find = |name: &str| {
        headers
            .iter()
            .find(|header| header.name == name)
            .expect(name)
    };
    // There are C(15, 3) = 455 ways to share 12 units, and 560 to share 13.
    assert_eq!(
        find("pvq enumerative K=12 w=1 o=0.15 plain").counts,
        Some(vec![3, 1, 6, 2])
    );
    assert_eq!(find("buckets unary uniform B=4 floor=2^-4").bits, 5);
    assert_eq!(find("buckets trit uniform B=2 floor=2^-4").bits, 3);
    assert_eq!(find("tree entropy floor=2^-4").bits, 3);
    let tree = find("tree whole-bits floor=2^-4");
    let pairs = [(0.2, 0.125), (0.1, 0.25), (0.5, 0.375), (0.2, 0.25)];
    let redundancy: f64 = pairs.iter().map(|(p, q)| p * f64::log2(p / q)).sum();
    assert_near(tree.description_length, 4.0 + 100.0 * redundancy, 1e-9);
}

#[test]
fn the_one_winner_has_the_least_description_length_and_grows_with_the_block() {
    let distribution =
        Distribution::from_weights(&random_probabilities(&mut Rng::with_seed(9), 40)).unwrap();
    let bits = [100, 10_000, 1_000_000].map(|length| {
        let headers = compare(&distribution, 2048, length, None);
        let [winner] = headers
            .iter()
            .filter(|header| header.best)
            .collect::<Vec<_>>()[..]
        else {
            panic!()
        };
        assert!(
            headers
                .iter()
                .all(|header| header.description_length >= winner.description_length)
        );
        winner.bits
    });
    assert!(bits[0] < bits[1] && bits[1] < bits[2], "{bits:?}");
}

#[test]
fn absent_symbols_cost_the_bits_that_name_them() {
    let bits = |weights: &[f64]| {
        let headers = compare(&Distribution::from_weights(weights).unwrap(), 16, 100, None);
        headers
            .iter()
            .find(|header| header.method == "tree whole-bits")
            .unwrap()
            .bits
    };
    // Two bits for how many occur, and two for which three of four.
    assert_eq!(bits(&[1.0, 0.0, 2.0, 3.0]), bits(&[1.0, 2.0, 3.0]) + 4);
}

#[test]
fn extreme_weights_give_finite_figures() {
    let lists: [&[f64]; 5] = [
        &[1.0],
        &[1e308, 1e308],
        &[1.0, 5e-324],
        &[1e-320, 1e-320, 1.0],
        &[1e300, 1e-300, 1e300],
    ];
    for (weights, length) in lists
        .into_iter()
        .flat_map(|weights| [(weights, 1), (weights, 1 << 50)])
    {
        let report = report(
            weights,
            Request {
                states: 8,
                length,
                ..Request::default()
            },
        );
        assert!(
            !serde_json::to_string(&report).unwrap().contains("null"),
            "{weights:?}"
        );
    }
}
