//! Inputs for alias analysis: one shaped like real programs, and several that are hard.
//! Those that take `edges` have about that many.

use dyck_core::Graph;
use dyck_core::Label::Epsilon;
use fastrand::Rng;

use super::{Triple, close, graph_of};

/// Shaped like a points-to graph: a node an edge, mostly within one method, with a few fields
/// that are used everywhere and a long tail of rare ones.
pub fn points_to(seed: u64, edges: u32) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let (nodes, kinds) = (edges.max(1), (edges / 16).max(1));
    let edge = |position: u32| {
        let base = position.saturating_sub(rng.u32(..16));
        let is_local = rng.u32(..10) > 0;
        let value = if is_local { (position + rng.u32(..32)) % nodes } else { rng.u32(..nodes) };
        let label = match rng.u32(..10) {
            0 => Epsilon,
            1..=4 => close(0),
            _ => close(f64::from(kinds).powf(rng.f64()) as u32),
        };
        (base, value, label)
    };
    graph_of(nodes, &(0..edges).map(edge).collect::<Vec<_>>())
}

/// Two long chains of fields whose heads alias by the last edge, so that each merge causes the
/// next. Node `2i` aliases `2i + 1` and nothing else.
pub fn cascade(edges: u32) -> Graph {
    let length = edges / 2;
    let mut triples: Vec<Triple> =
        (0..2 * length).map(|node| (node, node + 2, close(node / 2 % 7))).collect();
    let root = 2 * length + 2;
    triples.extend([(root, 0, close(0)), (root, 1, close(0))]);
    graph_of(0, &triples)
}

/// One chain of fields that a self-loop at its head folds into a single class.
pub fn chain(edges: u32) -> Graph {
    let mut triples: Vec<Triple> = (0..edges).map(|node| (node, node + 1, close(0))).collect();
    triples.push((0, 0, close(0)));
    graph_of(0, &triples)
}

/// One node with `edges / 3` kinds, which as many small classes then join, one by one. A solver
/// that looks at all of the hub's kinds on each merge is quadratic.
pub fn hub(edges: u32) -> Graph {
    let (kinds, hub, root) = (edges / 3, 0, 1);
    let spoke = |kind: u32| 2 + 3 * kind;
    let mut triples = vec![(root, hub, close(0))];
    triples.extend((0..kinds).map(|kind| (hub, spoke(kind) + 1, close(kind))));
    triples.extend((0..kinds).map(|kind| (spoke(kind), spoke(kind) + 2, close(kind))));
    triples.extend((0..kinds).map(|kind| (root, spoke(kind), close(0))));
    graph_of(0, &triples)
}

/// Nodes with a kind each, merged in rounds of equal pairs. This is the worst case of moving the
/// smaller side into the larger: each round moves half of all edges.
pub fn tournament(edges: u32) -> Graph {
    let players = edges / 3;
    let mut triples: Vec<Triple> =
        (0..players).map(|player| (player, players, close(player))).collect();
    let mut referee = players;
    for gap in (0..31).map(|round| 1 << round).take_while(|&gap| gap < players) {
        for left in (0..players - gap).step_by(2 * gap as usize) {
            referee += 1;
            triples.extend([(referee, left, close(0)), (referee, left + gap, close(0))]);
        }
    }
    graph_of(0, &triples)
}

/// A hundred edges a node, of eight kinds. Nodes alias when they are equal modulo 16.
pub fn dense(seed: u64, edges: u32) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let rows = (edges / 1600).max(1);
    let edge = |_| {
        let (base, kind) = (rng.u32(..rows * 16), rng.u32(..8));
        (base, rng.u32(..rows) * 16 + (base + kind) % 16, close(kind))
    };
    graph_of(rows * 16, &(0..edges).map(edge).collect::<Vec<_>>())
}

/// A graph in which the only matched path without detours from node 0 to node 1 has more than
/// `2^levels` steps: each level walks the next one twice.
pub fn doubling(levels: u32) -> Graph {
    let mut triples = vec![(3 * levels, 3 * levels + 1, Epsilon)];
    for level in 0..levels {
        let (start, end, middle) = (3 * level, 3 * level + 1, 3 * level + 2);
        let (first, second) = (close(2 * level), close(2 * level + 1));
        triples.extend([(start, start + 3, first.mirrored()), (end + 3, middle, first)]);
        triples.extend([(middle, start + 3, second.mirrored()), (end + 3, end, second)]);
    }
    graph_of(0, &triples)
}
