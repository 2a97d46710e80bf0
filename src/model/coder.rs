//! What the models work with: the entropy coder, and memory to borrow.

use super::effort::Effort;
use super::scratch::{Reusable, Scratch};
use super::sections::put_section;
use crate::entropy::channel::{self, Check};
use crate::entropy::coder;
use crate::kernel::Kernel;
use crate::support::buffers::scratch;
use crate::support::fault::Fault;

/// Writes a frame's channels, in order. It keeps nothing that affects the next frame's bytes.
pub struct Encoder {
    pub kernel: Kernel,
    pub effort: Effort,
    channels: coder::Encoder,
    /// The check of the next channel.
    check: Check,
    scratch: Scratch,
}

impl Encoder {
    pub fn new(kernel: Kernel, effort: Effort, channels: coder::Encoder) -> Self {
        Self {
            kernel,
            effort,
            channels,
            check: Check { crc: 0, index: 0 },
            scratch: Scratch::default(),
        }
    }

    /// Numbers channels from 0 again, for a frame whose content has this CRC.
    pub(super) fn start_frame(&mut self, crc: u32) {
        self.check = Check { crc, index: 0 };
    }

    /// The index of the next channel.
    pub(super) fn next_channel(&self) -> u32 {
        self.check.index
    }

    /// Numbers channels from an earlier index again, so that they can be written another way.
    pub(super) fn rewind_to(&mut self, index: u32) {
        self.check.index = index;
    }

    /// Lends `work` a `T`, which holds whatever its last borrower left in it.
    pub(super) fn with_scratch<T: Reusable + Default, R>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut T) -> R,
    ) -> R {
        let mut value = self.scratch.take();
        let result = work(self, &mut value);
        self.scratch.give_back(value);
        result
    }

    /// Frees the memory that the models have left for their next frames.
    pub fn release_scratch(&mut self) {
        self.scratch = Scratch::default();
    }

    /// Lends `work` a buffer of `len` bytes of anything.
    pub(super) fn with_buffer<R>(
        &mut self,
        len: usize,
        work: impl FnOnce(&mut Self, &mut [u8]) -> R,
    ) -> R {
        self.with_scratch(|encoder, buffer| work(encoder, scratch(buffer, len)))
    }

    /// Appends the next channel with no length before it, and tells whether it has contexts.
    pub(super) fn put_channel(
        &mut self,
        bytes: &[u8],
        blocks: channel::Effort,
        out: &mut Vec<u8>,
    ) -> bool {
        let plan = self.channels.plan(bytes, blocks, self.effort.short);
        let has_contexts = self.channels.encode(bytes, plan, self.check, out);
        self.check.index += 1;
        has_contexts
    }

    /// Appends the next channel as a section.
    pub(super) fn put_channel_section(
        &mut self,
        bytes: &[u8],
        blocks: channel::Effort,
        out: &mut Vec<u8>,
    ) {
        let plan = self.channels.plan(bytes, blocks, self.effort.short);
        put_section(plan.likely_len, out, |out| {
            self.channels.encode(bytes, plan, self.check, out);
        });
        self.check.index += 1;
    }

    /// Appends the next channel with its bytes as they are, and no length before it.
    pub(super) fn put_stored_channel(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        channel::Encoder::store(bytes, out);
        self.check.index += 1;
    }
}

/// Reads a frame's channels, in order.
pub struct Decoder {
    pub kernel: Kernel,
    channels: coder::Decoder,
    /// The check of the next channel.
    check: Check,
    scratch: Scratch,
}

impl Decoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            channels: coder::Decoder::new(kernel),
            check: Check { crc: 0, index: 0 },
            scratch: Scratch::default(),
        }
    }

    /// Numbers channels from 0 again, for a frame whose content has this CRC.
    pub(super) fn start_frame(&mut self, crc: u32) {
        self.check = Check { crc, index: 0 };
    }

    /// Lends `work` a `T`, which holds whatever its last borrower left in it.
    pub(super) fn with_scratch<T: Reusable + Default, R>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut T) -> R,
    ) -> R {
        let mut value = self.scratch.take();
        let result = work(self, &mut value);
        self.scratch.give_back(value);
        result
    }

    /// Lends `work` a buffer of `len` bytes of anything. All models share these buffers.
    pub(super) fn with_buffer<R>(
        &mut self,
        len: usize,
        work: impl FnOnce(&mut Self, &mut [u8]) -> R,
    ) -> R {
        self.with_scratch(|decoder, buffer| work(decoder, scratch(buffer, len)))
    }

    /// Fills `out` from the next channel.
    pub(super) fn take_channel(&mut self, coded: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        self.channels.decode(coded, self.check, out)?;
        self.check.index += 1;
        Ok(())
    }

    /// The bytes of the next channel: where they lie if it is stored, and otherwise in `room`.
    pub(super) fn view_channel<'a>(
        &mut self,
        coded: &'a [u8],
        room: &'a mut [u8],
    ) -> Result<&'a [u8], Fault> {
        if let Some(bytes) = channel::stored(coded, room.len()) {
            self.check.index += 1;
            return Ok(bytes);
        }
        self.take_channel(coded, room)?;
        Ok(room)
    }
}
