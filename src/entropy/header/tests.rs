use super::range::RangeEncoder;
use super::*;
use crate::support::testing::Random;

/// Arbitrary counts, and an earlier table that is absent, unrelated or close to them.
fn cases(seed: u64, len: usize) -> impl Iterator<Item = (Counts, Option<Distribution>)> {
    let mut random = Random::new(seed);
    (0..len).map(move |case| {
        let counts = random.counts();
        let earlier = match case % 3 {
            0 => None,
            1 => Some(random.counts()),
            _ => Some(counts.map(|count| count + random.below(1 + count as usize / 8) as u32)),
        };
        (counts, earlier.as_ref().map(Distribution::new))
    })
}

fn written(choice: &Choice, earlier: Option<&Distribution>) -> Vec<u8> {
    let mut encoder = RangeEncoder::default();
    HeaderCoder::default().write(choice, earlier, &mut encoder);
    encoder.finish()
}

#[test]
fn every_encoding_round_trips_arbitrary_distributions_on_every_kernel() {
    let kernels = Kernel::available();
    for (counts, earlier) in cases(8, 900) {
        for header in ENCODINGS {
            let choice = choose(kernels[0], &counts, earlier.as_ref(), Some(header));
            assert!(choice.header == header || earlier.is_none() && header == Header::History);
            assert!((0..256).all(|symbol| (counts[symbol] > 0) == (choice.distribution.units()[symbol] > 0)));
            let bytes = written(&choice, earlier.as_ref());
            for &kernel in &kernels {
                assert_eq!(
                    written(
                        &choose(kernel, &counts, earlier.as_ref(), Some(header)),
                        earlier.as_ref()
                    ),
                    bytes
                );
                let read = HeaderCoder::default().read(
                    kernel,
                    earlier.as_ref(),
                    &mut RangeDecoder::new(&bytes),
                );
                assert_eq!(read, Ok((choice.header, choice.distribution.clone())));
            }
        }
    }
}

#[test]
fn every_encoding_wins_on_some_distributions_and_none_beats_the_choice() {
    let mut wins = [0; 4];
    for (counts, earlier) in cases(9, 1500) {
        let length = |forced| {
            let choice = choose(Kernel::best(), &counts, earlier.as_ref(), forced);
            (
                choice.header,
                written(&choice, earlier.as_ref()).len() as f32 + choice.loss / 8.0,
            )
        };
        let (chosen, least) = length(None);
        for (header, wins) in ENCODINGS.into_iter().zip(&mut wins) {
            *wins += usize::from(header == chosen);
            assert!(
                least <= length(Some(header)).1 + 8.0,
                "{header:?} beats {chosen:?} on {counts:?}"
            );
        }
    }
    assert!(wins.iter().all(|&wins| wins >= 10), "{wins:?}");
}

#[test]
fn arbitrary_bytes_give_a_usable_distribution_or_a_fault() {
    let mut random = Random::new(10);
    let mut accepted = 0;
    for (_, earlier) in cases(11, 6000) {
        let len = random.below(300);
        let bytes = random.bytes(len);
        if let Ok((_, table)) = HeaderCoder::default().read(
            Kernel::best(),
            earlier.as_ref(),
            &mut RangeDecoder::new(&bytes),
        ) {
            assert!(table.units().iter().sum::<u32>().abs_diff(1 << 16) <= 256);
            accepted += 1;
        }
    }
    assert!(accepted > 1000);
}
