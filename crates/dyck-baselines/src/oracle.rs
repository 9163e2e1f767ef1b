//! The grammar's rules applied to a matrix until nothing changes. For small graphs only.

use dyck_core::{Edge, Graph, Label};

/// `matrix[u][v]` tells whether `u` reaches `v`.
pub type Matrix = Vec<Vec<bool>>;

/// Matched reachability over exactly these edges.
pub fn matched(node_count: usize, edges: &[Edge]) -> Matrix {
    let mut reach: Matrix =
        (0..node_count).map(|u| (0..node_count).map(|v| u == v).collect()).collect();
    loop {
        let before = reach.clone();
        for first in edges {
            match first.label {
                Label::Epsilon => reach[first.from.index()][first.to.index()] = true,
                Label::Close(_) => {}
                Label::Open(kind) => {
                    for last in edges.iter().filter(|edge| edge.label == Label::Close(kind)) {
                        if reach[first.to.index()][last.from.index()] {
                            reach[first.from.index()][last.to.index()] = true;
                        }
                    }
                }
            }
        }
        close_transitively(&mut reach);
        if reach == before {
            return reach;
        }
    }
}

/// For each node, the first node that it may alias.
pub fn alias_classes(graph: &Graph) -> Vec<usize> {
    let edges: Vec<Edge> = graph.edges().flat_map(|edge| [edge, edge.mirrored()]).collect();
    let reach = matched(graph.node_count(), &edges);
    reach.iter().map(|row| row.iter().take_while(|reached| !**reached).count()).collect()
}

fn close_transitively(reach: &mut Matrix) {
    for via in 0..reach.len() {
        let onward = reach[via].clone();
        for row in reach.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onward).for_each(|(cell, onward)| *cell |= onward);
        }
    }
}
