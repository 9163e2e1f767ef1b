//! Matched reachability in a graph that is discovered while it is solved.

use dyck_core::{Graph, Groups, NodeId};

use crate::batch;
use crate::calls::{BLOCK, Calls, NONE, crossings};
use crate::condense::Condensed;
use crate::facts::Facts;
use crate::flow::Flow;

/// A [`Growing`] graph has used up its steps. That says nothing about what is reachable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the solver ran out of steps")]
pub struct OutOfSteps;

/// A graph that gains nodes and ε edges, and reports each watched source that comes to have a
/// matched path to a watched target. This suits a call graph that is resolved on the fly.
///
/// All its work together has the bounds of one [`Reachability::solve`](crate::Reachability::solve)
/// with the watched sources as further entries. It does not merge cycles, so it takes a limit on
/// its steps. Methods panic on a node that it does not have.
///
/// ```
/// use dyck_general::Growing;
///
/// // a ⇢ b, added while the solver runs
/// let mut graph = Growing::new(&dyck_core::Graph::default(), usize::MAX);
/// let (a, b) = (graph.add_node(), graph.add_node());
/// graph.watch_source(a);
/// graph.watch_target(b);
/// assert_eq!(graph.next_pair()?, None);
/// graph.add_epsilon(a, b);
/// assert_eq!(graph.next_pair()?, Some((a, b)));
/// assert_eq!(graph.finish(&[(a, b), (b, a)])?, [true, false]);
/// # Ok::<(), dyck_general::OutOfSteps>(())
/// ```
#[derive(Debug)]
pub struct Growing {
    calls: Calls,
    flow: Flow,
    facts: Facts,
    max_steps: usize,
    /// The watched sources fill the blocks from `first_block` on.
    sources: Vec<NodeId>,
    first_block: u32,
    is_target: Vec<bool>,
    /// A target, a block, and its sources that are yet to be reported.
    news: Vec<(u32, u32, u64)>,
}

impl Growing {
    /// Starts from a graph. A step is about one word passed along one edge, or one pair reported.
    pub fn new(graph: &Graph, max_steps: usize) -> Self {
        let calls = Calls::new(graph, &crossings(graph));
        let flow = Flow::new(graph, &calls);
        let mut facts = Facts::new(&flow, &calls);
        facts.start_all(&calls);
        let first_block = (calls.entries.len() as u32).div_ceil(BLOCK);
        let is_target = vec![false; flow.node_count()];
        Self {
            calls,
            flow,
            facts,
            max_steps,
            sources: Vec::new(),
            first_block,
            is_target,
            news: Vec::new(),
        }
    }

    /// Adds a node. Its index is above all others, but need not be the next.
    pub fn add_node(&mut self) -> NodeId {
        self.calls.add_node();
        self.flow.add_node();
        self.facts.add_node();
        self.is_target.push(false);
        NodeId::new(self.is_target.len() as u32 - 1)
    }

    /// Adds an ε edge.
    pub fn add_epsilon(&mut self, from: NodeId, to: NodeId) {
        assert!(to.index() < self.is_target.len(), "no such node");
        // Past the limit no answer is given, so there is nothing to keep right.
        if self.facts.steps <= self.max_steps {
            self.flow.add_unexplained(from.get(), to.get());
            self.facts.pass(from.get(), to.get());
        }
    }

    /// Watches paths from a node. One that is watched twice is reported twice. Sources that are
    /// watched one after another are searched from together.
    pub fn watch_source(&mut self, node: NodeId) {
        let lane = self.sources.len() as u32;
        if lane.is_multiple_of(BLOCK) {
            self.facts.add_block();
        }
        self.sources.push(node);
        self.facts.add(node.get(), self.first_block + lane / BLOCK, 1 << (lane % BLOCK));
    }

    /// Watches paths to a node, those that are there already too.
    pub fn watch_target(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.is_target[node.index()], true) {
            let known =
                self.facts.settled(node.get()).filter(|&(block, _)| block >= self.first_block);
            self.news.extend(known.map(|(block, sources)| (node.get(), block, sources)));
        }
    }

    /// A watched source and a watched target that it reaches, which have not been reported.
    /// `None` when there are no more, until something is added.
    pub fn next_pair(&mut self) -> Result<Option<(NodeId, NodeId)>, OutOfSteps> {
        while self.facts.steps <= self.max_steps {
            match self.news.last_mut() {
                Some((_, _, 0)) => drop(self.news.pop()),
                Some((target, block, sources)) => {
                    let lane = (*block - self.first_block) * BLOCK + sources.trailing_zeros();
                    *sources &= *sources - 1;
                    self.facts.steps += 1;
                    return Ok(Some((self.sources[lane as usize], NodeId::new(*target))));
                }
                None => {
                    let Some(news @ (node, block, _)) = self.facts.take_fresh() else {
                        return Ok(None);
                    };
                    self.facts.spread(&mut self.flow, &self.calls, news);
                    if block >= self.first_block && self.is_target[node as usize] {
                        self.news.push(news);
                    }
                }
            }
        }
        Err(OutOfSteps)
    }

    /// Solves what is left, and tells for each pair whether a matched path joins it.
    pub fn finish(mut self, pairs: &[(NodeId, NodeId)]) -> Result<Vec<bool>, OutOfSteps> {
        while self.next_pair()?.is_some() {}
        drop(self.facts);
        // Only what the sources reach is renumbered and condensed.
        let (mut number_of, mut nodes) = (vec![NONE; self.flow.node_count()], Vec::new());
        let mut number = |node: u32, nodes: &mut Vec<u32>| {
            if number_of[node as usize] == NONE {
                number_of[node as usize] = nodes.len() as u32;
                nodes.push(node);
            }
            number_of[node as usize]
        };
        let sources: Vec<u32> = pairs.iter().map(|pair| number(pair.0.get(), &mut nodes)).collect();
        let mut edges = Groups::default();
        while let Some(&node) = nodes.get(edges.key_count()) {
            edges.push(self.flow.successors(node).map(|next| number(next, &mut nodes)));
        }
        // One more node, which nothing reaches, stands for all the rest.
        edges.push([]);
        let target = |node: NodeId| number_of[node.index()].min(nodes.len() as u32);
        let graph =
            Condensed::new(&edges, sources.into_iter(), pairs.iter().map(|pair| target(pair.1)));
        let positions: Vec<_> =
            (0..pairs.len() as u32).map(|at| (NodeId::new(at), NodeId::new(at))).collect();
        Ok(batch::answer(&graph, &positions, &|_, _| {}))
    }
}
