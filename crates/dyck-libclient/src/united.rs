//! The united graph, from the bodies of the methods that a question can need.

use dyck_core::{Family, Graph, GraphBuilder, Kind, Label, NodeId, Paths};

use crate::SummaryError::{self, Damaged};
use crate::file::chunks::Reader;
use crate::file::names::{Key, Space, unpack};
use crate::file::records::{Body, Contents, Part, Sites};
use crate::stored::Stored;
use crate::{Client, Scope};

/// Also gives its node for each node of the client's graph.
pub(crate) fn build(
    client: &Client<'_>,
    scope: Scope,
) -> Result<(Graph, Vec<NodeId>), SummaryError> {
    let (mut reader, contents) = (client.summary.container.reader(), &client.summary.contents);
    let methods = match scope {
        Scope::Whole => (0..contents.method_count).collect(),
        Scope::Around(paths) => methods_around(client, paths, &mut reader)?,
    };
    let mut builder = GraphBuilder::new();
    let node_of = add_bodies(&methods, contents, &mut reader, &mut builder)?;
    let node = |id: u32| node_of.get(id as usize).copied().flatten().ok_or(Damaged);
    for &method in &methods {
        let sites: Sites = reader.read(contents.chunk_of(method, Part::Sites)?)?;
        for (key, [opening, closing]) in unpack(&sites.kinds)?.iter().zip(&sites.edges) {
            let (family, name) = kind_of(key)?;
            let kind = builder.kind_in(family, name)?;
            for &(entry, caller) in opening {
                builder.add_edge(node(caller)?, node(entry)?, Label::Open(kind))?;
            }
            for &(exit, result) in closing {
                builder.add_edge(node(exit)?, node(result)?, Label::Close(kind))?;
            }
        }
    }

    let graph = &client.graph;
    let nodes = graph
        .nodes()
        .map(|node| builder.node(&graph.node_name(node)))
        .collect::<Result<Vec<_>, _>>()?;
    let kinds = (0..graph.kind_count() as u32).map(Kind::new);
    let kinds = kinds
        .map(|kind| builder.kind_in(graph.kind_family(kind), &graph.kind_name(kind)))
        .collect::<Result<Vec<_>, _>>()?;
    for edge in graph.edges() {
        let label = match edge.label {
            Label::Epsilon => Label::Epsilon,
            Label::Open(kind) => Label::Open(kinds[kind.index()]),
            Label::Close(kind) => Label::Close(kinds[kind.index()]),
        };
        builder.add_edge(nodes[edge.from.index()], nodes[edge.to.index()], label)?;
    }
    Ok((builder.build(), nodes))
}

pub(crate) fn kind_of<'k>(key: &'k Key<'_>) -> Result<(Family, &'k str), SummaryError> {
    match key {
        Key::Text(Space::Parens, name) => Ok((Family::Parens, name)),
        Key::Text(Space::Brackets, name) => Ok((Family::Brackets, name)),
        _ => Err(Damaged),
    }
}

/// A matched path stays in the methods that the client touches and in their callees. A realizable
/// one may also pass through their callers, and through the callees of those.
fn methods_around(
    client: &Client<'_>,
    paths: Paths,
    reader: &mut Reader<'_>,
) -> Result<Vec<u32>, SummaryError> {
    let contents = &client.summary.contents;
    let mut touched = client.sharing_kinds.clone();
    let ids = || client.ids.iter().copied().flatten();
    let mut stored = Stored::new(client.summary, ids())?;
    for id in ids() {
        touched.push(stored.method_of(id)?);
    }
    let (mut methods, mut is_in) = (Vec::new(), vec![false; contents.method_count as usize]);
    let mut include = |methods: &mut Vec<u32>, more: &[u32]| {
        for &method in more {
            let was_in = std::mem::replace(is_in.get_mut(method as usize).ok_or(Damaged)?, true);
            methods.extend((!was_in).then_some(method));
        }
        Ok::<_, SummaryError>(())
    };
    include(&mut methods, &touched)?;
    for upwards in [true, false].into_iter().filter(|&up| !up || paths == Paths::Realizable) {
        let mut done = 0;
        while let Some(&method) = methods.get(done) {
            let sites: Sites = reader.read(contents.chunk_of(method, Part::Sites)?)?;
            include(&mut methods, if upwards { &sites.callers } else { &sites.callees })?;
            done += 1;
        }
    }
    methods.sort_unstable();
    Ok(methods)
}

/// Adds the nodes, in their original order, and the ε edges. Gives the node for each id.
fn add_bodies(
    methods: &[u32],
    contents: &Contents,
    reader: &mut Reader<'_>,
    builder: &mut GraphBuilder,
) -> Result<Vec<Option<NodeId>>, SummaryError> {
    // Each node's index in the library's graph, its id and its name; and the edges, by id.
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    for &method in methods {
        let body: Body = reader.read(contents.chunk_of(method, Part::Body)?)?;
        let (mut index, mut from) = (0u32, 0i32);
        for (&(place, step), name) in body.nodes.iter().zip(unpack(&body.names)?) {
            index = index.wrapping_add(step);
            nodes.push((index, body.first_id.wrapping_add(place), name));
        }
        let id = |place: i32| {
            body.nodes.get(place as usize).map(|node| body.first_id.wrapping_add(node.0))
        };
        for &(step, length) in &body.edges {
            from = from.wrapping_add(step);
            edges.push(id(from).zip(id(from.wrapping_add(length))).ok_or(Damaged)?);
        }
    }
    nodes.sort_by_key(|node| node.0);
    builder.reserve(nodes.len(), edges.len());
    let mut node_of = vec![None; contents.node_count as usize];
    for (_, id, name) in nodes {
        *node_of.get_mut(id as usize).ok_or(Damaged)? = Some(match name {
            Key::Number(number) => builder.numbered_node(number)?,
            Key::Text(_, text) => builder.node(&text)?,
        });
    }
    let node = |id: u32| node_of.get(id as usize).copied().flatten().ok_or(Damaged);
    for (from, to) in edges {
        builder.add_edge(node(from)?, node(to)?, Label::Epsilon)?;
    }
    Ok(node_of)
}
