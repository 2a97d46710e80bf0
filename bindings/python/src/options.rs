//! The keywords of the Python functions, checked and in the library's terms.

use std::io::Read;

use anscomp::{Compressor, Model};
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::error;
use crate::view::View;

const MODELS: [Model; 7] = [
    Model::Plain,
    Model::Planes,
    Model::Context,
    Model::Lz,
    Model::Sorted,
    Model::Branches,
    Model::Records,
];
/// Up to this level, compressing takes a few nanoseconds a byte.
const LAST_QUICK_LEVEL: u64 = 3;

/// Reference(data) keeps a prepared copy of bytes to code against, for use in many calls.
#[pyclass(frozen, module = "anscomp")]
pub struct Reference {
    inner: anscomp::Reference,
}

#[pymethods]
impl Reference {
    #[new]
    fn new(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        let view = View::new(data)?;
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(view.len())
            .map_err(|_| PyMemoryError::new_err("there is no memory to copy the reference"))?;
        let inner = data.py().detach(|| {
            let copied = view.reader().read_to_end(&mut bytes);
            copied.map(|_| bytes.into())
        })?;
        Ok(Self { inner })
    }
}

#[pyclass(frozen, module = "anscomp._native")]
pub struct Options {
    pub inner: anscomp::Options,
    pub max_output: u64,
    pub frame_size: Option<usize>,
    /// Whether compressing may take far longer than at the default level.
    pub is_slow: bool,
}

#[pymethods]
impl Options {
    #[staticmethod]
    #[pyo3(signature = (*, level, threads, extreme, long, reference, verify, model, frame_size, memory_limit))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn for_compression(
        level: &Bound<'_, PyAny>,
        threads: &Bound<'_, PyAny>,
        extreme: &Bound<'_, PyAny>,
        long: &Bound<'_, PyAny>,
        reference: Option<&Bound<'_, PyAny>>,
        verify: &Bound<'_, PyAny>,
        model: Option<&str>,
        frame_size: Option<&Bound<'_, PyAny>>,
        memory_limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let level = count("level", level)?;
        let extreme = extreme.is_truthy()?;
        let mut inner = for_both(threads, reference, memory_limit)?
            .level(level.try_into().unwrap_or(u8::MAX))
            .extreme(extreme)
            .long(window(long)?)
            .verify(verify.is_truthy()?);
        if let Some(name) = model {
            inner = inner.model(model_named(name)?);
        }
        let frame_size = frame_size.map(|value| size("frame_size", value));
        let frame_size = frame_size.transpose()?;
        if let Some(bytes) = frame_size {
            inner = inner.frame_size(bytes);
        }
        // This fails before a file is opened, and so before it is emptied.
        Compressor::new(&inner).map_err(error::from_library)?;
        Ok(Self {
            inner,
            max_output: u64::MAX,
            frame_size,
            is_slow: level > LAST_QUICK_LEVEL || extreme || model.is_some() || frame_size.is_some(),
        })
    }

    #[staticmethod]
    #[pyo3(signature = (*, max_output, threads, reference, allow_padding, memory_limit))]
    fn for_decompression(
        max_output: Option<&Bound<'_, PyAny>>,
        threads: &Bound<'_, PyAny>,
        reference: Option<&Bound<'_, PyAny>>,
        allow_padding: &Bound<'_, PyAny>,
        memory_limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let max_output = limit("max_output", max_output)?;
        let inner = for_both(threads, reference, memory_limit)?
            .max_output(max_output)
            .allow_padding(allow_padding.is_truthy()?);
        Ok(Self {
            inner,
            max_output,
            frame_size: None,
            is_slow: false,
        })
    }
}

fn for_both(
    threads: &Bound<'_, PyAny>,
    reference: Option<&Bound<'_, PyAny>>,
    memory_limit: Option<&Bound<'_, PyAny>>,
) -> PyResult<anscomp::Options> {
    let options = anscomp::Options::new()
        .threads(size("threads", threads)?)
        .memory_limit(limit("memory_limit", memory_limit)?);
    let Some(reference) = reference else {
        return Ok(options);
    };
    Ok(options.reference(match reference.cast::<Reference>() {
        Ok(prepared) => prepared.get().inner.clone(),
        Err(_) => Reference::new(reference)?.inner,
    }))
}

/// An integer that is not negative. One past 64 bits counts as the largest.
fn count(name: &str, value: &Bound<'_, PyAny>) -> PyResult<u64> {
    let py = value.py();
    value.extract().or_else(|error: PyErr| {
        if error.is_instance_of::<PyTypeError>(py) {
            let kind = value.get_type().name()?;
            let message = format!("{name} must be an integer, not {kind}");
            Err(PyTypeError::new_err(message))
        } else if !error.is_instance_of::<PyOverflowError>(py) {
            Err(error)
        } else if value.lt(0)? {
            let message = format!("{name} must not be negative");
            Err(PyValueError::new_err(message))
        } else {
            Ok(u64::MAX)
        }
    })
}

fn size(name: &str, value: &Bound<'_, PyAny>) -> PyResult<usize> {
    Ok(count(name, value)?.try_into().unwrap_or(usize::MAX))
}

fn limit(name: &str, value: Option<&Bound<'_, PyAny>>) -> PyResult<u64> {
    value.map_or(Ok(u64::MAX), |value| count(name, value))
}

fn window(long: &Bound<'_, PyAny>) -> PyResult<u64> {
    /// As in the command. A shorter window is surely a mistake, such as the 27 of `--long=27`.
    const MIN_WINDOW: u64 = 1 << 10;

    if long.is_instance_of::<PyBool>() && long.is_truthy()? {
        return Ok(anscomp::Options::DEFAULT_WINDOW);
    }
    match count("long", long)? {
        1..MIN_WINDOW => Err(PyValueError::new_err(
            "long is in bytes, and must be 0 or at least 1024; for --long=27, give 1 << 27",
        )),
        bytes => Ok(bytes),
    }
}

fn model_named(name: &str) -> PyResult<Model> {
    let found = MODELS.into_iter().find(|model| model.name() == name);
    found.ok_or_else(|| {
        let names = MODELS.map(Model::name).join(", ");
        PyValueError::new_err(format!("the model must be one of {names}, not {name:?}"))
    })
}
