//! One path: a breadth-first search, and the expansion of the summary edges that it took.

use dyck_core::{Edge, Groups, Kind, Label, NodeId, PathTooLong};
use hashbrown::HashMap;

use crate::calls::{Crossing, NONE};
use crate::flow::Flow;

/// The edges that a realizable path may leave unmatched, by source: their kind and target.
#[derive(Clone, Debug)]
pub(crate) struct Unmatched {
    pub(crate) opening: Groups<(u32, u32)>,
    pub(crate) closing: Groups<(u32, u32)>,
}

impl Unmatched {
    pub(crate) fn new(flow: &Flow, [opening, closing]: &[Vec<Crossing>; 2]) -> Self {
        let count = flow.node_count();
        Self {
            opening: Groups::new(count, || opening.iter().map(|e| (e.outer, (e.kind, e.inner)))),
            closing: Groups::new(count, || closing.iter().map(|e| (e.inner, (e.kind, e.outer)))),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Hop {
    Edge(Label),
    Summary(u32),
}

#[derive(Clone, Copy, Debug)]
struct Step {
    from: u32,
    to: u32,
    hop: Hop,
}

struct Visit {
    node: u32,
    /// Whether an opening is unmatched on the way here, so that no closing may be.
    has_entered: bool,
    previous: u32,
    hop: Hop,
}

pub(crate) struct PathFinder<'a> {
    flow: &'a Flow,
    /// Nodes from this one on are ports.
    first_port: u32,
    visits: Vec<Visit>,
    /// By node: 0 if it is not met, 1 if only after entering, 2 if before, which allows more.
    met: Vec<u8>,
}

impl<'a> PathFinder<'a> {
    pub(crate) fn new(flow: &'a Flow, node_count: usize) -> Self {
        let met = vec![0; flow.node_count()];
        Self { flow, first_port: node_count as u32, visits: Vec::new(), met }
    }

    /// Searches with the summary edges below `limit`, until it meets `to` or all that it can.
    pub(crate) fn search(
        &mut self,
        from: u32,
        to: Option<u32>,
        unmatched: Option<&Unmatched>,
        limit: u32,
    ) -> bool {
        self.visits.drain(..).for_each(|visit| self.met[visit.node as usize] = 0);
        let plain = Hop::Edge(Label::Epsilon);
        self.visit(Visit { node: from, has_entered: false, previous: NONE, hop: plain });
        let (flow, mut previous) = (self.flow, 0);
        while let Some(&Visit { node, has_entered, .. }) = self.visits.get(previous as usize) {
            let mut go =
                |node, has_entered, hop| self.visit(Visit { node, has_entered, previous, hop });
            flow.plain(node).iter().for_each(|&next| go(next, has_entered, plain));
            for (summary, next) in flow.summaries(node).filter(|&(summary, _)| summary < limit) {
                go(next, has_entered, Hop::Summary(summary));
            }
            if let Some(Unmatched { opening, closing }) = unmatched {
                for &(kind, next) in closing[node].iter().filter(|_| !has_entered) {
                    go(next, false, Hop::Edge(Label::Close(Kind::new(kind))));
                }
                for &(kind, next) in &opening[node] {
                    go(next, true, Hop::Edge(Label::Open(Kind::new(kind))));
                }
            }
            if to.is_some_and(|to| self.has_met(to)) {
                return true;
            }
            previous += 1;
        }
        false
    }

    /// Searches for a path that is known to exist, preferring early summary edges: the fewest hops
    /// would take the latest, which are the most deeply nested, and so blow the path up.
    pub(crate) fn search_early(
        &mut self,
        from: u32,
        to: u32,
        unmatched: Option<&Unmatched>,
        limit: u32,
    ) {
        let limit = limit.min(self.flow.summary_count());
        let mut limits = [12, 9, 6, 4, 2, 1, 0].into_iter().map(|halvings| limit >> halvings);
        assert!(
            limits.any(|limit| self.search(from, Some(to), unmatched, limit)),
            "the path exists"
        );
    }

    pub(crate) fn has_met(&self, node: u32) -> bool {
        self.met[node as usize] != 0
    }

    #[inline]
    fn visit(&mut self, visit: Visit) {
        let (met, rank) = (&mut self.met[visit.node as usize], 2 - u8::from(visit.has_entered));
        if *met < rank {
            *met = rank;
            self.visits.push(visit);
        }
    }

    /// The steps to a node that the search met, last first. Ports are taken into their summary edge.
    fn steps_to(&self, to: u32) -> Vec<Step> {
        let mut steps = Vec::new();
        let (mut to, mut summary) = (to, None);
        let mut visit = self.visits.iter().rfind(|visit| visit.node == to);
        while let Some(&Visit { previous, hop, .. }) = visit {
            visit = self.visits.get(previous as usize);
            summary = summary.or(matches!(hop, Hop::Summary(_)).then_some(hop));
            if let Some(&Visit { node: from, .. }) =
                visit.filter(|visit| visit.node < self.first_port)
            {
                steps.push(Step { from, to, hop: summary.take().unwrap_or(hop) });
                to = from;
            }
        }
        steps
    }

    /// Appends the path to a node that the search met, in edges of the graph.
    pub(crate) fn append_path(
        &mut self,
        to: u32,
        path: &mut Vec<Edge>,
        max_steps: usize,
    ) -> Result<(), PathTooLong> {
        let mut left = self.steps_to(to);
        let mut insides: HashMap<u32, Vec<Step>> = HashMap::new();
        while let Some(Step { from, to, hop }) = left.pop() {
            match hop {
                Hop::Edge(label) => {
                    path.push(Edge { from: NodeId::new(from), to: NodeId::new(to), label })
                }
                Hop::Summary(summary) => {
                    let reason = self.flow.reason(summary);
                    let inside = insides.entry(summary).or_insert_with(|| {
                        self.search_early(reason.entry, reason.exit, None, summary);
                        self.steps_to(reason.exit)
                    });
                    let kind = Kind::new(reason.kind);
                    left.push(Step { from: reason.exit, to, hop: Hop::Edge(Label::Close(kind)) });
                    left.extend_from_slice(inside);
                    left.push(Step { from, to: reason.entry, hop: Hop::Edge(Label::Open(kind)) });
                }
            }
            if path.len() + left.len() > max_steps {
                return Err(PathTooLong { max_steps });
            }
        }
        Ok(())
    }
}
