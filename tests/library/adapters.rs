//! The `Read` and `Write` adapters agree with the slice functions.

use std::io::{self, ErrorKind, Read, Write};
use std::panic::{self, AssertUnwindSafe};

use anscomp::{Error, Options, read, write};

use crate::samples::{frames_of, mixed, noise};
use crate::{Broken, Trickle, framed};

fn options() -> Options {
    Options::new().level(1).frame_size(1000)
}

#[test]
fn adapters_write_the_same_bytes_however_the_data_is_cut() {
    for len in [0, 1, 999, 1000, 1001, 5000, 5555] {
        let input = mixed(len, 1);
        let expected = framed(&input, 1000);
        for write_len in [1, 7, 1000, 2500] {
            let mut encoder = write::Encoder::with_options(Vec::new(), &options()).unwrap();
            input
                .chunks(write_len)
                .for_each(|chunk| encoder.write_all(chunk).unwrap());
            assert_eq!(
                encoder.finish().unwrap(),
                expected,
                "{len} bytes in writes of {write_len}"
            );
            let mut decoder = write::Decoder::new(Vec::new());
            expected
                .repeat(2)
                .chunks(write_len)
                .for_each(|chunk| decoder.write_all(chunk).unwrap());
            assert_eq!(
                decoder.finish().unwrap(),
                input.repeat(2),
                "{len} bytes in writes of {write_len}"
            );
        }
        let (mut archive, mut restored) = (Vec::new(), Vec::new());
        read::Encoder::with_options(Trickle::new(&input), &options())
            .unwrap()
            .read_to_end(&mut archive)
            .unwrap();
        read::Decoder::new(Trickle::new(&archive))
            .read_to_end(&mut restored)
            .unwrap();
        assert_eq!((archive, restored), (expected, input));
    }
}

#[test]
fn after_a_flush_a_reader_has_everything_without_reading_further() {
    let mut encoder = write::Encoder::new(Vec::new());
    encoder.write_all(b"ping").unwrap();
    encoder.flush().unwrap();
    let mut message = [0; 4];
    read::Decoder::new(encoder.get_ref().chain(Broken))
        .read_exact(&mut message)
        .unwrap();
    assert_eq!(&message, b"ping");
    encoder.flush().unwrap();
    encoder.write_all(b"pong").unwrap();
    assert_eq!(
        anscomp::decompress(&encoder.finish().unwrap()).unwrap(),
        b"pingpong"
    );
}

#[test]
fn an_encoder_that_is_not_finished_leaves_a_truncated_archive() {
    let mut archive = Vec::new();
    write::Encoder::with_options(&mut archive, &options())
        .unwrap()
        .write_all(&noise(2500, 2))
        .unwrap();
    assert!(matches!(
        anscomp::decompress(&archive),
        Err(Error::Truncated { .. })
    ));
}

#[test]
fn an_encoder_that_finishes_itself_does_not_in_a_panic() {
    let mut archive = Vec::new();
    let write_and_panic = AssertUnwindSafe(|| {
        let mut encoder = write::Encoder::with_options(&mut archive, &options())
            .unwrap()
            .auto_finish();
        encoder.write_all(&noise(2500, 2)).unwrap();
        panic!("the writer gives up");
    });
    assert!(panic::catch_unwind(write_and_panic).is_err());
    assert!(matches!(
        anscomp::decompress(&archive),
        Err(Error::Truncated { at: 2000.., .. })
    ));
}

#[test]
fn writers_pass_on_each_frame_as_soon_as_it_is_whole() {
    let (mut encoder, mut decoder) = (
        write::Encoder::new(Vec::new()),
        write::Decoder::new(Vec::new()),
    );
    for message in [b"ping".to_vec(), noise(300_000, 4)] {
        encoder
            .write_all(&message)
            .and_then(|()| encoder.flush())
            .unwrap();
        decoder
            .write_all(&std::mem::take(encoder.get_mut()))
            .unwrap();
        assert!(std::mem::take(decoder.get_mut()) == message);
    }
    assert_eq!(
        decoder.finish().unwrap_err().kind(),
        ErrorKind::UnexpectedEof
    );
}

#[test]
fn a_decoder_gives_nothing_of_a_damaged_frame_nor_of_those_after_it() {
    let input = noise(3000, 3);
    let mut archive = framed(&input, 1000);
    let at = frames_of(&archive)[1].0.end - 1;
    archive[at] ^= 1;
    let (mut decoder, mut restored) = (read::Decoder::new(&archive[..]), Vec::new());
    let error = decoder.read_to_end(&mut restored).unwrap_err();
    assert_eq!(
        (error.kind(), &restored[..]),
        (ErrorKind::InvalidData, &input[..1000])
    );
    assert!(decoder.read(&mut [0; 10]).is_err());

    let mut decoder = write::Decoder::new(Vec::new());
    assert_eq!(
        decoder.write_all(&archive).unwrap_err().kind(),
        ErrorKind::InvalidData
    );
    assert!(decoder.write(&archive).is_err() && decoder.get_ref()[..] == input[..1000]);
}

#[test]
fn a_streams_own_error_comes_back_and_the_archive_cannot_then_be_finished() {
    let mut encoder = write::Encoder::with_options(Broken, &options()).unwrap();
    assert_eq!(
        encoder.write_all(&[0; 1000]).unwrap_err().kind(),
        ErrorKind::StorageFull
    );
    assert_eq!(
        encoder.finish().err().map(|error| error.kind()),
        Some(ErrorKind::Other)
    );
    assert_eq!(
        write::Decoder::new(Broken)
            .write(&framed(b"x", 1))
            .unwrap_err()
            .kind(),
        ErrorKind::StorageFull
    );
    assert_eq!(
        read::Decoder::new(Broken)
            .read(&mut [0])
            .unwrap_err()
            .kind(),
        ErrorKind::HostUnreachable
    );
    assert_eq!(
        read::Encoder::new(Broken)
            .read(&mut [0])
            .unwrap_err()
            .kind(),
        ErrorKind::HostUnreachable
    );
    assert_eq!(
        read::Decoder::new(io::empty())
            .read(&mut [0])
            .unwrap_err()
            .kind(),
        ErrorKind::UnexpectedEof
    );
}

#[test]
fn the_public_types_can_cross_threads() {
    fn across<T: Send + 'static>(value: T) -> T {
        std::thread::spawn(|| value).join().unwrap()
    }
    let mut archive = across(write::Encoder::new(Vec::new())).finish().unwrap();
    across(anscomp::Compressor::new(&across(Options::new())).unwrap())
        .compress(b"far", &mut archive);
    let mut restored = Vec::new();
    across(anscomp::Decompressor::new(&Options::new()))
        .decompress(&archive, &mut restored)
        .unwrap();
    assert_eq!(restored, b"far");
}

#[test]
fn a_single_archive_leaves_what_follows_unread() {
    let contents = [Vec::new(), b"sole".to_vec(), noise(30_000, 5)];
    let archives = contents.each_ref().map(|content| framed(content, 20_000));
    let file = [&archives.concat()[..], b"rest"].concat();
    let mut stream = io::BufReader::with_capacity(100, Trickle::new(&file));
    for content in contents {
        let mut restored = Vec::new();
        read::Decoder::single_archive(&mut stream)
            .read_to_end(&mut restored)
            .unwrap();
        assert!(restored == content);
    }
    assert_eq!(io::read_to_string(stream).unwrap(), "rest");
}

#[test]
fn a_reader_with_threads_does_not_wait_for_a_frame_that_has_not_begun() {
    let content = noise(900_000, 6);
    let mut encoder =
        write::Encoder::with_options(Vec::new(), &options().frame_size(300_000)).unwrap();
    encoder.write_all(&content).unwrap();
    let mut decoder =
        read::Decoder::with_options(encoder.get_ref().chain(Unreadable), &options().threads(4));
    let mut restored = vec![0; content.len()];
    decoder.read_exact(&mut restored).unwrap();
    assert!(restored == content);
}

/// A stream on which a read would never return.
struct Unreadable;

impl Read for Unreadable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("it waits for input")
    }
}
