//! What a C compressor or decompressor holds: options, a coder and the last error.

use std::ffi::{CStr, CString, c_int};

use anscomp::{Compressor, Decompressor, Error, Options};

use crate::failure::{Code, Failure, catching, message_of};

// The numbers of the options in the header.
const THREADS: c_int = 1;
const MEMORY_LIMIT: c_int = 2;
pub const LEVEL: c_int = 3;
const EXTREME: c_int = 4;
const LONG: c_int = 5;
const VERIFY: c_int = 6;
const ALLOW_PADDING: c_int = 7;

/// As in the command. A shorter window is surely a mistake, such as the 27 of `--long=27`.
const MIN_WINDOW: u64 = 1 << 10;

/// One direction of coding.
pub trait Coder: Sized {
    /// The options that it heeds.
    const OPTIONS: &[c_int];

    fn with_options(options: &Options) -> Result<Self, Error>;
    fn code(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error>;
}

impl Coder for Compressor {
    const OPTIONS: &[c_int] = &[THREADS, MEMORY_LIMIT, LEVEL, EXTREME, LONG, VERIFY];

    fn with_options(options: &Options) -> Result<Self, Error> {
        Self::new(options)
    }

    fn code(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.compress_into(input, output)
    }
}

impl Coder for Decompressor {
    const OPTIONS: &[c_int] = &[THREADS, MEMORY_LIMIT, ALLOW_PADDING];

    fn with_options(options: &Options) -> Result<Self, Error> {
        Ok(Self::new(options))
    }

    fn code(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.decompress_into(input, output)
    }
}

pub struct Handle<C> {
    options: Options,
    /// `None` before it is needed, and after a panic, which may have left it in any state.
    coder: Option<C>,
    /// Why the last call failed, if it did.
    error: Option<CString>,
}

impl<C: Coder> Handle<C> {
    pub fn new() -> Self {
        Self {
            options: Options::new(),
            coder: None,
            error: None,
        }
    }

    /// Makes a call, lets no panic out, and keeps the message of its result.
    pub fn attempt(&mut self, call: impl FnOnce(&mut Self) -> Result<(), Failure>) -> Code {
        self.error = None;
        let Err(failure) = catching(|| call(self)) else {
            return Code::Ok;
        };
        let plain = || message_of(failure.code as c_int).to_owned();
        self.error = Some(CString::new(failure.message).unwrap_or_else(|_| plain()));
        failure.code
    }

    pub fn message(&self) -> &CStr {
        let success = message_of(Code::Ok as c_int);
        self.error.as_deref().unwrap_or(success)
    }

    pub fn set(&mut self, option: c_int, value: u64) -> Result<(), Failure> {
        let options = self.options.clone();
        let flag = || match value {
            0 | 1 => Ok(value == 1),
            _ => Err(Failure::invalid(format!("option {option} must be 0 or 1"))),
        };
        self.replace_options(match C::OPTIONS.iter().find(|&&known| known == option) {
            Some(&THREADS) => options.threads(value.try_into().unwrap_or(usize::MAX)),
            Some(&MEMORY_LIMIT) => options.memory_limit(value),
            Some(&LEVEL) => options.level(value.try_into().unwrap_or(u8::MAX)),
            Some(&EXTREME) => options.extreme(flag()?),
            Some(&LONG) => options.long(window(value)?),
            Some(&VERIFY) => options.verify(flag()?),
            Some(&ALLOW_PADDING) => options.allow_padding(flag()?),
            _ => {
                let message = format!("there is no option {option} for this direction");
                return Err(Failure::invalid(message));
            }
        })
    }

    pub fn set_reference(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let mut copy = Vec::new();
        copy.try_reserve_exact(bytes.len())
            .map_err(|_| Failure::new(Code::Memory, "there is no memory to copy the reference"))?;
        copy.extend_from_slice(bytes);
        self.replace_options(self.options.clone().reference(copy))
    }

    fn replace_options(&mut self, options: Options) -> Result<(), Failure> {
        self.coder = Some(C::with_options(&options)?);
        self.options = options;
        Ok(())
    }

    pub fn code(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Failure> {
        let mut coder = match self.coder.take() {
            Some(coder) => coder,
            None => C::with_options(&self.options)?,
        };
        let result = coder.code(input, output);
        self.coder = Some(coder);
        Ok(result?)
    }
}

fn window(bytes: u64) -> Result<u64, Failure> {
    match bytes {
        1..MIN_WINDOW => Err(Failure::invalid(
            "the window is in bytes, and must be 0 or at least 1024; for --long=27, give 1 << 27",
        )),
        _ => Ok(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Panics on an input that is not empty, and from then on gives a wrong length.
    struct Fragile {
        damage: usize,
    }

    impl Coder for Fragile {
        const OPTIONS: &[c_int] = &[];

        fn with_options(_: &Options) -> Result<Self, Error> {
            Ok(Self { damage: 0 })
        }

        fn code(&mut self, input: &[u8], _: &mut [u8]) -> Result<usize, Error> {
            self.damage += input.len();
            assert!(input.is_empty(), "a bug");
            Ok(self.damage)
        }
    }

    #[test]
    fn a_panic_becomes_an_error_and_its_coder_is_replaced() {
        let mut handle = Handle::<Fragile>::new();
        let code = handle.attempt(|handle| handle.code(b"input", &mut []).map(drop));
        assert_eq!(code, Code::Internal);
        assert_eq!(handle.message(), c"internal error in anscomp: a bug");
        assert_eq!(handle.code(b"", &mut []).unwrap(), 0);
    }
}
