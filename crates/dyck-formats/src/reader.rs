//! Reading graphs, whatever their format.

use std::path::Path;

use dyck_core::{Graph, GraphBuilder};

use crate::detect::{Detector, Layout, Syntax, is_enough};
use crate::dialect::Dialect;
use crate::rows::RowReader;
use crate::sink::Sink;
use crate::{Direction, Input, OptionsError, ReadError, ReadOptions, Updates, dot};

/// Beyond this many lines, growing the tables costs little beside reading, and a wrong guess much.
const MAX_RESERVED_LINES: u64 = 1 << 18;

/// Reads any number of inputs into one graph, uniting them by name.
///
/// See the [crate's example](crate).
#[derive(Debug)]
pub struct GraphReader {
    options: ReadOptions,
    sink: Sink,
}

impl GraphReader {
    /// A reader that has read nothing.
    pub fn new(options: ReadOptions) -> Result<Self, OptionsError> {
        let sink = Sink::new(GraphBuilder::new(), Dialect::new(&options)?, options.matching);
        Ok(Self { options, sink })
    }

    /// Adds the nodes and edges of an input. After an error, a part of it has been added.
    pub fn read(&mut self, mut input: Input<'_>) -> Result<(), ReadError> {
        let columns = self.options.columns.unwrap_or_default();
        let syntax = Detector { dialect: &self.sink.dialect, columns }
            .detect(input.sample(is_enough)?, self.options.format)
            .map_err(|(line, cause)| input.error_at(line as u64, cause))?;
        if let Some(lines) = input.estimate_lines() {
            let lines = lines.min(MAX_RESERVED_LINES) as usize;
            self.sink.builder.reserve(lines + lines / 8, lines + lines / 8);
        }
        let Syntax::Rows { layout, title_lines } = syntax else {
            return dot::read(&mut input, &mut self.sink);
        };
        for _ in 0..title_lines {
            input.next_line()?;
        }
        if layout == Layout::Spg {
            self.sink.dialect.bare.get_or_insert(Direction::Close);
        }
        let result = RowReader::new(&mut self.sink, &self.options, layout).read(&mut input);
        self.sink.dialect.bare = self.options.bare_labels;
        result
    }

    /// Goes on to a stream of updates to the graph that has been read.
    pub fn into_updates(self, input: Input<'_>) -> Updates<'_> {
        Updates::new(input, self.sink)
    }

    /// The graph of all that has been read.
    pub fn finish(self) -> Graph {
        self.sink.builder.build()
    }
}

/// Reads one file with the default options.
pub fn read_graph(path: impl AsRef<Path>) -> Result<Graph, ReadError> {
    read_one(Input::open(path)?)
}

/// Reads a graph from text with the default options.
///
/// ```
/// let graph = dyck_formats::parse_graph("x p (7\np y )7")?;
/// assert_eq!(graph.node_count(), 3);
///
/// let error = dyck_formats::parse_graph("x p (7\np y load").unwrap_err();
/// assert_eq!(error.line(), Some(2));
/// # Ok::<(), dyck_formats::ReadError>(())
/// ```
pub fn parse_graph(text: &str) -> Result<Graph, ReadError> {
    read_one(Input::new("<text>", text.as_bytes())?)
}

fn read_one(input: Input<'_>) -> Result<Graph, ReadError> {
    let mut reader = GraphReader::new(ReadOptions::default()).expect("the defaults are consistent");
    reader.read(input)?;
    Ok(reader.finish())
}
