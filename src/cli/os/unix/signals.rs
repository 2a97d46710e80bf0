//! Removes the unfinished output when a signal ends the process.
#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::{io, mem, ptr};

use tempfile::NamedTempFile;

/// The signals that are sent to end a process, and can be caught. Running out of memory raises the last.
const FATAL: [c_int; 10] = {
    use libc::*;
    [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGABRT,
    ]
};

/// The path of the unfinished output, or null. Whoever swaps it out owns it.
static UNFINISHED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

/// Makes fatal signals remove the unfinished output, and then end the process as they would have.
pub fn install_handlers() {
    // SAFETY: an all-zero `sigaction` is valid, the pointers are to live locals, and the handler is async-signal-safe.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = clean_up_and_die as extern "C" fn(c_int) as usize;
        action.sa_mask = fatal_set();
        for signal in FATAL {
            let mut old: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut old);
            // What `nohup` ignores stays ignored. It is Rust's runtime that ignores SIGPIPE.
            if old.sa_sigaction != libc::SIG_IGN || signal == libc::SIGPIPE {
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
        // A write past `ulimit -f` then fails as on a full disk, with a message.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// The handler of fatal signals.
pub extern "C" fn clean_up_and_die(signal: c_int) {
    static DYING: AtomicBool = AtomicBool::new(false);
    // A second signal, on another thread, must not end the process before the first has removed the file.
    if DYING.swap(true, Ordering::SeqCst) {
        return;
    }
    let path = UNFINISHED.swap(ptr::null_mut(), Ordering::SeqCst);
    // SAFETY: the swap gave this thread the only pointer to the C string. All three calls are async-signal-safe.
    unsafe {
        if !path.is_null() {
            libc::unlink(path);
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn fatal_set() -> libc::sigset_t {
    // SAFETY: the set is plain data, and `sigemptyset` initialises it before it is added to.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in FATAL {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

/// While it lives, a fatal signal removes a temporary file. There is one at a time.
pub struct RemoveOnSignal(());

impl RemoveOnSignal {
    /// Calls `create` with the signals held back, so that none comes between the file and the note of its name.
    pub fn create(
        create: impl FnOnce() -> io::Result<NamedTempFile>,
    ) -> io::Result<(NamedTempFile, Self)> {
        let mut before = fatal_set();
        // SAFETY: both pointers are to live signal sets.
        unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, &fatal_set(), &mut before) };
        let result = create().and_then(|file| {
            UNFINISHED.store(
                CString::new(file.path().as_os_str().as_bytes())?.into_raw(),
                Ordering::SeqCst,
            );
            Ok((file, Self(())))
        });
        // SAFETY: the pointer is to a live signal set.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
        result
    }
}

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        let path = UNFINISHED.swap(ptr::null_mut(), Ordering::SeqCst);
        if !path.is_null() {
            // SAFETY: it came from `CString::into_raw`, and the swap keeps it from the handler.
            drop(unsafe { CString::from_raw(path) });
        }
    }
}
