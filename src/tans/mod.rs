//! Tabled ANS.

pub mod kernel;
