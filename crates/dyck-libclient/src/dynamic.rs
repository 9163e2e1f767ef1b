//! The query phase of the paper's DynamicDyck.
//!
//! The library's R-maps have every path that stays in the library. A new path is those, client
//! edges, and new summary edges at library calls. So the client is solved together with the
//! shortcuts above each node that it touches. Where a new edge starts in a method, its entries are
//! watched, and where one ends, its exits; a new flow between them gives its callers new edges.

use dyck_core::{Graph, GraphBuilder, Label, NodeId};
use dyck_general::{Growing, OutOfSteps};
use hashbrown::{HashMap, HashSet};

use crate::Client;
use crate::SummaryError::{self, Damaged};
use crate::file::names::unpack;
use crate::file::records::{Callers, Interface, Part, Sites};
use crate::methods::{CLOSING, OPENING, summary_edges};
use crate::process::step_limit;
use crate::rise::{End, Riser};
use crate::stored::Stored;
use crate::united::kind_of;

pub(crate) enum Stop {
    Failed(SummaryError),
    OutOfSteps,
}

impl From<SummaryError> for Stop {
    fn from(error: SummaryError) -> Self {
        Self::Failed(error)
    }
}

impl From<OutOfSteps> for Stop {
    fn from(_: OutOfSteps) -> Self {
        Self::OutOfSteps
    }
}

struct Analysis<'a> {
    riser: Riser<Stored<'a>>,
    /// The methods whose entries, and whose exits, are watched.
    watched: [HashSet<u32>; 2],
    /// The method of each watched entry, and of each watched exit, with its place in the interface.
    places: [HashMap<NodeId, (u32, usize)>; 2],
    interfaces: HashMap<u32, Interface>,
    callers: HashMap<u32, Callers>,
}

pub(crate) fn answer(client: &Client<'_>, pairs: &[(NodeId, NodeId)]) -> Result<Vec<bool>, Stop> {
    let contents = &client.summary.contents;
    let mut stored = Stored::new(client.summary, client.ids.iter().copied().flatten())?;
    let extended = with_shared_kinds(client, &mut stored)?;
    let (graph, ids) =
        extended.as_ref().map_or((&client.graph, &client.ids), |(graph, ids)| (graph, ids));
    for (node, id) in graph.nodes().zip(ids) {
        if let Some(id) = *id {
            stored.identify(id, node)?;
        }
    }
    let size = graph.node_count() + graph.edges().len() + contents.node_count as usize;
    let mut analysis = Analysis {
        riser: Riser::new(stored, Growing::new(graph, step_limit(size))),
        watched: Default::default(),
        places: Default::default(),
        interfaces: HashMap::new(),
        callers: HashMap::new(),
    };
    for edge in graph.edges() {
        // A closing edge out of a method, or an opening one into it, is not on a path between
        // its entries and exits, unless the edge that matches it is too.
        if let Some(id) = ids[edge.from.index()] {
            analysis.touch(id, End::Finish, !matches!(edge.label, Label::Close(_)))?;
        }
        if let Some(id) = ids[edge.to.index()] {
            analysis.touch(id, End::Start, !matches!(edge.label, Label::Open(_)))?;
        }
    }
    while let Some((entry, exit)) = analysis.riser.graph.next_pair()? {
        analysis.pass_to_callers(entry, exit)?;
    }
    for (node, end) in pairs.iter().flat_map(|&(from, to)| [(from, End::Start), (to, End::Finish)])
    {
        if let Some(id) = client.ids[node.index()] {
            analysis.riser.rise(id, end)?;
        }
    }
    Ok(analysis.riser.graph.finish(pairs)?)
}

impl Analysis<'_> {
    /// Prepares for an edge that paths in the library finish at, or start from, at this node.
    fn touch(&mut self, id: u32, end: End, may_be_inside: bool) -> Result<NodeId, SummaryError> {
        let copy = self.riser.rise(id, end)?;
        let method = self.riser.shortcuts.method_of(id)?;
        let (direction, far_end) =
            if end == End::Finish { (OPENING, End::Start) } else { (CLOSING, End::Finish) };
        if may_be_inside && self.watched[direction].insert(method) {
            if !self.interfaces.contains_key(&method) {
                self.interfaces.insert(method, self.riser.shortcuts.part(method, Part::Interface)?);
            }
            for (place, &id) in self.interfaces[&method].nodes[direction].iter().enumerate() {
                let copy = self.riser.rise(id, far_end)?;
                self.places[direction].insert(copy, (method, place));
                match far_end {
                    End::Start => self.riser.graph.watch_source(copy),
                    End::Finish => self.riser.graph.watch_target(copy),
                }
            }
        }
        Ok(copy)
    }

    fn pass_to_callers(&mut self, entry: NodeId, exit: NodeId) -> Result<(), SummaryError> {
        let (entry, exit) = (self.places[OPENING][&entry], self.places[CLOSING][&exit]);
        let known = self.interfaces[&entry.0].flows.get(entry.1).ok_or(Damaged)?;
        if entry.0 == exit.0 && known.binary_search(&(exit.1 as u32)).is_ok() {
            return Ok(());
        }
        for method in [entry.0, exit.0] {
            if !self.callers.contains_key(&method) {
                self.callers.insert(method, self.riser.shortcuts.part(method, Part::Callers)?);
            }
        }
        let opening = self.callers[&entry.0][OPENING].get(entry.1).ok_or(Damaged)?;
        let closing = self.callers[&exit.0][CLOSING].get(exit.1).ok_or(Damaged)?;
        for (from, to) in Vec::from_iter(summary_edges(opening, closing)) {
            let (from, to) =
                (self.touch(from, End::Finish, true)?, self.touch(to, End::Start, true)?);
            self.riser.graph.add_epsilon(from, to);
        }
        Ok(())
    }
}

type GraphAndIds = (Graph, Vec<Option<u32>>);

/// If the client uses kinds of the library, its graph with the library's edges of those kinds.
fn with_shared_kinds(
    client: &Client<'_>,
    stored: &mut Stored<'_>,
) -> Result<Option<GraphAndIds>, SummaryError> {
    if client.sharing_kinds.is_empty() {
        return Ok(None);
    }
    let (graph, mut ids) = (&client.graph, client.ids.clone());
    let mut node_of: HashMap<u32, NodeId> =
        graph.nodes().zip(&ids).filter_map(|(node, id)| Some(((*id)?, node))).collect();
    let mut node = |id: u32| {
        *node_of.entry(id).or_insert_with(|| {
            ids.push(Some(id));
            NodeId::new(ids.len() as u32 - 1)
        })
    };
    let mut edges: Vec<_> = graph.edges().map(|edge| (edge.from, edge.to, edge.label)).collect();
    for &method in &client.sharing_kinds {
        let sites: Sites = stored.part(method, Part::Sites)?;
        for (key, [opening, closing]) in unpack(&sites.kinds)?.iter().zip(&sites.edges) {
            let (family, name) = kind_of(key)?;
            let Some(kind) = graph.find_kind(family, name) else { continue };
            edges.extend(
                opening
                    .iter()
                    .map(|&(entry, caller)| (node(caller), node(entry), Label::Open(kind))),
            );
            edges.extend(
                closing
                    .iter()
                    .map(|&(exit, result)| (node(exit), node(result), Label::Close(kind))),
            );
        }
    }
    let mut builder = GraphBuilder::numbered(ids.len(), graph.kind_count())?;
    edges.into_iter().try_for_each(|(from, to, label)| builder.add_edge(from, to, label))?;
    Ok(Some((builder.build(), ids)))
}
