//! Coding a frame with each bid that may win, and keeping the shortest payload.

use super::choose::{Chooser, FramePlan};
use super::levels::Level;
use super::settings::Settings;
use crate::entropy::coder;
use crate::kernel::Kernel;
use crate::model::{Encoder, MODELS, Model, Prefix, Recipe, Sample, Segment};

/// A channel's escaped bytes and the stream of its narrow lanes take up to this many times its
/// length.
const CHANNEL_BUFFERS: usize = 2;

/// A firm bid whose payload takes more than this many times its rate was made from a poor sample,
/// and rules out no other.
const MOST_OVERRUN: f32 = 1.25;

/// A model is heavy on a frame if its own working memory may reach this. It then does not keep that
/// beside the other models', or mixed input would take the sum of them all.
const HEAVY_MEMORY: usize = 24 << 20;
/// A shorter frame of another model adds too little to that to be worth making room for.
const LEAST_DISPLACING_LEN: usize = 1 << 20;

/// A bound on the working memory for decoding a frame of this length, in bytes. An ordinary frame
/// takes less than a third of it.
pub fn decoder_memory(frame_len: usize) -> usize {
    let buffers = MODELS.iter().map(|model| model.decoder_memory(frame_len));
    buffers.max().unwrap_or(0) + CHANNEL_BUFFERS * frame_len
}

/// Plans and codes frames. It keeps working memory between them, and nothing that affects their
/// bytes.
pub struct Planner {
    encoder: Encoder,
    level: &'static Level,
    models: Vec<Model>,
    extreme_models: Vec<Model>,
    /// The prefix of every frame, and how often it has been set.
    prefix: Vec<u8>,
    prefix_serial: u64,
    /// The heavy model whose working memory is being kept.
    heavy: Option<Model>,
    /// The number of bids that it has coded.
    #[cfg(test)]
    pub(super) coded_bids: usize,
}

impl Planner {
    pub fn new(settings: Settings, kernel: Kernel) -> Self {
        let level = Level::numbered(settings.level);
        let channels = coder::Encoder::new(kernel, settings.header, settings.spread);
        Self {
            encoder: Encoder::new(kernel, level.effort(), channels),
            level,
            models: settings.models(),
            extreme_models: settings.extreme_models(),
            prefix: Vec::new(),
            prefix_serial: 0,
            heavy: None,
            #[cfg(test)]
            coded_bids: 0,
        }
    }

    /// Lets every later frame refer to these bytes, which its decoder then needs too.
    pub fn set_prefix(&mut self, prefix: &[u8]) {
        self.prefix.clear();
        self.prefix.extend_from_slice(prefix);
        self.prefix_serial += 1;
    }

    /// Appends a plan for each frame of a chunk, which is not empty.
    pub fn plan(&mut self, chunk: &[u8], plans: &mut Vec<FramePlan>) {
        self.encoder.effort = self.level.effort_for(chunk.len());
        let mut chooser = Chooser {
            encoder: &mut self.encoder,
            models: &self.models,
            time_price: self.level.time_price,
            has_prefix: !self.prefix.is_empty(),
        };
        chooser.plan(chunk, plans);
    }

    /// Appends the payload for a frame's `content`, whose CRC-32 is `crc`, and names its model.
    ///
    /// Gives `None`, and appends nothing, unless the payload is shorter than the content.
    pub fn encode(
        &mut self,
        plan: &FramePlan,
        content: &[u8],
        crc: u32,
        out: &mut Vec<u8>,
    ) -> Option<Model> {
        if let Some(leader) = plan.bids().next() {
            self.make_room_for(leader.bid.recipe.model(), content.len());
        }
        let effort = self.encoder.effort;
        let firm_margin = if effort.trusts_samples {
            1.0
        } else {
            effort.margin
        };
        let mut contest = Contest {
            prefix: Prefix {
                bytes: &self.prefix,
                serial: self.prefix_serial,
            },
            content,
            crc,
            start: out.len(),
            out,
            best: None,
        };
        // Bids that cost this much cannot win against one that has been coded.
        let mut hopeless = f32::MAX;
        for (place, offer) in plan.bids().enumerate() {
            if offer.cost >= hopeless {
                break;
            }
            let rival = offer.bid.recipe.model();
            let mut coded = plan.bids().take(place);
            if coded.any(|earlier| earlier.bid.recipe.weighs(rival)) {
                continue;
            }
            let improve = |model: &Model| model.improve(&mut self.encoder, rival, content);
            // A nested model does not see the prefix, which is likely to save more.
            let improvers = if self.prefix.is_empty() {
                &self.models[..]
            } else {
                &[]
            };
            let improved = improvers.iter().find_map(improve);
            let recipe = improved.as_ref().unwrap_or(&offer.bid.recipe);
            #[cfg(test)]
            {
                self.coded_bids += 1;
            }
            if contest.enter(&mut self.encoder, recipe) {
                hopeless = hopeless.min(effort.margin * contest.best_rate());
                let has_held = contest.best_rate() < MOST_OVERRUN * offer.bid.rate;
                if offer.bid.is_firm && has_held {
                    hopeless = hopeless.min(firm_margin * offer.cost);
                }
            }
        }
        // These have had no say in the frames or in the other bids, so they can only shorten it.
        for model in &self.extreme_models {
            let segment = Segment {
                bytes: content,
                sample: Sample::new(self.encoder.kernel, content),
                has_prefix: !self.prefix.is_empty(),
            };
            if let Some(bid) = model.bid(&mut self.encoder, &segment, contest.best_rate()) {
                self.encoder.release_scratch();
                contest.enter(&mut self.encoder, &bid.recipe);
            }
        }
        contest.best
    }

    /// Frees the models' working memory when a heavy model begins or gives way.
    fn make_room_for(&mut self, model: Model, len: usize) {
        let is_heavy = model.encoder_memory(&self.encoder.effort, len) >= HEAVY_MEMORY;
        let displaces = is_heavy || self.heavy.is_some() && len >= LEAST_DISPLACING_LEN;
        if displaces && self.heavy != Some(model) {
            self.encoder.release_scratch();
            self.heavy = is_heavy.then_some(model);
        }
    }
}

/// The shortest payload so far for a frame's content.
struct Contest<'a> {
    prefix: Prefix<'a>,
    content: &'a [u8],
    crc: u32,
    /// It lies here, from `start` on.
    out: &'a mut Vec<u8>,
    start: usize,
    /// Its model, or `None` while nothing is shorter than the content.
    best: Option<Model>,
}

impl Contest<'_> {
    fn best_len(&self) -> usize {
        match self.best {
            Some(_) => self.out.len() - self.start,
            None => self.content.len(),
        }
    }

    /// Its bits a byte.
    fn best_rate(&self) -> f32 {
        8.0 * self.best_len() as f32 / self.content.len() as f32
    }

    /// Codes the content by a recipe, and tells whether that is now the best.
    fn enter(&mut self, encoder: &mut Encoder, recipe: &Recipe) -> bool {
        let to_beat = self.best_len();
        let end = self.out.len();
        let model = recipe.encode(encoder, self.prefix, self.content, self.crc, self.out);
        let has_won = model.is_some() && self.out.len() - end < to_beat;
        if has_won {
            self.out.drain(self.start..end);
            self.best = model;
        } else {
            self.out.truncate(end);
        }
        has_won
    }
}
