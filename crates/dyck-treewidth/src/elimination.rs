//! An order of elimination with its bags, and the core that it leaves.

use dyck_core::{Groups, NodeId};

use crate::filled_graph::FilledGraph;
use crate::{NONE, TreeDecomposition, min_degree, min_fill};

/// How the next node to eliminate is chosen. None is sure to find the least width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heuristic {
    /// The fewest neighbours: O(m + n·w²) expected time for width w.
    MinDegree,
    /// The same, but degrees up to 2 count as equal and go in rounds. Chains and trees then get
    /// logarithmic height at once, for a width of 2 where 1 would do.
    ShallowMinDegree,
    /// The fewest added edges: often narrower, and slower.
    MinFill,
}

/// The nodes of an undirected graph in an order of elimination, each with the neighbours that it
/// had when it went. What was not eliminated is the *core*.
///
/// See the [crate's example](crate). Methods panic on a node that is not below the node count.
#[derive(Clone, Debug)]
pub struct Elimination {
    /// Nodes by *rank*: the eliminated ones in order, then the core.
    pub(crate) order: Vec<NodeId>,
    pub(crate) rank_of: Vec<u32>,
    /// By the rank of an eliminated node, the sorted ranks of those neighbours.
    pub(crate) higher: Groups<u32>,
}

impl Elimination {
    /// Eliminates every node. Direction, repeats and self-loops in `edges` do not matter.
    pub fn new(node_count: usize, edges: &[(NodeId, NodeId)], heuristic: Heuristic) -> Self {
        Self::capped(node_count, edges, heuristic, usize::MAX, &[])
    }

    /// Eliminates only nodes that have at most `cap` neighbours left and are not `pinned`.
    ///
    /// ```
    /// use dyck_core::NodeId;
    /// use dyck_treewidth::{Elimination, Heuristic};
    ///
    /// // A triangle with a tail:   0 ─ 1 ─ 2
    /// //                               ╲ ╱
    /// //                                3
    /// let edges = [(0, 1), (1, 2), (2, 3), (3, 1)].map(|(a, b)| (NodeId::new(a), NodeId::new(b)));
    /// let elimination = Elimination::capped(4, &edges, Heuristic::MinDegree, 1, &[]);
    /// assert_eq!((elimination.eliminated().len(), elimination.core().len()), (1, 3));
    /// ```
    pub fn capped(
        node_count: usize,
        edges: &[(NodeId, NodeId)],
        heuristic: Heuristic,
        cap: usize,
        pinned: &[NodeId],
    ) -> Self {
        let mut is_pinned = vec![false; node_count];
        pinned.iter().for_each(|node| is_pinned[node.index()] = true);
        let mut graph = FilledGraph::new(node_count, edges);
        match heuristic {
            Heuristic::MinDegree => min_degree::eliminate(&mut graph, &is_pinned, cap, 0),
            Heuristic::ShallowMinDegree => min_degree::eliminate(&mut graph, &is_pinned, cap, 2),
            Heuristic::MinFill => min_fill::order(edges, &is_pinned, cap)
                .into_iter()
                .for_each(|node| graph.eliminate(node)),
        }
        Self::of(node_count, &graph)
    }

    fn of(node_count: usize, graph: &FilledGraph) -> Self {
        let core = (0..node_count as u32).filter(|&node| graph.degree(node).is_some());
        let order: Vec<_> = graph.order.iter().copied().chain(core).map(NodeId::new).collect();
        let mut rank_of = vec![0; node_count];
        (0..).zip(&order).for_each(|(rank, node)| rank_of[node.index()] = rank);
        let (mut higher, mut ranks) = (Groups::default(), Vec::new());
        for bag in graph.bags.iter() {
            ranks.extend(bag.iter().map(|&node| rank_of[node as usize]));
            ranks.sort_unstable();
            higher.push(ranks.drain(..));
        }
        Self { order, rank_of, higher }
    }

    /// The order that the [balanced](TreeDecomposition::balanced) decomposition gives for the same
    /// `edges`: height O(w·log n), in O(m + n·w·(w + log n)) time. It is up to three times as wide,
    /// and a node that then has more than `cap` neighbours joins the core.
    pub fn balanced(&self, edges: &[(NodeId, NodeId)], cap: usize) -> Self {
        let tree = self.tree(false).balanced();
        let mut is_placed = vec![false; self.order.len()];
        let mut top_down: Vec<NodeId> = tree.bags().flatten().copied().collect();
        top_down.retain(|node| !std::mem::replace(&mut is_placed[node.index()], true));
        let mut graph = FilledGraph::new(self.order.len(), edges);
        for node in top_down.into_iter().rev().map(NodeId::get) {
            if graph.degree(node).is_some_and(|degree| degree <= cap) {
                graph.eliminate(node);
            }
        }
        Self::of(self.order.len(), &graph)
    }

    /// The eliminated nodes, in order.
    pub fn eliminated(&self) -> &[NodeId] {
        &self.order[..self.first_core() as usize]
    }

    /// The nodes that were not eliminated.
    pub fn core(&self) -> &[NodeId] {
        &self.order[self.first_core() as usize..]
    }

    /// The place of a node in the order, where the core comes last.
    pub fn rank(&self, node: NodeId) -> usize {
        self.rank_of[node.index()] as usize
    }

    /// The first to be eliminated of the neighbours that a node had when it went: the owner of the
    /// bag above its own. `None` if it had none but those of the core, or is itself in the core.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.parent_rank(self.rank_of[node.index()]).map(|rank| self.order[rank as usize])
    }

    /// The most neighbours that a node had when it went. The core does not count.
    pub fn width(&self) -> usize {
        self.higher.iter().map(<[u32]>::len).max().unwrap_or(0)
    }

    /// The most [parents](Self::parent) that a node has above it.
    pub fn height(&self) -> usize {
        self.depths().into_iter().max().unwrap_or(0) as usize
    }

    /// The tree decomposition: a bag for each eliminated node, below one for the core if there is one.
    pub fn decomposition(&self) -> TreeDecomposition {
        self.tree(true)
    }

    fn tree(&self, with_core: bool) -> TreeDecomposition {
        let first_core = self.first_core();
        let mut tree = TreeDecomposition { bags: Groups::default(), parents: Vec::new() };
        if first_core == 0 || with_core && !self.core().is_empty() {
            tree.bags.push(self.core().iter().copied().filter(|_| with_core));
            tree.parents.push(NONE);
        }
        let last_bag = (tree.parents.len() as u32 + first_core) - 1;
        for rank in (0..first_core).rev() {
            let higher = self.higher[rank].iter().filter(|&&rank| with_core || rank < first_core);
            tree.bags
                .push([&rank].into_iter().chain(higher).map(|&rank| self.order[rank as usize]));
            // The trees of separate components all hang from the first bag.
            let root = if tree.parents.is_empty() { NONE } else { 0 };
            tree.parents.push(self.parent_rank(rank).map_or(root, |parent| last_bag - parent));
        }
        tree
    }

    #[inline]
    pub(crate) fn first_core(&self) -> u32 {
        self.higher.key_count() as u32
    }

    #[inline]
    pub(crate) fn parent_rank(&self, rank: u32) -> Option<u32> {
        let first_core = self.first_core();
        (rank < first_core)
            .then(|| self.higher[rank].first())?
            .copied()
            .filter(|&up| up < first_core)
    }

    /// By the rank of an eliminated node.
    pub(crate) fn depths(&self) -> Vec<u32> {
        let mut depths = vec![0; self.first_core() as usize];
        for rank in (0..self.first_core()).rev() {
            depths[rank as usize] = self.parent_rank(rank).map_or(0, |up| depths[up as usize] + 1);
        }
        depths
    }
}
