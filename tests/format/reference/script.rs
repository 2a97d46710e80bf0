//! "The range coder".

/// A source of values. The generator of archives has one that makes them up.
pub trait Script {
    /// Step 1: a point below `total`, in the share of the next value.
    fn point(&mut self, total: usize) -> usize;

    /// Steps 2 and 3.
    fn narrow(&mut self, start: usize, size: usize, total: usize);

    /// A value `v` whose share is `bounds[v]..bounds[v + 1]`.
    fn share(&mut self, bounds: &[usize]) -> usize {
        let total = bounds[bounds.len() - 1];
        let point = self.point(total);
        let value = bounds.iter().rposition(|&start| start <= point).unwrap();
        self.narrow(bounds[value], bounds[value + 1] - bounds[value], total);
        value
    }

    fn uniform(&mut self, total: usize) -> usize {
        let value = self.point(total);
        self.narrow(value, 1, total);
        value
    }

    fn flag(&mut self) -> bool {
        self.uniform(2) == 1
    }

    fn bit(&mut self, f: usize) -> bool {
        self.share(&[0, f, 32768]) == 1
    }

    fn number(&mut self) -> usize {
        if !self.flag() {
            return 0;
        }
        let b = self.uniform(31);
        let l = b.min(16);
        let high = self.uniform(1 << (b - l));
        (1 << b) + (high << l) + self.uniform(1 << l)
    }
}

pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    bytes_read: usize,
    range: usize,
    point: usize,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self {
            bytes,
            bytes_read: 0,
            range: 1,
            point: 0,
        };
        (0..4).for_each(|_| decoder.shift());
        decoder
    }

    pub fn has_read_all(&self) -> bool {
        self.bytes_read >= self.bytes.len()
    }

    fn shift(&mut self) {
        self.range *= 256;
        self.point = 256 * self.point + usize::from(*self.bytes.get(self.bytes_read).unwrap_or(&0));
        self.bytes_read += 1;
    }
}

impl Script for RangeDecoder<'_> {
    fn point(&mut self, total: usize) -> usize {
        (self.point / (self.range / total)).min(total - 1)
    }

    fn narrow(&mut self, start: usize, size: usize, total: usize) {
        let unit = self.range / total;
        self.point -= unit * start;
        self.range = if start + size == total {
            self.range - unit * start
        } else {
            unit * size
        };
        while self.range <= 1 << 24 {
            self.shift();
        }
    }
}

#[derive(Clone, Copy)]
pub struct AdaptiveBit {
    f: usize,
    seen: usize,
}

impl AdaptiveBit {
    pub const FRESH: Self = Self { f: 16384, seen: 0 };

    pub fn read(&mut self, script: &mut impl Script) -> bool {
        let bit = script.bit(self.f);
        let r = (self.seen + 2).ilog2();
        self.f = if bit {
            self.f - (self.f >> r)
        } else {
            self.f + ((32768 - self.f) >> r)
        };
        self.seen = (self.seen + 1).min(30);
        bit
    }
}
