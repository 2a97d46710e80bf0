//! Writing a surveyed channel.

use super::plan::{Plan, Planner};
use super::price::Kind;
use super::script::{self, Outline};
use super::survey::{Blocks, Effort, Packed, Survey, Surveyor};
use super::{Check, Nesting, SCRIPTED, SINGLE_BYTE, STORED, lanes, packing};
use crate::entropy::header::Header;
use crate::entropy::tans::Spread;
use crate::kernel::Kernel;
use crate::kernel::bytes::is_run;
use crate::support::bits::put_length;

/// Codes channels, keeping scratch memory from one to the next.
pub struct Encoder {
    kernel: Kernel,
    forced_header: Option<Header>,
    spread: Spread,
    surveyor: Surveyor,
    lanes: lanes::Encoder,
}

impl Encoder {
    pub fn new(kernel: Kernel, forced_header: Option<Header>, spread: Spread) -> Self {
        Self {
            kernel,
            forced_header,
            spread,
            surveyor: Surveyor::new(kernel),
            lanes: lanes::Encoder::new(kernel),
        }
    }

    /// Counts `bytes`, and decides their blocks and whether to pack them.
    pub fn survey(&mut self, bytes: &[u8], effort: Effort) -> Survey {
        self.surveyor.survey(bytes, effort)
    }

    /// Appends a channel that holds `bytes` as they are.
    pub fn store(bytes: &[u8], out: &mut Vec<u8>) {
        out.push(STORED as u8);
        out.extend_from_slice(bytes);
    }

    /// Appends a channel of any number of copies of `byte`.
    pub fn repeat(byte: u8, out: &mut Vec<u8>) {
        out.extend([SINGLE_BYTE as u8, byte]);
    }

    /// Appends the channel for `bytes`, given their survey. It takes at most one byte more than
    /// they do.
    pub fn encode(&mut self, bytes: &[u8], survey: Survey, check: Check, out: &mut Vec<u8>) {
        match survey.packed {
            None => self.encode_blocks(bytes, survey.blocks, check, Nesting::Outermost, out),
            Some(packed) => {
                let start = out.len();
                self.encode_packed(&packed, survey.blocks, check, out);
                self.surveyor.recycle(packed.parts);
                store_unless_smaller(bytes, start, out);
            }
        }
    }

    /// `blocks` are those of the codes.
    fn encode_packed(&mut self, packed: &Packed, blocks: Blocks, check: Check, out: &mut Vec<u8>) {
        let parts = &packed.parts;
        let outline = packing::Outline {
            alphabet: packed.alphabet.clone(),
            escapes: parts.escaped.len(),
            gap_bytes: parts.gaps.len(),
        };
        put_script(&script::write_packed(&outline), out);
        if outline.escapes > 0 {
            /// Packing has saved far more time than these two tables take, and where one value
            /// dominates, the escapes are nearly all of the size.
            const MOST_CHARGE: f32 = 400.0;
            let table_charge = blocks.table_charge.min(MOST_CHARGE);
            for (bytes, index_offset) in [
                (&parts.gaps, Check::PACKED_GAPS),
                (&parts.escaped, Check::PACKED_ESCAPES),
            ] {
                let check = check.within(index_offset);
                let channel = self.innermost_channel(bytes, table_charge, check);
                put_length(channel.len(), out);
                out.extend_from_slice(&channel);
            }
        }
        self.encode_blocks(parts.codes(), blocks, check, Nesting::Codes, out);
    }

    /// Gives the channel for some escaped bytes, or for their gaps.
    fn innermost_channel(&mut self, bytes: &[u8], table_charge: f32, check: Check) -> Vec<u8> {
        let effort = Effort::for_escapes(table_charge);
        let blocks = self.surveyor.blocks(bytes, effort, false);
        let mut channel = Vec::new();
        self.encode_blocks(bytes, blocks, check, Nesting::Innermost, &mut channel);
        channel
    }

    fn encode_blocks(
        &mut self,
        bytes: &[u8],
        blocks: Blocks,
        check: Check,
        nesting: Nesting,
        out: &mut Vec<u8>,
    ) {
        if blocks.are_all(Kind::Raw) {
            return Self::store(bytes, out);
        }
        if blocks.are_all(Kind::Run) && is_run(bytes) {
            return Self::repeat(bytes[0], out);
        }
        let table_charge = blocks.table_charge;
        let may_escape = nesting != Nesting::Innermost;
        let plan = Planner::new(self.kernel, self.forced_header, may_escape).plan(bytes, blocks);
        let escaped = self.escaped_bytes(&plan);
        let mut escapes = Vec::new();
        if !escaped.is_empty() {
            escapes = self.innermost_channel(&escaped, table_charge, check.within(Check::ESCAPES));
        }
        let raw_blocks = || plan.blocks.iter().filter(|block| block.is_raw());
        let outline = Outline {
            spread: self.spread,
            lanes: plan.lanes,
            rows: plan.rows,
            raw_len: raw_blocks().map(|block| block.bytes.len()).sum(),
            escapes: escaped.len(),
            escapes_size: escapes.len(),
        };

        let start = out.len();
        let scripted = plan.blocks.iter().map(|block| &block.scripted);
        put_script(&script::write(&outline, scripted), out);
        for block in raw_blocks() {
            out.extend_from_slice(block.bytes);
        }
        out.extend_from_slice(&escapes);
        self.lanes.encode(&plan, self.spread, check, out);
        store_unless_smaller(bytes, start, out);
    }

    fn escaped_bytes(&self, plan: &Plan) -> Vec<u8> {
        let mut escaped = Vec::new();
        for block in plan.blocks.iter().filter(|block| !block.rare.is_empty()) {
            let keep = |at: usize| escaped.push(block.bytes[at]);
            self.kernel.find(&block.rare, block.bytes, keep);
        }
        escaped
    }
}

fn put_script(script: &[u8], out: &mut Vec<u8>) {
    put_length(SCRIPTED + script.len(), out);
    out.extend_from_slice(script);
}

/// Replaces the channel from `start` on with its bytes, if coding made them longer.
fn store_unless_smaller(bytes: &[u8], start: usize, out: &mut Vec<u8>) {
    if out.len() - start > bytes.len() {
        out.truncate(start);
        Encoder::store(bytes, out);
    }
}
