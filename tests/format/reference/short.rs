//! `docs/format/short.md`: short channels.

use std::sync::LazyLock;

use super::input::BitStream;
use super::table::Slot;
use super::{Result, Verdict, require, verify};

pub type Roots = [usize; 256];

pub struct Shape {
    pub id: u8,
    pub log: usize,
    pub roots: Roots,
}

/// "Shapes", read from the page itself, so that a wrong number there fails the tests.
pub static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let page = include_str!("../../../docs/format/short.md");
    let (_, listing) = page.rsplit_once("```text").unwrap();
    let (listing, _) = listing.split_once("```").unwrap();
    listing.split("id ").skip(1).map(Shape::parse).collect()
});

impl Shape {
    /// An entry such as "2, log 7", followed by its roots.
    fn parse(entry: &str) -> Self {
        let (id, rest) = entry.split_once(", log ").unwrap();
        let mut numbers = rest.split_whitespace().map(|word| word.parse().unwrap());
        Self {
            id: id.parse().unwrap(),
            log: numbers.next().unwrap(),
            roots: std::array::from_fn(|_| numbers.next().unwrap_or(0)),
        }
    }
}

/// What a header's roots are predicted from.
#[derive(Clone, Copy)]
enum Prediction {
    Nothing,
    RootBefore,
    Shape(&'static Shape),
}

impl Prediction {
    fn with_id(id: u8) -> Result<Self> {
        match id {
            0 => Ok(Self::Nothing),
            1 => Ok(Self::RootBefore),
            _ => SHAPES
                .iter()
                .find(|shape| shape.id == id)
                .map(Self::Shape)
                .ok_or(Verdict::Unsupported("shape")),
        }
    }

    fn of(self, s: usize, roots: &Roots, n: usize) -> usize {
        match self {
            Self::Nothing => 0,
            Self::RootBefore if s == 0 => 0,
            Self::RootBefore => roots[s - 1],
            Self::Shape(shape) => (shape.roots[s] * n.min(32768).isqrt() + 64) / 128,
        }
    }
}

pub fn is_short(channel: &[u8]) -> bool {
    matches!(channel, [0x03, 0xC0..=0xFF, ..])
}

/// "Layout", for a channel that [`is_short`].
pub fn decode(channel: &[u8], n: usize, check: u32) -> Result<Vec<u8>> {
    let prediction = Prediction::with_id(channel[1] & 63)?;
    require(n >= 4, "too few bytes")?;
    let mut stream = BitStream::new(&channel[2..]);
    unary(&mut stream, 7, "padding")?;

    let described = stream.field(1)? == 1;
    let (log, roots) = if described {
        let log = stream.field(3)? + 4;
        require(1 << log <= 4 * n, "table too large")?;
        (log, header(&mut stream, prediction, n)?)
    } else if let Prediction::Shape(shape) = prediction {
        (shape.log, shape.roots)
    } else {
        return Err(Verdict::Corrupt("no table"));
    };

    let mut bytes = lanes(&mut stream, &slots(&roots, log)?, log, n, check)?;
    patch(&mut stream, &mut bytes)?;
    Ok(bytes)
}

/// A unary number, which breaks `rule` if it is more than `most`.
fn unary(stream: &mut BitStream, most: usize, rule: &'static str) -> Result<usize> {
    let mut zeros = 0;
    while stream.field(1)? == 0 {
        zeros += 1;
        require(zeros <= most, rule)?;
    }
    Ok(zeros)
}

fn unfold(z: usize, p: usize) -> usize {
    if z > 2 * p {
        z
    } else if z.is_multiple_of(2) {
        p + z / 2
    } else {
        p - z.div_ceil(2)
    }
}

/// "The header".
fn header(stream: &mut BitStream, prediction: Prediction, n: usize) -> Result<Roots> {
    let groups = stream.field(5)? + 1;
    let mut roots = [0; 256];
    let mut mode = 1;
    for g in 0..groups {
        mode = unfold(unary(stream, usize::MAX, "mode")?, mode);
        require(mode <= 7, "mode")?;
        for (s, z) in (8 * g..).zip(group(stream, mode)?) {
            roots[s] = unfold(z, prediction.of(s, &roots, n));
            require(roots[s] <= 127, "root")?;
        }
    }
    Ok(roots)
}

/// A group's eight `z`.
fn group(stream: &mut BitStream, mode: usize) -> Result<[usize; 8]> {
    let mut group = [0; 8];
    if mode == 0 {
        return Ok(group);
    }
    for z in &mut group {
        *z = stream.field(mode - 1)?;
    }
    // Each of the eight unary numbers ends in a 1, and the rest of their 56 bits may be zeros.
    let mut zeros_left = 56 - 8;
    for z in &mut group {
        let high = unary(stream, zeros_left, "unary numbers too long")?;
        zeros_left -= high;
        *z += high << (mode - 1);
    }
    Ok(group)
}

/// "Slots": how many each symbol has.
pub fn slots(roots: &Roots, log: usize) -> Result<[usize; 256]> {
    let states = 1 << log;
    let present = roots.iter().filter(|&&root| root > 0).count();
    require((1..=states).contains(&present), "number of symbols")?;

    let scale = (states << 20) / roots.iter().map(|root| root * root).sum::<usize>();
    let wishes = roots.map(|root| match root {
        0 => 0,
        _ => (root * root * scale).saturating_sub(1 << 20).max(1),
    });
    let ratio = ((states - present) << 32) / wishes.iter().sum::<usize>();

    let mut counts = [0; 256];
    let mut wished = 0;
    let mut due_before = 0;
    for s in (0..256).filter(|&s| roots[s] > 0) {
        wished += wishes[s];
        let due = (wished * ratio + (1 << 31)) >> 32;
        counts[s] = 1 + due - due_before;
        due_before = due;
    }
    Ok(counts)
}

/// "The striped spread": the slot of each state.
pub fn spread(counts: &[usize; 256], log: usize) -> Vec<Slot> {
    const STRIPE: [usize; 8] = [0, 4, 2, 6, 1, 5, 3, 7];
    let states = 1 << log;
    let list: Vec<u8> = (0..=255)
        .zip(counts)
        .flat_map(|(symbol, &m)| vec![symbol; m])
        .collect();
    assert_eq!(list.len(), states, "the page promises a slot for each");

    let mut owners = vec![0; states];
    for (j, symbol) in list.into_iter().enumerate() {
        owners[STRIPE[j % 8] * states / 8 + j / 8] = symbol;
    }
    let mut next_number = *counts;
    let next_slot = |symbol: u8| {
        let number = next_number[usize::from(symbol)];
        next_number[usize::from(symbol)] += 1;
        Slot { symbol, number }
    };
    owners.into_iter().map(next_slot).collect()
}

/// "Lanes", from their first states on.
fn lanes(
    stream: &mut BitStream,
    counts: &[usize; 256],
    log: usize,
    n: usize,
    check: u32,
) -> Result<Vec<u8>> {
    let table = spread(counts, log);
    let w = if n < 2048 { 4 } else { 8 };
    let mut states = vec![0; w];
    for state in &mut states {
        *state = stream.field(log)?;
    }
    let mut bytes = Vec::new();
    for k in 0..n {
        let lane = k % w;
        let Slot { symbol, number: i } = table[states[lane]];
        bytes.push(symbol);
        if k < n - w {
            let bits = log - i.ilog2() as usize;
            states[lane] = (i << bits) + stream.field(bits)? - table.len();
        } else {
            let c = (check >> (8 * (lane % 4))) as usize % 256;
            let m = counts[usize::from(symbol)];
            verify(i == m + c * m / 256, "final state")?;
        }
    }
    Ok(bytes)
}

/// "Patches".
fn patch(stream: &mut BitStream, bytes: &mut [u8]) -> Result<()> {
    let n = bytes.len();
    let mut least = 0;
    while stream.has_bits_left() {
        let position = stream.field((n - 1).ilog2() as usize + 1)?;
        let byte = stream.field(8)? as u8;
        require((least..n).contains(&position), "patch")?;
        bytes[position] = byte;
        least = position + 1;
    }
    Ok(())
}
