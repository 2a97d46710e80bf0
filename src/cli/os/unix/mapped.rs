//! Reads a large regular file through a mapped window, which on Linux costs about half of what `read` does.
//!
//! Bytes are always copied out: the file may change at any moment, and a byte that changed between counting and
//! coding would have no slot. Whatever is unusual, such as a file that shrinks, hands the work back to `read`, which
//! knows the true end and the true error.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, compiler_fence};
use std::{mem, ptr};

use memmap2::{MmapOptions, MmapRaw};

/// Mapped pages count as resident memory, so only this much is mapped at a time.
const WINDOW_LEN: usize = 8 << 20;
/// A shorter read, as of a frame's header on the way to a range, does not pay for a new window.
const WORTH_A_WINDOW: usize = 32 << 10;

/// The address and length of the window that is being copied from. One thread at a time reads one input.
static GUARDED: [AtomicUsize; 2] = [AtomicUsize::new(0), AtomicUsize::new(0)];
/// The handler has replaced that window with zeros.
static FAULTED: AtomicBool = AtomicBool::new(false);

/// A mapped part of a file.
#[derive(Default)]
pub struct Window(Option<(u64, MmapRaw)>);

impl Window {
    /// Does what `file.read(out)` would, or gives `None` and leaves the file's position as it was.
    pub fn read(&mut self, mut file: &File, out: &mut [u8]) -> Option<usize> {
        let position = file.stream_position().ok()?;
        let covers =
            |(start, map): &(u64, MmapRaw)| (*start..start + map.len() as u64).contains(&position);
        let window = self.0.take().filter(covers);
        let (start, map) =
            window.or_else(|| (out.len() >= WORTH_A_WINDOW).then(|| map_at(file, position))?)?;

        let skip = (position - start) as usize;
        let count = out.len().min(map.len() - skip);
        copy(&map, skip, &mut out[..count])?;
        // Past a new end, the rest of the last page reads as zeros and raises no signal.
        let end = position + count as u64;
        (file.metadata().ok()?.len() >= end)
            .then(|| file.seek(SeekFrom::Start(end)))?
            .ok()?;
        self.0 = Some((start, map));
        Some(count)
    }
}

/// The window that holds `position`, and where it starts.
fn map_at(file: &File, position: u64) -> Option<(u64, MmapRaw)> {
    static HANDLER: Once = Once::new();
    let (start, file_len) = (
        position - position % WINDOW_LEN as u64,
        file.metadata().ok()?.len(),
    );
    let len = (position < file_len).then(|| (file_len - start).min(WINDOW_LEN as u64))?;
    HANDLER.call_once(handle_bus_errors);
    let map = MmapOptions::new()
        .offset(start)
        .len(len as usize)
        .map_raw_read_only(file)
        .ok()?;
    // Advice that is refused costs only speed.
    let _ = map.advise(memmap2::Advice::Sequential);
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::PopulateRead);
    Some((start, map))
}

/// Fills `out` from byte `skip` of `map`. Gives `None`, and spoils the map, if the file no longer has those pages.
fn copy(map: &MmapRaw, skip: usize, out: &mut [u8]) -> Option<()> {
    assert!(skip + out.len() <= map.len());
    GUARDED[0].store(map.as_ptr() as usize, Ordering::SeqCst);
    GUARDED[1].store(map.len(), Ordering::SeqCst);
    compiler_fence(Ordering::SeqCst);
    // SAFETY: the assertion keeps the source inside the map, and the handler keeps it readable. No reference to the
    // mapped bytes is made, so a change to the file only changes which bytes are copied.
    unsafe { ptr::copy_nonoverlapping(map.as_ptr().add(skip), out.as_mut_ptr(), out.len()) };
    compiler_fence(Ordering::SeqCst);
    GUARDED[1].store(0, Ordering::SeqCst);
    (!FAULTED.swap(false, Ordering::SeqCst)).then_some(())
}

fn handle_bus_errors() {
    // SAFETY: an all-zero `sigaction` is valid, and the handler has the signature that `SA_SIGINFO` calls for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = replace_window as extern "C" fn(_, _, _) as usize;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

/// Lets a copy from a vanished page run to its end on zeros. Any other SIGBUS is as fatal as ever.
extern "C" fn replace_window(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let (start, len) = (
        GUARDED[0].load(Ordering::SeqCst),
        GUARDED[1].load(Ordering::SeqCst),
    );
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
    // SAFETY: the kernel passes a valid `info`. The range is that of a live map, which starts on a page and which only
    // the interrupted copy uses. `mmap` is a plain system call.
    let replaced = unsafe {
        ((*info).si_addr() as usize).wrapping_sub(start) < len
            && libc::mmap(start as *mut c_void, len, libc::PROT_READ, flags, -1, 0)
                != libc::MAP_FAILED
    };
    if replaced {
        FAULTED.store(true, Ordering::SeqCst)
    } else {
        crate::cli::os::signals::clean_up_and_die(signal)
    }
}
