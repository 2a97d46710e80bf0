//! Inputs that are in the way of each other: `a.ans` may be an input, and also the output of `a`.
//!
//! Files are compared by identity, through any links, so the spelling of a path does not matter.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::job::{Direction, Transfer};
use super::target;
use crate::cli::io::entry::Entry;
use crate::cli::os::{self, FileId, Status};

/// Under `-f`, moves each input ahead of the one whose output would replace it.
///
/// It gives the inputs that are at risk. They must not be replaced unless they have succeeded, and
/// in a circle no order helps.
pub fn put_replaced_first(entries: &mut Vec<Entry>, transfer: &Transfer) -> HashSet<FileId> {
    if !transfer.destination.force || entries.len() < 2 || !writes_files(transfer) {
        return HashSet::new();
    }
    let outputs: Vec<_> = entries
        .iter()
        .map(|entry| output_id(entry, transfer))
        .collect();
    let replaced: HashSet<FileId> = outputs.iter().flatten().copied().collect();
    if replaced.is_empty() {
        return replaced;
    }
    let mut readers: HashMap<FileId, Vec<usize>> = HashMap::new();
    for (index, entry) in entries.iter().enumerate() {
        if let Some(id) = input_id(entry).filter(|id| replaced.contains(id)) {
            readers.entry(id).or_default().push(index);
        }
    }
    let at_risk = readers.keys().copied().collect();

    let mut unplaced: Vec<Option<Entry>> = entries.drain(..).map(Some).collect();
    let mut stack: Vec<usize> = (0..unplaced.len()).rev().collect();
    while let Some(&index) = stack.last() {
        // The readers of a file are taken only once, so even a circle ends.
        match outputs[index].and_then(|id| readers.remove(&id)) {
            Some(earlier) => stack.extend(earlier.into_iter().rev()),
            None => {
                stack.pop();
                entries.extend(unplaced[index].take());
            }
        }
    }
    at_risk
}

/// For each entry, whether `--rm` may take away its input or its old output before its turn.
///
/// If it began any sooner, what it found would depend on the threads.
pub fn awaits_removal(entries: &[Entry], transfer: &Transfer) -> Vec<bool> {
    if !transfer.destination.rm || !writes_files(transfer) {
        return vec![false; entries.len()];
    }
    let mut removed = HashSet::new();
    let awaits = |entry: &Entry| {
        let frees_output = output_id(entry, transfer).is_some_and(|id| removed.contains(&id));
        let is_repeated = input_id(entry).is_some_and(|id| !removed.insert(id));
        frees_output || is_repeated
    };
    entries.iter().map(awaits).collect()
}

fn writes_files(transfer: &Transfer) -> bool {
    transfer.direction != Direction::Test && !transfer.joins_outputs()
}

fn input_id(entry: &Entry) -> Option<FileId> {
    stored_id(&entry.path).filter(|_| !entry.is_stdin())
}

/// The file that has the name of the entry's output now.
fn output_id(entry: &Entry, transfer: &Transfer) -> Option<FileId> {
    let path = target::derived_path(entry, transfer).filter(|_| !entry.is_stdin())?;
    stored_id(&path)
}

/// What `path` leads to, if that has bytes to lose.
fn stored_id(path: &Path) -> Option<FileId> {
    let status = os::status_at(path).ok().filter(Status::is_stored)?;
    Some(status.id)
}
