//! Removes the unfinished outputs when Ctrl-C, or the closing of the console, ends the process.
//!
//! Windows calls the handler on a thread of its own, so that it can simply wait for the steps that
//! are creating or renaming a file.
#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::{fs, process};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

/// Steps share it. The clean-up takes it for itself, and never gives it back.
static STEPS: RwLock<()> = RwLock::new(());
static PATHS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// The files that an interrupt removes.
pub struct Unfinished(());

impl Unfinished {
    pub fn add(&self, path: &Path) {
        paths().insert(path.to_owned());
    }

    pub fn forget(&self, path: &Path) {
        paths().remove(path);
    }
}

fn paths() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs a short step to its end before any interrupt takes effect. Many threads may do so at once.
pub fn uninterrupted<T>(step: impl FnOnce(&Unfinished) -> T) -> T {
    let _shared = STEPS.read();
    step(&Unfinished(()))
}

/// Makes an interrupt remove the unfinished outputs, and then end the process as it would have.
pub fn install_handler() {
    extern "system" fn handle(_event: u32) -> BOOL {
        clean_up_and_exit(STATUS_CONTROL_C_EXIT)
    }
    let add = BOOL::from(true);
    // SAFETY: the handler has the signature that is asked for, and lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(handle), add) };
}

/// Removes the unfinished outputs. Rust opens files in a way that allows that while they are open.
pub fn clean_up_and_exit(status: i32) -> ! {
    let _exclusive = STEPS.write();
    for path in paths().iter() {
        let _ = fs::remove_file(path);
    }
    process::exit(status)
}
