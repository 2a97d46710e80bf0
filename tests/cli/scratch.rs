//! A scratch folder, and the means to run `anscomp` in it.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const ANSCOMP: &str = env!("CARGO_BIN_EXE_anscomp");

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// A folder that holds these files.
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, bytes)| scratch.write(name, bytes));
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The content of the archive of this name.
    pub fn unpack(&self, name: impl AsRef<Path>) -> Vec<u8> {
        anscomp::decompress(&self.read(name)).unwrap()
    }

    /// Everything in it but folders, hidden files included, in order and with spaces between.
    pub fn listing(&self) -> String {
        let entries = walkdir::WalkDir::new(self.0.path())
            .sort_by_file_name()
            .into_iter()
            .flatten();
        let files = entries.filter(|entry| !entry.file_type().is_dir());
        let names = files.map(|entry| {
            entry
                .path()
                .strip_prefix(self.0.path())
                .unwrap()
                .display()
                .to_string()
        });
        names.collect::<Vec<_>>().join(" ")
    }

    /// The temporary output of a run that is under way, once there is one.
    pub fn await_temporary(&self) -> PathBuf {
        wait_for(|| {
            self.listing()
                .split(' ')
                .find(|name| name.starts_with(".anscomp-"))
                .map(|name| self.path(name))
        })
    }

    fn program(&self, program: &str) -> Command {
        let folder = Path::new(ANSCOMP).parent().unwrap().to_owned();
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path =
            std::env::join_paths([folder].into_iter().chain(std::env::split_paths(&path))).unwrap();
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PATH", path)
            .env("LC_ALL", "C");
        command
            .env_remove("ANSCOMP_THREADS")
            .env_remove("ANSCOMP_CPU")
            .env_remove("NO_COLOR");
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// `anscomp` with the words of `args`, no input, and its output captured.
    pub fn command(&self, args: &str) -> Command {
        let mut command = self.program(ANSCOMP);
        command.args(args.split_whitespace());
        command
    }

    pub fn run(&self, args: &str) -> Output {
        self.command(args).output().unwrap()
    }

    /// Runs with one more argument, which may be any bytes.
    pub fn run_on(&self, args: &str, name: impl AsRef<OsStr>) -> Output {
        self.command(args).arg(name).output().unwrap()
    }

    /// Runs with `input` coming through a pipe.
    pub fn pipe(&self, args: &str, input: &[u8]) -> Output {
        let mut child = self.command(args).stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // It may stop reading early.
            scope.spawn(move || stdin.write_all(input).is_ok());
            child.wait_with_output().unwrap()
        })
    }

    /// A shell script, which finds `anscomp` on its path.
    pub fn script(&self, script: &str) -> Command {
        let mut command = self.program("sh");
        command.args(["-ec", script]);
        command
    }

    pub fn shell(&self, script: &str) -> Output {
        self.script(script).output().unwrap()
    }
}

/// What a run should have done.
pub trait Expect {
    /// It succeeded in silence. Gives its standard output.
    fn ok(self) -> Vec<u8>;
    /// It succeeded in silence. Gives its standard output as text.
    fn text(self) -> String;
    /// It ended with `code`, and one line on standard error that holds each of `words`. Gives its
    /// standard output.
    fn says(self, code: i32, words: &[&str]) -> Vec<u8>;
}

impl Expect for Output {
    #[track_caller]
    fn ok(self) -> Vec<u8> {
        assert!(
            self.status.success() && self.stderr.is_empty(),
            "{}: {}",
            self.status,
            self.stderr.escape_ascii()
        );
        self.stdout
    }

    #[track_caller]
    fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    #[track_caller]
    fn says(self, code: i32, words: &[&str]) -> Vec<u8> {
        let message = String::from_utf8(self.stderr).unwrap();
        assert_eq!(
            (self.status.code(), message.lines().count()),
            (Some(code), 1),
            "{message}"
        );
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
        self.stdout
    }
}

/// Polls until another process has got somewhere. The deadline only turns a hang into a failure.
#[track_caller]
pub fn wait_for<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}
