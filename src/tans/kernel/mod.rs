//! The inner loops, one set for each instruction set.

/// A set of inner loops. Holding one is the proof that this CPU can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(());

impl Kernel {
    /// The values that `ANSCOMP_CPU` takes, slowest first.
    pub const NAMES: [&str; 4] = ["portable", "avx2-nopdep", "avx2", "avx512"];

    /// The fastest kernel for this CPU.
    pub fn best() -> Self {
        Self(())
    }

    /// The fastest kernel for this CPU that is not above the one named; `None` for an unknown name.
    pub fn at_most(name: &str) -> Option<Self> {
        Self::NAMES.contains(&name).then_some(Self(()))
    }

    /// Every kernel that this CPU can run, the portable one first.
    pub fn available() -> Vec<Self> {
        vec![Self(())]
    }

    /// One of [`Self::NAMES`].
    pub fn name(self) -> &'static str {
        Self::NAMES[0]
    }
}
