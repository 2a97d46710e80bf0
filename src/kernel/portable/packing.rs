//! Packing several values into a byte, and unpacking them, in safe Rust.

/// The most values that an alphabet has, which is what one byte shuffle can look up.
pub const MAX_ALPHABET: usize = 16;
/// The values that one word of a bitmap of escapes stands for.
pub const VALUES_PER_MASK: usize = 32;

/// The values that a packed byte can hold. A value's place in the list is its *code*.
#[derive(Clone, Debug)]
pub struct Alphabet {
    /// The value of each code, and then zeros.
    pub(in crate::kernel) values: [u8; MAX_ALPHABET],
    /// The code of each value, or 0 if it has none. A window may reach into the zeros at the end.
    pub(in crate::kernel) codes: [u8; 256 + MAX_ALPHABET],
    len: usize,
    per_byte: usize,
}

impl Alphabet {
    /// The numbers of codes that a byte can hold.
    pub const PER_BYTE: [usize; 3] = [2, 4, 8];

    /// The most values that there are codes for, at `per_byte` codes in a byte.
    pub const fn capacity(per_byte: usize) -> usize {
        1 << (8 / per_byte)
    }

    /// Panics unless `per_byte` is in [`Self::PER_BYTE`], and there are from one value to its
    /// capacity.
    pub fn new(values: &[u8], per_byte: usize) -> Self {
        assert!(Self::PER_BYTE.contains(&per_byte));
        assert!((1..=Self::capacity(per_byte)).contains(&values.len()));
        let mut alphabet = Self {
            values: [0; _],
            codes: [0; _],
            len: values.len(),
            per_byte,
        };
        for (code, &value) in values.iter().enumerate() {
            alphabet.values[code] = value;
            alphabet.codes[usize::from(value)] = code as u8;
        }
        alphabet
    }

    /// The value of each code.
    pub fn values(&self) -> &[u8] {
        &self.values[..self.len]
    }

    /// How many codes a byte holds.
    pub fn per_byte(&self) -> usize {
        self.per_byte
    }

    /// Where windows of 16 values start that together cover the alphabet, and how many there are.
    /// A vector kernel looks up codes with one shuffle for each window.
    #[allow(dead_code, reason = "only the vector kernels need it")]
    pub(in crate::kernel) fn windows(&self) -> ([u8; MAX_ALPHABET], usize) {
        let mut sorted = self.values;
        sorted[..self.len].sort_unstable();
        let mut starts = sorted;
        let mut count = 1;
        for &value in &sorted[..self.len] {
            if usize::from(value - starts[count - 1]) >= MAX_ALPHABET {
                starts[count] = value;
                count += 1;
            }
        }
        (starts, count)
    }
}

pub fn pack<const PER_BYTE: usize>(
    alphabet: &Alphabet,
    values: &[u8],
    packed: &mut [u8],
    escapes: &mut [u32],
) {
    // An entry has a value's code, or else a mark above the byte that the codes will fill.
    const ESCAPE: u16 = 1 << 8;
    let mut entries = [ESCAPE; 256];
    for &value in alphabet.values() {
        entries[usize::from(value)] = alphabet.codes[usize::from(value)].into();
    }
    let entry = |value: &u8| entries[usize::from(*value)];
    let mut join = |at: usize, group: &[u8]| {
        let codes = group.iter().rev().map(entry);
        let joined = codes.fold(0, |joined, code| joined << (8 / PER_BYTE) | code);
        if joined >= ESCAPE {
            for (at, value) in (at * PER_BYTE..).zip(group) {
                let is_escape = u32::from(entry(value) == ESCAPE);
                escapes[at / VALUES_PER_MASK] |= is_escape << (at % VALUES_PER_MASK);
            }
        }
        joined as u8
    };
    let (groups, rest) = values.as_chunks::<PER_BYTE>();
    for (at, (group, byte)) in groups.iter().zip(&mut *packed).enumerate() {
        *byte = join(at, group);
    }
    if !rest.is_empty() {
        packed[groups.len()] = join(groups.len(), rest);
    }
}

pub fn unpack<const PER_BYTE: usize>(alphabet: &Alphabet, packed: &[u8], out: &mut [u8]) -> u8 {
    let mask = Alphabet::capacity(PER_BYTE) as u8 - 1;
    let code = |byte: u8, place: usize| byte >> (place * 8 / PER_BYTE) & mask;
    let spread = |byte: u8| -> [u8; PER_BYTE] {
        std::array::from_fn(|place| alphabet.values[usize::from(code(byte, place))])
    };
    let (groups, rest) = out.as_chunks_mut::<PER_BYTE>();
    if let Some(&last) = packed.get(groups.len()) {
        rest.copy_from_slice(&spread(last)[..rest.len()]);
    }
    // A table has an entry for each byte, so it repays its making only on more bytes than that.
    if packed.len() > 256 {
        let table: [_; 256] = std::array::from_fn(|byte| spread(byte as u8));
        for (group, &byte) in groups.iter_mut().zip(packed) {
            *group = table[usize::from(byte)];
        }
    } else {
        for (group, &byte) in groups.iter_mut().zip(packed) {
            *group = spread(byte);
        }
    }
    let highest_in = |byte: u8| (0..PER_BYTE).fold(0, |most, place| code(byte, place).max(most));
    let highest = packed.iter().map(|&byte| highest_in(byte));
    highest.fold(0, u8::max)
}
