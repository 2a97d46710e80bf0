//! Far frames, and the index.

use fastrand::Rng;
use sha2::{Digest, Sha256};

use super::archive::{self, Forged, Frame};
use super::chains::{BRIEF, Brief, CHAIN_LINK};
use super::{any_bytes, any_size, channel, length, lz, section, varint};
use crate::reference::archive::{LZ, MASKED, METADATA, PLAIN, RAW, RUN, crc32};

pub const FAR: u8 = 3;

/// The reference that the tests give to every decoder.
pub fn reference() -> Vec<u8> {
    include_bytes!("../../../testdata/text.out").to_vec()
}

/// How a frame names a reference, or none if it is empty.
pub fn name_of(reference: &[u8]) -> Vec<u8> {
    let mut name = varint(reference.len() as u64);
    if !reference.is_empty() {
        name.extend(&Sha256::digest(reference)[..8]);
    }
    name
}

/// A kind and a payload for `content`.
pub fn any_part(rng: &mut Rng, content: &[u8], crc: u32) -> (u8, Vec<u8>) {
    match rng.u8(..4) {
        _ if content.iter().all(|&byte| byte == content[0]) && rng.bool() => {
            (RUN, vec![content[0]])
        }
        0 => (RAW, content.to_vec()),
        1 => (PLAIN, channel::any(rng, content, 0, crc)),
        2 => (LZ, lz::Draft::starting_with(content).payload(rng, 0, crc)),
        _ => (BRIEF, Brief::default().literals(rng, content).bytes()),
    }
}

fn any_stream(rng: &mut Rng, mut content: &[u8], crc: u32) -> Vec<u8> {
    let mut stream = Vec::new();
    while !content.is_empty() {
        let len = content.len() - any_size(rng, content.len() - 1);
        let (kind, payload) = any_part(rng, content.split_off(..len).unwrap(), crc);
        stream.extend([vec![kind], length(rng, len), section(rng, &payload)].concat());
    }
    stream
}

#[derive(Clone, Default)]
pub struct Layer {
    pub size: usize,
    pub gaps: Vec<u64>,
    pub lengths: Vec<u64>,
    pub jumps: Vec<i64>,
}

impl Layer {
    fn lists(&self) -> [Vec<u8>; 3] {
        let fold = |&jump: &i64| if jump < 0 { -2 * jump - 1 } else { 2 * jump } as u64;
        let jumps = self.jumps.iter().map(fold).collect();
        [&self.gaps, &self.lengths, &jumps]
            .map(|list| list.iter().copied().flat_map(varint).collect())
    }
}

/// A far frame, field by field.
#[derive(Clone, Default)]
pub struct Draft {
    pub window: u64,
    pub reference: Vec<u8>,
    pub before: u64,
    pub literals: Vec<u8>,
    /// What stands for the literals, if not any stream of them.
    pub stream: Option<Vec<u8>>,
    pub layers: Vec<Layer>,
    pub content: Vec<u8>,
}

impl Draft {
    /// A frame without layers, after `before` literals.
    pub fn new(window: u64, before: usize, literals: &[u8]) -> Self {
        Self {
            window,
            before: before as u64,
            literals: literals.to_vec(),
            content: literals.to_vec(),
            ..Self::default()
        }
    }

    /// Adds a layer of any copies from `sources`, which has a byte for each address so far.
    fn add_any_layer(&mut self, rng: &mut Rng, sources: &[u8]) {
        let reference_len = self.reference.len();
        let floor = reference_len + self.before.saturating_sub(self.window) as usize;
        // A copy can run from the reference into the literals only while the window has them all.
        let reference_end = if floor == reference_len {
            sources.len()
        } else {
            reference_len
        };
        let ranges = [0..reference_end, floor..sources.len()];

        let mut layer = Layer::default();
        let mut input = &self.content[..];
        let mut output = Vec::new();
        let mut source = 0;
        for _ in 0..rng.usize(1..20) {
            let range = rng.choice(&ranges).unwrap();
            if range.is_empty() {
                continue;
            }
            let start = if rng.u8(..4) == 0 {
                range.start
            } else {
                rng.usize(range.clone())
            };
            let len = 1 + any_size(rng, range.end - start - 1);
            let gap = any_size(rng, input.len());
            output.extend_from_slice(input.split_off(..gap).unwrap());
            output.extend_from_slice(&sources[start..start + len]);
            layer.gaps.push(gap as u64);
            layer.lengths.push(len as u64);
            layer.jumps.push(start as i64 - (source + gap) as i64);
            source = start + len;
        }
        output.extend_from_slice(input);
        layer.size = output.len();
        if !layer.gaps.is_empty() && layer.lists().concat().len() <= layer.size {
            self.layers.push(layer);
            self.content = output;
        }
    }

    pub fn frame(&self, rng: &mut Rng) -> Frame {
        let crc = crc32(&self.literals);
        let mut payload = [
            varint(self.window),
            name_of(&self.reference),
            varint(self.before),
            length(rng, self.literals.len()),
            crc.to_le_bytes().to_vec(),
        ]
        .concat();
        payload.extend(crc32(&payload).to_le_bytes());
        let stream = self.stream.clone();
        payload.extend(stream.unwrap_or_else(|| any_stream(rng, &self.literals, crc)));
        for layer in &self.layers {
            payload.extend(length(rng, layer.size));
            for list in layer.lists() {
                payload.extend(length(rng, list.len()));
                payload.extend(any_stream(rng, &list, crc));
            }
        }
        Frame::new(FAR, self.content.clone(), payload)
    }
}

/// Frames, and the index that they have so far.
#[derive(Default)]
pub struct Indexed {
    pub frames: Vec<Frame>,
    /// For each span: its bytes, its content and its literals.
    spans: Vec<[usize; 3]>,
    offset: usize,
    span_offset: usize,
}

impl Indexed {
    pub fn push(&mut self, frame: Frame, literals: usize) {
        let can_begin = !frame.content.is_empty() && frame.tag & !MASKED != CHAIN_LINK;
        if self.spans.is_empty() || (can_begin && self.offset >> 16 > self.span_offset >> 16) {
            self.spans.push([0; 3]);
            self.span_offset = self.offset;
        }
        let sizes = [
            frame.bytes(self.offset).len(),
            frame.content.len(),
            literals,
        ];
        for (sum, size) in self.spans.last_mut().unwrap().iter_mut().zip(sizes) {
            *sum += size;
        }
        self.offset += frame.content.len();
        self.frames.push(frame);
    }

    /// The archive, with an index whose numbers have been changed by `spoil`.
    pub fn finish(mut self, spoil: impl FnOnce(&mut Vec<usize>)) -> Forged {
        let with_content = self.frames.iter().filter(|frame| !frame.content.is_empty());
        let mut numbers = [vec![with_content.count()], self.spans.concat()].concat();
        spoil(&mut numbers);
        let mut payload = b"ANSindex".to_vec();
        payload.extend(numbers.into_iter().flat_map(|number| varint(number as u64)));
        payload.extend((payload.len() as u32 + 4).to_le_bytes());
        self.frames.push(Frame::metadata(METADATA, &payload));
        archive::of(&self.frames)
    }
}

/// An archive of far frames with runs between them, and half the time an index.
pub fn any(rng: &mut Rng) -> Forged {
    let window = any_size(rng, 5000) as u64;
    let reference = if rng.bool() { reference() } else { Vec::new() };
    let mut sources = reference.clone();
    let mut indexed = Indexed::default();
    for _ in 0..rng.usize(1..7) {
        let count = any_size(rng, 1000);
        let mut draft = Draft::new(
            window,
            sources.len() - reference.len(),
            &any_bytes(rng, count),
        );
        draft.reference.clone_from(&reference);
        (0..rng.usize(..=4)).for_each(|_| draft.add_any_layer(rng, &sources));
        if draft.content.is_empty() {
            continue;
        }
        sources.extend(&draft.literals);
        let frame = draft.frame(rng);
        indexed.push(
            if rng.bool() {
                frame.with(MASKED)
            } else {
                frame
            },
            count,
        );
        if rng.u8(..4) == 0 {
            indexed.push(Frame::run(rng.u8(..), rng.usize(1..70_000)), 0);
        }
    }
    if rng.bool() || indexed.frames.is_empty() {
        archive::of(&indexed.frames)
    } else {
        indexed.finish(|_| ())
    }
}
