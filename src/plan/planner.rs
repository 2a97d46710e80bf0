//! Coding a frame with each bid that may win, and keeping the shortest payload.

use super::choose::{Chooser, FramePlan};
use super::hurry;
use super::levels::Level;
use super::settings::Settings;
use crate::entropy::coder;
use crate::kernel::Kernel;
use crate::model::{Effort, Encoder, MODELS, Model};

/// A channel's escaped bytes and the stream of its narrow lanes take up to this many times its length.
const CHANNEL_BUFFERS: usize = 2;

/// A bound on the working memory for decoding a frame of this length, in bytes. An ordinary frame
/// takes less than a third of it.
pub fn decoder_memory(frame_len: usize) -> usize {
    let buffers = MODELS.iter().map(|model| model.decoder_memory(frame_len));
    buffers.max().unwrap_or(0) + CHANNEL_BUFFERS * frame_len
}

/// Plans and codes frames. It keeps working memory between them, and nothing that affects their bytes.
pub struct Planner {
    encoder: Encoder,
    level: u8,
    usual_effort: Effort,
    models: Vec<Model>,
    time_price: f32,
}

impl Planner {
    pub fn new(settings: Settings, kernel: Kernel) -> Self {
        let level = Level::numbered(settings.level);
        let channels = coder::Encoder::new(kernel, settings.header, settings.spread);
        Self {
            encoder: Encoder::new(kernel, level.effort(), channels),
            level: settings.level,
            usual_effort: level.effort(),
            models: settings.models(),
            time_price: level.time_price,
        }
    }

    /// Appends a plan for each frame of a chunk, which is not empty.
    pub fn plan(&mut self, chunk: &[u8], plans: &mut Vec<FramePlan>) {
        self.encoder.effort = hurry::effort(self.level, &self.usual_effort, chunk.len());
        let mut chooser = Chooser {
            encoder: &mut self.encoder,
            models: &self.models,
            time_price: self.time_price,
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
        let effort = self.encoder.effort;
        let firm_margin = if effort.trusts_samples {
            1.0
        } else {
            effort.margin
        };
        let start = out.len();
        let mut best = None;
        let mut best_len = content.len();
        // Bids that cost this much cannot win against one that has been coded.
        let mut hopeless = f32::MAX;
        for offer in plan.bids() {
            if offer.cost >= hopeless {
                break;
            }
            let end = out.len();
            let model = offer
                .bid
                .recipe
                .encode(&mut self.encoder, content, crc, out);
            let len = out.len() - end;
            if model.is_none() || len >= best_len {
                out.truncate(end);
                continue;
            }
            out.drain(start..end);
            best = model;
            best_len = len;
            let real_rate = 8.0 * len as f32 / content.len() as f32;
            hopeless = hopeless.min(effort.margin * real_rate);
            if offer.bid.is_firm {
                hopeless = hopeless.min(firm_margin * offer.cost);
            }
        }
        best
    }
}
