use super::*;
use crate::lab::limits::MAX_SYMBOLS;
use crate::lab::weights::Cause;
use crate::lab::{WeightsError, parse_weights};

#[test]
fn reads_weights_as_people_write_them() {
    for text in [
        "4,16,16,64",
        " 4, 16; 16\t64 ",
        "4;16;16;64;\n;;;\n",
        "4,16,16\n64",
        "4,\r\n16,\r\n\r\n16,\r\n64\r\n\x1A",
        "4\r16\r16\r64",
        "4 16\n16 64",
        "1/25 4 / 25 0.16 .64",
        "4%,16 %,16%,0.64",
        "4e-2,1.6E-1,+.16,64e-2",
        "04,16,16,64",
        "```csv\n4,16,16,64\n```",
        "1.125;4.5;4.5;18",
        "[4, 16, 16, 64]",
        "\"4\",\"16\",\"16\",\"64\"",
        "\u{FEFF}weights\n4\n16\n16\n64",
        "Table 1\n\na,b,c,d\n4,16,16,64",
        "2024 survey results\n4 16 16 64",
        "# 4 weights\n4 16 # two\n16 64",
        "4\u{A0}16\u{A0}16\u{A0}64",
    ] {
        let weights =
            parse_weights(text.as_bytes()).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(weights.values.len(), 4, "{text:?}");
        normalised(&weights.values)
            .iter()
            .zip(FIG_4)
            .for_each(|(&p, expected)| assert_near(p, expected, 1e-15));
    }
}

#[test]
fn reads_every_unicode_form_and_a_title_in_a_code_page() {
    let mut files = vec![b"H\xE4ufigkeit\n4\n16".to_vec()];
    for text in ["\u{FEFF}Häufigkeit\r\n4\r\n16", "4,16"] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(
            text.chars()
                .map(u32::from)
                .flat_map(u32::to_le_bytes)
                .collect(),
        );
        files.push(
            text.chars()
                .map(u32::from)
                .flat_map(u32::to_be_bytes)
                .collect(),
        );
    }
    for file in files {
        assert_eq!(
            parse_weights(&file).unwrap().values,
            [4.0, 16.0],
            "{file:?}"
        );
    }
}

#[test]
fn names_the_cause_of_a_refusal() {
    let cases: &[(Cause, &[&str])] = &[
        (
            Cause::AmbiguousComma,
            &[
                "0,5 0,5",
                "0,5;0,5",
                "0,5\n1",
                "0,5, 0,5",
                "1,000",
                "0,04,0,96",
                "1.234,5\n2",
                "1,234.5 2",
                "4,5%,9,5%",
            ],
        ),
        (
            Cause::AmbiguousSpace,
            &["1 234\n16", "1 234;2 000", "1\u{202F}234,5"],
        ),
        (Cause::AmbiguousPoint, &["4;1.064", "a;b\n1.234.567;16"]),
        (Cause::NotANumber, &["weight\nn/a\n16", "NULL\n4"]),
        (
            Cause::Negative,
            &["4,-16", "\u{2212}4 1", "1/-2", "-1e-999"],
        ),
        (
            Cause::NotFinite,
            &["nan\n1", "inf,1", "1e999", "1/0", "0/0", "1e300/1e-300"],
        ),
        (Cause::TooSmall, &["1e-999,1"]),
        (
            Cause::NotANumber,
            &[
                "4,abc",
                "abc",
                "4\nTotal 4",
                "weights: 4 16\n1",
                "1\n#N/A\n2",
                "4x\n1",
            ],
        ),
        (Cause::EmptyField, &["4,,16", "4; ;16"]),
        (Cause::MixedPercentages, &["50% 25 25"]),
        (
            Cause::TwoColumns,
            &["0 4\n1 16\n2 16", "symbol,p\n97,0.5\n101,0.25\n115,0.25"],
        ),
    ];
    for &(expected, texts) in cases {
        for text in texts {
            let result = parse_weights(text.as_bytes());
            assert!(
                matches!(result, Err(WeightsError::At { cause, .. }) if cause == expected),
                "{text:?}: {result:?}"
            );
        }
    }
    assert_eq!(parse_weights(b" \n,\n"), Err(WeightsError::Empty));
    assert_eq!(
        parse_weights("1 ".repeat(MAX_SYMBOLS + 1).as_bytes()),
        Err(WeightsError::TooMany)
    );
}

#[test]
fn any_text_gives_usable_weights_or_a_one_line_error() {
    let pieces = [
        "0", "1", "234", ",", ";", " ", "\n", ".", "/", "%", "e", "-", "#", "\"", "é", "\u{A0}",
        "\0", "inf", "a", "\nb,", "      4 ", ":", "\t", "|",
    ];
    let mut random = Rng::with_seed(10);
    for _ in 0..30_000 {
        let text: String = (0..random.usize(..14))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        match parse_weights(text.as_bytes()) {
            Ok(weights) => assert!(
                weights
                    .values
                    .iter()
                    .all(|value| value.is_finite() && *value >= 0.0),
                "{text:?}"
            ),
            Err(error) => assert!(!error.to_string().contains(char::is_control), "{text:?}"),
        }
    }
}
