//! The inner loops, one set for each instruction set. All of the codec's `unsafe` is here, behind safe functions.
//!
//! Every loop has a portable form in safe Rust, which defines its result. The others give the same bytes.
#![allow(unsafe_code)]

/// Calls an AVX2 function if the kernel can. Otherwise it gives the default, which says that nothing was done.
macro_rules! vectorised {
    ($kernel:expr, $($call:tt)*) => {
        match $kernel.0 {
            super::Level::Portable => Default::default(),
            // SAFETY: every level above the portable one has AVX2, and a `Kernel` holds only a level that runs here.
            #[cfg(target_arch = "x86_64")]
            _ => unsafe { super::$($call)* },
            #[cfg(not(target_arch = "x86_64"))]
            _ => Default::default(),
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod bytes;
#[cfg(target_arch = "x86_64")]
mod bytes_avx2;
pub mod copy;
#[cfg(target_arch = "x86_64")]
mod copy_avx2;
mod portable;
pub mod rows;

/// A set of inner loops. Holding one is the proof that this CPU can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    /// The AVX2 loops use neither PDEP nor PEXT, so this level runs the same code as the next.
    Avx2NoPdep,
    Avx2,
    Avx512,
}

impl Level {
    const ALL: [Self; 4] = [Self::Portable, Self::Avx2NoPdep, Self::Avx2, Self::Avx512];

    #[cfg(target_arch = "x86_64")]
    fn runs_here(self) -> bool {
        macro_rules! has {
            ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        let avx2 = has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt");
        match self {
            Self::Portable => true,
            Self::Avx2NoPdep | Self::Avx2 => avx2,
            Self::Avx512 => {
                avx2 && has!(
                    "avx512bw",
                    "avx512cd",
                    "avx512dq",
                    "avx512vl",
                    "avx512vbmi",
                    "avx512vbmi2"
                )
            }
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn runs_here(self) -> bool {
        self == Self::Portable
    }
}

impl Kernel {
    /// The values that `ANSCOMP_CPU` takes, slowest first.
    pub const NAMES: [&str; 4] = ["portable", "avx2-nopdep", "avx2", "avx512"];

    /// The kernel that runs everywhere.
    pub const PORTABLE: Self = Self(Level::Portable);

    /// The fastest kernel for this CPU.
    pub fn best() -> Self {
        Self::best_of(&Level::ALL)
    }

    /// The fastest kernel for this CPU that is not above the one named; `None` for an unknown name.
    pub fn at_most(name: &str) -> Option<Self> {
        let limit = Self::NAMES.iter().position(|&known| known == name)?;
        Some(Self::best_of(&Level::ALL[..=limit]))
    }

    fn best_of(levels: &[Level]) -> Self {
        Self(
            levels
                .iter()
                .copied()
                .rfind(|level| level.runs_here())
                .unwrap_or(Level::Portable),
        )
    }

    /// Every kernel that this CPU can run, the portable one first.
    pub fn available() -> Vec<Self> {
        Level::ALL
            .into_iter()
            .filter(|level| level.runs_here())
            .map(Self)
            .collect()
    }

    /// One of [`Self::NAMES`].
    pub fn name(self) -> &'static str {
        Self::NAMES[self.0 as usize]
    }

    /// Runs safe code, compiled once for each instruction set, so that the compiler can vectorise it.
    ///
    /// Only what is inlined is compiled again: mark the closure, and the functions that it calls, `#[inline(always)]`.
    /// Rust neither fuses nor reorders floating-point operations, so every copy gives the same result.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            // SAFETY: a `Kernel` holds only a level that runs here.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::run(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 | Level::Avx2NoPdep => unsafe { avx2::run(work) },
            _ => portable::run(work),
        }
    }
}

/// Asks for `values[at]` to be brought into the cache. Any `at` will do, since nothing is read.
#[inline(always)]
pub fn prefetch<T>(values: &[T], at: usize) {
    // SAFETY: SSE is part of x86-64, and a prefetch of any address is harmless.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            values.as_ptr().wrapping_add(at).cast(),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, at);
}
