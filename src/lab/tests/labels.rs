//! Weights that come with labels.

use fastrand::Rng;

use crate::lab::limits::MAX_SYMBOLS;
use crate::lab::weights::Cause;
use crate::lab::{WeightsError, parse_weights};

#[track_caller]
fn values(text: &str) -> Vec<f64> {
    let weights = parse_weights(text.as_bytes());
    weights
        .unwrap_or_else(|error| panic!("{text:?}: {error}"))
        .values
}

#[track_caller]
fn assert_refused(text: &str, expected_line: usize, expected_cause: Cause) {
    let result = parse_weights(text.as_bytes());
    let Err(WeightsError::At { line, cause, .. }) = result else {
        panic!("{text:?}: {result:?}");
    };
    assert_eq!(cause, expected_cause, "{text:?}");
    assert_eq!(line, expected_line, "{text:?}");
}

#[test]
fn reads_a_column_of_labels_on_either_side() {
    for text in [
        "a,4\nb,16\nc,64",
        "symbol,weight\r\na,4\r\nb,16\r\n\r\nc,64\r\n,\r\n",
        "Table 1\nsymbol;weight\na;4;\nb;16;\nc;64;",
        "a\t4\n \t16\nItem 3\t64",
        "a 4\nNew York   16\nc 64",
        "a: 4\nb: 16\nc: 64",
        "1: 4\n2: 16\n3: 64",
        "a = 4\nb = 16\nc = 64",
        "a, 4\nItem 2, 16\nc, 64",
        "count word\n4 the\n16 of course\n64 1999",
        "4,a\n16,b\n64,c",
        "\"a\",\"4\"\n\"Paris, 16\",\"16\"\n\"\"\"\",\"64\"",
        "# letters\na,4 # rare\n#,16\n,,64",
        "0x41,4\n2024-01-01,16\n10.0.0.1,64",
        "12:30 4\n12:45 16\n13:00 64",
        "9,4\na,16\nb,64",
        "nan,4\nnan bread,16\nc,64",
        "+,4\n-,16\n*,64",
        "a,4%\nb,16 %\nc,0.64",
        "a,8/2\nb,1.6e1\nc,64",
        "a=4,b=16,c=64",
        "a:4 b:16 c:64",
        "{\",\": 4, \";\": 16, \" \": 64}",
        "{\"a\": 4, \"b\": 16, \"c\": 64}",
        "{\n  \"a\": 4,\n  \",\": 16,\n  \"7\": 64\n}",
        "('a', 4)\n('b', 16)\n('c', 64)",
        "| symbol | weight |\n|---|--:|\n| a | 4 |\n| b | 16 |\n| c | 64 |",
        "a,4\nb,16\ntotal,64",
    ] {
        assert_eq!(values(text), [4.0, 16.0, 64.0], "{text:?}");
    }
}

#[test]
fn only_the_lines_above_the_first_row_are_titles() {
    let title_lines = |text: &str| parse_weights(text.as_bytes()).unwrap().title_lines;
    assert_eq!(title_lines("Letters\n\nsymbol,weight\na,4\nb,16"), [1, 3]);
    assert!(title_lines("a,4\nb,16").is_empty());
}

#[test]
fn reads_the_counts_of_uniq_whatever_it_counted() {
    let parts = [
        "", " ", "\t", "7", "0,5", "-1", "#", "\"", ",", ";", ":", "n/a", "inf", "é",
    ];
    let mut random = Rng::with_seed(13);
    for width in [4, 7].repeat(500) {
        let mut text = String::new();
        let mut counts = Vec::new();
        let rows = random.usize(1..8);
        let row_with_word = random.usize(..rows);
        for row in 0..rows {
            let digits = if row == 0 { 2 } else { random.u32(1..9) };
            let count = random.u32(1..10u32.pow(digits));
            let mut label = String::from(if row == row_with_word { "word" } else { "" });
            for _ in 0..random.usize(..3) {
                label += parts[random.usize(..parts.len())];
            }
            text += &format!("{count:width$} {label}\n");
            counts.push(f64::from(count));
        }
        assert_eq!(values(&text), counts, "{text:?}");
    }
}

#[test]
fn a_padded_list_or_grid_is_not_taken_for_counts() {
    for text in [
        "   4\n  16\n  16\n  64",
        "   4   16\n  16   64",
        "   4 # rare\n  16\n  16\n  64 # common",
        "   4 16 16 64",
        "   4 / 1\n  32 / 2\n  16\n  64",
    ] {
        assert_eq!(values(text), [4.0, 16.0, 16.0, 64.0], "{text:?}");
    }
}

#[test]
fn two_columns_of_numbers_are_refused() {
    for text in [
        "     16 200\n      4 404\n      9 500",
        "  16 0.5\n   4 0.25",
        "16 1\n4 2\n9 3",
        "a,4,0.2\nb,16,0.8",
        "a 4 0.2\nb 16 0.8",
        "a, 4, 0.2\nb, 16, 0.8",
        "1,a,4\n2,b,16",
        "2024 spring,4\n2024 autumn,16",
        "a,1,000\nb,16",
        "a 1 000\nb 16",
    ] {
        assert_refused(text, 1, Cause::TwoColumns);
    }
    assert_refused("symbol weight\n7 4\n3 16", 2, Cause::TwoColumns);
    assert_refused("symbol,weight\n97,4\n98,16", 2, Cause::CommaOrTwoColumns);
}

#[test]
fn a_bad_row_is_named_and_never_dropped() {
    assert_refused("a,n/a\nb,4\nc,16", 1, Cause::NotANumber);
    assert_refused("a,4x\nb,4\nc,16", 1, Cause::NotANumber);
    assert_refused("a,4\nb,16\nc,many", 3, Cause::NotANumber);
    assert_refused("a,\nb,4\nc,16", 1, Cause::NotARow);
    assert_refused("a,4\n9\nc,16", 2, Cause::NotARow);
    assert_refused("a,4\nb,-16", 2, Cause::Negative);
    assert_refused("a;0,25\nb;0,75", 1, Cause::AmbiguousComma);
    assert_refused("a 0,25\nb 0,75", 1, Cause::AmbiguousComma);
    assert_refused("a;1 234\nb;16", 1, Cause::AmbiguousSpace);
    assert_refused("a;1.234\nb;16", 1, Cause::AmbiguousPoint);
    assert_refused("a,50%\nb,25", 2, Cause::MixedPercentages);
    assert_refused("a,4\n#b,9\nc,16", 2, Cause::AmbiguousHash);
    assert_refused("a,4\nb,16\nTotal,20", 3, Cause::Total);
    assert_refused("   4 a.txt\n  16 b.txt\n  20 total", 3, Cause::Total);
    // The numbers on the left are symbols, and no weights.
    assert_refused("0 4\n1 ?\n2 ?\n3 16", 1, Cause::TwoColumns);
}

#[test]
fn a_table_may_have_as_many_rows_as_a_list_has_weights() {
    let rows = "a,1\n".repeat(MAX_SYMBOLS);
    assert_eq!(values(&rows).len(), MAX_SYMBOLS);
    let one_more = parse_weights((rows + "a,1").as_bytes());
    assert_eq!(one_more, Err(WeightsError::TooMany));
}
