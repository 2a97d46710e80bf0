//! The sections of a payload. Each but the last starts with its length.

use crate::entropy::channel::{self, Check, Effort};
use crate::kernel::Kernel;
use crate::support::bits::{put_length, take, take_length};
use crate::support::fault::Fault;

/// Appends a frame's channels, in order.
pub struct Channels<'a> {
    pub kernel: Kernel,
    pub encoder: &'a mut channel::Encoder,
    pub check: Check,
    pub out: &'a mut Vec<u8>,
}

impl Channels<'_> {
    /// Appends a channel, and tells whether it has contexts. Without an `effort`, it is stored.
    pub fn put(&mut self, bytes: &[u8], effort: Option<Effort>, is_last: bool) -> bool {
        let survey = effort.map(|effort| self.encoder.survey(bytes, effort));
        let has_contexts = survey.as_ref().is_some_and(|survey| survey.has_contexts());
        // The length takes the room that an estimate of it does, and the channel moves only if that was wrong.
        let (start, mut length) = (self.out.len(), Vec::new());
        if !is_last {
            put_length(
                survey
                    .as_ref()
                    .map_or(bytes.len(), |survey| survey.bits() as usize / 8),
                self.out,
            );
        }
        let body = self.out.len();
        match survey {
            Some(survey) => self.encoder.encode(bytes, survey, self.check, self.out),
            None => channel::Encoder::store(bytes, self.out),
        }
        if !is_last {
            put_length(self.out.len() - body, &mut length);
            self.out.splice(start..body, length);
        }
        self.check.index += 1;
        has_contexts
    }
}

/// Cuts the rest of a payload into `count` sections.
pub fn take_all(mut payload: &[u8], count: usize) -> Result<Vec<&[u8]>, Fault> {
    let mut sections = Vec::with_capacity(count);
    for _ in 1..count {
        let len = take_length(&mut payload)?;
        sections.push(take(&mut payload, len)?);
    }
    sections.push(payload);
    Ok(sections)
}
