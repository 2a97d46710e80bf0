//! A program that was written for release 1.0 still compiles, and does the same.
//!
//! It names each public item of that release by its path and its signature.

use std::error;
use std::fmt::Debug;
use std::hash::Hash;
use std::io::{self, BufRead, Cursor, Read, Seek, Write};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use anscomp::{Compressor, Decompressor, Error, Header, Model, Options, Spread, read, write};

const CONTENT: &[u8] = b"to be, or not to be, or to be, or not to be";

type Source = &'static [u8];
type Sink = Vec<u8>;

/// Compiles only if each type has all the traits.
macro_rules! assert_traits {
    ($($kind:ty),+ : $($traits:tt)+) => {{
        fn has_traits<T: $($traits)+>() {}
        $(has_traits::<$kind>();)+
    }};
}

#[test]
fn the_types_keep_their_traits() {
    assert_traits!(Model, Header, Spread: Copy + Debug + Eq + Hash + 'static);
    assert_traits!(Options: Clone + Debug + Default + 'static);
    assert_traits!(Error: error::Error + Send + Sync + Unpin + Into<io::Error> + 'static);
    assert_traits!(read::Decoder<Source>: BufRead);
    assert_traits!(read::Encoder<Source>: Read);
    assert_traits!(write::Encoder<Sink>, write::Decoder<Sink>, write::AutoFinishEncoder<Sink>: Write);
    assert_traits!(
        Model, Header, Spread, Options, Compressor, Decompressor,
        read::Decoder<Source>, read::Encoder<Source>,
        write::Encoder<Sink>, write::Decoder<Sink>, write::AutoFinishEncoder<Sink>:
        Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe
    );
    // These ask nothing of their stream to be named or shown.
    struct Bare;
    assert_traits!(read::Decoder<Bare>, read::Encoder<Bare>, write::Encoder<Bare>, write::Decoder<Bare>: Debug);
}

#[test]
fn the_enums_keep_their_numbers_and_names() {
    let models = [Model::Plain, Model::Planes, Model::Context, Model::Lz];
    assert_eq!(models.map(|model| model as u8), [0, 1, 2, 3]);
    let names: [&'static str; 4] = models.map(Model::name);
    assert_eq!(names, ["plain", "planes", "context", "lz"]);
    let headers = [Header::Pvq, Header::Buckets, Header::Tree, Header::History];
    assert_eq!(headers.map(|header| header as u8), [0, 1, 2, 3]);
    let names: [&'static str; 4] = headers.map(Header::name);
    assert_eq!(names, ["pvq", "buckets", "tree", "history"]);
    assert_eq!([Spread::Tuned as u8, Spread::Fast as u8], [0, 1]);
    assert_eq!(Spread::default(), Spread::Tuned);
}

/// Each option of release 1.0 is set.
fn options() -> Options {
    Options::new()
        .level(9u8)
        .model(Model::Lz)
        .header(Header::Tree)
        .spread(Spread::Fast)
        .frame_size(20usize)
        .threads(2usize)
        .memory_limit(1u64)
        .max_output(100u64)
}

#[test]
fn slices_and_whole_streams() -> Result<(), Error> {
    type WithOptions = fn(&[u8], &Options) -> Result<Vec<u8>, Error>;
    let compress: fn(&[u8]) -> Vec<u8> = anscomp::compress;
    let decompress: fn(&[u8]) -> Result<Vec<u8>, Error> = anscomp::decompress;
    let [compress_with, decompress_with]: [WithOptions; 2] =
        [anscomp::compress_with, anscomp::decompress_with];
    assert_eq!(decompress(&compress(CONTENT))?, CONTENT);
    let archive = compress_with(CONTENT, &options())?;
    assert_eq!(decompress_with(&archive, &options())?, CONTENT);

    let mut compressor: Compressor = Compressor::new(&options())?;
    let mut output = b"old".to_vec();
    let (): () = compressor.compress(CONTENT, &mut output);
    assert_eq!(output, [b"old", &archive[..]].concat());
    let mut streamed = Vec::new();
    let written: u64 = compressor.compress_stream(CONTENT, &mut streamed)?;
    assert_eq!((written, &streamed), (archive.len() as u64, &archive));

    let mut decompressor: Decompressor = Decompressor::new(&options());
    let (): () = decompressor.decompress(&archive, &mut output)?;
    assert_eq!(output, CONTENT);
    let written: u64 = decompressor.decompress_stream(&archive[..], io::sink())?;
    assert_eq!(written, CONTENT.len() as u64);
    let mut part = Vec::new();
    let written = range_of(&mut decompressor, Cursor::new(archive), 3..25, &mut part)?;
    assert_eq!((written, &part[..]), (22, &CONTENT[3..25]));
    Ok(())
}

/// It asks no more of its streams than release 1.0 did.
fn range_of(
    decompressor: &mut Decompressor,
    input: impl Read + Seek + Send,
    range: Range<u64>,
    output: impl Write + Send,
) -> Result<u64, Error> {
    decompressor.decompress_range(input, range, output)
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

/// A stream that is neither `Send` nor `Seek`.
fn local(bytes: &[u8]) -> Box<dyn Read + '_> {
    Box::new(bytes)
}

#[test]
fn readers() -> Result<(), Error> {
    let archive = read_all(read::Encoder::new(local(CONTENT)));
    assert_eq!(read_all(read::Decoder::new(local(&archive))), CONTENT);

    let mut encoder: read::Encoder<Source> =
        read::Encoder::with_options(&CONTENT[..0], &options())?;
    *encoder.get_mut() = CONTENT;
    assert_eq!(*encoder.get_ref(), CONTENT);
    let archive = read_all(&mut encoder);
    assert!(encoder.into_inner().is_empty());

    let mut decoder: read::Decoder<&[u8]> = read::Decoder::with_options(&CONTENT[..0], &options());
    *decoder.get_mut() = &archive;
    assert_eq!(*decoder.get_ref(), archive);
    assert_eq!(read_all(&mut decoder), CONTENT);
    assert!(decoder.into_inner().is_empty());
    Ok(())
}

#[test]
fn writers() -> io::Result<()> {
    let mut archive = Vec::new();
    let local: &mut dyn Write = &mut archive;
    let mut encoder: write::AutoFinishEncoder<_> = write::Encoder::new(local).auto_finish();
    encoder.write_all(CONTENT)?;
    drop(encoder);
    let mut decoder = write::Decoder::new(Vec::new());
    decoder.write_all(&archive)?;
    assert_eq!(decoder.finish()?, CONTENT);

    let encoder: Result<_, Error> = write::Encoder::with_options(Vec::new(), &options());
    let mut encoder = encoder?;
    encoder.get_mut().push(b'>');
    assert_eq!(encoder.get_ref(), b">");
    encoder.write_all(CONTENT)?;
    let archive: io::Result<Sink> = encoder.finish();

    let mut decoder: write::Decoder<Sink> = write::Decoder::with_options(Vec::new(), &options());
    decoder.get_mut().push(b'>');
    assert_eq!(decoder.get_ref(), b">");
    decoder.write_all(&archive?[1..])?;
    assert_eq!(decoder.finish()?[1..], *CONTENT);
    Ok(())
}

/// The variant's name and its fields, each of its old type.
fn in_words(error: &Error) -> String {
    let number = |number: &u64| *number;
    let text = |text: &&'static str| *text;
    match error {
        Error::NotAnArchive { format, .. } => format!("foreign {:?}", format.as_ref().map(text)),
        Error::Truncated { at, .. } => format!("truncated {}", number(at)),
        Error::Corrupt { at, cause, .. } => format!("corrupt {} {}", number(at), text(cause)),
        Error::Unsupported { at, what, .. } => format!("unsupported {} {}", number(at), text(what)),
        Error::TrailingData { at, .. } => format!("trailing {}", number(at)),
        Error::OutputLimit { limit, .. } => format!("limit {}", number(limit)),
        Error::RangePastEnd { start, len, .. } => {
            format!("range {} {}", number(start), number(len))
        }
        Error::InvalidOption { rule, .. } => format!("option {}", text(rule)),
        Error::Read(cause) | Error::Write(cause) => format!("stream {:?}", io::Error::kind(cause)),
        _ => "new".into(),
    }
}

#[test]
fn each_fault_gives_the_error_that_it_gave() {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof, Unsupported, WriteZero};

    let archive = anscomp::compress(b"hi");
    let refuse = |file: &[u8]| anscomp::decompress_with(file, &options()).unwrap_err();
    let mut decompressor = Decompressor::new(&Options::new());
    let past_end = decompressor.decompress_range(Cursor::new(&archive), 3..4, io::sink());
    let no_room = decompressor.decompress_stream(&archive[..], &mut [0u8; 1][..]);
    let bad_level = Compressor::new(&Options::new().level(0));
    for (error, words, kind) in [
        (
            refuse(b"\x1F\x8B\x08\0\0"),
            "foreign Some(\"gzip\")",
            InvalidData,
        ),
        (refuse(&archive[..7]), "truncated 7", UnexpectedEof),
        (
            refuse(&[&archive[..19], b"o"].concat()),
            "corrupt 5",
            InvalidData,
        ),
        (refuse(b"\x89ANS\x09"), "unsupported 0", Unsupported),
        (
            refuse(&[&archive[..], b"\0"].concat()),
            "trailing 20",
            InvalidData,
        ),
        (
            refuse(&anscomp::compress(&[0; 101])),
            "limit 100",
            InvalidData,
        ),
        (past_end.unwrap_err(), "range 3 2", InvalidInput),
        (bad_level.unwrap_err(), "option", InvalidInput),
        (no_room.unwrap_err(), "stream WriteZero", WriteZero),
    ] {
        assert!(in_words(&error).starts_with(words), "{}", in_words(&error));
        assert_eq!(io::Error::from(error).kind(), kind, "{words}");
    }
}

/// Release 1.0 promised nothing of these. `Kind`, `Totals` and `Description` have grown since,
/// and `Damage::Other` has another name.
#[test]
fn the_unstable_items() {
    use anscomp::unstable::{
        ARCHIVE_HEADER, Damage, Description, Frame, FrameHeader, Kernel, Kind, MAX_FRAME_LEN,
        Totals, list, recover, with_kernel,
    };

    assert_traits!(Kind, FrameHeader, Kernel, Totals: Copy + Debug + Eq + Send + Sync);
    assert_traits!(Frame: Copy + Debug + Send + Sync);
    assert_traits!(Totals, Description: Clone + Debug + Default + Send + Sync);
    assert_traits!(Damage: Clone + Debug + Eq + Send + Sync);
    assert_eq!(MAX_FRAME_LEN, 32usize << 20);
    let kinds = [
        Kind::End,
        Kind::Raw,
        Kind::Run,
        Kind::Coded(Model::Lz),
        Kind::Metadata(56),
        Kind::Unknown(55),
    ];
    assert_eq!(
        kinds.map(Kind::name),
        ["end", "raw", "run", "lz", "metadata", "unknown"]
    );

    assert_eq!(Kernel::at_most("portable"), Some(Kernel::PORTABLE));
    assert!(Kernel::available().contains(&Kernel::best()));
    assert!(Kernel::NAMES.contains(&Kernel::best().name()));
    assert_eq!(Kernel::best().run(|| 1), 1);
    let options = with_kernel(Options::new(), Kernel::PORTABLE);
    let archive = anscomp::compress_with(b"hi", &options).unwrap();

    let header = FrameHeader::parse(&archive[ARCHIVE_HEADER.len()..]).unwrap();
    let FrameHeader {
        kind,
        sole,
        masked,
        offset,
        len,
        payload_len,
        crc,
    } = header;
    assert!(sole && !masked);
    let mut written = Vec::new();
    FrameHeader::new(kind, offset, len, payload_len, crc).write(&mut written);
    assert_eq!(written.len(), header.encoded_len());

    let mut check = |frame: Frame, description: Description| {
        assert_eq!((frame.header, frame.at, frame.start), (header, 5u64, 0u64));
        let tables: Vec<(Header, usize)> = description.tables;
        assert!(tables.is_empty() && description.detail.is_empty());
    };
    let totals: Totals = list(Cursor::new(&archive), Some(&mut check)).unwrap();
    let Totals {
        original_bytes,
        compressed_bytes,
        frames,
        archives,
        ..
    } = totals;
    assert_eq!(
        [original_bytes, compressed_bytes, frames, archives],
        [2u64, 20, 1, 1]
    );

    let damaged = [&archive[..19], b"o"].concat();
    let (len, damage): (u64, Vec<Damage>) =
        recover(&damaged[..], Cursor::new(Vec::new()), &options).unwrap();
    assert_eq!(len, 2);
    assert!(damage.contains(&Damage::Lost(0u64..2)));
    assert!(!damage.contains(&Damage::Unplaced(0u64)) && !damage.contains(&Damage::More));
}
