//! The golden frames of records.

use anscomp::{Model, Options};

use super::{Files, rng};
use crate::forge::archive::{self, Forged};
use crate::forge::records::{Draft, MAX_LEN};
use crate::kinds;

const TEXT: u8 = 0;
const LIST: u8 = 1;
const NUMBERS: u8 = 2;
const SHAPES: u8 = 3;
const ECHO: u8 = 4;
/// In the first byte of a column's integers.
const BESIDE: u8 = 1 << 2;

pub fn good() -> Vec<(&'static str, Forged)> {
    let content = kinds::table(3000, 1);
    let file = anscomp::compress_with(&content, &Options::new().model(Model::Records)).unwrap();
    let rng = &mut rng();
    let trees = [1, 2, 3, 4, 5, 6, 7, 8].map(|count| Draft::any(rng, count).stored());
    vec![
        ("good-model-records", Forged { file, content }),
        ("good-records-trees", archive::of(&trees)),
        (
            "good-records-strings",
            Draft::any(rng, 12).frame(rng).alone(),
        ),
        ("good-records-deepest", nested(8).stored().alone()),
    ]
}

/// The layout of the document's example, in pieces that a recipe can change.
struct Example {
    root: Vec<u8>,
    parts: Vec<u8>,
    shapes: Vec<u8>,
    notation: Vec<u8>,
    number_coding: Vec<u8>,
    number_strings: Vec<u8>,
    misfits: Vec<u8>,
    id_coding: Vec<u8>,
    id_strings: Vec<u8>,
    entries: Vec<u8>,
}

impl Example {
    fn new() -> Self {
        Self {
            root: vec![SHAPES, 3],
            parts: vec![2, 3, 1, 0, 3, b',', 2, 2, b'\n'],
            shapes: vec![1, 0, 2, 2],
            notation: vec![0, 1, 0, 0, 0, b'.'],
            number_coding: vec![1, 16, 2, 1, 0, 0],
            number_strings: vec![4, 0, 0, 255, 1],
            misfits: vec![TEXT, 1, 2, 3, b'N', b'A'],
            id_coding: vec![0, 0, 0, 1, 0, 0],
            id_strings: vec![4, 255, 254, 255, 1],
            entries: [&[TEXT, 2, 0, b'\n', 8][..], b"on\noff\n"].concat(),
        }
    }

    fn draft(self) -> Draft {
        let root = [self.root, self.parts, self.shapes];
        let numbers = [
            vec![NUMBERS, 3],
            self.notation,
            self.number_coding,
            self.number_strings,
            self.misfits,
        ];
        let list = [vec![LIST, 3], self.id_coding, self.id_strings, self.entries];
        of(
            b"9,on\n10,on\nNA,off\n",
            &[root.concat(), numbers.concat(), list.concat()].concat(),
        )
    }
}

fn of(content: &[u8], layout: &[u8]) -> Draft {
    Draft {
        content: content.to_vec(),
        layout: layout.to_vec(),
        ..Draft::default()
    }
}

/// A column of one value and one shape, which is just the value of its one child.
const WRAPPER: [u8; 10] = [SHAPES, 1, 1, 2, 1, 0, 0, 1, 0, 2];
const HI: [u8; 6] = [TEXT, 1, 2, 3, b'h', b'i'];

fn nested(depth: usize) -> Draft {
    of(b"hi", &[&WRAPPER.repeat(depth - 1)[..], &HI].concat())
}

pub fn refused() -> Files {
    [payloads(), columns(), integers()].concat()
}

fn file(draft: &Draft) -> Vec<u8> {
    draft.stored().alone().file
}

fn with(spoil: fn(&mut Example)) -> Vec<u8> {
    let mut example = Example::new();
    spoil(&mut example);
    file(&example.draft())
}

fn payloads() -> Files {
    let with = |spoil: fn(&mut Draft)| {
        let mut draft = Example::new().draft();
        spoil(&mut draft);
        file(&draft)
    };
    let with_payload = |spoil: fn(&mut Vec<u8>)| {
        let mut frame = Example::new().draft().stored();
        spoil(&mut frame.payload);
        frame.alone().file
    };
    // A string of 2 * 18 + 4096 + 1 equal bytes.
    let too_long = |payload: &mut Vec<u8>| _ = payload.splice(2..2, [0, 0xA5, 0x20, 2, 1, 0]);
    vec![
        (
            "bad-records-long",
            file(&Draft::repeating(b"abc", (MAX_LEN + 1) / 3)),
        ),
        ("bad-records-many-labels", with(|draft| draft.labels = 8193)),
        ("bad-records-label", with_payload(|payload| payload[2] = 2)),
        (
            "bad-records-no-layout",
            with_payload(|payload| payload.truncate(2)),
        ),
        (
            "bad-records-string-empty",
            with(|draft| draft.strings.push(Vec::new())),
        ),
        ("bad-records-strings-long", with_payload(too_long)),
        (
            "bad-records-many-strings",
            with(|draft| draft.strings = vec![vec![0]; 16]),
        ),
        (
            "bad-records-string-left-over",
            with(|draft| draft.strings.push(vec![0])),
        ),
        (
            "bad-records-layout-left-over",
            with(|draft| draft.layout.push(0)),
        ),
        (
            "bad-records-layout-cut",
            with(|draft| _ = draft.layout.pop()),
        ),
        (
            "bad-records-content-long",
            with(|draft| _ = draft.content.pop()),
        ),
        (
            "bad-records-content-short",
            with(|draft| draft.content.push(0)),
        ),
    ]
}

fn columns() -> Files {
    vec![
        ("bad-records-root", file(&of(b"hi", &HI))),
        ("bad-records-deep", file(&nested(9))),
        ("bad-records-no-values", with(|it| it.root[1] = 0)),
        // 18 / 4 * 3 + 4096 + 1.
        (
            "bad-records-many-values",
            with(|it| it.root = vec![SHAPES, 0x8D, 0x20]),
        ),
        ("bad-records-values-run-out", with(|it| it.root[1] = 4)),
        ("bad-records-values-left-over", left_over()),
        (
            "bad-records-strings-run-out",
            with(|it| it.misfits = vec![TEXT, 1, 2, 0]),
        ),
        (
            "bad-records-unsigned-long",
            with(|it| it.root = [&[SHAPES][..], &[0x83; 10], &[0]].concat()),
        ),
        (
            "bad-records-text-runs-out",
            with(|it| it.entries[11] = b'!'),
        ),
        (
            "bad-records-text-left-over",
            with(|it| it.entries[9] = b'\n'),
        ),
        (
            "bad-records-entries",
            with(|it| it.entries = vec![TEXT, 3, 1, 4, b'a', b'b', b'c']),
        ),
        (
            "bad-records-misfits",
            with(|it| it.misfits[1..3].copy_from_slice(&[2, 1])),
        ),
        ("bad-records-no-shapes", with(|it| it.shapes = vec![0])),
        ("bad-records-no-such-child", with(|it| it.parts[6] = 4)),
        ("bad-records-no-such-part", with(|it| it.shapes[3] = 4)),
        (
            "bad-records-child-twice",
            with(|it| it.shapes = vec![1, 0, 0, 2, 2]),
        ),
        (
            "bad-records-echo-source",
            with(|it| it.misfits = vec![ECHO, 1, 3, 2, 1]),
        ),
        (
            "bad-records-echo-below-list",
            with(|it| it.entries = vec![ECHO, 2, 3, 3, 1, 1]),
        ),
        (
            "bad-records-notation-digits",
            with(|it| it.notation[2] = 19),
        ),
        (
            "bad-records-notation-radix",
            with(|it| it.notation = vec![3, 1, b'0', 1, 0, 1, 11]),
        ),
        ("unsupported-records-column", with(|it| it.misfits[0] = 5)),
        (
            "unsupported-records-notation",
            with(|it| it.notation[0] = 4),
        ),
    ]
}

/// The root has two values, and its children three.
fn left_over() -> Vec<u8> {
    let mut example = Example::new();
    example.root[1] = 2;
    file(&of(b"9,on\n10,on\n", &example.draft().layout))
}

fn integers() -> Files {
    let past_the_entries = |it: &mut Example| {
        // The centre is 2, and the second token adds nothing to it.
        it.id_coding[2] = 4;
        it.id_strings[2] = 0;
    };
    let circle = |it: &mut Example| {
        it.number_coding.splice(..1, [BESIDE, 3]);
        it.id_coding.splice(..1, [BESIDE, 1]);
    };
    vec![
        ("bad-records-id", with(past_the_entries)),
        (
            "bad-records-tokens",
            with(|it| it.id_strings = vec![3, 255, 255, 1]),
        ),
        (
            "bad-records-many-tokens",
            with(|it| _ = it.id_coding.splice(4..5, [255, 1])),
        ),
        (
            "bad-records-extra-runs-out",
            with(|it| it.number_strings[1] = 2),
        ),
        (
            "bad-records-extra-left-over",
            with(|it| _ = it.id_strings.splice(4.., [2, 0])),
        ),
        (
            "bad-records-guide",
            with(|it| _ = it.id_coding.splice(..1, [BESIDE, 0])),
        ),
        ("bad-records-guide-circle", with(circle)),
        (
            "bad-records-repeat-guide",
            with(|it| _ = it.id_coding.splice(..1, [2 | BESIDE, 1])),
        ),
        (
            "bad-records-repeat-before-start",
            with(|it| it.number_coding[0] = 2),
        ),
        ("unsupported-records-mode", with(|it| it.id_coding[0] = 3)),
        (
            "unsupported-records-predictor",
            with(|it| _ = it.id_coding.splice(..1, [5 << 2, 1])),
        ),
    ]
}
