//! Questions about one source, solved on demand.

use dyck_core::{Edge, Graph, NodeId, PathTooLong, Paths};

use crate::calls::{Calls, NONE, crossings};
use crate::flow::Flow;
use crate::path::{PathFinder, Unmatched};
use crate::saturate::saturate_from;

/// What one node reaches. Methods panic on a node that the graph did not have.
#[derive(Clone, Debug)]
pub struct ReachFrom {
    from: NodeId,
    flow: Flow,
    unmatched: Option<Unmatched>,
    reached: Vec<bool>,
}

impl ReachFrom {
    /// Solves as much of a graph as paths from `from` can touch.
    ///
    /// The bounds are those of [`Reachability::solve`](crate::Reachability::solve), counting only
    /// the entries that such paths lead to; often that leaves little more than O(n + m).
    ///
    /// ```
    /// use dyck_core::{GraphBuilder, Label, Paths};
    /// use dyck_general::ReachFrom;
    ///
    /// // secret ─)1→ caller ─(2→ log
    /// let mut builder = GraphBuilder::new();
    /// let [secret, caller, log] = ["secret", "caller", "log"].map(|n| builder.node(n).unwrap());
    /// let (first, second) = (builder.kind("1")?, builder.kind("2")?);
    /// builder.add_edge(secret, caller, Label::Close(first))?;
    /// builder.add_edge(caller, log, Label::Open(second))?;
    /// let graph = builder.build();
    ///
    /// assert!(ReachFrom::solve(&graph, secret, Paths::Realizable).reaches(log));
    /// assert!(!ReachFrom::solve(&graph, secret, Paths::Matched).reaches(log));
    /// # Ok::<(), dyck_core::BuildError>(())
    /// ```
    pub fn solve(graph: &Graph, from: NodeId, paths: Paths) -> Self {
        assert!(from.index() < graph.node_count(), "the graph has no such node");
        let crossings = crossings(graph);
        let calls = Calls::new(graph, &crossings);
        let mut flow = Flow::new(graph, &calls);
        let unmatched = (paths == Paths::Realizable).then(|| Unmatched::new(&flow, &crossings));
        saturate_from(&mut flow, &calls, from.get(), unmatched.as_ref());
        let mut finder = PathFinder::new(&flow, graph.node_count());
        finder.search(from.get(), None, unmatched.as_ref(), NONE);
        let reached = finder.met();
        Self { from, flow, unmatched, reached }
    }

    /// Whether the source reaches `to`. Takes O(1) time.
    pub fn reaches(&self, to: NodeId) -> bool {
        self.reached[to.index()]
    }

    /// The forward slice: the nodes that the source reaches, itself included, in order.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.reached.len() as u32).map(NodeId::new).filter(|&node| self.reaches(node))
    }

    /// A path from the source to `to`, as from [`Reachability::explain`](crate::Reachability::explain).
    ///
    /// # Errors
    ///
    /// If there is a path, but the one found has more than `max_steps` steps.
    pub fn explain(&self, to: NodeId, max_steps: usize) -> Result<Option<Vec<Edge>>, PathTooLong> {
        if !self.reaches(to) {
            return Ok(None);
        }
        let mut finder = PathFinder::new(&self.flow, self.reached.len());
        finder.search(self.from.get(), Some(to.get()), self.unmatched.as_ref(), NONE);
        finder.path_to(to.get(), max_steps).map(Some)
    }
}
