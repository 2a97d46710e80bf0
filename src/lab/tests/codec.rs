use super::*;
use crate::lab::automaton::count_slots;
use crate::lab::codec::first_table;
use crate::lab::evaluate::evaluate;
use crate::lab::{Spread, quantize};

/// The codec's quantizer and spreads serve one size, and the lab's any. At that size they must be
/// the same methods.
#[test]
fn the_labs_quantizer_and_spreads_agree_with_the_codecs() {
    let mut random = Rng::with_seed(12);
    for symbols in [5, 30, 100, 256] {
        let p = random_probabilities(&mut random, symbols);
        let mut weights = [0; 256];
        weights
            .iter_mut()
            .zip(&p)
            .for_each(|(weight, p)| *weight = 1 + (p * 1e6) as u32);
        let table = crate::entropy::tans::Distribution::new(&weights);
        let seen = normalised(&table.units().map(f64::from));
        let slots = quantize::precise(&seen, 2048, 1);
        let moved: u32 = slots
            .iter()
            .zip(crate::entropy::tans::quantize(&table))
            .map(|(&lab, own)| lab.abs_diff(own))
            .sum();
        assert!(
            moved <= 4,
            "only near-ties may fall differently, not {moved} slots"
        );

        let codec = first_table(&Distribution::from_weights(&p).unwrap(), 1 << 24).unwrap();
        let [tuned, fast] = &codec.spreads[..] else {
            panic!()
        };
        assert_eq!(fast.key, Spread::Fast.key(&p, &codec.slots, 0).unwrap());
        assert_eq!(count_slots(&tuned.key, symbols), codec.slots);
        // The codec tunes to its header's probabilities, and the lab to the true ones.
        let ideal = evaluate(&p, &Spread::Tuned.key(&p, &codec.slots, 0).unwrap()).redundancy;
        assert_near(tuned.redundancy, ideal, 0.1 * ideal + 5e-4);
    }
}

#[test]
fn the_block_holds_every_symbol_and_fits_a_frame() {
    let distribution = Distribution::from_weights(&[1.0, 0.0, 1e-9, 2.0]).unwrap();
    let lengths =
        [1, 1000, 1 << 50].map(|length| first_table(&distribution, length).unwrap().length);
    assert_eq!(lengths, [3, 1000, 32 << 20]);
}
