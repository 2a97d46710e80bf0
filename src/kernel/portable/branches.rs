//! Marking the x86 instructions whose operand is a relative address.

/// The bytes that one mark's bits stand for.
pub const GROUP: usize = u64::BITS as usize;

/// The opcode of a call.
pub const CALL: u8 = 0xe8;
/// The opcodes of a load, of taking an address, and of an indirect call or jump. A ModRM byte
/// follows.
pub const ADDRESSING: [u8; 3] = [0x8b, 0x8d, 0xff];
/// The bits of a ModRM byte that give the kind of address.
pub const MODE_MASK: u8 = 0xc7;
/// Their value for an address that is relative to the instruction.
pub const RELATIVE_MODE: u8 = 0x05;

pub fn mark_x86(bytes: &[u8], marks: &mut [u64]) {
    /// Multiplying by this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    for (index, mark) in marks.iter_mut().enumerate() {
        let group = &bytes[index * GROUP..][..=GROUP];
        // Bytes first and bits afterwards, so that the compiler can vectorise the comparisons.
        let mut flags = [0; GROUP];
        for (at, flag) in flags.iter_mut().enumerate() {
            let opcode = group[at];
            let is_addressing = ADDRESSING
                .iter()
                .fold(false, |any, &one| any | (opcode == one));
            let is_relative = group[at + 1] & MODE_MASK == RELATIVE_MODE;
            *flag = u8::from((opcode == CALL) | (is_addressing & is_relative));
        }
        let (words, _) = flags.as_chunks();
        let gathered = |at: usize| (u64::from_le_bytes(words[at]).wrapping_mul(GATHER) >> 56) as u8;
        *mark = u64::from_le_bytes(std::array::from_fn(gathered));
    }
}
