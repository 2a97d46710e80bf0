//! The library, through its public interface.

mod adapters;
mod chains;
mod damage;
mod far;
mod kernels;
mod obstacles;
mod ranges;
mod recovery;
mod round_trip;
#[path = "../samples/mod.rs"]
mod samples;
mod seeking;
mod slices;
mod strays;
mod threads;
mod transient;

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anscomp::{Damage, Decompressor, Error, FrameInfo, Options, read, write};

/// Content of this length is enough for a decoder to start its threads.
const THREADED_LEN: usize = 1 << 20;

/// The archive of `input` at level 1, in frames of `frame_size`.
fn framed(input: &[u8], frame_size: usize) -> Vec<u8> {
    anscomp::compress_with(input, &Options::new().level(1).frame_size(frame_size)).unwrap()
}

/// Gives its bytes a few at a time, with interruptions, as a slow pipe does.
struct Trickle<'a> {
    bytes: &'a [u8],
    rng: fastrand::Rng,
}

impl<'a> Trickle<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            rng: fastrand::Rng::with_seed(1),
        }
    }
}

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.rng.usize(..8) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            power => Read::take(&mut self.bytes, 1 << (2 * power - 2)).read(out),
        }
    }
}

/// A stream on which every call fails.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::HostUnreachable.into())
    }
}

impl io::Write for Broken {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::StorageFull.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::StorageFull.into())
    }
}

/// An input that counts its reads, and that seeks as a file does or refuses as a pipe does.
struct Counted<'a> {
    bytes: Cursor<&'a [u8]>,
    can_seek: bool,
    reads: usize,
    bytes_read: usize,
}

impl<'a> Counted<'a> {
    fn new(bytes: &'a [u8], can_seek: bool) -> Self {
        Self {
            bytes: Cursor::new(bytes),
            can_seek,
            reads: 0,
            bytes_read: 0,
        }
    }
}

impl Read for Counted<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        self.bytes
            .read(out)
            .inspect(|count| self.bytes_read += count)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if !self.can_seek {
            return Err(io::ErrorKind::NotSeekable.into());
        }
        self.bytes.seek(to)
    }
}

fn frame_list(archive: &[u8]) -> Vec<FrameInfo> {
    let mut frames = Vec::new();
    anscomp::list_frames(Cursor::new(archive), &Options::new(), |frame| {
        frames.push(frame)
    })
    .unwrap();
    frames
}

/// The archive with the last byte of a frame changed.
fn with_damage_in(archive: &[u8], frame: &FrameInfo) -> Vec<u8> {
    let mut damaged = archive.to_vec();
    damaged[(frame.at + frame.compressed_bytes - 1) as usize] ^= 0xFF;
    damaged
}

fn range_of(input: &mut Counted, range: Range<u64>, options: &Options) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    let len = Decompressor::new(options).decompress_range(input, range, &mut output)?;
    assert_eq!(len, output.len() as u64);
    Ok(output)
}

/// Checks that every way of reading `archive`, in whole and in part, gives `content`.
#[track_caller]
fn assert_reads_every_way(archive: &[u8], content: &[u8], options: &Options) {
    for threads in [1, 3] {
        let options = options.clone().threads(threads);
        assert!(anscomp::decompress_with(archive, &options).unwrap() == content);
        let mut streamed = Vec::new();
        Decompressor::new(&options)
            .decompress_stream(archive, &mut streamed)
            .unwrap();
        assert!(streamed == content);
        let mut pulled = Vec::new();
        read::Decoder::with_options(archive, &options)
            .read_to_end(&mut pulled)
            .unwrap();
        assert!(pulled == content);
        let mut pushed = write::Decoder::with_options(Vec::new(), &options);
        archive
            .chunks(5000)
            .for_each(|bytes| pushed.write_all(bytes).unwrap());
        assert!(pushed.finish().unwrap() == content);
    }

    let mut recovered = Cursor::new(Vec::new());
    let report = anscomp::recover(archive, &mut recovered, options).unwrap();
    assert!(report.damage.is_empty() && recovered.get_ref() == content);

    let mut rng = fastrand::Rng::with_seed(1);
    let mut seekable = read::SeekableDecoder::with_options(Cursor::new(archive), options).unwrap();
    for round in 0..8 {
        let start = rng.usize(..=content.len());
        let end = rng.usize(start..=content.len());
        let range = start as u64..end as u64;
        let mut input = Counted::new(archive, round % 2 == 0);
        let ranged = range_of(&mut input, range, &options.clone().threads(2)).unwrap();
        assert!(ranged == content[start..end], "{start}..{end}");

        let mut sought = vec![0; (end - start).min(20_000)];
        seekable.seek(SeekFrom::Start(start as u64)).unwrap();
        seekable.read_exact(&mut sought).unwrap();
        assert!(content[start..].starts_with(&sought), "from {start}");
    }
}

/// The ranges that recovery loses of `content`, once all else has been seen to come back.
#[track_caller]
fn lost_ranges(damaged: &[u8], content: &[u8], options: &Options) -> Vec<Range<u64>> {
    let mut output = Cursor::new(Vec::new());
    let report = anscomp::recover(damaged, &mut output, options).unwrap();
    let mut expected = content.to_vec();
    let mut lost = Vec::new();
    for damage in report.damage {
        if let Damage::Lost(range) = damage {
            expected[range.start as usize..range.end as usize].fill(0);
            lost.push(range);
        }
    }
    assert!(output.into_inner() == expected, "{lost:?}");
    lost
}
