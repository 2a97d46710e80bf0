//! With the model forced, every byte comes back.

use anscomp::{Model, Options};
use fastrand::Rng;

use crate::samples::{KINDS, pick, repeat};
use crate::{archive_with, len_in_records};

/// Values that a parser would refuse or tidy, and those at the edges of what an integer holds.
const ODD_VALUES: [&[u8]; 48] = [
    b"",
    b"007",
    b"+1",
    b"-0",
    b"-0.0",
    b"-",
    b"--1",
    b"1.50",
    b"1.",
    b".5",
    b"-.5",
    b"1.2.3",
    b"1,5",
    b"1e5",
    b" 12",
    b"12 ",
    b"0x1F",
    b"00ff",
    b"ABCDEF",
    b"99999999",
    b"100000000",
    b"-9999999",
    b"9999999999999999",
    b"0.123456789",
    b"0.30000000000000004",
    b"9223372036854775807",
    b"9223372036854775808",
    b"-9223372036854775808",
    b"18446744073709551616",
    b"1234567890123456789012345678901234567890",
    b"2031-02-30T25:61:61Z",
    b"0000-00-00T00:00:00Z",
    b"\"never closed",
    b"\"two\nlines\"",
    b"\"a,b\"",
    b"\"\"",
    b"\"say \"\"hi\"\"\"",
    b"\\",
    b"\\\"",
    b"\\u00e9",
    b"\xff\xfe",
    b"\0",
    b"1\0",
    b"\r",
    b"\n",
    b",,",
    b"{\"id\":1,\"id\":2}",
    b"[[]",
];

/// The text before and after a field, in each kind of record.
const SETTINGS: [[&str; 2]; 4] = [
    [",", ",x\n"],
    ["\tx\ty\t", "\r\n"],
    [" {\"id\":", ",\"ok\":true}\n"],
    [" request took ", " ms in all\n"],
];

/// The ordinary values of a column in each notation.
const COLUMNS: [fn(usize) -> String; 9] = [
    |row| (37 * row).to_string(),
    |row| (5_000_000_000 - 41_000_003 * row as i64).to_string(),
    |row| format!("{row:03}"),
    |row| format!("{:.2}", row as f64 / 7.0 - 9.0),
    |row| (row as f64 / 8.0).to_string(),
    |row| (row as f64 * 0.1).to_string(),
    |row| format!("{:>7}", row * row),
    |row| format!("{:04x}", 251 * row),
    |row| format!("2031-02-03T04:{:02}:{:02}Z", row / 60 % 60, row % 60),
];

/// Gives the bytes that are in frames of records.
fn round_trip(content: &[u8], level: u8) -> usize {
    let options = Options::new().model(Model::Records).level(level);
    len_in_records(&archive_with(content, &options))
}

#[test]
fn odd_values_come_back_from_a_column_of_any_notation_in_any_split() {
    const ROWS_PER_ODD: usize = 9;
    for [before, after] in SETTINGS {
        for column in COLUMNS {
            let mut text = Vec::new();
            for row in 0..ROWS_PER_ODD * ODD_VALUES.len() {
                text.extend(format!("{row}{before}").bytes());
                match row % ROWS_PER_ODD {
                    4 => text.extend(ODD_VALUES[row / ROWS_PER_ODD]),
                    _ => text.extend(column(row).bytes()),
                }
                text.extend(after.bytes());
            }
            for level in [3, 5] {
                assert_eq!(round_trip(&text, level), text.len());
            }
        }
    }
}

#[test]
fn a_column_may_have_nothing_but_one_odd_value_or_two() {
    let mut rng = Rng::with_seed(1);
    for [before, after] in SETTINGS {
        for odd in ODD_VALUES {
            let values = [odd, pick(&mut rng, &ODD_VALUES)];
            let mut row = |_| {
                [
                    &b"1"[..],
                    before.as_bytes(),
                    pick(&mut rng, &values),
                    after.as_bytes(),
                ]
                .concat()
            };
            let text: Vec<u8> = (0..100).flat_map(&mut row).collect();
            assert_eq!(round_trip(&text, 3), text.len());
        }
    }
}

#[test]
fn a_frame_may_start_and_end_anywhere_in_a_record() {
    let mut rng = Rng::with_seed(2);
    for (_, generator) in KINDS {
        let text = generator(&mut rng, 3000);
        for cut in 0..150 {
            let part = &text[cut..text.len() - cut];
            assert_eq!(round_trip(part, 3), part.len());
        }
        for len in 1..60 {
            round_trip(&text[..len], 3);
        }
    }
}

fn mutate(rng: &mut Rng, text: &mut Vec<u8>) {
    let at = rng.usize(..=text.len());
    let end = text.len().min(at + rng.usize(..[2, 12, 400][at % 3]));
    let new = match rng.u8(..5) {
        0 => Vec::new(),
        1 => vec![rng.u8(..)],
        2 => vec![pick(rng, b"\n\r\t ,;:\"\\{}[]-.09")],
        3 => text[at..end].repeat(rng.usize(2..6)),
        _ => pick(rng, &ODD_VALUES).to_vec(),
    };
    text.splice(at..end, new);
}

#[test]
fn mutated_records_come_back() {
    let mut total = 0;
    let mut in_records = 0;
    for seed in 0..1400 {
        let mut rng = Rng::with_seed(seed);
        let (_, generator) = KINDS[seed as usize % KINDS.len()];
        let len = 1 << rng.u8(9..17);
        let mut text = generator(&mut rng, len);
        for _ in 0..1 << rng.u8(..8) {
            mutate(&mut rng, &mut text);
        }
        total += text.len();
        in_records += round_trip(&text, pick(&mut rng, &[3, 3, 3, 5]));
    }
    assert!(in_records > total / 10 * 9, "{in_records} of {total}");
}

/// Each column counts from 0, or from another column, by steps of its own size and kind.
#[test]
fn integers_of_any_size_come_back_however_they_are_predicted() {
    const WIDTH: usize = 6;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let sizes: [u32; WIDTH] = std::array::from_fn(|_| rng.u32(..64));
        let sources: [usize; WIDTH] = std::array::from_fn(|_| rng.usize(..WIDTH + 2));
        let step = pick(&mut rng, &[1, 1, 5, 1000]);
        let mut row = [0i64; WIDTH];
        let len = 1 << rng.u8(12..18);
        let text = repeat(len, |_| {
            for column in 0..WIDTH {
                let change = (rng.i64(..) >> sizes[column] >> rng.u32(..8)).wrapping_mul(step);
                let base = row.get(sources[column]).copied().unwrap_or(0);
                row[column] = base.wrapping_add(pick(&mut rng, &[change, change, 0, 3600]));
            }
            row.map(|integer| integer.to_string()).join(",") + "\n"
        });
        assert_eq!(round_trip(&text, pick(&mut rng, &[3, 5])), text.len());
    }
}

#[test]
fn text_that_passes_a_limit_of_the_format_comes_back() {
    const LEN: usize = 300_000;
    let mut rng = Rng::with_seed(3);
    let texts = [
        repeat(LEN, |field| format!("{},", field % 1000)),
        repeat(LEN, |field| {
            format!(
                "{}{}",
                field % 7,
                if field % 9000 == 0 { '\n' } else { ',' }
            )
        }),
        repeat(LEN, |_| ",,,,,,,,,,,\n".to_string()),
        repeat(LEN, |_| {
            format!("{},{},{}\n", rng.u8(..2), rng.u8(..2), rng.u8(..2))
        }),
        repeat(LEN, |key| format!("\"{key:x}\":{},", key % 10)),
        repeat(LEN, |_| "[".to_string()),
        repeat(LEN, |_| "{\"a\":[".to_string()),
        repeat(LEN, |_| format!("{}{}", rng.alphabetic(), rng.digit(10))),
        repeat(LEN, |_| format!("{} {} ", rng.alphabetic(), rng.digit(10))),
        repeat(LEN, |_| "\"\\".to_string()),
        repeat(LEN, |_| "\n".repeat(rng.usize(..99)) + "1,2\n"),
    ];
    for text in texts {
        round_trip(&text, 3);
        archive_with(&text, &Options::new());
    }
}
