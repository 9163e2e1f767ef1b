//! Seeded properties of decompositions, and of the R-map and its index against a plain search.

use dyck_core::NodeId;
use dyck_treewidth::Heuristic::{MinDegree, MinFill, ShallowMinDegree};
use dyck_treewidth::*;
use fastrand::Rng;

type Edges = Vec<(NodeId, NodeId)>;

fn edges(pairs: impl IntoIterator<Item = (u32, u32)>) -> Edges {
    pairs.into_iter().map(|(a, b)| (NodeId::new(a), NodeId::new(b))).collect()
}

/// From long and narrow to dense, with self-loops, repeats and separate components.
fn random_graph(rng: &mut Rng, most_nodes: u32) -> (usize, Edges) {
    let nodes = rng.u32(1..=most_nodes);
    let (count, span) = (rng.u32(..3 * nodes), [2, 4, nodes][rng.usize(..3)]);
    let edge = |_| {
        let (a, step) = (rng.u32(..nodes), rng.u32(..=span));
        if rng.bool() { (a, (a + step) % nodes) } else { ((a + step) % nodes, a) }
    };
    (nodes as usize, edges((0..count).map(edge)))
}

fn random_elimination(rng: &mut Rng, nodes: usize, edges: &Edges) -> Elimination {
    let heuristic = [MinDegree, ShallowMinDegree, MinFill][rng.usize(..3)];
    let cap = [0, 1, 2, 4, 63, 63][rng.usize(..6)];
    let pinned = vec![NodeId::new(rng.u32(..nodes as u32)); rng.usize(..2)];
    let mut elimination = Elimination::capped(nodes, edges, heuristic, cap, &pinned);
    if rng.bool() {
        elimination = elimination.balanced(edges, cap);
    }
    assert!(
        elimination.width() <= cap && pinned.iter().all(|node| elimination.core().contains(node))
    );
    elimination
}

fn search(nodes: usize, edges: &[(NodeId, NodeId)], from: NodeId) -> Vec<bool> {
    let mut reached = vec![false; nodes];
    reached[from.index()] = true;
    let mut stack = vec![from];
    while let Some(node) = stack.pop() {
        let successors = edges.iter().filter(|edge| edge.0 == node).map(|edge| edge.1);
        stack
            .extend(successors.filter(|next| !std::mem::replace(&mut reached[next.index()], true)));
    }
    reached
}

#[test]
fn every_decomposition_validates_and_balancing_keeps_its_bounds() {
    for mut rng in (0..1500).map(Rng::with_seed) {
        let (nodes, edges) = random_graph(&mut rng, 120);
        let tree = random_elimination(&mut rng, nodes, &edges).decomposition();
        let balanced = tree.balanced();
        assert_eq!(tree.validate(nodes, &edges), Ok(()));
        assert_eq!(balanced.validate(nodes, &edges), Ok(()));
        assert!(balanced.width() <= 3 * tree.width() + 2);
        assert!(balanced.height() as f64 <= 2.0 * (tree.bags().len() as f64).log2());
    }
}

#[test]
fn the_map_equals_a_search_after_every_update() {
    for mut rng in (0..400).map(Rng::with_seed) {
        let (nodes, edges) = random_graph(&mut rng, 22);
        let first = rng.usize(..=edges.len());
        let mut map =
            ReachMap::build(random_elimination(&mut rng, nodes, &edges), &edges[..first]).unwrap();
        for known in first..=edges.len() {
            for from in (0..nodes as u32).map(NodeId::new) {
                let answers: Vec<_> =
                    (0..nodes as u32).map(|to| map.query(from, NodeId::new(to))).collect();
                assert_eq!(answers, search(nodes, &edges[..known], from));
            }
            if let Some(&(from, to)) = edges.get(known) {
                map.update(from, to).unwrap();
            }
        }
    }
}

#[test]
fn the_index_equals_a_search() {
    for mut rng in (0..200).map(Rng::with_seed) {
        let (nodes, edges) = random_graph(&mut rng, 250);
        let index = ReachIndex::new(
            &ReachMap::build(random_elimination(&mut rng, nodes, &edges), &edges).unwrap(),
        );
        for from in (0..nodes as u32).map(NodeId::new) {
            let expected = search(nodes, &edges, from);
            let all = || (0..nodes as u32).map(NodeId::new);
            assert_eq!(all().map(|to| index.reaches(from, to)).collect::<Vec<_>>(), expected);
            let mut reached = index.reached_from(from);
            reached.sort();
            assert_eq!(reached, all().filter(|to| expected[to.index()]).collect::<Vec<_>>());
        }
    }
}

#[test]
fn known_widths() {
    let tree = edges((1..500).map(|v| (v / 3, v)));
    let cycle = edges((0..500).map(|v| (v, (v + 1) % 500)));
    let three_hubs = edges((3..500).flat_map(|v| [(0, v), (1, v), (2, v)]));
    for heuristic in [MinDegree, MinFill] {
        for (graph, width) in [(&Vec::new(), 0), (&tree, 1), (&cycle, 2), (&three_hubs, 3)] {
            let decomposition = Elimination::new(500, graph, heuristic).decomposition();
            assert_eq!(
                (decomposition.width(), decomposition.validate(500, graph)),
                (width, Ok(()))
            );
        }
    }
    assert_eq!(Elimination::new(0, &[], MinDegree).decomposition().balanced().bags().len(), 1);
}

#[test]
fn a_balanced_path_of_a_million_nodes_has_height_under_100() {
    let path = edges((1..1_000_000).map(|v| (v - 1, v)));
    let balanced = Elimination::new(1_000_000, &path, MinDegree).decomposition().balanced();
    assert!(balanced.height() <= 20, "{}", balanced.height());
    assert_eq!(balanced.validate(1_000_000, &path), Ok(()));
    assert!(Elimination::new(1_000_000, &path, ShallowMinDegree).height() < 100);
}

#[test]
fn the_validator_names_each_fault() {
    use InvalidDecomposition::*;
    let [a, b, c, d] = [0, 1, 2, 3].map(NodeId::new);
    let check = |bags: &[&[NodeId]]| {
        let chain = bags.iter().enumerate().map(|(at, bag)| (at.checked_sub(1), bag.to_vec()));
        TreeDecomposition::from_bags(chain)?.validate(3, &[(a, b), (b, c)])
    };
    assert_eq!(check(&[&[a, b], &[b, c]]), Ok(()));
    assert_eq!(check(&[]), Err(NotATree));
    assert_eq!(check(&[&[a, b]]), Err(MissingNode(c)));
    assert_eq!(check(&[&[a, b], &[c]]), Err(MissingEdge(b, c)));
    assert_eq!(check(&[&[a, b], &[a], &[b, c]]), Err(Disconnected(b)));
    assert_eq!(check(&[&[a, b, c, d]]), Err(UnknownNode(d)));
}

#[test]
fn the_map_refuses_what_it_cannot_hold() {
    let clique = edges((0..70).flat_map(|a| (0..a).map(move |b| (a, b))));
    let too_wide = ReachMap::build(Elimination::new(70, &clique, MinDegree), &clique);
    assert_eq!(too_wide.err(), Some(ReachMapError::TooWide(69)));
    let mut map = ReachMap::build(Elimination::new(2, &[], MinDegree), &[]).unwrap();
    let [a, b] = [0, 1].map(NodeId::new);
    assert_eq!(map.update(a, b), Err(ReachMapError::NoCommonBag(a, b)));
}
