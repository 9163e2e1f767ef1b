//! The three conditions of a tree decomposition.

use dyck_core::NodeId;
use hashbrown::HashSet;

use crate::TreeDecomposition;

/// Why bags are not a tree decomposition of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidDecomposition {
    /// The bags do not form a tree whose root is the first.
    #[error("the first bag must be the root, and each other must come after its parent")]
    NotATree,
    /// A bag has a node that the graph does not.
    #[error("the graph has no node {}", .0.get())]
    UnknownNode(NodeId),
    /// The paper's C1.
    #[error("node {} is in no bag", .0.get())]
    MissingNode(NodeId),
    /// The paper's C2.
    #[error("no bag has both ends of the edge from {} to {}", .0.get(), .1.get())]
    MissingEdge(NodeId, NodeId),
    /// The paper's C3.
    #[error("the bags that have node {} are not connected", .0.get())]
    Disconnected(NodeId),
}

impl TreeDecomposition {
    /// Checks that every node and every edge is in some bag, and that the bags of each node are
    /// connected. Takes expected time linear in the graph and the bags.
    pub fn validate(
        &self,
        node_count: usize,
        edges: &[(NodeId, NodeId)],
    ) -> Result<(), InvalidDecomposition> {
        let places = || {
            self.bags()
                .enumerate()
                .flat_map(|(bag, nodes)| nodes.iter().map(move |&node| (bag, node)))
        };
        let holds: HashSet<(usize, NodeId)> = places().collect();
        // The bags of a node are connected when just one of them has a parent without it.
        let mut top_of = vec![None; node_count];
        for (bag, node) in places() {
            let top =
                top_of.get_mut(node.index()).ok_or(InvalidDecomposition::UnknownNode(node))?;
            let is_top = self.parent(bag).is_none_or(|parent| !holds.contains(&(parent, node)));
            if is_top && *top.get_or_insert(bag) != bag {
                return Err(InvalidDecomposition::Disconnected(node));
            }
        }
        if let Some(node) = top_of.iter().position(Option::is_none) {
            return Err(InvalidDecomposition::MissingNode(NodeId::new(node as u32)));
        }
        // Two subtrees meet only if one has the top of the other.
        let in_top_of = |a: NodeId, b| {
            top_of.get(a.index()).copied().flatten().is_some_and(|top| holds.contains(&(top, b)))
        };
        let missing = edges.iter().find(|&&(a, b)| !in_top_of(a, b) && !in_top_of(b, a));
        missing.map_or(Ok(()), |&(a, b)| Err(InvalidDecomposition::MissingEdge(a, b)))
    }
}
