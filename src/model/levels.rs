//! What each level spends its time on.

use super::lz::{Parse, lazy, optimal};
use crate::entropy::channel::{Contexts, Effort};

pub struct Level {
    /// The length of the pieces in which the encoder takes its input, unless the user sets one.
    pub piece_len: usize,
    pub parse: Parse,
    /// For the bytes of a frame, or of a plane.
    pub bytes: Effort,
    /// For the channels of an LZ frame.
    pub lz: Effort,
    /// A second model is tried if a sample says that it would take less than this many times the first one's size.
    pub doubt: f32,
    /// Whether planes that look like noise in a sample are stored without being counted.
    pub trusts_samples: bool,
}

impl Level {
    /// `level` is from 1 to 9.
    pub fn new(level: u8) -> Self {
        let lazy = |ways, look_ahead| Parse::Lazy(lazy::Effort { ways, look_ahead });
        let optimal = |hash_len, depth, enough, passes| {
            Parse::Optimal(optimal::Effort {
                hash_len,
                depth,
                enough,
                passes,
            })
        };
        // Piece in MiB, parser, granule, table charge in bytes, and the least share that contexts must save.
        let (piece_mib, parse, granule, charge, saving) = match level {
            ..=1 => (1, Parse::Fast, 8192, 300.0, 0.015),
            2 => (1, Parse::Fast, 8192, 120.0, 0.015),
            3 => (4, Parse::Fast, 8192, 200.0, 0.015),
            4 => (4, lazy(4, 1), 4096, 120.0, 0.012),
            5 => (8, lazy(16, 1), 4096, 80.0, 0.01),
            6 => (8, lazy(32, 2), 2048, 60.0, 0.008),
            7 => (16, optimal(5, 12, 96, 1), 1024, 40.0, 0.005),
            8 => (16, optimal(4, 32, 160, 1), 512, 20.0, 0.003),
            _ => (32, optimal(4, 48, 256, 2), 256, 8.0, 0.002),
        };
        let contexts = Contexts::IfSaving(saving);
        let bytes = Effort {
            granule,
            table_charge: 8.0 * charge,
            contexts,
            counts_sparsely: level <= 3,
        };
        // A symbol of an LZ channel stands for several bytes, so statistics change within fewer of them.
        let lz = Effort {
            granule: (granule / 2).max(256),
            table_charge: 8.0 * f32::max(charge / 2.0, 10.0),
            contexts: Contexts::IfSaving(3.0 * saving),
            counts_sparsely: false,
        };
        let doubt = if level < 7 { 1.1 } else { 1.3 };
        Self {
            piece_len: piece_mib << 20,
            parse,
            bytes,
            lz,
            doubt,
            trusts_samples: level < 5,
        }
    }
}
