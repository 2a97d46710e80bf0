//! Turns a chunk into a far frame's payload.
//!
//! A third version of a file differs from the first much as the second did, so what is left of it
//! after one layer of copies repeats the second's literals. That is what further layers find.

use super::anchors::{CONTEXT_LEN, Table};
use super::finder::{FarCopy, Finder, Lookup};
use super::history::{History, Sources};
use super::payload::{Head, MAX_LAYERS, fold_sign};
use super::reference::Reference;
use crate::archive::part::StreamEncoder;
use crate::archive::varint;
use crate::plan::Planner;
use crate::support::bits::put_length;

/// The shortest copy that starts from an anchor of the reference.
const LEAST_FROM_REFERENCE: usize = 64;
/// The same for literals, in each layer. A short copy saves little over a model's matches, and
/// leaves a hole in what later frames could have copied whole.
const LEAST_FROM_LITERALS: [usize; MAX_LAYERS] = [512, 128, 128, 128];
/// A further layer is tried if the last one copied at least one byte in this many.
const WORTH_ANOTHER_LAYER: usize = 8;
/// The table of anchors has a slot for this many bytes of the window.
const BYTES_PER_SLOT: u64 = 64;

/// The memory that all of an encoder's threads share for a window of this length, in bytes.
pub fn encoder_memory(window: u64) -> u64 {
    window + Table::memory(window / BYTES_PER_SLOT)
}

/// What an archive's earlier far frames have left for later ones.
#[derive(Default)]
pub struct Past {
    history: History,
    /// The anchors of the literals. A first frame that is also the last needs none.
    table: Option<Table>,
    literals: u64,
}

/// A layer's copies, as the lists of the payload.
#[derive(Default)]
struct Layer {
    len: usize,
    gaps: Vec<u8>,
    lengths: Vec<u8>,
    jumps: Vec<u8>,
}

impl Layer {
    /// Notes the `copies` of `input`, and replaces the content of `rest` with the other bytes.
    fn new(input: &[u8], copies: &[FarCopy], rest: &mut Vec<u8>) -> Self {
        let mut layer = Self {
            len: input.len(),
            ..Self::default()
        };
        rest.clear();
        rest.reserve_exact(input.len() - copies.iter().map(|copy| copy.len).sum::<usize>());
        let mut at = 0;
        let mut source = 0;
        for copy in copies {
            let gap = (copy.start - at) as u64;
            let jump = copy.source.wrapping_sub(source + gap) as i64;
            rest.extend_from_slice(&input[at..copy.start]);
            varint::put(gap, &mut layer.gaps);
            varint::put(copy.len as u64, &mut layer.lengths);
            varint::put(fold_sign(jump), &mut layer.jumps);
            at = copy.end();
            source = copy.source_end();
        }
        rest.extend_from_slice(&input[at..]);
        layer
    }
}

/// A chunk, taken apart.
pub struct Split {
    head: Head,
    /// The outermost first.
    layers: Vec<Layer>,
    /// It has all that the copies point at, and the chunk's own literals if there is a window.
    pub history: History,
}

impl Split {
    /// Places a chunk that was split with no past after the chunks of `past`.
    pub fn follow(&mut self, past: &mut Past) {
        self.head.literals_before = past.literals;
        past.literals += self.head.literals_len as u64;
    }
}

/// Makes far frames. It keeps only scratch memory from one to the next.
pub struct FarEncoder {
    window: u64,
    reference: Option<Reference>,
    finder: Finder,
    /// What the layers so far have left of a chunk, and room for what the next leaves.
    literals: Vec<u8>,
    spare: Vec<u8>,
    streams: StreamEncoder,
}

impl FarEncoder {
    pub fn new(window: u64, reference: Option<Reference>) -> Self {
        Self {
            window,
            reference,
            finder: Finder::default(),
            literals: Vec::new(),
            spare: Vec::new(),
            streams: StreamEncoder::default(),
        }
    }

    /// Finds the copies of a chunk, and adds its literals to `past`. Chunks come in order.
    pub fn split(&mut self, chunk: &[u8], is_last: bool, past: &mut Past) -> Split {
        let mut head = Head {
            window: self.window,
            reference: self.reference.as_ref().map(Reference::id),
            literals_before: past.literals,
            literals_len: 0,
            literals_crc: 0,
        };
        if let Some(page) = past.history.forget_before(head.floor()) {
            self.spare = page;
        }
        let layers = self.find_layers(chunk, &head, past);
        head.literals_len = self.literals.len();
        if self.window > 0 {
            if !is_last {
                let slots = (self.window / BYTES_PER_SLOT) as usize;
                let table = past.table.get_or_insert_with(|| Table::new(slots));
                self.file_anchors(table, head.ceiling());
            }
            past.literals += self.literals.len() as u64;
            past.history.insert(head.ceiling(), &mut self.literals);
        }
        let history = past.history.clone();
        Split {
            head,
            layers,
            history,
        }
    }

    /// Leaves what no layer copies in `self.literals`.
    fn find_layers(&mut self, chunk: &[u8], head: &Head, past: &Past) -> Vec<Layer> {
        let reference = self.reference.as_ref();
        let sources = Sources {
            reference: reference.map_or(&[], Reference::bytes),
            history: &past.history,
            floor: head.floor(),
            ceiling: head.ceiling(),
        };
        let in_reference = reference.map(|reference| Lookup {
            table: reference.anchors(),
            least_len: LEAST_FROM_REFERENCE,
        });
        let mut layers = Vec::new();
        for least_len in LEAST_FROM_LITERALS {
            let input = if layers.is_empty() {
                chunk
            } else {
                &self.literals
            };
            let in_literals = past.table.as_ref().map(|table| Lookup { table, least_len });
            self.finder
                .find(input, &sources, [in_reference, in_literals]);
            let layer = Layer::new(input, &self.finder.copies, &mut self.spare);
            std::mem::swap(&mut self.literals, &mut self.spare);

            let copied = layer.len - self.literals.len();
            let is_promising = in_literals.is_some() && copied > layer.len / WORTH_ANOTHER_LAYER;
            if copied > 0 {
                layers.push(layer);
            }
            if !is_promising {
                break;
            }
        }
        layers
    }

    /// Files the anchors that the last layer left among the literals, which start at `address`.
    fn file_anchors(&self, table: &mut Table, address: u64) {
        let mut copies = self.finder.copies.iter().peekable();
        let mut copied = 0;
        for anchor in &self.finder.anchors {
            while let Some(copy) = copies.next_if(|copy| copy.end() + CONTEXT_LEN <= anchor.at + 1)
            {
                copied += copy.len;
            }
            if copies.peek().is_none_or(|next| anchor.at < next.start) {
                table.insert(anchor.hash, address + (anchor.at - copied) as u64);
            }
        }
    }

    /// Appends the payload of the chunk that was split last, whose CRC is `crc`.
    pub fn encode(&mut self, planner: &mut Planner, split: &Split, crc: u32, out: &mut Vec<u8>) {
        let mut head = split.head;
        let kept = split
            .history
            .own_literals(head.ceiling(), head.literals_len);
        let literals = kept.unwrap_or(&self.literals);
        let is_whole = split.layers.is_empty();
        head.literals_crc = if is_whole {
            crc
        } else {
            crc32fast::hash(literals)
        };
        head.put(out);
        self.streams
            .encode(planner, literals, head.literals_crc, out);
        for layer in split.layers.iter().rev() {
            put_length(layer.len, out);
            for list in [&layer.gaps, &layer.lengths, &layer.jumps] {
                put_length(list.len(), out);
                self.streams.encode(planner, list, head.literals_crc, out);
            }
        }
    }
}
