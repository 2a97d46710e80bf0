//! Looking up 16 table entries at once.
//!
//! These are scalar loads into a vector's lanes, which take under half the time of the gather
//! instruction on Zen 3. One load fetches two indices, since loads are what limits the speed.
//! They are in assembly because the compiler would rather extract the indices from a vector, or
//! fetch them in other ways that are slower.

use std::arch::asm;
use std::arch::x86_64::*;

/// The two halves of 16 entries of 32 bits.
#[derive(Clone, Copy)]
pub struct Halves {
    pub low: __m256i,
    pub high: __m256i,
}

/// The entries at 16 indices.
#[inline]
#[target_feature(enable = "avx2")]
pub fn entries<Index: Into<u16>>(table: &[u32; 1 << 16], indices: &[Index; 16]) -> Halves {
    const { assert!(matches!(size_of::<Index>(), 1 | 2)) };
    const ODD_LANES: i32 = 0xaa;
    let (even_low, odd_low, even_high, odd_high);
    // SAFETY: this reads the 16 indices, which have 8 or 16 bits, and the table has an entry for
    // any such number.
    unsafe {
        asm!(
            ".irp pair, 0, 4, 1, 5, 2, 6, 3, 7",
            "  .if {index_size} == 1",
            r"   movzx {odd:e}, word ptr [{indices} + 2 * \pair]",
            "    movzx {even:e}, {odd:l}",
            "  .else",
            r"   mov {odd:e}, [{indices} + 4 * \pair]",
            "    movzx {even:e}, {odd:x}",
            "  .endif",
            "  shr {odd:e}, 8 * {index_size}",
            r" .if \pair == 0",
            "    vmovd {even_low}, [{table} + 4 * {even}]",
            "    vmovd {odd_low}, [{table} + 4 * {odd}]",
            r" .elseif \pair < 4",
            r"   vpinsrd {even_low}, {even_low}, [{table} + 4 * {even}], \pair",
            r"   vpinsrd {odd_low}, {odd_low}, [{table} + 4 * {odd}], \pair",
            r" .elseif \pair == 4",
            "    vmovd {even_high}, [{table} + 4 * {even}]",
            "    vmovd {odd_high}, [{table} + 4 * {odd}]",
            "  .else",
            r"   vpinsrd {even_high}, {even_high}, [{table} + 4 * {even}], \pair - 4",
            r"   vpinsrd {odd_high}, {odd_high}, [{table} + 4 * {odd}], \pair - 4",
            "  .endif",
            ".endr",
            table = in(reg) table,
            indices = in(reg) indices,
            index_size = const size_of::<Index>(),
            even = out(reg) _,
            odd = out(reg) _,
            even_low = out(xmm_reg) even_low,
            odd_low = out(xmm_reg) odd_low,
            even_high = out(xmm_reg) even_high,
            odd_high = out(xmm_reg) odd_high,
            options(pure, readonly, nostack),
        );
    }
    let even = _mm256_setr_m128i(even_low, even_high);
    let odd = _mm256_setr_m128i(odd_low, odd_high);
    Halves {
        low: _mm256_blend_epi16::<ODD_LANES>(even, _mm256_slli_epi32::<16>(odd)),
        high: _mm256_blend_epi16::<ODD_LANES>(_mm256_srli_epi32::<16>(even), odd),
    }
}

/// The 16-bit entries at 16 indices.
#[inline]
#[target_feature(enable = "avx2")]
pub fn words(table: &[u16; (1 << 16) + 1], indices: &[u16; 16]) -> __m256i {
    let (low, high);
    // SAFETY: this reads the 16 indices, and the table has four bytes at any of them.
    unsafe {
        asm!(
            ".irp pair, 0, 4, 1, 5, 2, 6, 3, 7",
            r" mov {odd:e}, [{indices} + 4 * \pair]",
            "  movzx {even:e}, {odd:x}",
            "  shr {odd:e}, 16",
            r" .if \pair == 0",
            "    vmovd {low}, [{table} + 2 * {even}]",
            r" .elseif \pair < 4",
            r"   vpinsrw {low}, {low}, [{table} + 2 * {even}], 2 * \pair",
            r" .elseif \pair == 4",
            "    vmovd {high}, [{table} + 2 * {even}]",
            "  .else",
            r"   vpinsrw {high}, {high}, [{table} + 2 * {even}], 2 * \pair - 8",
            "  .endif",
            r" .if \pair < 4",
            r"   vpinsrw {low}, {low}, [{table} + 2 * {odd}], 2 * \pair + 1",
            "  .else",
            r"   vpinsrw {high}, {high}, [{table} + 2 * {odd}], 2 * \pair - 7",
            "  .endif",
            ".endr",
            table = in(reg) table,
            indices = in(reg) indices,
            even = out(reg) _,
            odd = out(reg) _,
            low = out(xmm_reg) low,
            high = out(xmm_reg) high,
            options(pure, readonly, nostack),
        );
    }
    _mm256_setr_m128i(low, high)
}
