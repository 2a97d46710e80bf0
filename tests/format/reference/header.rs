//! "Headers".

use super::script::{AdaptiveBit, Script};
use super::{Result, Verdict, require};

pub type Probabilities = [usize; 256];

/// What the headers of one channel leave to the next.
#[derive(Clone)]
pub struct Headers {
    presence: [[AdaptiveBit; 2]; 5],
    last_of_class: [Option<Probabilities>; 16],
    last: Option<Probabilities>,
}

impl Headers {
    pub fn new() -> Self {
        Self {
            presence: [[AdaptiveBit::FRESH; 2]; 5],
            last_of_class: [None; 16],
            last: None,
        }
    }

    pub fn has_earlier(&self) -> bool {
        self.last.is_some()
    }

    pub fn read(&mut self, script: &mut impl Script, class: usize) -> Result<Probabilities> {
        let earlier = self.last_of_class[class].or(self.last);
        let symbols = self.symbols(script, earlier.as_ref());
        require(!symbols.is_empty(), "no symbol")?;
        let weights = match script.uniform(8) {
            0 => pvq(script, symbols.len()),
            1 => cuts(script, symbols.len(), false)?,
            2 => cuts(script, symbols.len(), true)?,
            3 => {
                let earlier = earlier.ok_or(Verdict::Corrupt("no earlier table"))?;
                history(script, symbols.iter().map(|&s| earlier[s]))?
            }
            _ => return Err(Verdict::Unsupported("header encoding")),
        };
        let scale = (1 << 48) / weights.iter().sum::<usize>();
        let mut p = [0; 256];
        for (s, weight) in symbols.into_iter().zip(weights) {
            p[s] = ((weight * scale) >> 32).max(1);
        }
        self.last_of_class[class] = Some(p);
        self.last = Some(p);
        Ok(p)
    }

    fn symbols(&mut self, script: &mut impl Script, earlier: Option<&Probabilities>) -> Vec<usize> {
        let mut symbols = Vec::new();
        let mut present = false;
        for s in 0..256 {
            let first_index = match earlier.map(|p| p[s]) {
                Some(0) => 0,
                Some(1..64) => 1,
                Some(_) => 2,
                None if matches!(s, 10 | 32..=126) => 4,
                None => 3,
            };
            present = self.presence[first_index][usize::from(present)].read(script);
            symbols.extend(present.then_some(s));
        }
        symbols
    }
}

fn composition(script: &mut impl Script, mut k: usize, m: usize) -> Vec<usize> {
    let mut parts = Vec::new();
    for later in (1..m).rev() {
        let mut part = 0;
        while k > 0 {
            let mut step = 1;
            let mut g = (32768 * k / (k + later)).max(1);
            while g > 20480 && 2 * step <= k {
                step *= 2;
                g = (g * g) >> 15;
            }
            let goes_on = script.bit(32768 - g);
            let moved = if goes_on { step } else { script.uniform(step) };
            k -= moved;
            part += moved;
            if !goes_on {
                break;
            }
        }
        parts.push(part);
    }
    parts.push(k);
    parts
}

fn pvq(script: &mut impl Script, d: usize) -> Vec<usize> {
    let w = script.uniform(5);
    let o = script.uniform(4);
    let k = script.uniform(4096);
    let weight = |q: usize| {
        let r2 = (q << 16).isqrt();
        let r4 = (r2 << 8).isqrt();
        let levels = [
            64 * q,
            (q * r4) >> 2,
            (q * r2) >> 2,
            (q * r2 * r4) >> 10,
            64 * q * q,
        ];
        levels[w] + [3, 10, 19, 32][o]
    };
    composition(script, k, d).into_iter().map(weight).collect()
}

const ONE: usize = 1 << 24;

#[derive(Clone, Copy)]
struct Cell {
    start: usize,
    width: usize,
}

/// "Buckets and tree".
fn cuts(script: &mut impl Script, d: usize, tree: bool) -> Result<Vec<usize>> {
    let b = script.uniform(13);
    let unary = script.flag();
    let precision = script.uniform(32);
    let counts = if unary {
        unary_counts(script, d - 1, 1 << b)
    } else {
        composition(script, d - 1, 1 << b)
    };

    let mut cells = Vec::new();
    let width = ONE >> b;
    for (bucket, k) in counts.into_iter().enumerate() {
        let start = bucket * width;
        if tree {
            node(script, Cell { start, width }, k, &mut cells)?;
        } else {
            cells.extend((0..k).map(|j| Cell {
                start: start + j * (width / k),
                width: width / k,
            }));
        }
    }

    let centres: Vec<usize> = [0]
        .into_iter()
        .chain(cells.iter().map(|c| c.start + c.width / 2))
        .chain([ONE])
        .collect();
    let mut cuts = vec![0];
    for (cell, near) in cells.iter().zip(centres.windows(3)) {
        let gap = (near[1] - near[0]).min(near[2] - near[1]);
        let l = cell.width.ilog2();
        let e = ((2 * l + precision as u32).saturating_sub(24 + gap.ilog2()) / 2)
            .min(l - 1)
            .min(16);
        let v = cell.width >> e;
        cuts.push(cell.start + script.uniform(1 << e) * v + v / 2);
    }
    cuts.push(ONE);
    Ok(cuts.windows(2).map(|pair| pair[1] - pair[0]).collect())
}

fn unary_counts(script: &mut impl Script, mut left: usize, buckets: usize) -> Vec<usize> {
    let mut counts = vec![0; buckets - 1];
    for count in &mut counts {
        while left > 0 && script.flag() {
            *count += 1;
            left -= 1;
        }
    }
    counts.push(left);
    counts
}

fn node(script: &mut impl Script, cell: Cell, k: usize, cells: &mut Vec<Cell>) -> Result<()> {
    if k <= 1 {
        cells.extend((k == 1).then_some(cell));
        return Ok(());
    }
    require(cell.width > 1 << 12, "tree too deep")?;
    let h = k - k / 2;
    let mut f = vec![0; k + 1];
    for i in h..=k {
        f[i] = if i == h {
            2048
        } else {
            f[i - 1] * (k - i + 1) / i
        };
        f[k - i] = f[i];
    }
    let lower = script.share(&sums_below(f.iter().map(|f| f + 1)));
    let width = cell.width / 2;
    let lower_half = Cell { width, ..cell };
    let upper_half = Cell {
        start: cell.start + width,
        width,
    };
    node(script, lower_half, lower, cells)?;
    node(script, upper_half, k - lower, cells)
}

/// The sum before each value, and then that of all.
fn sums_below(values: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut sums = vec![0];
    values.for_each(|value| sums.push(sums[sums.len() - 1] + value));
    sums
}

const FIRST: [usize; 17] = [
    0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 15, 23, 39, 71, 135, 263, 1023,
];

fn half(i: usize) -> usize {
    (2 + i % 2) << (i / 2)
}

fn history(script: &mut impl Script, earlier: impl Iterator<Item = usize>) -> Result<Vec<usize>> {
    let s = half(script.uniform(32));
    let mut sizes = 768;
    let mut bases = 768;
    let mut weights = Vec::new();
    for p in earlier {
        let predicted = ((p * s) >> 14).isqrt().div_ceil(2);
        let row = (0..20)
            .rfind(|&i| half(i) <= sizes * (predicted + 12) / bases)
            .unwrap_or(0);
        let t = script.share(&shares(row));
        let z = FIRST[t] + script.uniform(FIRST[t + 1] - FIRST[t]);
        let size = z.div_ceil(2);
        let root = if z.is_multiple_of(2) {
            Some(predicted + size)
        } else {
            predicted.checked_sub(size)
        };
        let root = root
            .filter(|&root| root <= 511)
            .ok_or(Verdict::Corrupt("root out of range"))?;
        weights.push(4 * root * root + 1);
        sizes = sizes + 256 * size - sizes / 8;
        bases = bases + 16 * (predicted + 12) - bases / 8;
    }
    Ok(weights)
}

fn shares(row: usize) -> Vec<usize> {
    let m = half(row);
    let a = 12 + 3 * m + 5 * m * m / 8;
    let below = sums_below(FIRST.windows(2).map(|first| {
        let d = (first[0] + first[1] + 1) / 4;
        (first[1] - first[0]) * ((a << 16) / (a + 64 * d * d)).pow(2)
    }));
    (0..=16)
        .map(|t| 4 * t + below[t] * 32704 / below[16])
        .collect()
}
