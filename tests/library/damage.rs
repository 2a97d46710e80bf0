//! A damaged archive is an error of the right kind, by every way of reading it.

use std::io::{Read, Write};

use anscomp::unstable::{FrameHeader, Kind, MAX_FRAME_LEN};
use anscomp::{Decompressor, Error, Model, Options};

use crate::samples::{bomb, forge, frames_of, mixed, noise, text};
use crate::{THREADED_LEN, assert_reads_every_way, framed};

/// The error from a slice, which a stream and the adapters must give too.
fn error_of(archive: &[u8]) -> Error {
    let from_slice = anscomp::decompress(archive).unwrap_err();
    let from_stream = Decompressor::new(&Options::new())
        .decompress_stream(archive, Vec::new())
        .unwrap_err();
    let from_reader = anscomp::read::Decoder::new(archive)
        .read_to_end(&mut Vec::new())
        .unwrap_err();
    let mut writer = anscomp::write::Decoder::new(Vec::new());
    let from_writer = archive
        .chunks(7)
        .try_for_each(|chunk| writer.write_all(chunk))
        .and_then(|()| writer.finish());
    for other in [
        from_stream.to_string(),
        from_reader.to_string(),
        from_writer.unwrap_err().to_string(),
    ] {
        assert_eq!(from_slice.to_string(), other);
    }
    from_slice
}

/// Small archives: empty, of a sole frame, of several kinds of frame, with masking, and of each
/// model.
fn small_archives() -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut archives: Vec<_> = [
        Vec::new(),
        vec![1; 50],
        mixed(400, 1),
        anscomp::compress(&noise(30, 1)),
    ]
    .map(|input| (framed(&input, 60), input))
    .into();
    for &model in anscomp::unstable::MODELS {
        archives.push((
            anscomp::compress_with(&text(600, 2), &Options::new().model(model)).unwrap(),
            text(600, 2),
        ));
    }
    archives
}

#[test]
fn an_archive_cut_at_any_byte_is_truncated() {
    for (archive, _) in small_archives() {
        for cut in 0..archive.len() {
            assert!(
                matches!(error_of(&archive[..cut]), Error::Truncated { at, .. } if at == cut as u64),
                "{cut}"
            );
        }
    }
}

#[test]
fn any_flipped_bit_is_an_error_or_harmless() {
    let (mut decompressor, mut restored) = (Decompressor::new(&Options::new()), Vec::new());
    for (mut archive, input) in small_archives() {
        for bit in 0..8 * archive.len() {
            archive[bit / 8] ^= 1 << (bit % 8);
            let result = decompressor.decompress(&archive, &mut restored);
            assert_eq!(
                restored,
                if result.is_ok() { &input[..] } else { &[] },
                "bit {bit}"
            );
            archive[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn lost_repeated_and_swapped_frames_are_corrupt() {
    let archive = framed(&text(3000, 3), 1000);
    let frames = frames_of(&archive);
    for order in [
        &[1, 2][..],
        &[0, 2],
        &[0, 1],
        &[0, 1, 1, 2],
        &[0, 2, 1],
        &[0, 1, 2, 2],
        &[],
    ] {
        let body = order
            .iter()
            .flat_map(|&index| &archive[frames[index].0.clone()])
            .copied()
            .collect::<Vec<_>>();
        let changed = [&archive[..5], &body, &archive[frames[2].0.end..]].concat();
        assert!(
            matches!(error_of(&changed), Error::Corrupt { .. }),
            "{order:?}"
        );
    }
}

#[test]
fn a_frame_from_another_archive_fails_the_checksum_of_the_whole() {
    let (mut ours, theirs) = (framed(&noise(3000, 1), 1000), framed(&noise(3000, 2), 1000));
    let middle = frames_of(&ours)[1].0.clone();
    ours[middle.clone()].copy_from_slice(&theirs[middle]);
    assert!(error_of(&ours).to_string().contains("whole content"));
}

#[test]
fn trailing_bytes_are_an_error_even_if_they_are_zeros() {
    for archive in [anscomp::compress(b"sole"), framed(b"several frames", 4)] {
        for tail in [&b"x"[..], &[0; 512], b"\x1F\x8B\x08"] {
            let error = error_of(&[&archive, tail].concat());
            assert!(matches!(error, Error::TrailingData { at, .. } if at == archive.len() as u64));
        }
    }
}

#[test]
fn padding_is_named_in_the_error_and_accepted_on_request() {
    let padded = [anscomp::compress(b"tar"), vec![0; 10_000]].concat();
    assert!(matches!(
        error_of(&padded),
        Error::TrailingData {
            only_zeros: true,
            ..
        }
    ));
    let options = Options::new().allow_padding(true);
    assert_reads_every_way(&padded, b"tar", &options);

    for tail in [vec![1], anscomp::compress(b"more")] {
        let result = anscomp::decompress_with(&[&padded[..], &tail].concat(), &options);
        assert!(matches!(
            result,
            Err(Error::TrailingData {
                only_zeros: false,
                ..
            })
        ));
    }
    let result = anscomp::decompress_with(&[0; 64], &options);
    assert!(matches!(result, Err(Error::NotAnArchive { .. })));
}

#[test]
fn endless_zeros_after_an_archive_are_an_error() {
    let archive = anscomp::compress(b"tar");
    let input = archive.chain(std::io::repeat(0));
    let result = Decompressor::new(&Options::new()).decompress_stream(input, Vec::new());
    assert!(matches!(result, Err(Error::TrailingData { .. })));
}

#[test]
#[cfg(debug_assertions)]
fn verification_stops_a_faulty_frame_before_it_is_written() {
    let input = text(400_000, 5);
    let base = Options::new().frame_size(100_000).verify(true);
    let variants = [
        base.clone(),
        base.clone().threads(3),
        base.clone().long(1 << 20),
        base.clone().reference(text(1000, 6)),
    ];
    for options in variants {
        let sound = anscomp::compress_with(&input, &options).unwrap();
        assert!(sound == anscomp::compress_with(&input, &options.clone().verify(false)).unwrap());

        let faulty = anscomp::unstable::with_fault(options, 250_000);
        let mut written = Vec::new();
        let mut compressor = anscomp::Compressor::new(&faulty).unwrap();
        let result = compressor.compress_stream(&input[..], &mut written);
        assert!(matches!(
            result,
            Err(Error::Verification { start: 200_000, .. })
        ));
        assert!(sound.starts_with(&written));

        let unverified = anscomp::compress_with(&input, &faulty.clone().verify(false)).unwrap();
        assert!(anscomp::decompress_with(&unverified, &faulty).is_err());
    }
}

#[test]
fn zeros_are_not_an_empty_frame() {
    assert!(matches!(
        error_of(&[0; 64]),
        Error::NotAnArchive { format: None, .. }
    ));
    assert!(matches!(
        error_of(&[forge(&[]), vec![0; 64]].concat()),
        Error::Corrupt { at: 5, .. }
    ));
}

#[test]
fn a_later_version_or_frame_type_is_unsupported_but_a_damaged_type_is_corrupt() {
    let mut archive = anscomp::compress(b"content");
    archive[4] = 2;
    assert!(matches!(
        error_of(&archive),
        Error::Unsupported {
            what: "format version",
            ..
        }
    ));
    for id in [7, 12].into_iter().chain(16..56) {
        let mut archive = forge(&[(FrameHeader::new(Kind::Unknown(id), 0, 9, 1, 0), b"?")]);
        assert!(matches!(
            error_of(&archive),
            Error::Unsupported {
                at: 5,
                what: "frame type",
                ..
            }
        ));
        archive[7] ^= 1;
        assert!(matches!(error_of(&archive), Error::Corrupt { .. }), "{id}");
    }
}

#[test]
fn sizes_past_the_limit_are_refused_from_the_header_alone() {
    for (len, payload_len) in [
        (MAX_FRAME_LEN + 1, 1),
        (1, MAX_FRAME_LEN + 1),
        (usize::MAX, usize::MAX),
    ] {
        let archive = forge(&[(
            FrameHeader::new(Kind::Coded(Model::Plain), 0, len, payload_len, 0),
            b"",
        )]);
        assert!(error_of(&archive).to_string().contains("limit of 32 MiB"));
    }
}

#[test]
fn max_output_allows_exactly_its_limit() {
    let long = framed(&text(THREADED_LEN, 4), 100_000);
    let len = THREADED_LEN as u64;
    for threads in [1, 2] {
        let with_limit = |limit| {
            anscomp::decompress_with(&long, &Options::new().threads(threads).max_output(limit))
        };
        assert_eq!(with_limit(len).unwrap().len(), THREADED_LEN);
        assert!(matches!(
            with_limit(len - 1),
            Err(Error::OutputLimit { limit, .. }) if limit == len - 1
        ));
    }
    let archive = framed(&text(2500, 4), 1000);
    let mut decoder =
        anscomp::read::Decoder::with_options(&archive[..], &Options::new().max_output(2499));
    assert!(matches!(
        decoder.read_to_end(&mut Vec::new()).unwrap_err().downcast(),
        Ok(Error::OutputLimit { .. })
    ));
    let mut decoder =
        anscomp::write::Decoder::with_options(Vec::new(), &Options::new().max_output(2499));
    assert!(matches!(
        decoder.write_all(&archive).unwrap_err().downcast(),
        Ok(Error::OutputLimit { .. })
    ));
    assert!(matches!(
        anscomp::decompress_with(&bomb(1000), &Options::new().max_output(1)),
        Err(Error::OutputLimit { .. })
    ));
}

#[test]
fn a_listing_that_jumps_past_the_end_says_where_the_input_ends() {
    let archive = anscomp::compress(&crate::samples::noise(100_000, 31));
    let cut = std::io::Cursor::new(&archive[..5000]);
    let error = anscomp::list(cut, &Options::new()).unwrap_err();
    assert!(
        matches!(error, Error::Truncated { at: 5000, .. }),
        "{error}"
    );
}
