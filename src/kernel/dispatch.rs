//! Choosing an instruction set, and calling its loops.

/// Calls a stage's function in the folder of the kernel's instruction set.
///
/// The functions must be safe ones, apart from their `#[target_feature]`.
macro_rules! dispatch {
    ($kernel:expr, $($call:tt)+) => {{
        use $crate::kernel::{self, dispatch::InstructionSet};
        // Calling a portable function that another folder exports needs no `unsafe`.
        #[allow(unused_unsafe)]
        match $kernel.instruction_set() {
            InstructionSet::Portable => kernel::portable::$($call)+,
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a `Kernel` holds only an instruction set that runs here.
            InstructionSet::Avx2NoPdep | InstructionSet::Avx2 => unsafe {
                kernel::avx2::$($call)+
            },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            InstructionSet::Avx512 => unsafe { kernel::avx512::$($call)+ },
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            // SAFETY: as above.
            InstructionSet::Neon => unsafe { kernel::neon::$($call)+ },
        }
    }};
}

/// A set of inner loops. Holding one is the proof that this CPU can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(InstructionSet);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum InstructionSet {
    Portable,
    /// The AVX2 loops use neither PDEP nor PEXT, so this runs the same code as `Avx2`.
    #[cfg(target_arch = "x86_64")]
    Avx2NoPdep,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl InstructionSet {
    /// Those of this architecture, slowest first.
    const ALL: &[Self] = &[
        Self::Portable,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2NoPdep,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2,
        #[cfg(target_arch = "x86_64")]
        Self::Avx512,
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        Self::Neon,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2NoPdep => "avx2-nopdep",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => "avx512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => "neon",
        }
    }

    fn runs_here(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2NoPdep | Self::Avx2 => super::avx2::runs_here(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::avx512::runs_here(),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => super::neon::runs_here(),
        }
    }
}

impl Kernel {
    /// The values that `ANSCOMP_CPU` takes on every architecture, slowest first.
    pub const NAMES: [&str; 5] = ["portable", "neon", "avx2-nopdep", "avx2", "avx512"];

    /// The kernel that runs everywhere.
    pub const PORTABLE: Self = Self(InstructionSet::Portable);

    /// The fastest kernel for this CPU.
    pub fn best() -> Self {
        Self::running_here().next_back().unwrap_or(Self::PORTABLE)
    }

    /// The fastest kernel for this CPU that is not above the one named; `None` for an unknown name.
    pub fn at_most(name: &str) -> Option<Self> {
        let limit = Self::NAMES.iter().position(|&known| known == name)?;
        let allowed = &Self::NAMES[..=limit];
        Self::running_here().rfind(|kernel| allowed.contains(&kernel.name()))
    }

    /// Every kernel that this CPU can run, the portable one first.
    pub fn available() -> Vec<Self> {
        Self::running_here().collect()
    }

    fn running_here() -> impl DoubleEndedIterator<Item = Self> {
        let all = InstructionSet::ALL.iter().copied();
        all.filter(|set| set.runs_here()).map(Self)
    }

    /// One of [`Self::NAMES`].
    pub fn name(self) -> &'static str {
        self.instruction_set().name()
    }

    pub(super) fn instruction_set(self) -> InstructionSet {
        let Self(set) = self;
        set
    }

    /// Runs safe code that is compiled once for each instruction set, so that the compiler can
    /// vectorise it. A profile shows it as `run`, with the name of the closure's function.
    ///
    /// Only what is inlined is compiled again: mark the closure, and the functions that it calls,
    /// `#[inline(always)]`. Rust neither fuses nor reorders floating-point operations, so every
    /// copy gives the same result.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self, run(work))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_its_own_kernel_if_that_runs_here() {
        for kernel in Kernel::available() {
            assert_eq!(Kernel::at_most(kernel.name()), Some(kernel));
        }
        assert_eq!(Kernel::at_most("avx512"), Some(Kernel::best()));
        assert_eq!(Kernel::at_most("sse9"), None);
    }
}
