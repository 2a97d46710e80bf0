//! Words of 1, 2, 4 and 8 bytes as signed integers, whose arithmetic wraps.

/// An integer of `SIZE` bytes.
pub trait Number<const SIZE: usize>: Copy + Ord {
    const ZERO: Self;

    /// Joins the bytes at one place of each plane. The planes go from least significant to most.
    fn load(planes: &[impl AsRef<[u8]>; SIZE], at: usize) -> Self;
    /// The reverse of [`Self::load`].
    fn store(self, planes: &mut [&mut [u8]; SIZE], at: usize);
    /// One of its bytes, counting from the least significant.
    fn byte(self, byte: usize) -> u8;

    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// Rounds down.
    fn half(self) -> Self;
    /// 0, -1, 1, -2 become 0, 1, 2, 3.
    fn zigzag(self) -> Self;
    fn unzigzag(self) -> Self;
}

macro_rules! number {
    ($signed:ty, $size:literal) => {
        impl Number<$size> for $signed {
            const ZERO: Self = 0;

            #[inline(always)]
            fn load(planes: &[impl AsRef<[u8]>; $size], at: usize) -> Self {
                let mut value = 0;
                for (byte, plane) in planes.iter().enumerate() {
                    value |= (plane.as_ref()[at] as Self) << (8 * byte);
                }
                value
            }

            #[inline(always)]
            fn store(self, planes: &mut [&mut [u8]; $size], at: usize) {
                for (byte, plane) in planes.iter_mut().enumerate() {
                    plane[at] = self.byte(byte);
                }
            }

            #[inline(always)]
            fn byte(self, byte: usize) -> u8 {
                (self >> (8 * byte)) as u8
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn half(self) -> Self {
                self >> 1
            }

            #[inline(always)]
            fn zigzag(self) -> Self {
                self << 1 ^ self >> (Self::BITS - 1)
            }

            #[inline(always)]
            fn unzigzag(self) -> Self {
                (self.cast_unsigned() >> 1).cast_signed() ^ -(self & 1)
            }
        }
    };
}

number!(i8, 1);
number!(i16, 2);
number!(i32, 4);
number!(i64, 8);
