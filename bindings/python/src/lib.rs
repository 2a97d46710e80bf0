//! `anscomp._native`, on which the Python package in `python/anscomp` is built.

mod error;
mod interrupt;
mod options;
mod reader;
mod room;
mod view;
mod whole;
mod writer;

use pyo3::prelude::*;

// A `View` is copied from and to on the understanding that the GIL exists.
#[pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        error::Error,
        options::{Options, Reference},
        reader::Reader,
        whole::{compress, decompress},
        writer::Writer,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
