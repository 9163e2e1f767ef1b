//! A client and the library, united.

use dyck_core::{Graph, GraphBuilder, NodeId, Paths};
use dyck_general::Reachability;

use crate::dynamic::{self, Stop};
use crate::file::name_tree::look_up;
use crate::file::names::Key;
use crate::{Summary, SummaryError, united};

/// How much of the library a [united graph](Client::united) needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// What such paths can use that start or end at a node of the [client's graph](Client::graph).
    Around(Paths),
    /// All of it, as for counting.
    Whole,
}

/// A client's graph, attached to a [`Summary`]. See the [crate's example](crate).
#[derive(Debug)]
pub struct Client<'s> {
    pub(crate) summary: &'s Summary,
    pub(crate) graph: Graph,
    /// By node of the graph, its id in the library.
    pub(crate) ids: Vec<Option<u32>>,
    /// The library methods that use a kind of the client's.
    pub(crate) sharing_kinds: Vec<u32>,
}

impl<'s> Client<'s> {
    pub(crate) fn new<'n>(
        summary: &'s Summary,
        graph: Graph,
        also: impl IntoIterator<Item = &'n str>,
    ) -> Result<Self, SummaryError> {
        let mut extra = GraphBuilder::new();
        for name in also.into_iter().filter(|name| graph.find_node(name).is_none()) {
            extra.node(name)?;
        }
        let extra = extra.build();
        let own = graph.node_count() + graph.kind_count();
        let key_at = |position: u32| match position.checked_sub(own as u32) {
            None => Key::at(&graph, position),
            Some(position) => Key::at(&extra, position),
        };
        let mut ids = look_up(summary, own + extra.node_count(), key_at)?;

        let extra_ids = ids.split_off(own);
        let mut sharing_kinds: Vec<u32> = ids.drain(graph.node_count()..).flatten().collect();
        sharing_kinds.sort_unstable();
        sharing_kinds.dedup();
        let mut builder = GraphBuilder::from(graph);
        for (node, id) in extra.nodes().zip(extra_ids).filter(|(_, id)| id.is_some()) {
            builder.node(&extra.node_name(node))?;
            ids.push(id);
        }
        Ok(Self { summary, graph: builder.build(), ids, sharing_kinds })
    }

    /// The client's graph, with the library nodes that were asked for by name.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Whether a matched path joins each pair of nodes of the [client's graph](Self::graph), in
    /// the united graph. This is the paper's DynamicDyck.
    ///
    /// With bounded widths, it loads O(log n) rows for each library node that the client or a pair
    /// touches, and for each library call that the client gives a new summary edge. It then solves
    /// those rows and the client together, as [`Reachability`] would.
    ///
    /// # Panics
    ///
    /// If a node is not of that graph.
    pub fn reaches_each(&self, pairs: &[(NodeId, NodeId)]) -> Result<Vec<bool>, SummaryError> {
        if self.summary.contents.is_solved {
            match dynamic::answer(self, pairs) {
                Ok(answers) => return Ok(answers),
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::OutOfSteps) => {}
            }
        }
        let (graph, nodes) = united::build(self, Scope::Around(Paths::Matched))?;
        let pairs: Vec<_> =
            pairs.iter().map(|(from, to)| (nodes[from.index()], nodes[to.index()])).collect();
        Ok(Reachability::solve(&graph).reaches_each(&pairs, Paths::Matched))
    }

    /// The client with the original edges of the library methods in `scope`, for slices, counts,
    /// realizable paths and explanations. Find nodes in it by name.
    ///
    /// Its nodes are in the order that reading the library and then the client gives. It takes time
    /// linear in its size, but for a sort.
    pub fn united(&self, scope: Scope) -> Result<Graph, SummaryError> {
        Ok(united::build(self, scope)?.0)
    }
}
