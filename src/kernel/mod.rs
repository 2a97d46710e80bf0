//! The inner loops, written once for each instruction set. All of the library's `unsafe` is here,
//! behind safe methods of [`Kernel`], but for the mapping of memory in `archive::memory`.
//!
//! A *stage* is one such loop. The files beside this one hold the stages' methods and their tests.
//! The folder `portable` has each stage in safe Rust, with the types that it works on, and defines
//! its result. The other folders give the same bytes sooner.
//!
//! To add a stage:
//!
//! 1. Write its function in `portable`, and export it from that folder's `mod.rs`.
//! 2. In the `mod.rs` of each other folder, export a function of that name: the folder's own, or
//!    that of a slower instruction set. The compiler reports a folder that has none.
//! 3. Give [`Kernel`] a method that calls it through `dispatch!`, and test that method on all of
//!    [`Kernel::available`].
//!
//! Safe code that the compiler can vectorise by itself needs no stage: see [`Kernel::run`].
#![allow(unsafe_code)]

#[macro_use]
mod dispatch;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;

pub mod branches;
pub mod bytes;
pub mod copy;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little")
))]
mod copy_wide;
pub mod digits;
pub mod matches;
pub mod packing;
pub mod planes;
mod prefetch;
pub mod records;
mod records_wide;
pub mod rows;
pub mod short;
pub mod unpack;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little")
))]
mod unpack_shuffles;

pub use dispatch::Kernel;
pub use prefetch::prefetch;
