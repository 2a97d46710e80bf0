//! Error codes and their messages.

use std::ffi::{CStr, c_int};
use std::panic::{self, AssertUnwindSafe};

use anscomp::Error;

/// Lists each code once, with its number in the header and its meaning.
macro_rules! codes {
    ($($name:ident = $number:literal: $message:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $($name = $number,)*
        }

        pub fn message_of(code: c_int) -> &'static CStr {
            match code {
                $($number => $message,)*
                _ => c"unknown result",
            }
        }
    };
}

codes! {
    Ok = 0: c"success",
    InvalidArgument = 1: c"invalid argument",
    OutputTooShort = 2: c"the output does not fit in its buffer",
    NotAnArchive = 3: c"not an anscomp archive",
    Truncated = 4: c"the archive is truncated",
    Corrupt = 5: c"the archive is corrupt",
    Unsupported = 6: c"the archive needs a newer anscomp",
    TrailingData = 7: c"trailing data after the end of the archive",
    MissingReference = 8: c"the archive needs its reference",
    WrongReference = 9: c"the archive needs another reference",
    Memory = 10: c"not enough memory",
    Verification = 11: c"a frame does not decode to its input",
    Internal = 12: c"internal error in anscomp",
}

/// Why a call failed.
#[derive(Debug)]
pub struct Failure {
    pub code: Code,
    pub message: String,
}

impl Failure {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { code, message }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidArgument, message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::InvalidOption { .. } => Code::InvalidArgument,
            Error::OutputTooShort { .. } => Code::OutputTooShort,
            Error::NotAnArchive { .. } => Code::NotAnArchive,
            Error::Truncated { .. } => Code::Truncated,
            Error::Corrupt { .. } => Code::Corrupt,
            Error::Unsupported { .. } => Code::Unsupported,
            Error::TrailingData { .. } => Code::TrailingData,
            Error::MissingReference { .. } => Code::MissingReference,
            Error::WrongReference { .. } => Code::WrongReference,
            Error::MemoryLimit { .. } => Code::Memory,
            Error::Verification { .. } => Code::Verification,
            // The others are of streams, ranges and limits, which this interface does not use.
            _ => Code::Internal,
        };
        Self::new(code, error.to_string())
    }
}

/// Turns a panic into a failure, because unwinding into C would abort the process.
pub fn catching<T>(call: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or_else(|| panic.downcast_ref::<&str>().copied());
        let message = format!("internal error in anscomp: {}", cause.unwrap_or("a panic"));
        Err(Failure::new(Code::Internal, message))
    })
}
