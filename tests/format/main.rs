//! The format, proven by two decoders: the library's, on every kernel, and one written from the
//! document alone.

mod damage;
mod document;
mod encoded;
mod forge;
mod generated;
mod golden;
mod kinds;
mod limits;
mod recipes;
mod reference;
mod release_1_0;
#[path = "../samples/mod.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod samples;

use std::io::Cursor;

use anscomp::unstable::{Kernel, with_kernel};
use anscomp::{Error, FrameInfo, Options};
use forge::far;
use reference::Verdict;

/// With the reference that the golden and the forged archives name, if they name any.
fn options() -> Options {
    Options::new().reference(far::reference())
}

/// What the library makes of a file, on each kernel of this CPU.
fn on_every_kernel(
    file: &[u8],
    options: Options,
) -> impl Iterator<Item = (&'static str, Result<Vec<u8>, Error>)> {
    let decode =
        move |kernel| anscomp::decompress_with(file, &with_kernel(options.clone(), kernel));
    Kernel::available()
        .into_iter()
        .map(move |kernel| (kernel.name(), decode(kernel)))
}

fn frames_of(file: &[u8]) -> Vec<FrameInfo> {
    let mut frames = Vec::new();
    anscomp::list_frames(Cursor::new(file), &Options::new(), |frame| {
        frames.push(frame)
    })
    .unwrap();
    frames
}

fn kinds_of_frame(file: &[u8]) -> Vec<&'static str> {
    frames_of(file).iter().map(|frame| frame.model).collect()
}

#[track_caller]
fn assert_both_decode(file: &[u8], content: &[u8], case: &str) {
    assert_both_decode_with(&far::reference(), file, content, case);
}

#[track_caller]
fn assert_both_decode_with(reference: &[u8], file: &[u8], content: &[u8], case: &str) {
    assert_eq!(
        reference::decode_with(file, reference).map(|decoded| decoded == content),
        Ok(true),
        "{case}: the second decoder"
    );
    for (kernel, result) in on_every_kernel(file, Options::new().reference(reference)) {
        let outcome = result
            .map(|decoded| decoded == content)
            .map_err(|error| error.to_string());
        assert_eq!(outcome, Ok(true), "{case}: the {kernel} kernel");
    }
}

/// Gives the second decoder's verdict, once every kernel has given the same.
#[track_caller]
fn assert_both_refuse(file: &[u8], case: &str) -> Verdict {
    let Err(verdict) = reference::decode_with(file, &far::reference()) else {
        panic!("{case}: the second decoder accepts it")
    };
    for (kernel, result) in on_every_kernel(file, options()) {
        let Err(error) = result else {
            panic!("{case}: the {kernel} kernel accepts it")
        };
        let agrees = match (verdict, &error) {
            // The CRC would catch almost any broken rule, and so hide that the rule itself is not
            // checked.
            (Verdict::Corrupt(rule), Error::Corrupt { cause, .. }) => {
                cause.contains("frame's checksum") == (rule == "frame's crc")
            }
            (Verdict::NotAnArchive, Error::NotAnArchive { .. })
            | (Verdict::Truncated, Error::Truncated { .. })
            | (Verdict::TrailingData, Error::TrailingData { .. })
            | (Verdict::WrongReference, Error::WrongReference { .. })
            | (Verdict::Unsupported(_), Error::Unsupported { .. }) => true,
            _ => false,
        };
        assert!(
            agrees,
            "{case}: {verdict:?}, but the {kernel} kernel says: {error}"
        );
    }
    verdict
}
