//! Decodes what has just been coded, and compares it with the input.

use crate::archive::far::Store;
use crate::archive::frame::{FrameHeader, Kind};
use crate::archive::reading::FrameDecoder;
use crate::archive::{Buffer, Error, Options, mask};

pub struct Verifier {
    decoder: FrameDecoder,
    unmasked: Buffer,
    decoded: Buffer,
}

/// A chunk, and the earlier bytes that a reader of its frames will have.
pub struct Expected<'a> {
    pub bytes: &'a [u8],
    pub offset: u64,
    /// The content of its chain, up to its own end. It is empty unless the chunk is chained.
    pub chain: &'a [u8],
    pub store: &'a mut dyn Store,
}

impl Verifier {
    pub fn new(options: &Options) -> Self {
        Self {
            decoder: FrameDecoder::new(options),
            unmasked: Buffer::default(),
            decoded: Buffer::default(),
        }
    }

    /// Fails unless `frames` are those of the chunk, and no more.
    pub fn verify(&mut self, mut frames: &[u8], mut expected: Expected) -> Result<(), Error> {
        while !frames.is_empty() || !expected.bytes.is_empty() {
            let start = expected.offset;
            let result = self.take_frame(&mut frames, &mut expected);
            result.ok_or(Error::Verification { start })?;
        }
        Ok(())
    }

    fn take_frame(&mut self, frames: &mut &[u8], expected: &mut Expected) -> Option<()> {
        let header = FrameHeader::parse(frames).ok()?;
        let frame = frames.split_off(..header.frame_len())?;
        let payload = mask::unmasked(&header, &frame[header.encoded_len()..], &mut self.unmasked);
        let decoded = self.decoded.reset(header.len);
        let chain = &expected.chain[..expected.chain.len().saturating_sub(expected.bytes.len())];
        let result = match header.kind {
            Kind::Far => self
                .decoder
                .decode_far(&header, payload, expected.store, decoded),
            _ => self.decoder.decode(&header, payload, chain, decoded),
        };
        let content = expected.bytes.split_off(..header.len)?;
        let is_right = result.is_ok() && header.offset == expected.offset && decoded == content;
        expected.offset += header.len as u64;
        is_right.then_some(())
    }
}
