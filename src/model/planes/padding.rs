//! Taking the padding out from between the rows of a grid, and putting it back.
//!
//! A bitmap's rows are padded to whole words. With pixels of three bytes, the colours would then
//! change planes from one row to the next.

use super::layout::Layout;

/// Copies the records of `rows` to `records`, and the bytes between them to `padding`.
pub fn remove(layout: &Layout, rows: &[u8], records: &mut [u8], padding: &mut [u8]) {
    let row_bytes = layout.period() - layout.padding;
    let targets = records
        .chunks_mut(row_bytes)
        .zip(padding.chunks_mut(layout.padding));
    for (row, (records, padding)) in rows.chunks(layout.period()).zip(targets) {
        records.copy_from_slice(&row[..row_bytes]);
        padding.copy_from_slice(&row[row_bytes..]);
    }
}

/// Spreads out the records that lie at the front of `rows`, with `padding` between them.
pub fn insert(layout: &Layout, padding: &[u8], rows: &mut [u8]) {
    let period = layout.period();
    let row_bytes = period - layout.padding;
    for (index, padding) in padding.chunks(layout.padding).enumerate().rev() {
        rows.copy_within(index * row_bytes..(index + 1) * row_bytes, index * period);
        rows[index * period + row_bytes..][..padding.len()].copy_from_slice(padding);
    }
}
