//! Decoding the coded blocks of a channel, first to last.

use super::wide;
use crate::entropy::channel::Check;
use crate::entropy::channel::script::Outline;
use crate::entropy::tans::{ClassMap, DecodeTable, narrow};
use crate::kernel::Kernel;
use crate::support::fault::{Fault, ensure};
use std::borrow::Cow;

/// The lanes of one channel.
pub struct Decoder<'a> {
    kernel: Kernel,
    /// The wide lanes, while they have rows left.
    wide: Option<wide::Decoder<'a>>,
    row_len: usize,
    rows_left: usize,
    /// The narrow lanes, once a block has reached them.
    narrow: Option<narrow::Decoder>,
    /// The narrow lanes' stream. It starts with what the wide lanes carried.
    stream: Cow<'a, [u8]>,
    /// Whether the wide lanes carried all of that stream.
    is_all_carried: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(kernel: Kernel, outline: &Outline, coded: &'a [u8]) -> Result<Self, Fault> {
        let wide = match outline.lanes {
            0 => None,
            count => Some(wide::Decoder::new(kernel, count, coded)?),
        };
        Ok(Self {
            kernel,
            wide,
            row_len: outline.lanes,
            rows_left: outline.rows,
            narrow: None,
            stream: coded.into(),
            is_all_carried: false,
        })
    }

    /// Decodes the next block. One without contexts may be taken in slices of whole rows.
    pub fn decode(
        &mut self,
        table: &DecodeTable,
        classes: Option<&ClassMap>,
        block: &mut [u8],
    ) -> Result<(), Fault> {
        let mut wide_len = 0;
        if let Some(wide) = &mut self.wide {
            let rows = self.rows_left.min(block.len() / self.row_len);
            wide_len = rows * self.row_len;
            self.rows_left -= rows;
            match classes {
                Some(classes) => wide.striped(table, classes, &mut block[..wide_len])?,
                None => wide.interleaved(table, &mut block[..wide_len])?,
            }
        }
        // Only a channel's last block can end within a row, and `finish` then finds rows left.
        if self.rows_left > 0 {
            return Ok(());
        }
        if let Some(wide) = self.wide.take() {
            self.is_all_carried = wide.rest().is_empty();
            self.stream = wide.narrow_stream()?.into();
        }
        let narrow = match &mut self.narrow {
            Some(narrow) => narrow,
            none => none.insert(narrow::Decoder::new(self.kernel, &self.stream)?),
        };
        let (before, rest) = block.split_at_mut(wide_len);
        match classes {
            Some(classes) => {
                let previous = before.last().copied().unwrap_or(0);
                narrow.decode_in_context(&self.stream, table, classes, previous, rest);
            }
            None => narrow.decode(&self.stream, table, rest),
        }
        Ok(())
    }

    /// Checks that the lanes have ended as they must.
    pub fn finish(self, check: Check) -> Result<(), Fault> {
        ensure(
            self.rows_left == 0,
            "a channel has more rows than its blocks hold",
        )?;
        let left_over = match self.narrow {
            Some(narrow) => narrow.finish(&self.stream, check.bits())?,
            None => &self.stream,
        };
        // Only the wide lanes may carry more than the stream needs, and that is zeros.
        let is_padding = self.is_all_carried && left_over.iter().all(|&byte| byte == 0);
        ensure(
            cfg!(fuzzing) || left_over.is_empty() || is_padding,
            "a channel has bytes left over",
        )
    }
}
