//! The plain graph whose paths stand for matched paths: ε edges and summary edges.

use dyck_core::{Graph, Groups, Label};

use crate::calls::{Calls, NONE};

/// What a summary edge stands for: an opening into `entry`, a matched path that uses only
/// earlier summary edges, and a closing out of `exit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reason {
    pub(crate) kind: u32,
    pub(crate) entry: u32,
    pub(crate) exit: u32,
}

#[derive(Clone, Copy, Debug)]
struct Summary {
    to: u32,
    /// The summary edge before this one out of the same node.
    previous: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    plain: Groups<u32>,
    last_summary: Vec<u32>,
    summaries: Vec<Summary>,
    reasons: Vec<Reason>,
}

impl Flow {
    pub(crate) fn new(graph: &Graph, calls: &Calls) -> Self {
        let plain = Groups::new(calls.node_count, || {
            let edges = graph.edges().filter(|edge| edge.label == Label::Epsilon);
            edges
                .map(|edge| (edge.from.get(), edge.to.get()))
                .chain(calls.port_edges.iter().copied())
        });
        let last_summary = vec![NONE; calls.node_count];
        Self { plain, last_summary, summaries: Vec::new(), reasons: Vec::new() }
    }

    /// Nodes of the graph and ports.
    pub(crate) fn node_count(&self) -> usize {
        self.last_summary.len()
    }

    pub(crate) fn add_node(&mut self) {
        self.plain.push([]);
        self.last_summary.push(NONE);
    }

    #[inline]
    pub(crate) fn add_summary(&mut self, from: u32, to: u32, reason: Reason) {
        self.add_unexplained(from, to);
        self.reasons.push(reason);
    }

    /// Adds an edge with no reason. From then on, reasons are out of step and no path can be told.
    #[inline]
    pub(crate) fn add_unexplained(&mut self, from: u32, to: u32) {
        let number =
            u32::try_from(self.summaries.len() + 1).expect("fewer than 2³² summary edges") - 1;
        let previous = std::mem::replace(&mut self.last_summary[from as usize], number);
        self.summaries.push(Summary { to, previous });
    }

    pub(crate) fn summary_count(&self) -> u32 {
        self.summaries.len() as u32
    }

    pub(crate) fn reason(&self, summary: u32) -> Reason {
        self.reasons[summary as usize]
    }

    #[inline]
    pub(crate) fn plain(&self, node: u32) -> &[u32] {
        &self.plain[node]
    }

    /// The number and the target of each summary edge out of a node.
    #[inline]
    pub(crate) fn summaries(&self, node: u32) -> impl Iterator<Item = (u32, u32)> {
        let mut next = self.last_summary[node as usize];
        std::iter::from_fn(move || {
            let summary = self.summaries.get(next as usize)?;
            Some((std::mem::replace(&mut next, summary.previous), summary.to))
        })
    }

    pub(crate) fn edges(&self) -> Groups<u32> {
        let mut edges = Groups::default();
        (0..self.node_count() as u32).for_each(|node| edges.push(self.successors(node)));
        edges
    }

    #[inline]
    pub(crate) fn successors(&self, node: u32) -> impl Iterator<Item = u32> {
        self.plain(node).iter().copied().chain(self.summaries(node).map(|(_, to)| to))
    }
}
