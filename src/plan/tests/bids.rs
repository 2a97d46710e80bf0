//! Choices that save time, and that an archive's size would not show.

use super::{at_level, frames, size};
use crate::kernel::Kernel;
use crate::model::Model;
use crate::plan::{DEFAULT_LEVEL, Planner};
use crate::support::testing::Random;

/// The models that bid for each frame of a chunk, the cheapest first.
fn bidders(chunk: &[u8]) -> Vec<Vec<Model>> {
    let mut plans = Vec::new();
    Planner::new(at_level(DEFAULT_LEVEL), Kernel::best()).plan(chunk, &mut plans);
    let models = plans.iter().map(|plan| {
        let bids = plan.bids();
        bids.map(|offer| offer.bid.recipe.model()).collect()
    });
    models.collect()
}

/// Paragraphs of lined-up numbers, each of which is one of this many.
fn padded_text(random: &mut Random, len: usize, paragraphs: usize) -> Vec<u8> {
    let mut text = String::new();
    while text.len() < len {
        let mut paragraph = Random::new(random.below(paragraphs) as u64);
        for _ in 0..4 {
            let [x, y, z] = [(); 3].map(|()| paragraph.below(10_000));
            text += &format!("at {x:9} {y:9} C\nbond {z:12} to {x:7} and\n    mass = {y:5}\n");
        }
    }
    text.into()
}

#[test]
fn long_padded_text_gets_records_only_if_they_clearly_beat_matches() {
    let mut random = Random::new(61);
    let varied = padded_text(&mut random, 1_200_000, 1 << 30);
    assert_eq!(bidders(&varied)[0][0], Model::Records);
    let repetitive = padded_text(&mut random, 1_200_000, 30);
    assert!(!bidders(&repetitive).concat().contains(&Model::Records));
}

#[test]
fn padding_is_not_taken_for_another_kind_of_text() {
    let mut random = Random::new(62);
    let text = padded_text(&mut random, 400_000, 30);
    let mut wider = Vec::new();
    for &byte in &text {
        let times = if byte == b' ' { 4 } else { 1 };
        wider.extend(std::iter::repeat_n(byte, times));
    }
    assert_eq!(bidders(&[text, wider].concat()).len(), 1);
}

#[test]
fn a_short_table_that_matches_suit_stays_in_the_frame_around_it() {
    let mut random = Random::new(63);
    let rows: Vec<[u8; 8]> = (0..200)
        .map(|_| {
            [
                random.below(256) as u8,
                0,
                0,
                0,
                random.below(16) as u8,
                1,
                2,
                3,
            ]
        })
        .collect();
    let table: Vec<u8> = (0..7000)
        .flat_map(|_| rows[random.below(190)..][..4].concat())
        .collect();
    let members = [random.text(400_000), table, random.text(400_000)];
    let level = at_level(DEFAULT_LEVEL);
    let frames = frames(level, Kernel::best(), &members.concat());
    assert_eq!(frames.len(), 1);
    let apart: usize = members.iter().map(|member| size(level, member)).sum();
    assert!(frames[0].payload.len() < apart + apart / 25);
}

#[test]
fn a_table_of_random_numbers_is_coded_once() {
    let mut random = Random::new(64);
    let mut field = |place: usize| {
        let end = if place % 20 == 19 { '\n' } else { ',' };
        format!("{}{end}", random.below(100))
    };
    let table = (0..100_000).map(&mut field).collect::<String>();
    let mut planner = Planner::new(at_level(DEFAULT_LEVEL), Kernel::best());
    let mut plans = Vec::new();
    planner.plan(table.as_bytes(), &mut plans);
    let model = planner.encode(&plans[0], table.as_bytes(), 0, &mut Vec::new());
    assert_eq!(model, Some(Model::Records));
    assert_eq!(planner.coded_bids, 1);
}
