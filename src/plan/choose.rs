//! Gathering the models' bids for each segment of a chunk.

use super::cut;
use crate::kernel::bytes::is_run;
use crate::model::{Bid, Encoder, MODELS, Model, Recipe, Sample, Segment};

/// A bid, and its cost: its rate with the price of its model's time.
#[derive(Clone)]
pub(super) struct PricedBid {
    pub bid: Bid<Recipe>,
    pub cost: f32,
}

/// A range of a chunk that is to be one frame, and the bids for it.
#[derive(Clone)]
pub struct FramePlan {
    /// Its length in bytes, never 0.
    pub len: usize,
    /// The cheapest first. An array, so that planning a short chunk allocates nothing.
    bids: [Option<PricedBid>; MODELS.len()],
}

impl FramePlan {
    fn new(len: usize) -> Self {
        Self {
            len,
            bids: [const { None }; MODELS.len()],
        }
    }

    /// The bids, the cheapest first.
    pub(super) fn bids(&self) -> impl Iterator<Item = &PricedBid> {
        self.bids.iter().flatten()
    }

    /// Adds the bid of a model that has none yet. Of two that cost the same, the later goes first.
    fn add(&mut self, new: PricedBid) {
        let place = self.bids().take_while(|old| old.cost < new.cost).count();
        self.bids[place..].rotate_right(1);
        self.bids[place] = Some(new);
    }

    fn leader(&self) -> Option<&Recipe> {
        self.bids().next().map(|leader| &leader.bid.recipe)
    }

    /// Whether a bid is firm, and the leader's is not.
    fn is_contested(&self) -> bool {
        let first_firm = self.bids().position(|offer| offer.bid.is_firm);
        first_firm.is_some_and(|place| place > 0)
    }

    /// This frame and the next as one, if their leader wants that and neither is contested.
    fn joined(&self, next: &Self) -> Option<Self> {
        if !self.leader()?.joins(next.leader()?) || self.is_contested() || next.is_contested() {
            return None;
        }
        let mut both = Self::new(self.len + next.len);
        for first in self.bids() {
            let model = first.bid.recipe.model();
            if let Some(second) = next.bids().find(|other| other.bid.recipe.model() == model) {
                let mut cheaper = first.clone();
                cheaper.cost = first.cost.min(second.cost);
                both.add(cheaper);
            }
        }
        Some(both)
    }
}

/// Makes the plans for a chunk.
pub(super) struct Chooser<'a> {
    pub encoder: &'a mut Encoder,
    /// The models that may bid.
    pub models: &'a [Model],
    /// The bits that a nanosecond is worth.
    pub time_price: f32,
    pub has_prefix: bool,
}

impl Chooser<'_> {
    /// Appends a plan for each frame of `chunk`.
    pub fn plan(&mut self, chunk: &[u8], plans: &mut Vec<FramePlan>) {
        if is_run(chunk) {
            // The container holds it in one byte, which no model can beat.
            return plans.push(FramePlan::new(chunk.len()));
        }
        if let &[only] = self.models {
            let whole = self.uncontested(only, chunk);
            return self.divide(whole, chunk, plans);
        }
        let mut rest = chunk;
        let mut open: Option<FramePlan> = None;
        cut::for_each_segment(self.encoder.kernel, self.models, chunk, |bytes| {
            let next = self.gather_bids(bytes);
            if let Some(both) = open.as_ref().and_then(|open| open.joined(&next)) {
                open = Some(both);
            } else if let Some(closed) = open.replace(next) {
                let content;
                (content, rest) = rest.split_at(closed.len);
                self.divide(closed, content, plans);
            }
        });
        if let Some(last) = open {
            self.divide(last, rest, plans);
        }
    }

    fn uncontested(&mut self, model: Model, chunk: &[u8]) -> FramePlan {
        let bid = Bid {
            rate: 0.0,
            is_firm: true,
            recipe: model.forced(self.encoder, chunk),
        };
        let mut plan = FramePlan::new(chunk.len());
        plan.add(PricedBid { bid, cost: 0.0 });
        plan
    }

    fn gather_bids(&mut self, bytes: &[u8]) -> FramePlan {
        let sample = Sample::new(self.encoder.kernel, bytes);
        let segment = Segment {
            bytes,
            sample,
            has_prefix: self.has_prefix,
        };
        let mut plan = FramePlan::new(bytes.len());
        // Stored bytes take this many bits each.
        let mut to_beat = 8.0f32;
        for model in self.models {
            if let Some(bid) = model.bid(self.encoder, &segment, to_beat) {
                to_beat = to_beat.min(bid.rate);
                let cost = bid.rate + self.time_price * model.time(&self.encoder.effort);
                plan.add(PricedBid { bid, cost });
            }
        }
        plan
    }

    /// Appends `whole` as the frames that its leader would make of its `content`.
    fn divide(&mut self, whole: FramePlan, content: &[u8], plans: &mut Vec<FramePlan>) {
        let Some(leader) = whole.leader() else {
            return plans.push(whole);
        };
        leader.divide(self.encoder, content, |len, recipe| {
            let mut plan = whole.clone();
            plan.len = len;
            if let Some(leader) = &mut plan.bids[0] {
                leader.bid.recipe = recipe;
            }
            plans.push(plan);
        });
    }
}
