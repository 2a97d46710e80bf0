//! The parser of `anscomp analyze --probs`. It is compiled in here, which spares building the
//! command's dependencies.
#![no_main]

#[path = "../../../../src/lab/weights/mod.rs"]
#[allow(dead_code, reason = "the command uses the rest")]
mod weights;

/// Stands in for the lab's own limits.
mod lab {
    pub mod limits {
        /// Far below the real limit, so that a short input can pass it.
        pub const MAX_SYMBOLS: usize = 100;
        pub const MAX_WEIGHTS_BYTES: usize = 64 << 20;
    }
}

use lab::limits::MAX_SYMBOLS;

libfuzzer_sys::fuzz_target!(|input: &[u8]| match weights::parse_weights(input) {
    Ok(weights::Weights { values, .. }) => {
        assert!((1..=MAX_SYMBOLS).contains(&values.len()));
        assert!(
            values
                .iter()
                .all(|value| value.is_finite() && *value >= 0.0)
        );
    }
    Err(error) => assert_eq!(error.to_string().lines().count(), 1),
});
