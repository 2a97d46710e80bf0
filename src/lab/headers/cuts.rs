//! A distribution as cuts in the interval from 0 to 1.
//!
//! Lay the probabilities of D symbols end to end, and they meet at D - 1 points: the *cuts*, or
//! values of the cumulative distribution. The first `depth` bits of a cut name its *cell*.

/// No cut is located more finely than this many bits, which a float still holds exactly.
const MAX_DEPTH: u32 = 50;

/// The cuts of `p`, once the probabilities below `floor` are raised to it and the others are scaled
/// down. The floor is at most 1 / 2D.
pub fn from_probabilities(p: &[f64], floor: f64) -> Vec<f64> {
    let mut rising = p.to_vec();
    rising.sort_by(f64::total_cmp);
    // The probabilities that are not raised sum to `unraised`, and must fit in `room`.
    let mut room = 1.0;
    let mut unraised = 1.0;
    for rare in rising {
        if rare * room / unraised >= floor {
            break;
        }
        room -= floor;
        unraised -= rare;
    }
    let mut cuts = Vec::with_capacity(p.len());
    let mut cut = 0.0;
    for p in &p[..p.len() - 1] {
        cut += (p * room / unraised).max(floor);
        cuts.push(cut);
    }
    cuts
}

/// The probabilities that `cuts` stand for.
pub fn to_probabilities(cuts: &[f64]) -> Vec<f64> {
    let starts = [0.0].iter().chain(cuts);
    let ends = cuts.iter().chain(&[1.0]);
    starts.zip(ends).map(|(start, end)| end - start).collect()
}

pub fn cell_width(depth: u32) -> f64 {
    1.0 / (1u64 << depth) as f64
}

/// The first `depth` bits of `cut`.
pub fn cell(cut: f64, depth: u32) -> u64 {
    (cut * (1u64 << depth) as f64) as u64
}

/// Duda's equation 9: each cut, moved to the centre of its cell.
pub fn centres(cuts: &[f64], depths: &[u32]) -> Vec<f64> {
    let centre = |(&cut, &depth): (&f64, &u32)| {
        let depth = depth.min(MAX_DEPTH);
        (cell(cut, depth) as f64 + 0.5) * cell_width(depth)
    };
    cuts.iter().zip(depths).map(centre).collect()
}
