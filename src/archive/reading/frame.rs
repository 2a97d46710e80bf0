//! Turns one frame back into its content.

use crate::archive::frame::{FrameHeader, Kind};
use crate::archive::{Buffer, Options, mask};
use crate::model;
use crate::support::fault::{Fault, ensure};

/// Decodes frames, in any order. It keeps only scratch memory from one to the next.
pub struct FrameDecoder {
    codec: model::Decoder,
    /// Where a reader puts the payload for [`Self::decode_buffered`].
    pub payload: Buffer,
}

impl FrameDecoder {
    /// A decoder that has not yet taken any memory for frames.
    pub fn new(options: &Options) -> Self {
        Self {
            codec: model::Decoder::new(options.kernel),
            payload: Buffer::default(),
        }
    }

    /// Fills `out`, which has the frame's length, from a payload as the archive holds it.
    pub fn decode(
        &mut self,
        header: &FrameHeader,
        payload: &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        if header.masked {
            self.payload.reset(payload.len()).copy_from_slice(payload);
            mask::toggle(&mut self.payload, header.crc);
        }
        let payload = if header.masked {
            &self.payload
        } else {
            payload
        };
        decode_unmasked(&mut self.codec, header, payload, out)
    }

    /// Replaces the content of `out` with the frame's, from [`Self::payload`].
    pub fn decode_buffered(&mut self, header: &FrameHeader, out: &mut Buffer) -> Result<(), Fault> {
        if header.masked {
            mask::toggle(&mut self.payload, header.crc);
        }
        if header.kind == Kind::Raw {
            std::mem::swap(&mut self.payload, out);
            return verify(header, out);
        }
        decode_unmasked(
            &mut self.codec,
            header,
            &self.payload,
            out.reset(header.len),
        )
    }
}

fn decode_unmasked(
    codec: &mut model::Decoder,
    header: &FrameHeader,
    payload: &[u8],
    out: &mut [u8],
) -> Result<(), Fault> {
    match header.kind {
        Kind::Raw => out.copy_from_slice(payload),
        Kind::Run => out.fill(payload[0]),
        Kind::Coded(model) => model.decode(codec, payload, header.crc, out)?,
        Kind::Metadata(_) => return verify(header, payload),
        Kind::End => return Ok(()),
        Kind::Unknown(_) => return Err(Fault::Unsupported("frame type")),
    }
    verify(header, out)
}

fn verify(header: &FrameHeader, bytes: &[u8]) -> Result<(), Fault> {
    // A fuzzer cannot forge checksums, and would never get past them.
    ensure(
        cfg!(fuzzing) || crc32fast::hash(bytes) == header.crc,
        "the frame's checksum does not match",
    )
}
