//! Files as people save them are nearly as small as clean ones.

use fastrand::Rng;

use crate::archive;
use crate::samples::{json_lines, log, sale};

const MOST_GROWTH: f64 = 1.15;
const BYTE_ORDER_MARK: &str = "\u{feff}";

fn assert_nearly_as_small(clean: &str, forms: &[(&str, Vec<u8>)]) {
    let clean_size = archive(clean.as_bytes()).len() as f64;
    for (name, form) in forms {
        let growth = archive(form).len() as f64 / clean_size;
        assert!(growth <= MOST_GROWTH, "{name}: {growth}");
    }
}

/// What may happen to any text file.
fn forms_of_text(clean: &str, rng: &mut Rng) -> Vec<(&'static str, Vec<u8>)> {
    let mut rubbish = vec![0; 300];
    rng.fill(&mut rubbish);
    let some_empty =
        |(number, line): (usize, &str)| line.to_string() + if number % 50 == 0 { "\n" } else { "" };
    vec![
        ("CR", clean.replace('\n', "\r").into()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        (
            "byte-order mark",
            format!("{BYTE_ORDER_MARK}{clean}").into(),
        ),
        ("title", format!("Sales by town\n\n{clean}").into()),
        ("rubbish", [&rubbish, clean.as_bytes()].concat()),
        ("no last line feed", clean.trim_end().into()),
        (
            "empty lines",
            clean
                .split_inclusive('\n')
                .enumerate()
                .map(some_empty)
                .collect::<String>()
                .into(),
        ),
        ("every other line empty", clean.replace('\n', "\n\n").into()),
    ]
}

#[test]
fn a_table_may_be_saved_in_many_ways() {
    let mut rng = Rng::with_seed(1);
    let mut rows = vec![["id", "time", "town", "code", "price", "part", "count"].map(String::from)];
    rows.extend((0..6000).map(|number| sale(&mut rng, number)));
    let table = |line: fn(&[String; 7]) -> String| rows.iter().map(line).collect::<String>();
    let clean = table(|row| row.join(",") + "\n");
    let mut forms = forms_of_text(&clean, &mut rng);
    forms.extend([
        ("tabs", table(|row| row.join("\t") + "\n").into()),
        (
            "decimal commas",
            table(|row| row.join(";").replace('.', ",") + "\r\n").into(),
        ),
        (
            "all quoted",
            table(|row| format!("\"{}\"\n", row.join("\",\""))).into(),
        ),
        (
            "spaces after commas",
            table(|row| row.join(", ") + "\n").into(),
        ),
        (
            "padded title",
            format!("Sales,,,,,,\n,,,,,,\n{clean}").into(),
        ),
        (
            "rows of empty fields",
            clean.replace(",NA\n", ",NA\n,,,,,,\n").into(),
        ),
    ]);
    assert_nearly_as_small(&clean, &forms);
}

#[test]
fn json_and_logs_may_be_saved_in_many_ways() {
    let mut rng = Rng::with_seed(2);
    for generator in [json_lines, log] {
        let clean = String::from_utf8(generator(&mut rng, 400_000)).unwrap();
        assert_nearly_as_small(&clean, &forms_of_text(&clean, &mut rng));
    }
}
