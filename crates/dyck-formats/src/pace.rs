//! The `.gr` format of the PACE treewidth challenge.

use dyck_core::NodeId;

use crate::Input;
use crate::error::{Cause, ReadError};

/// Each declared vertex takes memory, though it takes no room in the file.
const MAX_VERTICES: u64 = 50_000_000;
const PROBLEM_LINE: &str = "`p tw VERTICES EDGES`";

/// Reads an undirected graph: how many nodes it has, and its edges. Vertex 1 is node 0.
///
/// ```
/// let input = dyck_formats::Input::new("path.gr", "c a path\np tw 3 2\n1 2\n2 3".as_bytes())?;
/// let (node_count, edges) = dyck_formats::read_pace(input)?;
/// assert_eq!((node_count, edges.len()), (3, 2));
/// # Ok::<(), dyck_formats::ReadError>(())
/// ```
pub fn read_pace(mut input: Input<'_>) -> Result<(usize, Vec<(NodeId, NodeId)>), ReadError> {
    let mut edges = Vec::new();
    // The two counts, and the line that they are on.
    let mut problem: Option<(u64, u64, u64)> = None;
    while let Some(line) = input.next_line()? {
        if line.trim_ascii().is_empty() || line.trim_ascii().starts_with('c') {
            continue;
        }
        let result = match problem {
            Some((count, ..)) => edge(line, count).map(|edge| edges.push(edge)),
            None => counts(line)
                .map(|[count, declared]| problem = Some((count, declared, input.line_number()))),
        };
        result.map_err(|cause| input.error(cause))?;
    }
    match problem {
        Some((count, declared, _)) if declared == edges.len() as u64 => Ok((count as usize, edges)),
        Some((_, declared, line)) => {
            Err(input.error_at(line, Cause::EdgeCount { declared, found: edges.len() }))
        }
        None => Err(input.error(Cause::expected(PROBLEM_LINE, ""))),
    }
}

fn two_numbers<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<[u64; 2]> {
    let numbers = [words.next()?.parse().ok()?, words.next()?.parse().ok()?];
    words.next().is_none().then_some(numbers)
}

fn counts(line: &str) -> Result<[u64; 2], Cause> {
    let mut words = line.split_ascii_whitespace();
    let is_problem = words.by_ref().take(2).eq(["p", "tw"]);
    match two_numbers(words).filter(|_| is_problem) {
        Some(counts @ [..=MAX_VERTICES, _]) => Ok(counts),
        Some(_) => Err(Cause::OverLimit { what: "the number of vertices", limit: "50 million" }),
        None => Err(Cause::expected(PROBLEM_LINE, line)),
    }
}

fn edge(line: &str, count: u64) -> Result<(NodeId, NodeId), Cause> {
    let node = |vertex: u64| match vertex {
        1.. if vertex <= count => Ok(NodeId::new(vertex as u32 - 1)),
        _ => Err(Cause::NoSuchVertex { vertex, count }),
    };
    let ends = two_numbers(line.split_ascii_whitespace());
    let [a, b] = ends.ok_or_else(|| Cause::expected("two vertex numbers", line))?;
    Ok((node(a)?, node(b)?))
}
