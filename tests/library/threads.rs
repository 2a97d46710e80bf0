//! Threads change neither bytes nor errors, and hold a bounded amount of work.

use std::collections::HashSet;
use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use anscomp::{Compressor, Decompressor, Error, Options, read, write};

use crate::samples::{frames_of, mixed, noise, text};
use crate::{Broken, Trickle, frame_list, framed, with_damage_in};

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
struct Watched<S, F> {
    stream: S,
    watch: F,
}

impl<S: Read, F: FnMut(usize)> Read for Watched<S, F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.stream.read(out).inspect(|&count| (self.watch)(count))
    }
}

impl<F: FnMut(usize)> Write for Watched<io::Sink, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (self.watch)(bytes.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn watched_sink(watch: impl FnMut(usize) + Send) -> impl Write + Send {
    Watched {
        stream: io::sink(),
        watch,
    }
}

#[test]
fn a_panic_in_a_stream_reaches_the_caller_and_leaves_no_thread_waiting() {
    for window in [0, 1 << 20] {
        let mut writes = 0;
        let output = watched_sink(move |_| {
            writes += 1;
            assert!(writes < 100, "the writer gives up");
        });
        let mut compressor = Compressor::new(&with_threads(4).long(window)).unwrap();
        let run = thread::spawn(move || compressor.compress_stream(io::repeat(1), output));
        assert!(run.join().is_err());
    }
}

const MIB: usize = 1 << 20;
/// A test that waits for another thread fails after this long. A sound one never waits as long.
const PATIENCE: Duration = Duration::from_secs(30);

/// How much of `input` has been read once reading stops, while `run`'s first write does not return.
fn read_during_a_stuck_write(
    input: &[u8],
    run: impl FnOnce(&mut (dyn Read + Send), &mut (dyn Write + Send)),
) -> usize {
    let read = AtomicUsize::new(0);
    let mut watched_input = Watched {
        stream: input,
        watch: |count| _ = read.fetch_add(count, Ordering::Relaxed),
    };
    let mut stopped_at = None;
    let mut output = watched_sink(|_| {
        let began = Instant::now();
        while stopped_at.is_none() {
            let before = read.load(Ordering::Relaxed);
            thread::sleep(Duration::from_millis(100));
            let is_under_way = before > 4 * MIB || began.elapsed() > PATIENCE;
            stopped_at =
                Some(before).filter(|_| is_under_way && read.load(Ordering::Relaxed) == before);
        }
    });
    run(&mut watched_input, &mut output);
    drop(output);
    stopped_at.unwrap()
}

#[test]
fn a_second_thread_works_on_while_a_write_is_stuck_but_only_so_far() {
    let content = noise(MIB, 4).repeat(40);
    let options = with_threads(2).frame_size(MIB);
    let mut compressor = Compressor::new(&options).unwrap();
    let compressed = read_during_a_stuck_write(&content, |input, output| {
        compressor.compress_stream(input, output).unwrap();
    });
    let decompressed = read_during_a_stuck_write(&framed(&content, MIB), |input, output| {
        Decompressor::new(&options)
            .decompress_stream(input, output)
            .unwrap();
    });
    // Each thread has a frame of its own, and may park 8 MiB.
    for read in [compressed, decompressed] {
        assert!((4 * MIB..19 * MIB).contains(&read), "{read} bytes");
    }
}

/// The threads that read while `input` is compressed to a slow writer.
fn reading_threads(input: &[u8], options: &Options) -> HashSet<ThreadId> {
    let mut threads = HashSet::new();
    let input = Watched {
        stream: input,
        watch: |_| _ = threads.insert(thread::current().id()),
    };
    let output = watched_sink(|_| thread::sleep(Duration::from_millis(2)));
    Compressor::new(options)
        .unwrap()
        .compress_stream(input, output)
        .unwrap();
    threads
}

#[test]
fn small_inputs_and_tight_memory_use_the_calling_thread_alone() {
    let alone = HashSet::from([thread::current().id()]);
    assert_eq!(reading_threads(&noise(100_000, 5), &with_threads(4)), alone);
    let tight = with_threads(4).memory_limit(1 << 20);
    assert_eq!(reading_threads(&noise(600_000, 5), &tight), alone);
}

/// The end of a pipe whose writer has gone silent.
struct Silent {
    /// Whether a read comes back after a while as interrupted, or else would block for good.
    is_interrupted: bool,
    began: Instant,
}

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        assert!(
            self.is_interrupted && self.began.elapsed() < PATIENCE,
            "it waits for input"
        );
        thread::sleep(Duration::from_millis(1));
        Err(io::ErrorKind::Interrupted.into())
    }
}

#[test]
fn a_fault_does_not_wait_for_more_input() {
    let mut archive = framed(&text(3 * MIB, 6), MIB);
    let frames = frame_list(&archive);
    archive = with_damage_in(&archive, &frames[1]);
    let fault_end = frames[2].at as usize;
    for (len, is_interrupted) in [(fault_end, false), (fault_end + 1000, true)] {
        let silent = Silent {
            is_interrupted,
            began: Instant::now(),
        };
        let input = archive[..len].chain(silent);
        let result = Decompressor::new(&with_threads(2)).decompress_stream(input, io::sink());
        assert!(matches!(result, Err(Error::Corrupt { at, .. }) if at == frames[1].at));
    }
}

#[test]
fn adapters_take_in_work_for_each_thread_and_write_the_same_bytes() {
    let content = mixed(3 * MIB, 7);
    let archive = framed(&content, MIB / 2);
    for threads in [1, 2] {
        let options = with_threads(threads).frame_size(MIB / 2);
        let takes_in_several = threads > 1;
        let mut encoder = write::Encoder::with_options(Vec::new(), &options).unwrap();
        assert_eq!(encoder.write(&content).unwrap() > MIB / 2, takes_in_several);

        let mut encoder = write::Encoder::with_options(Vec::new(), &options).unwrap();
        encoder.write_all(&content).unwrap();
        assert!(encoder.finish().unwrap() == archive);

        let mut pulled = Vec::new();
        let mut encoder = read::Encoder::with_options(&content[..], &options).unwrap();
        encoder.read_to_end(&mut pulled).unwrap();
        assert!(pulled == archive);

        let mut decoder = read::Decoder::with_options(&archive[..], &options);
        assert_eq!(
            decoder.fill_buf().unwrap().len() > MIB / 2,
            takes_in_several
        );
    }
}
