//! Decodes the frames that recovery finds, with as much as is left of those that they need.
//!
//! A frame that uses lost bytes fails its checksum or lacks a source, and is lost in its turn.

use crate::archive::far::{self, History};
use crate::archive::frame::{FrameHeader, Kind, MAX_CHAIN_LEN};
use crate::archive::reading::{FrameDecoder, Needs};
use crate::archive::{Buffer, Error, Options, mask};
use crate::support::fault::{Fault, ensure};

pub struct LinkedDecoder<'a> {
    options: &'a Options,
    decoder: FrameDecoder,
    unmasked: Buffer,
    history: History,
    /// The content of the last chain, with zeros for what is lost, and the offset of its start.
    chain: Vec<u8>,
    chain_start: Option<u64>,
    /// A frame has given content, or has named the reference that was given.
    suits_options: bool,
    /// The first needs that the options did not meet.
    unmet: Option<Needs>,
}

impl<'a> LinkedDecoder<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            decoder: FrameDecoder::new(options),
            unmasked: Buffer::default(),
            history: History::default(),
            chain: Vec::new(),
            chain_start: None,
            suits_options: false,
            unmet: None,
        }
    }

    /// Forgets the frames so far.
    pub fn begin_archive(&mut self) {
        self.history = History::default();
        self.chain_start = None;
    }

    /// Fills `content` from the frame at byte `at`, or says why that one frame is lost.
    ///
    /// `is_elsewhere` says that the frame, if it is real, belongs to a new archive.
    pub fn decode(
        &mut self,
        header: &FrameHeader,
        payload: &[u8],
        at: u64,
        is_elsewhere: bool,
        content: &mut [u8],
    ) -> Result<(), Error> {
        if let Ok(needs) = Needs::of(header, payload) {
            if let Err(error) = needs.check(self.options) {
                self.unmet.get_or_insert(needs);
                return Err(error);
            }
            self.suits_options |= needs.reference.is_some();
        }
        let mut unmasked = std::mem::take(&mut self.unmasked);
        let payload = mask::unmasked(header, payload, &mut unmasked);
        let result = match header.kind {
            Kind::Far => self.decode_far(header, payload, is_elsewhere, content),
            kind if kind.is_chained() => self.decode_chained(header, payload, content),
            _ => self.decoder.decode(header, payload, &[], content),
        };
        self.unmasked = unmasked;
        self.suits_options |= result.is_ok() && header.len > 0;
        result.map_err(|fault| Error::in_frame(fault, at))
    }

    /// Fails if a frame needed another reference or more memory, and the options suited none.
    pub fn finish(&self) -> Result<(), Error> {
        match self.unmet {
            Some(needs) if !self.suits_options => needs.check(self.options),
            _ => Ok(()),
        }
    }

    fn decode_far(
        &mut self,
        header: &FrameHeader,
        payload: &[u8],
        is_elsewhere: bool,
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let payload = far::Payload::parse(payload, header.len)?;
        let head = &payload.head;
        self.decoder.decode_literals(&payload)?;
        if is_elsewhere {
            self.begin_archive();
        }
        self.history.forget_before(head.floor());
        // Frames may come in any order, and the memory must stay bounded.
        self.history.forget_from(head.ceiling() + head.window);
        let result = self
            .decoder
            .assemble(header, &payload, None, &mut self.history, content);
        if head.window > 0 {
            self.decoder.add_literals(head, &mut self.history);
        }
        result
    }

    fn decode_chained(
        &mut self,
        header: &FrameHeader,
        payload: &[u8],
        content: &mut [u8],
    ) -> Result<(), Fault> {
        if header.kind == Kind::ChainStart {
            self.chain.clear();
            self.chain_start = Some(header.offset);
        }
        let behind = self
            .chain_start
            .and_then(|start| header.offset.checked_sub(start));
        let start = behind.unwrap_or(u64::MAX).min(MAX_CHAIN_LEN as u64) as usize;
        let end = start + header.len;
        ensure(end <= MAX_CHAIN_LEN, "the start of the chain is lost")?;
        self.chain.resize(end.max(self.chain.len()), 0);
        self.decoder
            .decode(header, payload, &self.chain[..start], content)?;
        self.chain[start..end].copy_from_slice(content);
        Ok(())
    }
}
