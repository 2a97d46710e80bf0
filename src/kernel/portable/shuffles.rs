//! The byte shuffles that deal words to a set of eight lanes, or collect words from it.
//!
//! A set is a byte with a bit for each lane. In a shuffle, an index with its top bit set gives 0.
#![allow(dead_code, reason = "only the vector kernels need them")]

/// The indices of the two bytes of each of eight words.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct Shuffle(pub [[u8; 2]; 8]);

/// For each set, the shuffle that deals consecutive words to its lanes, and zeros to the others.
pub static DEAL: [Shuffle; 256] = shuffles(true);
/// For each set, the shuffle that collects its lanes' words, in order, at the top of a vector.
pub static COLLECT: [Shuffle; 256] = shuffles(false);

const fn shuffles(deals: bool) -> [Shuffle; 256] {
    const ZERO: [u8; 2] = [0x80; 2];
    const fn word(index: usize) -> [u8; 2] {
        [2 * index as u8, 2 * index as u8 + 1]
    }
    let mut table = [Shuffle([ZERO; 8]); 256];
    let mut set = 0;
    while set < 256 {
        let Shuffle(words) = &mut table[set];
        let outsiders = 8 - set.count_ones() as usize;
        let mut rank = 0;
        let mut lane = 0;
        while lane < 8 {
            if set >> lane & 1 == 1 {
                if deals {
                    words[lane] = word(rank);
                } else {
                    words[outsiders + rank] = word(lane);
                }
                rank += 1;
            }
            lane += 1;
        }
        set += 1;
    }
    table
}
