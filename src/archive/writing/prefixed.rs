//! Codes the part of a primed or chained frame, whose matches may reach into a prefix.

use super::put::Content;
use crate::archive::brief::{BriefEncoder, MAX_BRIEF_LEN};
use crate::archive::frame::Kind;
use crate::archive::part::{self, BRIEF};
use crate::plan::{FramePlan, Planner};

/// No model repays its tables on so little content.
const TOO_SHORT_FOR_MODELS: usize = 128;
/// Nor on this much, if the brief coding has shortened it by a quarter: it is then text.
const TOO_SHORT_IF_TEXT: usize = 1 << 10;

#[derive(Default)]
pub struct PrefixedEncoder {
    /// It holds the prefix.
    pub brief: BriefEncoder,
    /// The brief coding of the chunk at hand, or nothing.
    briefly: Vec<u8>,
}

impl PrefixedEncoder {
    /// Tries the brief coding on a chunk if it is short, and says whether no model need be tried.
    pub fn try_brief(&mut self, chunk: &[u8]) -> bool {
        self.briefly.clear();
        if chunk.len() > MAX_BRIEF_LEN {
            return false;
        }
        self.brief.encode(chunk, &mut self.briefly);
        let is_text = self.briefly.len() <= chunk.len() - chunk.len() / 4;
        chunk.len()
            <= if is_text {
                TOO_SHORT_IF_TEXT
            } else {
                TOO_SHORT_FOR_MODELS
            }
    }

    /// Drops the brief coding, since the chunk is not to be one frame.
    pub fn forget_brief(&mut self) {
        self.briefly.clear();
    }

    /// Appends a part's kind and payload: by `plan`, or raw, or the brief coding if that is
    /// shorter.
    pub fn put_part(
        &self,
        planner: &mut Planner,
        plan: Option<&FramePlan>,
        content: Content,
        out: &mut Vec<u8>,
    ) {
        let kind_at = out.len();
        out.push(Kind::Raw.id());
        let body = out.len();
        match plan {
            Some(plan) => {
                let kind = part::encode(planner, plan, content.bytes, content.crc, out);
                out[kind_at] = kind;
            }
            None => out.extend_from_slice(content.bytes),
        }
        if (1..out.len() - body).contains(&self.briefly.len()) {
            out[kind_at] = BRIEF;
            out.truncate(body);
            out.extend_from_slice(&self.briefly);
        }
    }
}
