//! Archives whose container is always right, so that a change to a payload's length gets past it.
//!
//! An input is a list of frames. Each is the sync bytes, its kind, its `len` in three bytes, and
//! its payload. Far frames, chains and the index all depend on the frames before them.

use std::io::Cursor;

use anscomp::FrameInfo;
use anscomp::unstable::FrameHeader;
use fastrand::Rng;

use crate::archive::{self, MAX_OUTPUT, OPTIONS};
use crate::forge::archive::{header, start};
use crate::forge::{far, varint};
use crate::reference;
use crate::reference::archive::{END, SYNC, mask};

/// Long enough for an index to have several spans.
const MAX_FRAME_LEN: u64 = 1 << 17;

/// `None` if its content is longer than the readers may give.
fn archive_of(input: &[u8]) -> Option<Box<[u8]>> {
    let mut file = start(&[]);
    let mut offset = 0;
    let mut rest = input;
    while let Some((&[_, _, kind, low, middle, high], after)) = rest.split_first_chunk() {
        let payload_len = after.windows(SYNC.len()).position(|bytes| bytes == SYNC);
        let payload;
        (payload, rest) = after.split_at(payload_len.unwrap_or(after.len()));
        let len = u64::from(u32::from_le_bytes([low, middle, high, 0])) % MAX_FRAME_LEN;
        let fields = [offset, len, payload.len() as u64].map(varint).concat();
        file.extend(header((kind % 64).max(END + 1), &fields, 0));
        file.extend(payload);
        offset += len;
    }
    file.extend(header(END, &varint(offset), 0));
    (offset <= MAX_OUTPUT).then(|| file.into())
}

pub fn read_every_way(input: &[u8]) {
    if let Some(file) = archive_of(input) {
        archive::read_every_way(&file);
    }
}

/// An archive with two faults may get either verdict, so errors are not told apart.
pub fn compare_decoders(input: &[u8]) {
    let Some(file) = archive_of(input) else {
        return;
    };
    let ours = anscomp::decompress_with(&file, &OPTIONS);
    let second = reference::decode_with(&file, &far::reference());
    assert!(
        ours.as_ref().ok() == second.as_ref().ok(),
        "{:?} against {:?}",
        ours.err(),
        second.err()
    );
}

pub fn seed(rng: &mut Rng) -> Vec<u8> {
    let file = archive::seed(rng);
    let mut input = Vec::new();
    let add = |frame: FrameInfo| {
        let bytes = &file[frame.at as usize..];
        let header = FrameHeader::parse(bytes).unwrap();
        let payload = &bytes[header.encoded_len()..][..header.payload_len];
        // The sync bytes and the tag.
        input.extend(&bytes[..=SYNC.len()]);
        input.extend(&header.len.to_le_bytes()[..3]);
        input.extend(if header.masked {
            mask(payload, header.crc)
        } else {
            payload.to_vec()
        });
    };
    anscomp::list_frames(Cursor::new(&file), &OPTIONS, add).unwrap();
    input
}
