//! The C interface. `include/anscomp.h` documents each function, and what its caller must promise.

#![allow(clippy::missing_safety_doc, reason = "the header has the contract")]

mod buffers;
mod failure;
mod handle;

use std::ffi::{c_char, c_int, c_void};
use std::ptr;

use anscomp::{Compressor, Decompressor};

use buffers::Buffer;
use failure::{Code, Failure, catching, message_of};
use handle::{Coder, Handle, LEVEL};

// C sees only pointers to handles. Each is null, or came from an `alloc` function and is not in use
// by another thread. That is just what `Option<&mut _>` and `Option<Box<_>>` ask of a pointer.
type Borrowed<'a, C> = Option<&'a mut Handle<C>>;
type Owned<C> = Option<Box<Handle<C>>>;

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_result_message(result: c_int) -> *const c_char {
    message_of(result).as_ptr()
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_alloc_compressor(level: c_int) -> Owned<Compressor> {
    let level = level.try_into().ok()?;
    let mut handle = Box::new(Handle::new());
    let code = handle.attempt(|handle| handle.set(LEVEL, level));
    (code == Code::Ok).then_some(handle)
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_free_compressor(compressor: Owned<Compressor>) {
    drop(compressor);
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_compressor_set(
    compressor: Borrowed<Compressor>,
    option: c_int,
    value: u64,
) -> c_int {
    attempt(compressor, |handle| handle.set(option, value))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn anscomp_compressor_set_reference(
    compressor: Borrowed<Compressor>,
    reference: *const c_void,
    reference_len: usize,
) -> c_int {
    // SAFETY: the header asks for a readable buffer.
    unsafe { set_reference(compressor, reference, reference_len) }
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_compress_bound(input_len: usize) -> usize {
    anscomp::compress_bound(input_len)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn anscomp_compress(
    compressor: Borrowed<Compressor>,
    input: *const c_void,
    input_len: usize,
    output: *mut c_void,
    output_capacity: usize,
    output_len: *mut usize,
) -> c_int {
    let input = Buffer::new("input", input, input_len);
    let output = Buffer::new("output", output, output_capacity);
    // SAFETY: the header asks for buffers that nothing else writes to.
    unsafe { code(compressor, input, output, output_len) }
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_compressor_message(
    compressor: Option<&Handle<Compressor>>,
) -> *const c_char {
    let message = compressor.map_or(c"the compressor is NULL", Handle::message);
    message.as_ptr()
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_alloc_decompressor() -> Owned<Decompressor> {
    Some(Box::new(Handle::new()))
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_free_decompressor(decompressor: Owned<Decompressor>) {
    drop(decompressor);
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_decompressor_set(
    decompressor: Borrowed<Decompressor>,
    option: c_int,
    value: u64,
) -> c_int {
    attempt(decompressor, |handle| handle.set(option, value))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn anscomp_decompressor_set_reference(
    decompressor: Borrowed<Decompressor>,
    reference: *const c_void,
    reference_len: usize,
) -> c_int {
    // SAFETY: the header asks for a readable buffer.
    unsafe { set_reference(decompressor, reference, reference_len) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn anscomp_content_len(
    archive: *const c_void,
    archive_len: usize,
    content_len: *mut u64,
) -> c_int {
    if content_len.is_null() {
        return Code::InvalidArgument as c_int;
    }
    let result = catching(|| {
        let archive = Buffer::new("archive", archive, archive_len)?;
        // SAFETY: the header asks for a buffer that nothing else writes to.
        Ok(anscomp::content_len(unsafe { archive.bytes() })?)
    });
    // SAFETY: it is not null, and the header asks for a place to write.
    unsafe { ptr::write(content_len, *result.as_ref().unwrap_or(&0)) };
    result.map_or_else(|failure| failure.code, |_| Code::Ok) as c_int
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn anscomp_decompress(
    decompressor: Borrowed<Decompressor>,
    archive: *const c_void,
    archive_len: usize,
    output: *mut c_void,
    output_capacity: usize,
    output_len: *mut usize,
) -> c_int {
    let archive = Buffer::new("archive", archive, archive_len);
    let output = Buffer::new("output", output, output_capacity);
    // SAFETY: the header asks for buffers that nothing else writes to.
    unsafe { code(decompressor, archive, output, output_len) }
}

#[unsafe(no_mangle)]
pub extern "C" fn anscomp_decompressor_message(
    decompressor: Option<&Handle<Decompressor>>,
) -> *const c_char {
    let message = decompressor.map_or(c"the decompressor is NULL", Handle::message);
    message.as_ptr()
}

fn attempt<C: Coder>(
    handle: Borrowed<C>,
    call: impl FnOnce(&mut Handle<C>) -> Result<(), Failure>,
) -> c_int {
    handle.map_or(Code::InvalidArgument, |handle| handle.attempt(call)) as c_int
}

/// # Safety
///
/// As for [`Buffer::bytes`].
unsafe fn set_reference<C: Coder>(handle: Borrowed<C>, start: *const c_void, len: usize) -> c_int {
    attempt(handle, |handle| {
        let reference = Buffer::new("reference", start, len)?;
        // SAFETY: the caller's promise.
        handle.set_reference(unsafe { reference.bytes() })
    })
}

/// # Safety
///
/// As for [`Buffer::bytes`] and [`Buffer::bytes_mut`]. `output_len` is null or can be written.
unsafe fn code<C: Coder>(
    handle: Borrowed<C>,
    input: Result<Buffer, Failure>,
    output: Result<Buffer, Failure>,
    output_len: *mut usize,
) -> c_int {
    let mut len = 0;
    let result = attempt(handle, |handle| {
        if output_len.is_null() {
            return Err(Failure::invalid("output_len is NULL"));
        }
        let input = input?;
        let output = output?;
        output.check_apart_from(input)?;
        // SAFETY: the caller's promise, and the two do not overlap.
        len = unsafe { handle.code(input.bytes(), output.bytes_mut()) }?;
        Ok(())
    });
    if !output_len.is_null() {
        // SAFETY: the caller's promise. The slices are gone, so it may even lie within one.
        unsafe { ptr::write(output_len, len) };
    }
    result
}
