//! Questions about nodes by name.

use std::borrow::Cow;
use std::fmt;

use dyck_core::{Graph, NodeId};

use crate::cells::{self, Cells};
use crate::columns::is_header;
use crate::error::{Cause, Found, ReadError};
use crate::input::Input;
use crate::words::{Words, is_blank, unquote};

const SUGGESTIONS: usize = 3;
/// Comparing two names takes time quadratic in their length.
const MAX_COMPARED: usize = 400;

/// A name that the graph does not have. It prints with the nearest names that it does have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct UnknownNode {
    name: Found,
    near: Vec<String>,
}

impl UnknownNode {
    fn new(name: &str, known: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let wanted = name.to_lowercase();
        let tolerance = (wanted.chars().count() / 3).clamp(1, 8);
        let mut near: Vec<(usize, String)> = Vec::new();
        for candidate in known.filter(|_| wanted.len() <= MAX_COMPARED) {
            let lower = candidate.as_ref().to_lowercase();
            let gap = lower.len().abs_diff(wanted.len());
            let typos = (gap <= tolerance).then(|| strsim::osa_distance(&wanted, &lower));
            let distance = match typos {
                Some(typos) if typos <= tolerance => typos,
                _ if wanted.len() >= 3 && lower.contains(&wanted) => tolerance + gap,
                _ => continue,
            };
            let place = near.partition_point(|&(nearer, _)| nearer <= distance);
            near.insert(place, (distance, candidate.as_ref().to_owned()));
            near.truncate(SUGGESTIONS);
        }
        Self { name: name.into(), near: near.into_iter().map(|(_, name)| name).collect() }
    }
}

impl fmt::Display for UnknownNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the graph has no node {}; ", self.name)?;
        if self.near.is_empty() {
            return f.write_str("`dyck nodes` lists its names");
        }
        let near: Vec<_> = self.near.iter().map(|name| format!("{name:?}")).collect();
        write!(f, "did you mean {}?", near.join(" or "))
    }
}

/// The node with exactly this name.
///
/// ```
/// let graph = dyck_formats::parse_graph("request buffer")?;
/// let error = dyck_formats::find_node(&graph, "bufer").unwrap_err();
/// assert!(error.to_string().ends_with(r#"did you mean "buffer"?"#));
/// # Ok::<(), dyck_formats::ReadError>(())
/// ```
pub fn find_node(graph: &Graph, name: &str) -> Result<NodeId, UnknownNode> {
    let names = || graph.nodes().map(|node| graph.node_name(node));
    graph.find_node(name).ok_or_else(|| UnknownNode::new(name, names()))
}

/// Reads pairs of nodes: two names a line, after which further columns are ignored.
///
/// The names may be separated by a tab, white space, a comma or a semicolon; the first of those
/// that gives two nodes of the graph counts. Comments, blank lines and a header are passed over.
pub fn read_queries(
    graph: &Graph,
    mut input: Input<'_>,
) -> Result<Vec<(NodeId, NodeId)>, ReadError> {
    let mut queries = Vec::new();
    // The fault of a line that is a title if a header follows.
    let mut title = None;
    while let Some(line) = input.next_line()? {
        let found = readings(line)
            .find_map(|names| Some((graph.find_node(&names[0])?, graph.find_node(&names[1])?)));
        let is_empty_row = line.bytes().all(|byte| b",; \t".contains(&byte));
        if let Some(query) = found {
            queries.push(query);
        } else if is_blank(line) || is_empty_row {
            continue;
        } else if queries.is_empty() && readings(line).any(|names| is_header(&names)) {
            title = None;
            continue;
        } else {
            let cause = fault(graph, line);
            if title.is_none() && queries.is_empty() {
                title = Some(input.error(cause));
                continue;
            }
            title.get_or_insert(input.error(cause));
        }
        if let Some(error) = title {
            return Err(error);
        }
    }
    title.map_or(Ok(queries), Err)
}

/// Each way to read two names from the start of a line.
fn readings(line: &str) -> impl Iterator<Item = Cells<'_>> {
    let reading = move |way| match way {
        0 => line.split('\t').take(2).map(tab_name).collect::<Option<Cells>>(),
        1 => Words::new(line).take(2).collect::<Result<Cells, _>>().ok(),
        _ => cells::split(line, b"\t,;"[way - 2]).ok(),
    };
    (0..5).filter_map(reading).filter(|names| names.len() >= 2)
}

/// Undoes [`tab_field`](crate::tab_field).
fn tab_name(field: &str) -> Option<Cow<'_, str>> {
    match field.trim_ascii() {
        "" => None,
        field if field.starts_with('"') => {
            unquote(field).ok().filter(|(_, after)| after.is_empty()).map(|(name, _)| name)
        }
        field => Some(field.into()),
    }
}

/// Why a line is no query, going by the reading that comes closest.
fn fault(graph: &Graph, line: &str) -> Cause {
    let has_node = |names: &Cells| names[..2].iter().any(|name| graph.find_node(name).is_some());
    let closest = readings(line).find(has_node).or_else(|| readings(line).next());
    let unknown =
        closest.and_then(|names| names[..2].iter().find_map(|name| find_node(graph, name).err()));
    unknown.map_or_else(|| Cause::expected("two node names", line), Cause::from)
}
