//! The parser of `anscomp analyze --probs` takes any text.

use fastrand::Rng;

use crate::lab::limits::MAX_SYMBOLS;
use crate::lab::weights::{Weights, parse_weights};

const SEEDS: [&str; 6] = [
    "4,16,16,64",
    "weight\r\n0.5\r\n1e-3 # rare\r\n",
    "1/2; 1/4; 1/4",
    "50% 30% 20%",
    "[1, 2]",
    "\u{FEFF}\"0,5\"\t1 000",
];

pub fn parse(input: &[u8]) {
    match parse_weights(input) {
        Ok(Weights { values, .. }) => {
            assert!((1..=MAX_SYMBOLS).contains(&values.len()));
            assert!(
                values
                    .iter()
                    .all(|value| value.is_finite() && *value >= 0.0)
            );
        }
        Err(error) => assert_eq!(error.to_string().lines().count(), 1),
    }
}

pub fn seed(rng: &mut Rng) -> Vec<u8> {
    rng.choice(SEEDS).unwrap().into()
}
