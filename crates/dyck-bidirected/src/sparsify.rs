//! The paper's preprocessing for dense graphs, which takes the factor α(n) off the m edges.
//!
//! The ends of an ε edge are in one class, and so are the values of one node's closing edges of
//! one kind. A graph search finds those groups in linear time, with no union-find, and leaves one
//! closing edge for each node and kind.

use dyck_core::{Graph, Groups, Label};

use crate::merger::Closing;
use crate::union_find::UnionFind;

/// Up to this many edges a node, m·α(n) is already O(n·α(n)). Any constant keeps the bound; it
/// is high because the pass made solving three times slower at 100 edges a node.
const DENSE: usize = 1024;

pub(crate) fn is_dense(graph: &Graph) -> bool {
    graph.edges().len() > graph.node_count().saturating_mul(DENSE)
}

/// The groups that are plain to see, and the closing edges that are left.
pub(crate) fn sparsify(graph: &Graph) -> (UnionFind, Vec<Closing>) {
    let node_count = graph.node_count();
    let by_base = Groups::new(node_count, || {
        graph.edges().filter_map(Closing::of).map(|edge| (edge.base, (edge.kind, edge.value)))
    });
    let mut links: Vec<(u32, u32)> = (graph.edges())
        .filter(|edge| edge.label == Label::Epsilon)
        .map(|edge| (edge.from.get(), edge.to.get()))
        .collect();
    let mut kept = Vec::new();
    let mut last_of_kind: Vec<Option<Closing>> = vec![None; graph.kind_count()];
    for (base, edges) in (0..).zip(by_base.iter()) {
        for &(kind, value) in edges {
            match &mut last_of_kind[kind as usize] {
                Some(first) if first.base == base => links.push((first.value, value)),
                stale => kept.push(*stale.insert(Closing { base, kind, value })),
            }
        }
    }
    drop(by_base);
    (components(node_count, &links), kept)
}

fn components(node_count: usize, links: &[(u32, u32)]) -> UnionFind {
    let neighbours = Groups::new(node_count, || links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
    let mut sets = UnionFind::new(node_count);
    let mut seen = vec![false; node_count];
    let mut stack = Vec::new();
    for root in 0..node_count as u32 {
        if !std::mem::replace(&mut seen[root as usize], true) {
            stack.push(root);
        }
        while let Some(node) = stack.pop() {
            for &next in &neighbours[node] {
                if !std::mem::replace(&mut seen[next as usize], true) {
                    sets.union(root, next);
                    stack.push(next);
                }
            }
        }
    }
    sets
}
