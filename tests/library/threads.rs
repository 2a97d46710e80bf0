//! Threads change neither bytes nor errors, and hold a bounded amount of work.

use std::collections::HashSet;
use std::io::{self, Read, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ThreadId};

use anscomp::{Compressor, Decompressor, Error, Options};

use crate::samples::{frames_of, mixed, noise};
use crate::{Broken, Trickle, framed};

fn with_threads(threads: usize) -> Options {
    Options::new().level(1).frame_size(10_000).threads(threads)
}

#[test]
fn bytes_depend_on_neither_threads_nor_the_size_of_reads() {
    for (level, len) in [(1, 1_000_000), (3, 999_999)] {
        let input = mixed(len, 1);
        let expected = anscomp::compress_with(&input, &with_threads(1).level(level)).unwrap();
        for threads in [0, 1, 2, 7] {
            let (options, mut archive, mut restored) =
                (with_threads(threads).level(level), Vec::new(), Vec::new());
            let len = Compressor::new(&options)
                .unwrap()
                .compress_stream(Trickle::new(&input), &mut archive)
                .unwrap();
            assert!(
                archive == expected && len == expected.len() as u64,
                "{threads} threads"
            );
            let len = Decompressor::new(&options)
                .decompress_stream(Trickle::new(&archive), &mut restored)
                .unwrap();
            assert!(
                restored == input && len == input.len() as u64,
                "{threads} threads"
            );
        }
    }
}

#[test]
fn the_first_fault_is_the_one_reported_and_all_before_it_is_written() {
    let input = noise(1_000_000, 2);
    let mut archive = framed(&input, 10_000);
    let frames = frames_of(&archive);
    for index in [60, 61, 63] {
        archive[frames[index].0.end - 1] ^= 1;
    }
    archive.truncate(frames[64].0.start + 3);
    for threads in [1, 2, 7] {
        let mut restored = Vec::new();
        let error = Decompressor::new(&with_threads(threads))
            .decompress_stream(&archive[..], &mut restored);
        assert!(matches!(error, Err(Error::Corrupt { at, .. }) if at == frames[60].0.start as u64));
        assert!(restored == input[..frames[60].1.start]);
    }
}

#[test]
fn a_read_error_is_not_taken_for_the_end() {
    let input = noise(600_000, 3);
    let archive = framed(&input, 10_000);
    for threads in [1, 3] {
        let (options, mut partial) = (with_threads(threads), Vec::new());
        let result = Compressor::new(&options)
            .unwrap()
            .compress_stream(input.chain(Broken), &mut partial);
        assert!(matches!(result, Err(Error::Read(_))));
        assert!(matches!(
            anscomp::decompress(&partial),
            Err(Error::Truncated { .. })
        ));
        let result =
            Decompressor::new(&options).decompress_stream(archive.chain(Broken), io::sink());
        assert!(matches!(result, Err(Error::Read(_))));
    }
}

#[test]
fn a_write_error_stops_an_endless_input() {
    for threads in [1, 3] {
        let result = Compressor::new(&with_threads(threads))
            .unwrap()
            .compress_stream(io::repeat(1), &mut [0; 999][..]);
        assert!(matches!(result, Err(Error::Write(_))));
    }
}

#[test]
fn a_failed_final_flush_is_an_error() {
    let result = Compressor::new(&Options::new())
        .unwrap()
        .compress_stream(&b"x"[..], io::BufWriter::new(Broken));
    assert!(matches!(result, Err(Error::Write(_))));
    let archive = anscomp::compress(b"x");
    let result = Decompressor::new(&Options::new())
        .decompress_stream(&archive[..], io::BufWriter::new(Broken));
    assert!(matches!(result, Err(Error::Write(_))));
}

/// A stream that calls a function with the length of each read or write.
struct Watched<S, F>(S, F);

impl<S: Read, F: FnMut(usize)> Read for Watched<S, F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|&count| self.1(count))
    }
}

impl<F: FnMut(usize)> Write for Watched<io::Sink, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1(bytes.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_panic_in_a_stream_reaches_the_caller_and_leaves_no_thread_waiting() {
    let mut writes = 0;
    let output = Watched(io::sink(), move |_| {
        writes += 1;
        assert!(writes < 100, "the writer gives up");
    });
    let run = thread::spawn(|| {
        Compressor::new(&with_threads(4))
            .unwrap()
            .compress_stream(io::repeat(1), output)
    });
    assert!(run.join().is_err());
}

/// The threads that read while `input` is compressed, and the most that reading was ever ahead of writing.
fn observe(input: &[u8], options: &Options) -> (HashSet<ThreadId>, usize) {
    let (threads, read, mut written, mut lead) =
        (Mutex::new(HashSet::new()), AtomicUsize::new(0), 0, 0);
    let input = Watched(input, |count| {
        threads.lock().unwrap().insert(thread::current().id());
        read.fetch_add(count, Ordering::Relaxed);
    });
    // A slow writer lets the other threads run as far ahead as they may.
    let output = Watched(io::sink(), |count| {
        thread::sleep(std::time::Duration::from_millis(2));
        written += count;
        lead = lead.max(read.load(Ordering::Relaxed).saturating_sub(written));
    });
    Compressor::new(options)
        .unwrap()
        .compress_stream(input, output)
        .unwrap();
    (threads.into_inner().unwrap(), lead)
}

#[test]
fn reading_runs_only_a_bounded_way_ahead_of_a_slow_writer() {
    let (threads, lead) = observe(
        &noise(1 << 20, 4).repeat(64),
        &with_threads(2).frame_size(1 << 20),
    );
    assert!(
        threads.len() <= 2 && lead <= 20 << 20,
        "{} threads, {lead} bytes",
        threads.len()
    );
}

#[test]
fn small_inputs_and_tight_memory_use_the_calling_thread_alone() {
    let alone = HashSet::from([thread::current().id()]);
    assert_eq!(observe(&noise(100_000, 5), &with_threads(4)).0, alone);
    assert_eq!(
        observe(&noise(600_000, 5), &with_threads(4).memory_limit(1 << 20)).0,
        alone
    );
}
