//! A stream of edge updates and queries.

use std::borrow::Cow;

use dyck_core::{Edge, Graph, NodeId};

use crate::columns::{expect_from_and_to_at, header_of};
use crate::dialect::Spelling;
use crate::error::{Cause, ReadError};
use crate::sink::Sink;
use crate::words::{Words, is_empty_row};
use crate::{Input, cells, find_node};

/// One line of a stream of [`Updates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// `A u v LABEL`, or `+`.
    Add(Edge),
    /// `D u v LABEL`, or `-`.
    Delete(Edge),
    /// `Q a b`.
    Query(NodeId, NodeId),
    /// A line that asks for nothing: a comment, a header, or a declaration of nodes.
    Nothing,
}

/// The updates to a graph, read one line at a time. Made by [`GraphReader::into_updates`](crate::GraphReader::into_updates).
///
/// Names and labels are as in the native format, read with the graph's options; commas or
/// semicolons may separate them too. An update may introduce a node, and a query may not.
///
/// ```
/// use dyck_formats::{GraphReader, Input, ReadOptions, Update};
///
/// let reader = GraphReader::new(ReadOptions::default())?;
/// let mut updates = reader.into_updates(Input::new("edits", "A x y (f\nQ x z".as_bytes())?);
/// assert!(matches!(updates.next(), Some(Ok(Update::Add(_)))));
/// assert_eq!(updates.next().unwrap().unwrap_err().line(), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Updates<'a> {
    input: Input<'a>,
    sink: Sink,
    has_started: bool,
}

impl<'a> Updates<'a> {
    pub(crate) fn new(input: Input<'a>, sink: Sink) -> Self {
        Self { input, sink, has_started: false }
    }

    /// The graph as it was read, with the nodes and kinds that updates have named since.
    /// Its edges do not change.
    pub fn graph(&self) -> &Graph {
        self.sink.builder.graph()
    }

    /// Whether the next line is at hand. If not, getting it may wait for the other end of a pipe,
    /// which should first get its answers.
    pub fn is_ready(&self) -> bool {
        !self.input.rest().is_empty()
    }
}

impl Iterator for Updates<'_> {
    type Item = Result<Update, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let line = match self.input.next_line().transpose()? {
            Ok(line) if is_empty_row(line) => return Some(Ok(Update::Nothing)),
            Ok(line) => line,
            Err(error) => return Some(Err(error)),
        };
        let update = parse(line, &mut self.sink);
        if update.is_err() && !self.has_started {
            if let Some(header) = header(line) {
                let in_order = expect_from_and_to_at(1, &header);
                return Some(
                    in_order.map(|()| Update::Nothing).map_err(|cause| self.input.error(cause)),
                );
            }
            // What comes before a header is its title.
            if self.input.rest().lines().find(|line| !is_empty_row(line)).and_then(header).is_some()
            {
                return Some(Ok(Update::Nothing));
            }
        }
        self.has_started = true;
        Some(update.map_err(|cause| self.input.error(cause)))
    }
}

fn header(line: &str) -> Option<Vec<Cow<'_, str>>> {
    header_of(line).filter(|cells| !ACTIONS.contains(&&*cells[0]))
}

const ACTIONS: [&str; 5] = ["A", "D", "Q", "+", "-"];

fn parse(line: &str, sink: &mut Sink) -> Result<Update, Cause> {
    // What follows the one letter of the action tells the separator.
    let mut marks = line.bytes().filter(|byte| !byte.is_ascii_whitespace() && *byte != b'"');
    let is_spaced = line.trim_ascii_start().as_bytes().get(1).is_some_and(u8::is_ascii_whitespace);
    let words: Vec<Cow<str>> = match marks.nth(1) {
        Some(separator @ (b',' | b';')) if !is_spaced => cells::split(line, separator)?,
        _ => Words::new(line).collect::<Result<_, _>>()?,
    };
    let (action, from, to, label) = match &words[..] {
        [action, from, to, label @ ..] if ACTIONS.contains(&&**action) => {
            (&**action, from, to, label)
        }
        _ => return Err(Cause::expected("`A u v LABEL`, `D u v LABEL` or `Q a b`", line)),
    };
    if action == "Q" {
        let graph = sink.builder.graph();
        return Ok(Update::Query(find_node(graph, from)?, find_node(graph, to)?));
    }
    let spelling = match label {
        [] => Spelling::default(),
        [word] => Spelling::of(word),
        [word, index] => Spelling { word, index: Some(index) },
        [_, _, extra, ..] => return Err(Cause::expected("nothing after the label", extra)),
    };
    let label = sink.label(spelling)?;
    let (from, to) = (sink.builder.node(from)?, sink.builder.node(to)?);
    Ok(match label.map(|label| Edge { from, to, label }) {
        Some(edge) if matches!(action, "A" | "+") => Update::Add(edge),
        Some(edge) => Update::Delete(edge),
        None => Update::Nothing,
    })
}
