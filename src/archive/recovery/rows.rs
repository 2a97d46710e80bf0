//! Tells stray frames from an archive's own, by the headers that come after them.
//!
//! A misdirected write leaves a short row of frames whose offsets do not fit, and then the archive
//! goes on. After a real loss, or in a new archive, it is that row which goes on.

use std::io::Read;

use super::ahead::Ahead;
use super::{HEADER_SLACK, ends_archive};
use crate::archive::Error;
use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, MAX_HEADER_LEN, SYNC};
use crate::model::MAX_FRAME_LEN;

/// A longer row is no stray. This covers sectors and the blocks of file systems, and more would
/// put more real frames in doubt.
pub const MAX_STRAY_LEN: usize = 256 << 10;
/// It looks this far ahead: past the strays, and the rest of the longest frame that they can hit.
const MAX_DISTANCE: usize = MAX_FRAME_LEN + 2 * MAX_STRAY_LEN;
/// It compares this many rows, and so scans no byte more often than this.
const MAX_ROWS: usize = 16;
/// Lost frames took at most this many bytes for each of their content, unless they were tiny.
const MAX_GROWTH: u64 = 2;

/// What the frames are that begin before a byte of the input.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    pub are_strays: bool,
    pub until: u64,
}

/// Frames that follow on from each other, both in the input and by their offsets.
struct Row {
    /// Where it begins, and where its next header is due, counted from the byte in question.
    at: usize,
    next_at: usize,
    /// The bytes of it that a later header has confirmed.
    weight: usize,
    /// The offset of its first frame, and the least that a later row of its archive can have.
    start: u64,
    end: u64,
    begins_archive: bool,
    has_end: bool,
    /// Its last header, unless an archive's header came after that.
    last: Option<FrameHeader>,
}

impl Row {
    /// A row for the header that follows the bytes `before`.
    fn new(before: &[u8], header: &FrameHeader) -> Self {
        let after_magic = before
            .strip_suffix(&ARCHIVE_HEADER)
            .filter(|_| header.offset == 0);
        let mut row = Self {
            at: after_magic.unwrap_or(before).len(),
            next_at: before.len(),
            weight: 0,
            start: header.offset,
            end: header.offset,
            begins_archive: after_magic.is_some() || header.sole,
            has_end: false,
            last: None,
        };
        row.add(header);
        row
    }

    fn add(&mut self, header: &FrameHeader) {
        self.weight = self.next_at - self.at + header.encoded_len();
        self.next_at += header.frame_len();
        self.last = Some(*header);
        self.has_end |= ends_archive(header);
        // After an end, a later row is another archive's, unless it lies in the gap before this one.
        self.end = if ends_archive(header) {
            self.start
        } else {
            header.offset + header.len as u64
        };
    }

    /// Takes in the header that follows the bytes `before`, if it is the one that is due.
    fn extend(&mut self, before: &[u8], header: &FrameHeader) -> bool {
        if self.last.as_ref().is_some_and(ends_archive) {
            let rest = before.get(self.next_at..).unwrap_or_default();
            if !rest.starts_with(&ARCHIVE_HEADER) {
                return false;
            }
            self.next_at += ARCHIVE_HEADER.len();
            self.end = 0;
            self.last = None;
        }
        let is_due = before.len() == self.next_at && header.offset == self.end;
        if is_due {
            self.add(header);
        }
        is_due
    }
}

/// Judges the frame or archive that the input ahead begins with, where a frame with the offset
/// `expected` should have followed the one with the header `last`, at the byte `due_at`.
pub fn judge(
    ahead: &mut Ahead<impl Read>,
    expected: u64,
    last: Option<FrameHeader>,
    due_at: u64,
) -> Result<Verdict, Error> {
    let (rows, scanned) = scan(ahead, last)?;
    let is_credible = |&next: &usize| {
        let gap = (ahead.at + rows[next].at as u64).saturating_sub(due_at);
        can_be_strays(&rows[..next], gap, expected, rows[next].start)
    };
    let strays = next_own_row(&rows, expected)
        .filter(is_credible)
        .unwrap_or(0);
    let len = rows.get(strays.max(1)).map_or(scanned, |row| row.at);
    Ok(Verdict {
        are_strays: strays > 0,
        until: ahead.at + len as u64,
    })
}

/// The index of the row with which the archive most likely goes on.
fn next_own_row(rows: &[Row], expected: u64) -> Option<usize> {
    // The weight of each row, with that of the later ones that suit it best.
    let mut support = vec![0; rows.len()];
    for (index, row) in rows.iter().enumerate().rev() {
        let suitable = (index + 1..rows.len()).filter(|&later| rows[later].start >= row.end);
        let most = suitable.map(|later| support[later]).max();
        support[index] = row.weight + most.unwrap_or(0);
    }
    let can_go_on = |&index: &usize| {
        let row = &rows[index];
        row.start >= expected && (index == 0 || !row.begins_archive)
    };
    // In reverse, so that the earliest of equals wins.
    let candidates = (0..rows.len()).rev().filter(can_go_on);
    candidates.max_by_key(|&index| support[index])
}

/// Whether `rows` can be strays, in a gap of `gap` bytes between the offsets `expected` and `next`.
fn can_be_strays(rows: &[Row], gap: u64, expected: u64, next: u64) -> bool {
    let hole = next - expected;
    let room = hole.saturating_mul(MAX_GROWTH).saturating_add(HEADER_SLACK);
    let are_written_over = gap <= room;
    // With an end among them, it is more likely that `next` is the next archive's.
    let are_put_in = hole == 0 && !rows.iter().any(|row| row.has_end);
    // So it is if a new archive has come further than the open one.
    let has_overtaken = |row: &Row| row.start < expected && expected < row.end && row.end <= next;
    (are_written_over || are_put_in) && !rows.iter().any(has_overtaken)
}

/// The rows ahead, up to one that is too long for a stray, and the number of bytes that it scanned.
fn scan(
    ahead: &mut Ahead<impl Read>,
    last: Option<FrameHeader>,
) -> Result<(Vec<Row>, usize), Error> {
    let mut rows: Vec<Row> = Vec::new();
    let mut at = 0;
    while at < MAX_DISTANCE {
        let (before, rest) = ahead.peek(at + MAX_HEADER_LEN)?.split_at(at);
        if rest.is_empty() {
            break;
        }
        let Ok(header) = FrameHeader::parse(rest) else {
            at += memchr::memchr(SYNC[0], &rest[1..]).map_or(rest.len(), |index| index + 1);
            continue;
        };
        // A row that has repeated the archive's last frame ends there: what follows is no repeat.
        let goes_on = |row: &&mut Row| row.begins_archive || last.is_none() || row.last != last;
        let row = rows.last_mut().filter(goes_on);
        if !row.is_some_and(|row| row.extend(before, &header)) {
            rows.push(Row::new(before, &header));
        }
        // A stray's payload may be cut short, so the scan goes through it.
        at += header.encoded_len();
        let is_long = rows.last().is_some_and(|row| row.weight > MAX_STRAY_LEN);
        if is_long || rows.len() == MAX_ROWS {
            return Ok((rows, at));
        }
    }
    // A row that nothing was seen to break is as good as a long one.
    if let Some(row) = rows.last_mut().filter(|row| row.next_at >= at) {
        row.weight += MAX_STRAY_LEN;
    }
    Ok((rows, at))
}
