//! The traffic equations: how often a job visits each node.
//!
//! Solved by removing one node at a time and passing its flow on (Grassmann, Taksar and Heyman, 1985). Nothing is
//! subtracted, so a loop that is left once in a million passes keeps every digit. Taking the least connected node
//! first keeps a sparse network sparse.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// For each node, the next nodes and their probabilities.
pub type Routes = BTreeMap<usize, Vec<(usize, f64)>>;

/// The visits to each of `nodes` nodes per visit to `reference`. A job that ends at a sink counts as returning there.
/// Every node in `routes` must lead to `reference` or to a sink.
pub fn visits(routes: &Routes, reference: usize, nodes: usize) -> Vec<f64> {
    let mut onwards: Vec<BTreeMap<usize, f64>> = vec![BTreeMap::new(); nodes];
    let mut feeders: Vec<BTreeSet<usize>> = vec![BTreeSet::new(); nodes];
    let back_to_reference = vec![(reference, 1.0)];
    for (&from, route) in routes {
        let route = if route.is_empty() { &back_to_reference } else { route };
        for &(to, probability) in route.iter().filter(|(to, _)| *to != from) {
            *onwards[from].entry(to).or_default() += probability;
            feeders[to].insert(from);
        }
    }

    let removable = routes.keys().copied().filter(|node| *node != reference);
    let mut queue: BinaryHeap<_> =
        removable.map(|node| Reverse((feeders[node].len() * onwards[node].len(), node))).collect();
    // For each removed node, its visits as a weighted sum of those of the nodes that were left.
    let mut removed: Vec<(usize, Vec<(usize, f64)>)> = Vec::new();
    while let Some(Reverse((listed, node))) = queue.pop() {
        let connections = feeders[node].len() * onwards[node].len();
        if connections > listed {
            queue.push(Reverse((connections, node)));
            continue;
        }
        let exits = std::mem::take(&mut onwards[node]);
        let leaving: f64 = exits.values().sum();
        let mut inflows = Vec::new();
        for from in std::mem::take(&mut feeders[node]) {
            let weight = onwards[from].remove(&node).unwrap_or(0.0) / leaving;
            for (&to, probability) in exits.iter().filter(|(to, _)| **to != from) {
                *onwards[from].entry(to).or_default() += weight * probability;
                feeders[to].insert(from);
            }
            inflows.push((from, weight));
        }
        for to in exits.keys() {
            feeders[*to].remove(&node);
        }
        removed.push((node, inflows));
    }

    let mut visits = vec![0.0; nodes];
    visits[reference] = 1.0;
    for (node, inflows) in removed.into_iter().rev() {
        visits[node] = inflows.into_iter().fold(0.0, |sum, (from, weight)| sum + visits[from] * weight);
    }
    visits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn central_server_visits_follow_from_the_exit_probability() {
        let routes =
            [(0, vec![(1, 1.0)]), (1, vec![(0, 0.2), (2, 0.5), (3, 0.3)]), (2, vec![(1, 1.0)]), (3, vec![(1, 1.0)])];
        for (got, expected) in visits(&routes.into(), 0, 4).into_iter().zip([1.0, 5.0, 2.5, 1.5]) {
            assert!((got - expected).abs() < 1e-14);
        }
    }

    #[test]
    fn a_tight_loop_keeps_its_digits() {
        let routes = [(0, vec![(1, 1.0)]), (1, vec![(1, 1.0 - 1e-6), (2, 1e-6)]), (2, vec![])];
        let visits = visits(&routes.into(), 0, 3);
        assert!((visits[1] / 1e6 - 1.0).abs() < 1e-15 && (visits[2] - 1.0).abs() < 1e-15);
    }
}
