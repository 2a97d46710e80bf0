//! Every kernel reads a header as the second decoder does.

use fastrand::Rng;

use crate::forge::script::{HISTORY, PVQ, Shares};
use crate::reference::header::Headers;
use crate::{any_len, on_every_kernel, samples};

/// A changed byte of a script changes all that follows it. So the input gives the values, and the
/// script is made here.
pub fn compare(encoding: usize, input: &[u8]) {
    let mut bytes = input.iter().map(|&byte| usize::from(byte));
    let mut next = move || bytes.next().unwrap_or(0);
    let encodings = if encoding == HISTORY {
        vec![PVQ, HISTORY, HISTORY]
    } else {
        vec![encoding]
    };

    let (mut shares, mut headers, mut expected) = (Shares::default(), Headers::new(), Vec::new());
    for &encoding in &encodings {
        let bitmap: [usize; 32] = std::array::from_fn(|_| next());
        let present = std::array::from_fn(|symbol| bitmap[symbol / 8] >> (symbol % 8) & 1 == 1);
        let roll = |total: usize| ((next() << 8 | next()) * total) >> 16;
        let Ok(p) = shares.header(&mut headers, 0, &present, encoding, roll) else {
            break;
        };
        expected.push(p.map(|p| p as u32));
    }
    let script = shares.bytes();
    assert_eq!(
        on_every_kernel(|kernel| anscomp::fuzzing::read_headers(kernel, &script, encodings.len())),
        expected
    );
}

pub fn seed(rng: &mut Rng) -> Vec<u8> {
    samples::noise(any_len(rng).min(2000), rng.u64(..))
}
