//! The adapters go on where they stopped after `WouldBlock` and `TimedOut`.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use anscomp::{Options, read, write};
use fastrand::Rng;

use crate::framed;
use crate::samples::mixed;

/// A stream that fails every other call or so, and moves few bytes in the others.
struct Flaky<S> {
    stream: S,
    rng: Rng,
    /// One call in this many fails.
    odds: u8,
}

impl<S> Flaky<S> {
    fn new(stream: S) -> Self {
        let rng = Rng::with_seed(1);
        Self {
            stream,
            rng,
            odds: 2,
        }
    }

    /// The most bytes that the next call moves.
    fn attempt(&mut self) -> io::Result<usize> {
        match self.rng.u8(..2 * self.odds) {
            0 => Err(ErrorKind::WouldBlock.into()),
            1 => Err(ErrorKind::TimedOut.into()),
            _ => Ok(1 << self.rng.u8(..15)),
        }
    }
}

impl<S: Read> Read for Flaky<S> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.attempt()?.min(out.len());
        self.stream.read(&mut out[..len])
    }
}

impl<S: Write> Write for Flaky<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.attempt()?.min(bytes.len());
        self.stream.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt().map(drop)
    }
}

impl<S: Seek> Seek for Flaky<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.stream.seek(to)
    }
}

fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
            result => return result,
        }
    }
}

fn read_all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    retry(|| reader.read_to_end(&mut bytes))?;
    Ok(bytes)
}

fn write_all(writer: &mut impl Write, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        let count = retry(|| writer.write(&bytes[..bytes.len().min(7777)]))?;
        bytes = &bytes[count..];
    }
    Ok(())
}

#[test]
fn all_four_adapters_give_the_usual_bytes() {
    for (len, frame_size, threads) in [(3000, 100, 1), (600_000, 50_000, 1), (600_000, 50_000, 3)] {
        let options = Options::new()
            .level(1)
            .frame_size(frame_size)
            .threads(threads);
        let content = mixed(len, 1);
        let archive = framed(&content, frame_size);
        let joined = archive.repeat(2);

        let encoder = read::Encoder::with_options(Flaky::new(&content[..]), &options).unwrap();
        assert!(read_all(encoder).unwrap() == archive);
        let decoder = read::Decoder::with_options(Flaky::new(&joined[..]), &options);
        assert!(read_all(decoder).unwrap() == content.repeat(2));

        let mut encoder = write::Encoder::with_options(Flaky::new(Vec::new()), &options).unwrap();
        write_all(&mut encoder, &content).unwrap();
        retry(|| encoder.try_finish()).unwrap();
        assert!(encoder.get_ref().stream == archive);
        assert!(encoder.write(b"late").is_err());

        let mut decoder = write::Decoder::with_options(Flaky::new(Vec::new()), &options);
        for bytes in joined.chunks(100_000) {
            write_all(&mut decoder, bytes).unwrap();
            retry(|| decoder.flush()).unwrap();
        }
        retry(|| decoder.try_finish()).unwrap();
        assert!(decoder.get_ref().stream == content.repeat(2));
    }
}

#[test]
fn a_flush_can_be_tried_again() {
    let mut encoder = write::Encoder::new(Flaky::new(Vec::new()));
    for _ in 0..50 {
        write_all(&mut encoder, b"a line\n").unwrap();
        retry(|| encoder.flush()).unwrap();
    }
    retry(|| encoder.try_finish()).unwrap();
    let content = anscomp::decompress(&encoder.get_ref().stream).unwrap();
    assert_eq!(content, b"a line\n".repeat(50));
}

#[test]
fn a_seekable_decoder_can_be_tried_again() {
    let content = mixed(600_000, 2);
    let mut input = Flaky::new(Cursor::new(framed(&content, 20_000)));
    input.odds = 20;
    let decoder = read::SeekableDecoder::new(input).unwrap();
    assert!(read_all(decoder).unwrap() == content);
}

#[test]
fn a_fault_in_the_archive_stays_final() {
    let mut archive = framed(&mixed(3000, 3), 1000);
    archive[7] ^= 1;
    let mut reader = read::Decoder::new(Flaky::new(&archive[..]));
    assert_eq!(
        read_all(&mut reader).unwrap_err().kind(),
        ErrorKind::InvalidData
    );
    assert!(read_all(&mut reader).is_err());

    let mut writer = write::Decoder::new(Flaky::new(Vec::new()));
    assert_eq!(
        write_all(&mut writer, &archive).unwrap_err().kind(),
        ErrorKind::InvalidData
    );
    assert!(retry(|| writer.try_finish()).is_err());
}
