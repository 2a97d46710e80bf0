//! The list of targets.

use anscomp::unstable::MODELS;
use fastrand::Rng;

use crate::forge::script::{BUCKETS, HISTORY, PVQ, TREE};
use crate::{archive, encode, frames, header, payload, weights};

type Check = dyn Fn(&[u8]) + Send + Sync;
type Seed = dyn Fn(&mut Rng) -> Vec<u8> + Send + Sync;

pub struct Target {
    pub name: String,
    /// Panics if an input shows a fault.
    pub check: Box<Check>,
    /// Makes an input to start from.
    pub seed: Box<Seed>,
}

fn target(
    name: &str,
    check: impl Fn(&[u8]) + Send + Sync + 'static,
    seed: impl Fn(&mut Rng) -> Vec<u8> + Send + Sync + 'static,
) -> Target {
    Target {
        name: name.into(),
        check: Box::new(check),
        seed: Box::new(seed),
    }
}

pub fn all() -> Vec<Target> {
    let mut targets = vec![
        target("archive", archive::read_every_way, archive::seed),
        target("frames", frames::read_every_way, frames::seed),
        target("short", payload::decode_short, payload::short_seed),
        target("packed", payload::decode_packed, payload::packed_seed),
        target("second_decoder", frames::compare_decoders, frames::seed),
        target(
            "round_trip",
            |input| encode::round_trip(None, input),
            encode::seed,
        ),
        target(
            "round_trip_far",
            encode::round_trip_past_frames,
            encode::seed,
        ),
        target("kernels", encode::compare_kernels, encode::seed),
        target("weights", weights::parse, weights::seed),
    ];
    for &model in MODELS {
        let name = model.name();
        targets.push(target(
            &format!("decode_{name}"),
            move |input| payload::decode(model, input),
            move |rng| payload::seed(rng, model),
        ));
        targets.push(target(
            &format!("round_trip_{name}"),
            move |input| encode::round_trip(Some(model), input),
            encode::seed,
        ));
    }
    for (name, encoding) in [
        ("pvq", PVQ),
        ("buckets", BUCKETS),
        ("tree", TREE),
        ("history", HISTORY),
    ] {
        let check = move |input: &[u8]| header::compare(encoding, input);
        targets.push(target(&format!("header_{name}"), check, header::seed));
    }
    targets
}
