//! A block compressor built on tabled asymmetric numeral systems (tANS).
#![allow(dead_code)]

mod fault;
mod header;
mod model;
mod settings;
mod tans;
