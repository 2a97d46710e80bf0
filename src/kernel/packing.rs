//! Packing 2, 4 or 8 values into a byte, as their codes in a small alphabet.
//!
//! A byte's first value takes its lowest bits.

use super::dispatch::Kernel;
pub use super::portable::packing::{Alphabet, MAX_ALPHABET, VALUES_PER_MASK};

impl Kernel {
    /// Fills `packed` with the codes of `values`. One outside the alphabet gets the code 0, and
    /// its bit in `escapes` is set.
    ///
    /// Panics unless both outputs have just the length that the values need.
    pub fn pack(self, alphabet: &Alphabet, values: &[u8], packed: &mut [u8], escapes: &mut [u32]) {
        assert_eq!(packed.len(), values.len().div_ceil(alphabet.per_byte()));
        assert_eq!(escapes.len(), values.len().div_ceil(VALUES_PER_MASK));
        escapes.fill(0);
        match alphabet.per_byte() {
            2 => dispatch!(self, pack::<2>(alphabet, values, packed, escapes)),
            4 => dispatch!(self, pack::<4>(alphabet, values, packed, escapes)),
            _ => dispatch!(self, pack::<8>(alphabet, values, packed, escapes)),
        }
    }

    /// Fills `out` with the values of the codes in `packed`. Gives the highest code that it met,
    /// which may be outside the alphabet.
    ///
    /// Panics unless `packed` has just the length that the values need.
    pub fn unpack(self, alphabet: &Alphabet, packed: &[u8], out: &mut [u8]) -> u8 {
        assert_eq!(packed.len(), out.len().div_ceil(alphabet.per_byte()));
        match alphabet.per_byte() {
            2 => dispatch!(self, unpack::<2>(alphabet, packed, out)),
            4 => dispatch!(self, unpack::<4>(alphabet, packed, out)),
            _ => dispatch!(self, unpack::<8>(alphabet, packed, out)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    /// Distinct values, close together or far apart.
    fn random_alphabet(random: &mut Random, per_byte: usize) -> Alphabet {
        let len = 1 + random.below(Alphabet::capacity(per_byte));
        let first = random.below(256);
        let range = [16, 40, 256][random.below(3)];
        let mut values = Vec::new();
        while values.len() < len {
            let value = (first + random.below(range)) as u8;
            if !values.contains(&value) {
                values.push(value);
            }
        }
        Alphabet::new(&values, per_byte)
    }

    #[test]
    fn every_kernel_packs_and_unpacks_any_alphabet_at_any_length() {
        let mut random = Random::new(40);
        for len in (0..600).chain(4000..4030) {
            let per_byte = Alphabet::PER_BYTE[random.below(3)];
            let alphabet = random_alphabet(&mut random, per_byte);
            let members = alphabet.values();
            let draw = |_| match random.below(10) {
                0 => random.below(256) as u8,
                _ => members[random.below(members.len())],
            };
            let values: Vec<u8> = (0..len).map(draw).collect();

            let mut expected = vec![0; values.len().div_ceil(per_byte)];
            let mut expected_escapes = vec![0; values.len().div_ceil(VALUES_PER_MASK)];
            let mut restored = Vec::new();
            let mut highest = 0;
            for (at, value) in values.iter().enumerate() {
                let place = members.iter().position(|member| member == value);
                let code = place.unwrap_or(0) as u8;
                expected[at / per_byte] |= code << (at % per_byte * 8 / per_byte);
                expected_escapes[at / 32] |= u32::from(place.is_none()) << (at % 32);
                restored.push(members[usize::from(code)]);
                highest = code.max(highest);
            }
            for kernel in Kernel::available() {
                let mut packed = vec![7; expected.len()];
                let mut escapes = vec![7; expected_escapes.len()];
                kernel.pack(&alphabet, &values, &mut packed, &mut escapes);
                assert_eq!(packed, expected, "{kernel:?}");
                assert_eq!(escapes, expected_escapes, "{kernel:?}");
                let mut out = vec![7; len];
                assert_eq!(kernel.unpack(&alphabet, &packed, &mut out), highest);
                assert_eq!(out, restored, "{kernel:?}");
            }
        }
    }

    #[test]
    fn a_code_outside_the_alphabet_is_seen_wherever_it_is() {
        for per_byte in Alphabet::PER_BYTE {
            let alphabet = Alphabet::new(b"a", per_byte);
            for bit in 0..8 * 70 {
                let mut packed = [0; 70];
                packed[bit / 8] = 1 << (bit % 8);
                for kernel in Kernel::available() {
                    let highest = kernel.unpack(&alphabet, &packed, &mut vec![0; 70 * per_byte]);
                    assert_eq!(highest, 1 << (bit % (8 / per_byte)), "{kernel:?}");
                }
            }
        }
    }
}
