//! The golden sorted frames.

use anscomp::{Model, Options};

use super::{Files, rng};
use crate::forge::archive::{self, Forged, Frame};
use crate::forge::sorted::{self, Draft, Run};
use crate::samples;

pub fn good() -> Vec<(&'static str, Forged)> {
    let content = samples::text(1024, 1);
    let file = anscomp::compress_with(&content, &Options::new().model(Model::Sorted)).unwrap();
    let rng = &mut rng();
    let mut frames = [1, 2, 64, 65, 200]
        .map(|len| Draft::any(rng, len).frame(rng))
        .to_vec();
    let long_runs = [&[0xff; 600][..], b"end"].concat();
    frames.push(Draft::new(&long_runs, 25, 32, |column| sorted::runs(column, 256)).frame(rng));
    vec![
        ("good-model-sorted", Forged { file, content }),
        ("good-sorted-parts", archive::of(&frames)),
    ]
}

pub fn refused() -> Files {
    let content = samples::text(130, 1);
    let whole_runs = |column: &[u8]| sorted::runs(column, 256);
    let file = |draft: &Draft| draft.frame(&mut rng()).alone().file;
    let with = |spoil: &dyn Fn(&mut Draft)| {
        let mut draft = Draft::new(&content, 6, 8, whole_runs);
        spoil(&mut draft);
        file(&draft)
    };
    let with_shape = |bits, classes| file(&Draft::new(&content, bits, classes, whole_runs));
    let with_runs = |longest, spoil: &dyn Fn(&mut Vec<Run>)| {
        file(&Draft::new(&content, 6, 8, |column| {
            let mut runs = sorted::runs(column, longest);
            spoil(&mut runs);
            runs
        }))
    };
    let no_classes = |draft: &mut Draft| {
        draft.ranks.clear();
        draft.lengths.clear();
    };
    let wrong_class = |draft: &mut Draft| {
        let value = draft.ranks[0].pop().unwrap();
        draft.ranks[1].insert(0, value);
    };
    let mut left_over: Frame = Draft::new(&content, 6, 8, whole_runs).frame(&mut rng());
    left_over.payload.push(0);
    vec![
        ("bad-sorted-part-bits", with_shape(26, 8)),
        ("bad-sorted-many-parts", with_shape(1, 8)),
        (
            "bad-sorted-start-outside",
            with(&|draft| draft.starts[1] = 130),
        ),
        (
            "bad-sorted-start-wrong",
            with(&|draft| draft.starts.swap(1, 2)),
        ),
        (
            "bad-sorted-many-runs",
            with_runs(1, &|runs| runs.push(runs[0].clone())),
        ),
        ("bad-sorted-no-classes", with(&no_classes)),
        ("bad-sorted-many-classes", with_shape(6, 33)),
        ("bad-sorted-sizes", with(&|draft| draft.lengths[7].push(0))),
        ("bad-sorted-class-runs-out", with(&wrong_class)),
        (
            "bad-sorted-column-long",
            with_runs(256, &|runs| runs[0].len += 1),
        ),
        (
            "bad-sorted-column-short",
            with_runs(256, &|runs| _ = runs.pop()),
        ),
        ("bad-sorted-left-over", left_over.alone().file),
    ]
}
