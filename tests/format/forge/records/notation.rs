//! Any notation, and how it writes an integer.

use fastrand::Rng;

use crate::forge::{any_size, varint};

pub enum Notation {
    Decimal(Decimal),
    Hexadecimal { width: usize, is_upper: bool },
    Picture { text: Vec<u8>, groups: Vec<Group> },
}

pub struct Decimal {
    width: usize,
    scale: usize,
    kept: usize,
    padded: usize,
    point: u8,
}

pub struct Group {
    first: usize,
    width: usize,
    radix: u64,
}

impl Decimal {
    fn any(rng: &mut Rng) -> Self {
        let width = 1 + any_size(rng, 18);
        let scale = any_size(rng, 19 - width);
        Self {
            width,
            scale,
            kept: rng.usize(..=scale),
            padded: if rng.u8(..4) == 0 {
                rng.usize(..=32)
            } else {
                0
            },
            point: rng.u8(..),
        }
    }

    fn print(&self, integer: i64) -> Vec<u8> {
        let mut text =
            format!("{:01$}", integer.unsigned_abs(), self.width + self.scale).into_bytes();
        let mut decimals = text.split_off(text.len() - self.scale);
        while decimals.len() > self.kept && decimals.ends_with(b"0") {
            decimals.pop();
        }
        if !decimals.is_empty() {
            text.push(self.point);
            text.extend(decimals);
        }
        if integer < 0 {
            text.insert(0, b'-');
        }
        [vec![b' '; self.padded.saturating_sub(text.len())], text].concat()
    }
}

impl Notation {
    pub fn any(rng: &mut Rng) -> Self {
        match rng.u8(..4) {
            0 => Self::Hexadecimal {
                width: rng.usize(1..=16),
                is_upper: rng.bool(),
            },
            1 => Self::any_picture(rng),
            _ => Self::Decimal(Decimal::any(rng)),
        }
    }

    fn any_picture(rng: &mut Rng) -> Self {
        let size = rng.usize(1..=32);
        let mut groups = Vec::new();
        let mut first = any_size(rng, size - 1);
        while first < size {
            let width = 1 + any_size(rng, (size - first - 1).min(7));
            let most = 10u64.pow(width as u32);
            let radix = if rng.bool() { most } else { rng.u64(2..=most) };
            groups.push(Group {
                first,
                width,
                radix,
            });
            first += width + any_size(rng, 8);
        }
        let text = (0..size).map(|_| rng.u8(..)).collect();
        Self::Picture { text, groups }
    }

    pub fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Decimal(it) => vec![
                0,
                it.width as u8,
                it.scale as u8,
                it.kept as u8,
                it.padded as u8,
                it.point,
            ],
            Self::Hexadecimal { width, is_upper } => vec![1 + u8::from(*is_upper), *width as u8],
            Self::Picture { text, groups } => {
                let mut bytes = [&[3, text.len() as u8], &text[..], &[groups.len() as u8]].concat();
                for group in groups {
                    bytes.extend([group.first as u8, group.width as u8]);
                    bytes.extend(varint(group.radix));
                }
                bytes
            }
        }
    }

    pub fn print(&self, mut integer: u64) -> Vec<u8> {
        match self {
            Self::Decimal(decimal) => decimal.print(integer as i64),
            &Self::Hexadecimal { width, is_upper } => match is_upper {
                true => format!("{integer:0width$X}").into_bytes(),
                false => format!("{integer:0width$x}").into_bytes(),
            },
            Self::Picture { text, groups } => {
                let mut text = text.clone();
                for &Group {
                    first,
                    width,
                    radix,
                } in groups.iter().rev()
                {
                    let digits = format!("{:0width$}", integer % radix);
                    text[first..][..width].copy_from_slice(digits.as_bytes());
                    integer /= radix;
                }
                text
            }
        }
    }
}
