//! Removes the unfinished outputs when a signal ends the process.
//!
//! A handler may take no lock and free no memory, yet any thread may be creating or renaming a file
//! when the signal comes. So such steps run inside [`uninterrupted`]. If none is under way, the
//! handler cleans up. Otherwise it only notes the signal, and the last step to end cleans up.
#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::ffi::{CString, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{mem, ptr, thread};

/// The signals that are sent to end a process and can be caught. Lack of memory raises SIGABRT.
const FATAL: [c_int; 10] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGPIPE,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
    libc::SIGABRT,
];
/// A shell reports death by a signal as this status plus the signal's number.
const SIGNAL_STATUS: c_int = 128;

/// The first fatal signal, above the number of steps under way. They must change together.
static STATE: AtomicU32 = AtomicU32::new(0);
const SIGNAL_SHIFT: u32 = 16;
/// It is locked only inside a step, so it is free whenever the clean-up runs.
static PATHS: Mutex<BTreeSet<CString>> = Mutex::new(BTreeSet::new());

fn signal_in(state: u32) -> Option<c_int> {
    Some((state >> SIGNAL_SHIFT) as c_int).filter(|&signal| signal != 0)
}

fn steps_in(state: u32) -> u32 {
    state % (1 << SIGNAL_SHIFT)
}

/// Sets the state to `change` of it and gives the old one, unless a signal has come.
fn change_state(change: impl Fn(u32) -> u32) -> Option<u32> {
    let unless_dying = |state| signal_in(state).is_none().then(|| change(state));
    STATE
        .fetch_update(Ordering::SeqCst, Ordering::SeqCst, unless_dying)
        .ok()
}

/// The files that a fatal signal removes.
pub struct Unfinished(());

impl Unfinished {
    pub fn add(&self, path: &Path) {
        paths().insert(c_string(path));
    }

    pub fn forget(&self, path: &Path) {
        paths().remove(&c_string(path));
    }
}

fn paths() -> MutexGuard<'static, BTreeSet<CString>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn c_string(path: &Path) -> CString {
    CString::new(path.as_os_str().as_bytes()).expect("a file was created under this name")
}

/// Runs a short step to its end before any signal takes effect. Many threads may do so at once.
pub fn uninterrupted<T>(step: impl FnOnce(&Unfinished) -> T) -> T {
    if change_state(|state| state + 1).is_none() {
        // Another thread is about to end the process.
        loop {
            thread::park();
        }
    }
    let result = step(&Unfinished(()));
    let state = STATE.fetch_sub(1, Ordering::SeqCst) - 1;
    match signal_in(state) {
        Some(signal) if steps_in(state) == 0 => clean_up_and_die(signal),
        _ => result,
    }
}

/// Makes fatal signals remove the unfinished outputs, and then end the process as they would have.
pub fn install_handlers() {
    // SAFETY: an all-zero `sigaction` is valid, the pointers are to live locals, and the handler
    // is async-signal-safe.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handle as extern "C" fn(c_int) as usize;
        action.sa_flags = libc::SA_RESTART;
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

extern "C" fn handle(signal: c_int) {
    let before = change_state(|state| state | (signal as u32) << SIGNAL_SHIFT);
    if before.is_some_and(|state| steps_in(state) == 0) {
        clean_up_and_die(signal);
    }
    // On return from these two, `abort` would end the process and a write would report an error.
    // The thread that cleans up gets time to come first.
    if signal == libc::SIGABRT || signal == libc::SIGPIPE {
        // SAFETY: it takes no pointers and is async-signal-safe.
        unsafe { libc::sleep(1) };
    }
}

fn clean_up_and_die(signal: c_int) -> ! {
    if let Ok(paths) = PATHS.try_lock() {
        for path in paths.iter() {
            // SAFETY: the pointer is to a live C string, and `unlink` is async-signal-safe.
            unsafe { libc::unlink(path.as_ptr()) };
        }
    }
    // SAFETY: the set is plain data that `sigemptyset` initialises. All calls are
    // async-signal-safe.
    unsafe {
        let mut only_this = mem::zeroed();
        libc::sigemptyset(&mut only_this);
        libc::sigaddset(&mut only_this, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only_this, ptr::null_mut());
        libc::raise(signal);
        // Process 1, as in a container, is immune to signals that it does not handle.
        libc::_exit(SIGNAL_STATUS + signal)
    }
}
