//! Decomposes a cycle, and asks what reaches what in it.

use dyck_treewidth::dyck_core::NodeId;
use dyck_treewidth::{Elimination, Heuristic, ReachMap};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let node = NodeId::new;
    let cycle: Vec<_> = (0..5).map(|from| (node(from), node((from + 1) % 5))).collect();
    let elimination = Elimination::new(5, &cycle, Heuristic::MinDegree);
    elimination.decomposition().validate(5, &cycle)?;
    println!("width {}", elimination.width());

    let mut map = ReachMap::build(elimination, &cycle[..4])?;
    assert!(!map.query(node(3), node(1)));
    map.update(node(4), node(0))?;
    assert!(map.query(node(3), node(1)));
    Ok(())
}
