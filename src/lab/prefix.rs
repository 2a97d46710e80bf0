//! The lengths of optimal prefix codes.

use std::collections::VecDeque;

use super::ordered::Ordered;

fn rarest_first(p: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..p.len()).collect();
    order.sort_by_key(|&symbol| Ordered(p[symbol]));
    order
}

/// Huffman's code lengths. A lone symbol takes no bits.
pub fn huffman_lengths(p: &[f64]) -> Vec<u32> {
    // The nodes of the tree are numbered: first the leaves, and then each as merging makes it.
    let nodes = (2 * p.len()).saturating_sub(1);
    let mut weights = p.to_vec();
    let mut parents = vec![0; nodes];
    // Merged nodes arise in rising order of weight, so two queues do the work of a heap.
    let mut leaves = VecDeque::from(rarest_first(p));
    let mut merged = VecDeque::new();
    for node in p.len()..nodes {
        let mut weight = 0.0;
        for _ in 0..2 {
            let lightest = match (leaves.front(), merged.front()) {
                (Some(&leaf), Some(&inner)) if weights[leaf] <= weights[inner] => {
                    leaves.pop_front()
                }
                (_, Some(_)) => merged.pop_front(),
                (_, None) => leaves.pop_front(),
            };
            let child = lightest.expect("n - 1 merges leave one node");
            weight += weights[child];
            parents[child] = node;
        }
        weights.push(weight);
        merged.push_back(node);
    }

    let root = nodes.saturating_sub(1);
    let mut depths = vec![0; nodes];
    for node in (0..root).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(p.len());
    depths
}

/// A symbol, or a *package* of two items from one level deeper.
struct Item {
    weight: f64,
    is_symbol: bool,
}

/// The best code lengths of at most `limit` bits, by package-merge. There are from 1 to 2^`limit`
/// symbols.
pub fn limited_lengths(p: &[f64], limit: u32) -> Vec<u32> {
    let order = rarest_first(p);
    // For each level, the deepest first: which of its items, the lightest first, are symbols.
    let mut levels: Vec<Vec<bool>> = Vec::new();
    let mut items: Vec<Item> = Vec::new();
    for _ in 0..limit {
        let symbols = order.iter().map(|&symbol| Item {
            weight: p[symbol],
            is_symbol: true,
        });
        let packages = items.chunks_exact(2).map(|pair| Item {
            weight: pair[0].weight + pair[1].weight,
            is_symbol: false,
        });
        items = symbols.chain(packages).collect();
        items.sort_by_key(|item| Ordered(item.weight));
        levels.push(items.iter().map(|item| item.is_symbol).collect());
    }

    // A symbol's code has one bit for each level at which it is among the items taken.
    let mut lengths = vec![0; p.len()];
    let mut taken = 2 * (p.len() - 1);
    for level in levels.iter().rev() {
        let symbols = level[..taken]
            .iter()
            .filter(|&&is_symbol| is_symbol)
            .count();
        for &symbol in &order[..symbols] {
            lengths[symbol] += 1;
        }
        let packages = taken - symbols;
        taken = 2 * packages;
    }
    lengths
}
