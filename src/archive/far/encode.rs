//! Turns a chunk into a far frame's payload.
//!
//! A third version of a file differs from the first much as the second did, so what is left of it
//! after one layer of copies repeats the second's literals. That is what further layers find.

use super::anchors::{Peaks, Table};
use super::finder::{FarCopy, Finder, Lookup};
use super::history::{History, Sources};
use super::payload::{Head, MAX_LAYERS};
use super::reference::Reference;
use crate::archive::memory::Memory;
use crate::archive::part::StreamEncoder;
use crate::archive::varint;
use crate::kernel::Kernel;
use crate::plan::Planner;
use crate::support::bits::{fold_sign, put_length};

/// The window for a user who names none.
pub const DEFAULT_WINDOW: u64 = 128 << 20;

/// The shortest copy that starts from an anchor of the reference.
const LEAST_FROM_REFERENCE: usize = 64;
/// The same for literals, in each layer. A short copy saves little over a model's matches, and
/// leaves a hole in what later frames could have copied whole.
const LEAST_FROM_LITERALS: [usize; MAX_LAYERS] = [1024, 256, 256, 256];
/// A further layer is tried if the last one copied at least one byte in this many.
const WORTH_ANOTHER_LAYER: usize = 8;
/// A layer must copy one byte in this many, or else what its holes cost the models that
/// count on positions, as in code or arrays, may be more than it saves.
const WORTH_A_LAYER: usize = 128;
/// Literals have an anchor filed in each stride of this length, and the table has a slot for it.
const FILED_STRIDE: usize = 64;
/// A table first serves at most this many literals, so a short input never pays for a long window.
const FIRST_REACH: u64 = DEFAULT_WINDOW;
/// When they outgrow it, a new one serves this many times more.
const GROWTH: u64 = 4;

/// The memory that all of an encoder's threads share, in bytes.
pub fn encoder_memory(window: u64, reference: Option<&Reference>) -> u64 {
    let table = Table::memory(window / FILED_STRIDE as u64);
    window + table + reference.map_or(0, Reference::encoder_memory)
}

/// What an archive's earlier far frames have left for later ones.
#[derive(Default)]
pub struct Past {
    history: History,
    /// The anchors of the literals, and how many literals it was made for.
    table: Option<Table>,
    reach: u64,
    literals: u64,
}

impl Past {
    /// The table, made anew from the history if it has become too small.
    fn grown_table(&mut self, window: u64, kernel: Kernel) -> &mut Table {
        if self.reach < window.min(self.literals) {
            self.reach = (self.reach * GROWTH).max(FIRST_REACH).min(window);
            self.table = None;
        }
        self.table.get_or_insert_with(|| {
            let mut table = Table::new((self.reach / FILED_STRIDE as u64) as usize);
            let mut peaks = Peaks::default();
            for page in self.history.all_pages() {
                peaks.find(kernel, page.bytes);
                table.file(page.bytes, &peaks, FILED_STRIDE, page.address);
            }
            table
        })
    }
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
    /// It has all that the copies point at.
    pub history: History,
}

impl Split {
    /// The number of bytes that no copy covers.
    pub fn literals_len(&self) -> usize {
        self.head.literals_len
    }

    /// Places a chunk that was split with no past after the chunks of `past`.
    pub fn follow(&mut self, past: &mut Past) {
        self.head.literals_before = past.literals;
        past.literals += self.head.literals_len as u64;
    }
}

/// Makes far frames. It keeps only scratch memory from one to the next.
///
/// A chunk goes through [`Self::prepare`], [`Self::split`] and [`Self::encode`]. Only the second
/// needs other chunks, and so cannot run on several threads at once.
pub struct FarEncoder {
    window: u64,
    reference: Option<Reference>,
    kernel: Kernel,
    finder: Finder,
    /// What the layers so far have left of a chunk, and room for what the next leaves.
    literals: Vec<u8>,
    spare: Vec<u8>,
    /// Those of `literals`, or without layers of the chunk.
    peaks: Peaks,
    streams: StreamEncoder,
}

impl FarEncoder {
    pub fn new(window: u64, reference: Option<Reference>, kernel: Kernel) -> Self {
        Self {
            window,
            reference,
            kernel,
            finder: Finder::default(),
            literals: Vec::new(),
            spare: Vec::new(),
            peaks: Peaks::default(),
            streams: StreamEncoder::default(),
        }
    }

    pub fn prepare(&mut self, chunk: &[u8]) {
        self.peaks.find(self.kernel, chunk);
    }

    /// Finds what a chunk copies from the reference, for a frame that has no window.
    pub fn split_alone(&mut self, chunk: &[u8]) -> Split {
        let mut head = self.head(0, 0);
        let layers = self.find_layers(chunk, &head, &Past::default());
        head.literals_len = literals_of(chunk, &layers, &self.literals).len();
        Split {
            head,
            layers,
            history: History::default(),
        }
    }

    /// Finds the copies of a chunk, and adds its literals to `past`. Chunks come in order.
    pub fn split(&mut self, chunk: &[u8], is_last: bool, past: &mut Past) -> Split {
        let mut head = self.head(self.window, past.literals);
        let spare_page = past.history.forget_before(head.floor());
        let layers = self.find_layers(chunk, &head, past);
        let literals = literals_of(chunk, &layers, &self.literals);
        head.literals_len = literals.len();
        if !is_last {
            past.literals += literals.len() as u64;
            let table = past.grown_table(self.window, self.kernel);
            table.file(literals, &self.peaks, FILED_STRIDE, head.ceiling());
            let mut page: Memory = spare_page.unwrap_or_default();
            page.reset(literals.len()).copy_from_slice(literals);
            past.history.insert(head.ceiling(), &mut page);
        }
        let history = past.history.clone();
        Split {
            head,
            layers,
            history,
        }
    }

    /// The head of a frame whose literals are not yet known.
    fn head(&self, window: u64, literals_before: u64) -> Head {
        Head {
            window,
            reference: self.reference.as_ref().map(Reference::id),
            literals_before,
            literals_len: 0,
            literals_crc: 0,
        }
    }

    /// If there are any, it leaves what none of them copies in `self.literals`.
    fn find_layers(&mut self, chunk: &[u8], head: &Head, past: &Past) -> Vec<Layer> {
        let reference = self.reference.as_ref();
        let sources = Sources {
            reference: reference.map_or(&[], Reference::bytes),
            history: &past.history,
            floor: head.floor(),
            ceiling: head.ceiling(),
        };
        let in_reference = reference.map(|reference| Lookup {
            slots: reference.anchors(self.kernel).slots(),
            least_len: LEAST_FROM_REFERENCE,
        });
        let mut layers = Vec::new();
        for least_len in LEAST_FROM_LITERALS {
            let input = literals_of(chunk, &layers, &self.literals);
            let in_literals = past.table.as_ref().map(|table| Lookup {
                slots: table.slots(),
                least_len,
            });
            let lookups: Vec<Lookup> = in_reference.into_iter().chain(in_literals).collect();
            self.finder.find(input, &self.peaks, &sources, &lookups);

            let input_len = input.len();
            let copied: usize = self.finder.copies.iter().map(|copy| copy.len).sum();
            if copied <= input_len / WORTH_A_LAYER {
                break;
            }
            layers.push(Layer::new(input, &self.finder.copies, &mut self.spare));
            std::mem::swap(&mut self.literals, &mut self.spare);
            if head.window > 0 {
                self.peaks.find(self.kernel, &self.literals);
            }
            if in_literals.is_none() || copied <= input_len / WORTH_ANOTHER_LAYER {
                break;
            }
        }
        layers
    }

    /// Appends the payload of the chunk that was split last.
    pub fn encode(
        &mut self,
        planner: &mut Planner,
        split: &Split,
        chunk: &[u8],
        crc: u32,
        out: &mut Vec<u8>,
    ) {
        let mut head = split.head;
        let literals = literals_of(chunk, &split.layers, &self.literals);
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

/// The bytes of a chunk that its layers leave. If there are any, that is `rest`.
fn literals_of<'a>(chunk: &'a [u8], layers: &[Layer], rest: &'a [u8]) -> &'a [u8] {
    if layers.is_empty() { chunk } else { rest }
}
