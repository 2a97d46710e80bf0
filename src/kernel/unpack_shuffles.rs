//! The byte shuffles with which vector kernels unpack a group of items at once.

use super::portable::unpack::LIST_LEN;

/// A shuffle gives 0 for this index, on every instruction set.
const ZERO: u8 = 0x80;

/// For each set of eight items, the shuffle that deals consecutive bytes to them.
pub static EXPANSIONS: [[u8; 8]; 256] = {
    let mut shuffles = [[ZERO; 8]; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let set = at / 8;
        let item = at % 8;
        if set >> item & 1 == 1 {
            shuffles[set][item] = (set % (1 << item)).count_ones() as u8;
        }
        at += 1;
    }
    shuffles
};

/// What four moves to the front do. Each result is two shuffles ORed: one of the list as it was,
/// and one of the four new values.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct ListMoves {
    pub values_from_list: [u8; 16],
    pub values_from_new: [u8; 16],
    pub list_from_list: [u8; 16],
    pub list_from_new: [u8; 16],
}

/// The place in [`LIST_MOVES`] for four ranks: two bits each, the first lowest.
#[inline(always)]
pub fn list_key(ranks: [u8; 4]) -> usize {
    const GATHER: u32 = 1 << 24 | 1 << 18 | 1 << 12 | 1 << 6;
    (u32::from_le_bytes(ranks).wrapping_mul(GATHER) >> 24) as usize
}

/// The sources of values: the list's lanes are numbered from 0, and the new values' from this.
const FIRST_NEW: u8 = 4;

pub static LIST_MOVES: [ListMoves; 256] = {
    let mut all = [list_moves(0); 256];
    let mut key = 0;
    while key < 256 {
        all[key] = list_moves(key);
        key += 1;
    }
    all
};

const fn list_moves(key: usize) -> ListMoves {
    // The lane after the list holds each new value in turn.
    let mut list = [0, 1, 2, 0];
    let mut values = [0; 4];
    let mut item = 0;
    while item < 4 {
        let mut rank = key >> (2 * item) & 3;
        list[LIST_LEN] = FIRST_NEW + item as u8;
        values[item] = list[rank];
        while rank > 0 {
            list[rank] = list[rank - 1];
            rank -= 1;
        }
        list[0] = values[item];
        item += 1;
    }
    ListMoves {
        values_from_list: shuffle(values, 0),
        values_from_new: shuffle(values, FIRST_NEW),
        list_from_list: shuffle(list, 0),
        list_from_new: shuffle(list, FIRST_NEW),
    }
}

/// The shuffle that fetches those of `sources` that lie in the four lanes from `first` on.
const fn shuffle(sources: [u8; 4], first: u8) -> [u8; 16] {
    let mut indexes = [ZERO; 16];
    let mut byte = 0;
    while byte < 16 {
        let lane = sources[byte / 4].wrapping_sub(first);
        if lane < 4 {
            indexes[byte] = 4 * lane + byte as u8 % 4;
        }
        byte += 1;
    }
    indexes
}
