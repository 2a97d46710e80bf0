//! The index, and the decoder that seeks.

use std::io::{Cursor, ErrorKind, Read, Seek, SeekFrom};

use anscomp::read::SeekableDecoder;
use anscomp::unstable::FrameHeader;
use anscomp::{Error, Options};
use fastrand::Rng;

use crate::samples::{mixed, noise};
use crate::{Counted, assert_reads_every_way, frame_list, framed, range_of, with_damage_in};

const FRAME: usize = 70_000;

fn read_at(
    decoder: &mut (impl Read + Seek),
    position: usize,
    len: usize,
) -> std::io::Result<Vec<u8>> {
    let mut bytes = vec![0; len];
    decoder.seek(SeekFrom::Start(position as u64))?;
    decoder.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn has_index(archive: &[u8]) -> bool {
    frame_list(archive)
        .last()
        .is_some_and(|frame| frame.model == "metadata")
}

#[test]
fn with_an_index_any_byte_and_the_totals_take_a_few_reads() {
    let frame = noise(FRAME, 1);
    let archive = framed(&frame.repeat(700), FRAME);
    let mut decoder = SeekableDecoder::new(Counted::new(&archive, true)).unwrap();
    let bytes = read_at(&mut decoder, 650 * FRAME - 2048, 4096).unwrap();
    assert!(bytes == [&frame[FRAME - 2048..], &frame[..2048]].concat());
    let reads = decoder.get_ref().reads;
    assert!(reads <= 10, "{reads} reads");
    // The last frame is kept.
    assert!(read_at(&mut decoder, 650 * FRAME + 9, 100).unwrap() == frame[9..109]);
    assert_eq!(decoder.get_ref().reads, reads);

    let mut input = Counted::new(&archive, true);
    let start = 600 * FRAME as u64;
    assert!(range_of(&mut input, start..start + 9, &Options::new()).unwrap() == frame[..9]);
    assert!(input.reads <= 10, "{} reads", input.reads);

    let mut input = Counted::new(&archive, true);
    let totals = anscomp::list(&mut input, &Options::new()).unwrap();
    assert!(input.reads <= 10, "{} reads", input.reads);
    let walked = anscomp::list(Counted::new(&archive, false), &Options::new()).unwrap();
    assert_eq!((totals, totals.frames), (walked, 700));
}

#[test]
fn archives_with_and_without_an_index_can_be_joined_in_any_order() {
    let parts = [
        mixed(600_000, 2),
        mixed(90_000, 3),
        Vec::new(),
        mixed(700_000, 4),
    ];
    let archives = parts.each_ref().map(|part| framed(part, 25_000));
    assert_eq!(
        archives.each_ref().map(|archive| has_index(archive)),
        [true, false, false, true]
    );
    for order in [[0, 1, 2, 3], [1, 2, 0, 3], [3, 0, 2, 1]] {
        let file = order.map(|index| &archives[index][..]).concat();
        let content = order.map(|index| &parts[index][..]).concat();
        assert_reads_every_way(&file, &content, &Options::new());

        let totals = anscomp::list(Cursor::new(&file), &Options::new()).unwrap();
        let walked = anscomp::list_frames(Cursor::new(&file), &Options::new(), drop).unwrap();
        assert_eq!((totals, totals.archives), (walked, 4));

        let starts = SeekableDecoder::new(Cursor::new(&file))
            .unwrap()
            .frame_starts()
            .unwrap();
        let frames = frame_list(&file);
        assert!(starts[0] == 0 && starts.len() >= content.len() >> 16 && starts.is_sorted());
        assert!(
            starts
                .iter()
                .all(|&start| frames.iter().any(|frame| frame.start == start))
        );
    }
}

#[test]
fn it_seeks_as_a_file_does_from_wherever_its_stream_stood() {
    let file = [b"junk".to_vec(), framed(b"0123456789", 4)].concat();
    let mut stream = Cursor::new(file);
    stream.set_position(4);
    let mut decoder = SeekableDecoder::new(stream).unwrap();
    assert_eq!(decoder.seek(SeekFrom::End(-3)).unwrap(), 7);
    assert_eq!(decoder.seek(SeekFrom::Current(-4)).unwrap(), 3);
    assert_eq!(std::io::read_to_string(&mut decoder).unwrap(), "3456789");
    assert_eq!(decoder.seek(SeekFrom::End(5)).unwrap(), 15);
    assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
    let error = decoder.seek(SeekFrom::Current(-16)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);

    let error = SeekableDecoder::new(Counted::new(b"", false)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotSeekable);
}

#[test]
fn a_fault_spoils_only_its_own_frame_and_a_cut_is_not_taken_for_the_end() {
    let content = noise(10 * FRAME, 5);
    let archive = framed(&content, FRAME);
    let frames = frame_list(&archive);
    let mut damaged = with_damage_in(&archive, &frames[3]);
    damaged[frames[5].at as usize] ^= 1;
    let mut decoder = SeekableDecoder::new(Cursor::new(damaged)).unwrap();
    for index in [3, 4, 5, 6, 3, 2] {
        let expected = ![3, 5].contains(&index);
        let result = read_at(&mut decoder, index * FRAME, 10);
        assert_eq!(
            result.ok().as_deref(),
            expected.then(|| &content[index * FRAME..][..10])
        );
    }

    let mut decoder = SeekableDecoder::new(Cursor::new(&archive[..frames[8].at as usize])).unwrap();
    let mut restored = Vec::new();
    let error = decoder.read_to_end(&mut restored).unwrap_err();
    assert!(error.kind() == ErrorKind::UnexpectedEof && restored == content[..8 * FRAME]);
}

/// The file with its last index changed by `forge`, under a CRC that matches.
fn with_forged_index(file: &[u8], forge: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let at = frame_list(file).last().unwrap().at as usize;
    let mut header = FrameHeader::parse(&file[at..]).unwrap();
    let (payload, rest) = file[at + header.encoded_len()..].split_at(header.payload_len);
    let mut payload = payload.to_vec();
    forge(&mut payload);
    header.crc = crc32fast::hash(&payload);
    let mut forged = file[..at].to_vec();
    header.write(&mut forged);
    [&forged, &payload, rest].concat()
}

#[test]
fn a_forged_index_gives_no_wrong_byte_and_is_reported() {
    const SPANS_AT: usize = b"ANSindex".len() + 1;
    const SPAN_LEN: usize = 7;
    let content = noise(19 * FRAME, 6);
    let (first, second) = content.split_at(9 * FRAME);
    let file = [framed(first, FRAME), framed(second, FRAME)].concat();
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let forged = with_forged_index(&file, |payload| {
            // Most forgeries keep the sums, which are the first thing that is checked.
            let field = SPANS_AT + rng.usize(..SPAN_LEN);
            let from = rng.usize(..10);
            let to = (from + rng.usize(1..10)) % 10;
            payload[field + SPAN_LEN * to] += 1;
            let taken = &mut payload[field + SPAN_LEN * from];
            *taken = taken.wrapping_sub(u8::from(seed % 4 > 0));
        });
        assert!(
            matches!(anscomp::decompress(&forged), Err(Error::Corrupt { .. })),
            "seed {seed}"
        );
        let mut decoder = SeekableDecoder::new(Cursor::new(&forged)).unwrap();
        for _ in 0..8 {
            let position = rng.usize(..content.len() - 10);
            let bytes = read_at(&mut decoder, position, 10).unwrap();
            assert_eq!(bytes, content[position..][..10], "seed {seed}");
        }
    }
}

#[test]
fn a_damaged_index_is_passed_over_and_reported() {
    let content = noise(9 * FRAME, 7);
    let archive = framed(&content, FRAME);
    let index = frame_list(&archive).pop().unwrap();
    for at in index.at..index.at + index.compressed_bytes {
        let mut damaged = archive.clone();
        damaged[at as usize] ^= 0x81;
        assert!(anscomp::decompress(&damaged).is_err());
        let mut decoder = SeekableDecoder::new(Cursor::new(&damaged)).unwrap();
        assert_eq!(
            read_at(&mut decoder, 8 * FRAME, 10).unwrap(),
            content[8 * FRAME..][..10]
        );
    }
}
