//! Seeded tables, JSON and logs.

use fastrand::Rng;

const TOWNS: [&str; 7] = [
    "Oslo",
    "Lima",
    "Perth",
    "Accra",
    "San Juan",
    "Kyoto",
    "Reykjavík",
];
const WORDS: [&str; 12] = [
    "the", "river", "turns", "north", "where", "old", "mills", "stood,", "and", "nobody", "knows",
    "why.",
];

/// What makes about `len` bytes of one kind.
pub type Generator = fn(&mut Rng, usize) -> Vec<u8>;

/// Each kind of records, with the name of the split that suits it.
pub const KINDS: [(&str, Generator); 9] = [
    ("table", sql),
    ("table", report),
    ("table", csv),
    ("table", fixed_width),
    ("table", fastq),
    ("keyed", json_lines),
    ("keyed", indented_json),
    ("template", log),
    ("template", xml),
];

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// Joins records, which are numbered from 0, until there are `len` bytes.
pub fn repeat(len: usize, mut record: impl FnMut(usize) -> String) -> Vec<u8> {
    let mut text = Vec::new();
    let mut number = 0;
    while text.len() < len {
        text.extend(record(number).bytes());
        number += 1;
    }
    text
}

/// The fields of a sale. Its last is seldom missing.
pub fn sale(rng: &mut Rng, number: usize) -> [String; 7] {
    let seconds = 7 * number + rng.usize(..7);
    let town = rng.usize(..TOWNS.len());
    [
        (100_000 + number).to_string(),
        format!(
            "2031-05-{:02}T{:02}:{:02}:{:02}Z",
            1 + seconds / 86_400,
            seconds / 3600 % 24,
            seconds / 60 % 60,
            seconds % 60
        ),
        TOWNS[town].to_string(),
        (4000 + 137 * town).to_string(),
        format!("{:.2}", 90.0 * rng.f64() - 10.0),
        format!("part-{:04x}", rng.u16(..300)),
        match rng.u8(..40) {
            0 => "NA".to_string(),
            count => count.to_string(),
        },
    ]
}

pub fn csv(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| sale(rng, number).join(",") + "\n")
}

fn fixed_width(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, _, code, price, _, count] = sale(rng, number);
        format!("{id:>8} {time} {code:>6} {price:>9} {count:>4}\n")
    })
}

/// Fixed-width text with spaces inside its fields, and none between some.
fn report(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, _, _, price, part, _] = sale(rng, number);
        let town = pick(rng, &TOWNS[..6]);
        format!("{id}{town:<14}{price:>9}  {time} {part}\n")
    })
}

fn sql(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, town, code, price, ..] = sale(rng, number);
        let start = if number % 2000 == 0 {
            ";\nINSERT INTO sales VALUES "
        } else {
            ","
        };
        let note = pick(rng, &["NULL", "NULL", "''", "'it''s late, (very)'"]);
        format!("{start}({id},'{time}','{town}',{note},{code},{price})")
    })
}

fn fastq(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let mut line = |letters: &[char]| (0..60).map(|_| pick(rng, letters)).collect::<String>();
        let bases = line(&['A', 'C', 'G', 'T']);
        let qualities = line(&['I', 'I', 'I', 'H', '@', '+']);
        format!("@run7.{number} {}/1\n{bases}\n+\n{qualities}\n", 3 * number)
    })
}

pub fn json_lines(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, town, code, price, part, _] = sale(rng, number);
        let note = pick(rng, &["null", "true", r#""a \"b\" \\""#, "[]"]);
        format!(
            r#"{{"id":{id},"time":"{time}","place":{{"town":"{town}","code":{code}}},"price":{price},"part":"{part}","note":{note}}}"#
        ) + "\n"
    })
}

fn indented_json(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, town, code, price, ..] = sale(rng, number);
        format!(
            "  {{\n    \"id\": {id},\n    \"time\": \"{time}\",\n    \"town\": \"{town}\",\n    \
             \"at\": [\n      {code},\n      {price}\n    ]\n  }},\n"
        )
    })
}

pub fn log(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, town, code, price, part, _] = sale(rng, number);
        let message = match rng.u8(..4) {
            0 => format!("INFO order {id} for {part} was shipped to {town}"),
            1 => format!(
                "WARN slow reply from 10.0.{}.{}:{code} after {price} ms",
                rng.u8(..4),
                rng.u8(..)
            ),
            2 => format!("DEBUG freed block 0x{:012x}", 4096 * rng.u64(..5000)),
            _ => "INFO nothing to do".to_string(),
        };
        format!("{time} [{}] {message}\n", 310 + rng.u16(..4))
    })
}

fn xml(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let [id, time, town, code, price, ..] = sale(rng, number);
        format!(
            "<sale id=\"{id}\" at=\"{time}\">\n  <town code=\"{code}\">{town}</town>\n  <price>{price}</price>\n</sale>\n"
        )
    })
}

pub fn prose(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |_| {
        let words: Vec<_> = (0..rng.usize(3..14)).map(|_| pick(rng, &WORDS)).collect();
        words.join(" ") + "\n"
    })
}

/// Settings in the style of C, with many numbers in few kinds of line.
pub fn source_code(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(len, |number| {
        let name = pick(rng, &WORDS[..7]);
        let address = 0x2000 * rng.u32(..64);
        format!(
            "\t{name}{}: unit@{address:x} {{\n\t\treg = <0x{address:x} 0x100>;\n\t}};\n",
            number % 8
        )
    })
}
