//! The lengths of optimal prefix codes.

use std::collections::VecDeque;

use super::quantize::Rank;

fn rarest_first(p: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..p.len()).collect();
    order.sort_by_key(|&symbol| Rank(p[symbol]));
    order
}

/// Huffman's code lengths. A lone symbol takes no bits.
pub fn huffman_lengths(p: &[f64]) -> Vec<u32> {
    // Merged nodes arise in rising order of weight, so two queues do the work of a heap.
    let mut leaves: VecDeque<(f64, usize)> = rarest_first(p)
        .into_iter()
        .map(|symbol| (p[symbol], symbol))
        .collect();
    let mut merged: VecDeque<(f64, usize)> = VecDeque::new();
    let mut parents = vec![0; (2 * p.len()).saturating_sub(1)];
    for node in p.len()..parents.len() {
        let mut weight = 0.0;
        for _ in 0..2 {
            let take_leaf = merged
                .front()
                .is_none_or(|inner| leaves.front().is_some_and(|leaf| leaf.0 <= inner.0));
            let queue = if take_leaf { &mut leaves } else { &mut merged };
            let (child_weight, child) = queue.pop_front().expect("n - 1 merges leave one node");
            weight += child_weight;
            parents[child] = node;
        }
        merged.push_back((weight, node));
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len().saturating_sub(1)).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(p.len());
    depths
}

/// The best code lengths of at most `limit` bits, by package-merge. There are from 1 to 2^`limit` symbols.
pub fn limited_lengths(p: &[f64], limit: u32) -> Vec<u32> {
    let order = rarest_first(p);
    // For each depth, the deepest first: which of the items, in rising order of weight, are leaves and not packages.
    let mut levels: Vec<Vec<bool>> = Vec::new();
    let mut items: Vec<(f64, bool)> = Vec::new();
    for _ in 0..limit {
        let packages = items
            .chunks_exact(2)
            .map(|pair| (pair[0].0 + pair[1].0, false));
        items = order
            .iter()
            .map(|&symbol| (p[symbol], true))
            .chain(packages)
            .collect();
        items.sort_by_key(|item| Rank(item.0));
        levels.push(items.iter().map(|item| item.1).collect());
    }
    let mut lengths = vec![0; p.len()];
    let mut taken = 2 * (p.len() - 1);
    for level in levels.iter().rev() {
        let leaves = level[..taken].iter().filter(|&&leaf| leaf).count();
        for &symbol in &order[..leaves] {
            lengths[symbol] += 1;
        }
        taken = 2 * (taken - leaves);
    }
    lengths
}
