use super::encoding::ENCODINGS;
use super::range::{RangeDecoder, RangeEncoder};
use super::{Choice, Header, HeaderCoder, choose};
use crate::entropy::tans::Distribution;
use crate::kernel::Kernel;
use crate::support::cost::Counts;
use crate::support::fault::Fault;
use crate::support::testing::Random;

/// Arbitrary counts, and an earlier table that is absent, unrelated or close to them.
struct Case {
    counts: Counts,
    earlier: Option<Distribution>,
}

fn cases(seed: u64, len: usize) -> impl Iterator<Item = Case> {
    let mut random = Random::new(seed);
    (0..len).map(move |case| {
        let counts = random.counts();
        let earlier = match case % 3 {
            0 => None,
            1 => Some(random.counts()),
            _ => Some(counts.map(|count| count + random.below(1 + count as usize / 8) as u32)),
        };
        let earlier = earlier.as_ref().map(Distribution::new);
        Case { counts, earlier }
    })
}

impl Case {
    fn choose(&self, kernel: Kernel, forced: Option<Header>) -> Choice {
        choose(kernel, &self.counts, self.earlier.as_ref(), forced)
    }

    fn write(&self, choice: &Choice) -> Vec<u8> {
        let mut encoder = RangeEncoder::default();
        HeaderCoder::default().write(choice, self.earlier.as_ref(), &mut encoder);
        encoder.finish()
    }

    fn read(&self, kernel: Kernel, bytes: &[u8]) -> Result<(Header, Distribution), Fault> {
        let mut decoder = RangeDecoder::new(bytes);
        HeaderCoder::default().read(kernel, self.earlier.as_ref(), &mut decoder)
    }

    /// The bytes that a header really takes, and those that it loses.
    fn cost(&self, choice: &Choice) -> f32 {
        self.write(choice).len() as f32 + choice.loss / 8.0
    }
}

#[test]
fn every_encoding_round_trips_arbitrary_distributions_on_every_kernel() {
    let kernels = Kernel::available();
    for case in cases(8, 900) {
        for header in ENCODINGS {
            let choice = case.choose(kernels[0], Some(header));
            if header != Header::History || case.earlier.is_some() {
                assert_eq!(choice.header, header);
            }
            let counted = case.counts.map(|count| count > 0);
            let described = choice.distribution.units().map(|units| units > 0);
            assert_eq!(described, counted);

            let bytes = case.write(&choice);
            let expected = Ok((choice.header, choice.distribution));
            for &kernel in &kernels {
                assert_eq!(case.write(&case.choose(kernel, Some(header))), bytes);
                assert_eq!(case.read(kernel, &bytes), expected);
            }
        }
    }
}

#[test]
fn every_encoding_wins_on_some_distributions_and_none_beats_the_choice() {
    // The choice goes by estimates, which may miss the written size by a few bytes.
    const TOLERANCE: f32 = 8.0;
    let mut wins = [0; ENCODINGS.len()];
    for case in cases(9, 1500) {
        let chosen = case.choose(Kernel::best(), None);
        wins[chosen.header.id() as usize] += 1;
        let least_cost = case.cost(&chosen);
        for header in ENCODINGS {
            let forced = case.choose(Kernel::best(), Some(header));
            assert!(
                least_cost <= case.cost(&forced) + TOLERANCE,
                "{header:?} beats {:?} on {:?}",
                chosen.header,
                case.counts
            );
        }
    }
    assert!(wins.iter().all(|&wins| wins >= 10), "{wins:?}");
}

#[test]
fn arbitrary_bytes_give_a_usable_distribution_or_a_fault() {
    let mut random = Random::new(10);
    let mut accepted = 0;
    for case in cases(11, 6000) {
        let len = random.below(300);
        let bytes = random.bytes(len);
        if let Ok((_, distribution)) = case.read(Kernel::best(), &bytes) {
            // Each of the 256 probabilities is rounded by less than a unit.
            let total: u32 = distribution.units().iter().sum();
            assert!(total.abs_diff(1 << 16) <= 256);
            accepted += 1;
        }
    }
    assert!(accepted > 1000);
}
