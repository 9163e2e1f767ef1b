//! Writing the native format.

use std::io::{self, Write};

use dyck_core::{Edge, Family, Graph, Groups, Label, MethodId, NodeId};

use crate::words::word;

/// How many nodes one `@method` line lists.
const NODES_A_LINE: usize = 64;

/// Writes the whole graph: methods, callbacks, the set of edges, and `x x src` for a node that
/// is in none of those. Give it a buffered writer.
pub fn write_native(graph: &Graph, mut out: impl Write) -> io::Result<()> {
    let members = Groups::new(graph.method_count(), || {
        graph.method_members().iter().map(|&(method, node)| (method.get(), node))
    });
    for (method, nodes) in (0..).map(MethodId::new).zip(members.iter()) {
        for line in nodes.chunks(NODES_A_LINE).chain(nodes.is_empty().then_some(nodes)) {
            write!(out, "@method {}", word(&graph.method_name(method)))?;
            write_nodes(graph, line, &mut out)?;
            writeln!(out)?;
        }
    }
    for callback in graph.callbacks() {
        write!(out, "@callback")?;
        write_nodes(graph, &callback.arguments, &mut out)?;
        write!(out, " ->")?;
        write_nodes(graph, &callback.results, &mut out)?;
        writeln!(out)?;
    }
    graph.distinct_edges().try_for_each(|edge| write_edge(graph, edge, &mut out))?;
    let mut declared = vec![false; graph.node_count()];
    let in_callbacks =
        graph.callbacks().iter().flat_map(|call| call.arguments.iter().chain(&call.results));
    for node in members.iter().flatten().chain(in_callbacks) {
        declared[node.index()] = true;
    }
    for node in isolated_nodes(graph).filter(|node| !declared[node.index()]) {
        writeln!(out, "{0} {0} src", word(&graph.node_name(node)))?;
    }
    Ok(())
}

/// Writes the steps of a path as native edges, one a line, in order.
pub fn write_native_path(graph: &Graph, path: &[Edge], mut out: impl Write) -> io::Result<()> {
    path.iter().try_for_each(|&edge| write_edge(graph, edge, &mut out))
}

fn write_nodes(graph: &Graph, nodes: &[NodeId], out: &mut impl Write) -> io::Result<()> {
    nodes.iter().try_for_each(|&node| write_words(&[" ", &word(&graph.node_name(node))], out))
}

fn write_edge(graph: &Graph, edge: Edge, out: &mut impl Write) -> io::Result<()> {
    let (from, to) = (graph.node_name(edge.from), graph.node_name(edge.to));
    write_words(&[&word(&from), " ", &word(&to)], out)?;
    match label_text(graph, edge.label) {
        Some(label) => write_words(&[" ", &word(&label), "\n"], out),
        None => out.write_all(b"\n"),
    }
}

fn write_words(words: &[&str], out: &mut impl Write) -> io::Result<()> {
    words.iter().try_for_each(|word| out.write_all(word.as_bytes()))
}

pub(crate) fn label_text(graph: &Graph, label: Label) -> Option<String> {
    let kind = label.kind()?;
    let mark = match (label, graph.kind_family(kind)) {
        (Label::Open(_), Family::Parens) => "(",
        (_, Family::Parens) => ")",
        (Label::Open(_), Family::Brackets) => "[",
        (_, Family::Brackets) => "]",
    };
    Some([mark, &graph.kind_name(kind)].concat())
}

pub(crate) fn isolated_nodes(graph: &Graph) -> impl Iterator<Item = NodeId> {
    let mut has_edge = vec![false; graph.node_count()];
    for edge in graph.edges() {
        has_edge[edge.from.index()] = true;
        has_edge[edge.to.index()] = true;
    }
    graph.nodes().filter(move |node| !has_edge[node.index()])
}
