//! Codes any bytes as a channel, by any choices that the format allows.

use fastrand::Rng;

use super::script::{HISTORY, PVQ, Shares};
use super::{any_size, lanes, length};
use crate::reference::channel::{Coding, ESCAPES_INDEX, LANE_COUNTS, SPREADS, class_map};
use crate::reference::header::Headers;
use crate::reference::lanes::check;
use crate::reference::table::{self, Table};

/// The channel of `bytes`, in any of its three forms that suits them.
pub fn any(rng: &mut Rng, bytes: &[u8], index: u32, crc: u32) -> Vec<u8> {
    match rng.u8(..8) {
        0 => [&length(rng, 0), bytes].concat(),
        1..4 if is_run(bytes) => [length(rng, 1), vec![*bytes.first().unwrap_or(&b'?')]].concat(),
        _ => Plan::any(rng, bytes.len())
            .draft(rng, bytes, index, crc)
            .bytes(rng),
    }
}

fn is_run(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == bytes[0])
}

/// A block's type. One that does not suit the block's bytes gives way to a table.
#[derive(Clone, Copy, Debug)]
pub enum Block {
    Raw,
    Run,
    Table,
    TableWithEscape,
    Reuse,
    Context { classes: usize },
}

/// The choices that shape a channel with a script. Ids are the format's.
pub struct Plan {
    pub spread: usize,
    pub lanes: usize,
    /// The most rows for the wide lanes.
    pub rows: usize,
    /// The encoding of every header that can have it, or `None` for a mixture.
    pub encoding: Option<usize>,
    /// Each block, with its `u`.
    pub blocks: Vec<(usize, Block)>,
}

impl Plan {
    /// These blocks, on the narrow lanes alone.
    pub fn of(blocks: &[(usize, Block)]) -> Self {
        Self {
            spread: 0,
            lanes: 0,
            rows: usize::MAX,
            encoding: None,
            blocks: blocks.to_vec(),
        }
    }

    pub fn any(rng: &mut Rng, len: usize) -> Self {
        let (mut blocks, mut left, mut spare_headers) = (Vec::new(), len, 15);
        while left > 0 {
            let u = any_size(rng, (left - 1) / 256);
            left = if u == 0 { 0 } else { left - 256 * u };
            let classes = 1 + any_size(rng, spare_headers);
            let kinds = [
                Block::Raw,
                Block::Run,
                Block::Table,
                Block::TableWithEscape,
                Block::Reuse,
                Block::Reuse,
            ];
            let kind = *kinds
                .get(rng.usize(..8))
                .unwrap_or(&Block::Context { classes });
            spare_headers -= classes - 1;
            blocks.push((u, kind));
        }
        let rows = if rng.bool() {
            usize::MAX
        } else {
            1 + any_size(rng, len / 32)
        };
        Self {
            spread: rng.usize(..2),
            lanes: rng.usize(..4),
            rows,
            encoding: None,
            blocks,
        }
    }

    pub fn draft(&self, rng: &mut Rng, bytes: &[u8], index: u32, crc: u32) -> Draft {
        let mut writer = Writer::new(self, rng.fork(), index < ESCAPES_INDEX);
        let mut rest = bytes;
        for &(u, kind) in &self.blocks {
            writer.shares.number(u);
            writer.block(
                kind,
                rest.split_off(..if u == 0 { rest.len() } else { 256 * u })
                    .unwrap(),
            );
        }
        let Writer {
            shares,
            raw,
            escaped,
            coded,
            ..
        } = writer;
        let whole_rows = coded
            .iter()
            .filter_map(|(bytes, _)| bytes.len().checked_div(LANE_COUNTS[self.lanes]));
        let rows = self.rows.min(whole_rows.sum());
        let lane_id = if rows == 0 { 0 } else { self.lanes };
        let mut draft = Draft {
            spread: self.spread,
            lane_id,
            rows,
            blocks: shares,
            raw,
            ..Draft::default()
        };
        if !escaped.is_empty() {
            (draft.escapes, draft.escaped) = (
                escaped.len(),
                any(rng, &escaped, index + ESCAPES_INDEX, crc),
            );
        }
        if !coded.is_empty() {
            draft.lanes = lanes::encode(
                &coded,
                LANE_COUNTS[lane_id],
                rows,
                check(crc, index),
                rng.usize(..8),
            );
        }
        draft
    }
}

/// A channel with a script, in parts.
#[derive(Clone, Default)]
pub struct Draft {
    pub spread: usize,
    pub lane_id: usize,
    pub rows: usize,
    pub escapes: usize,
    pub blocks: Shares,
    /// Bytes to put after those of the script that a decoder reads.
    pub unread: Vec<u8>,
    pub raw: Vec<u8>,
    /// The channel of the escaped bytes.
    pub escaped: Vec<u8>,
    pub lanes: Vec<u8>,
}

impl Draft {
    pub fn bytes(&self, rng: &mut Rng) -> Vec<u8> {
        let mut shares = Shares::default();
        shares.uniform(self.spread, 4).uniform(self.lane_id, 8);
        if self.lane_id > 0 {
            shares.number(self.rows);
        }
        shares.number(self.raw.len()).number(self.escapes);
        if self.escapes > 0 {
            shares.number(self.escaped.len());
        }
        shares.0.extend(&self.blocks.0);
        let mut script = [&shares.bytes()[..], &self.unread].concat();
        while script.last() == Some(&0) && self.unread.is_empty() && rng.u8(..4) > 0 {
            script.pop();
        }
        [
            &length(rng, script.len() + 2)[..],
            &script,
            &self.raw,
            &self.escaped,
            &self.lanes,
        ]
        .concat()
    }
}

/// Describes block after block, and sorts their bytes into the channel's parts.
struct Writer<'a> {
    plan: &'a Plan,
    rng: Rng,
    may_escape: bool,
    shares: Shares,
    headers: Headers,
    /// What a block may reuse, and the symbols that it has.
    reusable: Option<(Coding, [bool; 256])>,
    raw: Vec<u8>,
    escaped: Vec<u8>,
    coded: Vec<(Vec<u8>, Coding)>,
}

impl<'a> Writer<'a> {
    fn new(plan: &'a Plan, rng: Rng, may_escape: bool) -> Self {
        let (shares, raw, escaped, coded) = Default::default();
        Self {
            plan,
            rng,
            may_escape,
            shares,
            headers: Headers::new(),
            reusable: None,
            raw,
            escaped,
            coded,
        }
    }

    fn block(&mut self, kind: Block, bytes: &[u8]) {
        match kind {
            Block::Raw => {
                self.shares.uniform(0, 8);
                self.raw.extend(bytes);
            }
            Block::Run if is_run(bytes) => {
                self.shares.uniform(1, 8).uniform(bytes[0].into(), 256);
            }
            Block::Reuse if self.can_reuse(bytes) => {
                self.shares.uniform(3, 8);
                self.code_with_last_table(bytes);
            }
            Block::Context { classes } => self.context(classes, bytes),
            Block::TableWithEscape if self.may_escape => {
                let escape = self.rng.u8(..);
                let kept = any_size(&mut self.rng, bytes.len());
                self.shares
                    .uniform(2, 8)
                    .flag(true)
                    .uniform(escape.into(), 256);
                self.one_table(&[&bytes[..kept], &[escape]].concat(), Some(escape), bytes);
            }
            _ => {
                self.shares.uniform(2, 8).flag(false);
                self.one_table(bytes, None, bytes);
            }
        }
    }

    fn can_reuse(&self, bytes: &[u8]) -> bool {
        let Some((coding, present)) = &self.reusable else {
            return false;
        };
        coding.escape.is_some() || bytes.iter().all(|&byte| present[usize::from(byte)])
    }

    fn one_table(&mut self, symbols: &[u8], escape: Option<u8>, bytes: &[u8]) {
        let (table, present) = self.table(0, symbols);
        self.reusable = Some((
            Coding {
                tables: vec![table],
                class_map: None,
                escape,
            },
            present,
        ));
        self.code_with_last_table(bytes);
    }

    fn code_with_last_table(&mut self, bytes: &[u8]) {
        let (coding, present) = self.reusable.clone().unwrap();
        let symbol = |&byte: &u8| match coding.escape {
            Some(escape) if byte == escape || !present[usize::from(byte)] => {
                self.escaped.push(byte);
                escape
            }
            _ => byte,
        };
        self.coded
            .push((bytes.iter().map(symbol).collect(), coding));
    }

    fn context(&mut self, classes: usize, bytes: &[u8]) {
        self.shares.uniform(4, 8).uniform(classes - 1, 16);
        let roll = |total| self.rng.usize(..if total == 16 { classes } else { total });
        let map = class_map(&mut self.shares.improvise(roll), classes).unwrap();
        // Any byte may come first in a lane, where the value 0 counts as before it.
        let mut symbols = vec![Vec::new(); classes];
        symbols[map[0]] = bytes.to_vec();
        bytes
            .windows(2)
            .for_each(|pair| symbols[map[usize::from(pair[0])]].push(pair[1]));
        let tables = symbols
            .iter()
            .enumerate()
            .map(|(class, symbols)| self.table(class, symbols).0)
            .collect();
        self.reusable = None;
        self.coded.push((
            bytes.to_vec(),
            Coding {
                tables,
                class_map: Some(map),
                escape: None,
            },
        ));
    }

    /// Writes a header with arbitrary weights, for these symbols and perhaps others.
    fn table(&mut self, class: usize, symbols: &[u8]) -> (Table, [bool; 256]) {
        let rng = &mut self.rng;
        let mut present = [false; 256];
        symbols
            .iter()
            .for_each(|&symbol| present[usize::from(symbol)] = true);
        let others = if symbols.is_empty() || rng.bool() {
            1 + any_size(rng, 2000)
        } else {
            0
        };
        (0..others).for_each(|_| present[rng.usize(..256)] = true);

        let wanted = self.plan.encoding.unwrap_or_else(|| rng.usize(..4));
        // Made-up values can be refused, and a first header cannot be history. PVQ always works.
        let tries = if wanted == HISTORY && !self.headers.has_earlier() {
            0
        } else {
            100
        };
        for encoding in std::iter::repeat_n(wanted, tries).chain([PVQ]) {
            let (mut shares, mut headers) = (Shares::default(), self.headers.clone());
            // Fair points give typical weights, and those at the ends give extreme ones.
            let odds = 2 + any_size(rng, 1000);
            let roll = |total: usize| {
                *[0, total - 1]
                    .get(rng.usize(..odds))
                    .unwrap_or(&rng.usize(..total))
            };
            if let Ok(p) = shares.header(&mut headers, class, &present, encoding, roll) {
                self.shares.0.extend(shares.0);
                self.headers = headers;
                return (table::build(&p, SPREADS[self.plan.spread]), present);
            }
        }
        unreachable!("no PVQ header is refused")
    }
}
