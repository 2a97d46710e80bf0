//! The archives that must open for good.

use anscomp::{Model, Options, Spread};

use super::{many_headers, plain, rng};
use crate::forge::archive::{self, Forged, Frame};
use crate::forge::channel::{Block, Plan};
use crate::forge::script::{BUCKETS, HISTORY, PVQ, TREE};
use crate::forge::{lz, planes};
use crate::reference::archive::{MASKED, METADATA, SOLE};
use crate::samples;

pub fn good() -> Vec<(&'static str, Forged)> {
    [
        encoded(),
        frames(),
        channels(),
        models(),
        super::branches::good(),
        super::chains::good(),
        super::far::good(),
        super::grids::good(),
        super::packing::good(),
        super::records::good(),
        super::short::good(),
        super::sorted::good(),
    ]
    .concat()
}

fn text() -> Vec<u8> {
    samples::text(1024, 1)
}

fn encoded() -> Vec<(&'static str, Forged)> {
    let by = |options: Options, content: &[u8]| Forged {
        file: anscomp::compress_with(content, &options).unwrap(),
        content: content.to_vec(),
    };
    let mixed = samples::mixed(12_000, 1);
    let counters: Vec<u8> = (0..300u32).flat_map(|i| (i * i).to_le_bytes()).collect();
    vec![
        ("good-empty", by(Options::new(), &[])),
        ("good-level-1", by(Options::new().level(1), &mixed)),
        (
            "good-level-3",
            by(Options::new().level(3).frame_size(2000), &mixed),
        ),
        ("good-level-9", by(Options::new().level(9), &mixed)),
        (
            "good-model-plain",
            by(Options::new().model(Model::Plain), &text()),
        ),
        (
            "good-model-planes",
            by(Options::new().model(Model::Planes), &counters),
        ),
        (
            "good-model-context",
            by(Options::new().model(Model::Context), &text()),
        ),
        (
            "good-model-lz",
            by(Options::new().model(Model::Lz), &text()),
        ),
        (
            "good-spread-fast",
            by(Options::new().level(1).spread(Spread::Fast), &text()),
        ),
    ]
}

fn frames() -> Vec<(&'static str, Forged)> {
    let (whole, run, raw) = (
        Frame::raw(b"aaaabc"),
        Frame::run(b'a', 4),
        Frame::raw(b"bc"),
    );
    let mut with_metadata: Vec<_> = (0..8)
        .map(|id| Frame::metadata(METADATA + id, &b"ignored"[..id.into()]))
        .collect();
    with_metadata.insert(4, whole.clone());
    let before_sole = [
        Frame::metadata(METADATA, b"ignored").bytes(0),
        whole.clone().with(SOLE).bytes(0),
    ]
    .concat();
    vec![
        ("good-sole-raw", whole.clone().alone()),
        ("good-run-and-raw", archive::of(&[run.clone(), raw.clone()])),
        (
            "good-masked",
            archive::of(&[run.clone().with(MASKED), raw.clone().with(MASKED)]),
        ),
        ("good-metadata", archive::of(&with_metadata)),
        (
            "good-metadata-before-sole",
            Forged {
                file: archive::start(&before_sole),
                content: whole.content,
            },
        ),
        (
            "good-joined",
            archive::join(&[run.alone(), archive::of(&[]), archive::of(&[raw])]),
        ),
    ]
}

fn channels() -> Vec<(&'static str, Forged)> {
    let of_text = |plan: Plan| plain(&text(), &plan, |_| ());
    let tables = [(1, Block::Table), (1, Block::Table), (0, Block::Table)];
    let header = |encoding| {
        of_text(Plan {
            encoding: Some(encoding),
            ..Plan::of(&tables)
        })
    };
    let varied = [
        (1, Block::TableWithEscape),
        (1, Block::Reuse),
        (0, Block::Context { classes: 3 }),
    ];
    let lanes = |lanes, rows| {
        of_text(Plan {
            lanes,
            rows,
            ..Plan::of(&varied)
        })
    };
    let uncoded = [
        (1, Block::Table),
        (1, Block::Run),
        (1, Block::Raw),
        (0, Block::Reuse),
    ];
    let with_run = [
        &text()[..256],
        &[b'-'; 256],
        &text()[256..512],
        &text()[..100],
    ]
    .concat();
    vec![
        ("good-header-pvq", header(PVQ)),
        ("good-header-buckets", header(BUCKETS)),
        ("good-header-tree", header(TREE)),
        ("good-header-history", header(HISTORY)),
        ("good-header-limit", many_headers(1)),
        ("good-lanes-0", lanes(0, 0)),
        ("good-lanes-32", lanes(1, 29)),
        ("good-lanes-64", lanes(2, 14)),
        ("good-lanes-128", lanes(3, 7)),
        ("good-lanes-carry-all", lanes(1, 32)),
        (
            "good-raw-and-run-blocks",
            plain(
                &with_run,
                &Plan {
                    lanes: 1,
                    ..Plan::of(&uncoded)
                },
                |_| (),
            ),
        ),
    ]
}

fn models() -> Vec<(&'static str, Forged)> {
    let rng = &mut rng();
    let layouts = planes::layouts(rng).into_iter().step_by(13);
    let frames: Vec<_> = layouts
        .map(|layout| planes::frame(rng, layout, 37))
        .collect();
    let mut matches = lz::Draft::starting_with(&text()[..300]);
    matches
        .repeat(2, 3)
        .repeat(2, 2)
        .repeat(1, 257)
        .copy(500, 600)
        .literals(b"x")
        .repeat(0, 9)
        .grow(rng, 300);
    vec![
        ("good-planes-layouts", archive::of(&frames)),
        ("good-lz-repeats", matches.frame(rng).alone()),
    ]
}
