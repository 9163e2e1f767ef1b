use anyhow::Result;
use dyck_core::Label;
use dyck_libclient::{Options, Structure};

use crate::load::GraphArgs;
use crate::output::print_report;
use crate::progress::Progress;
use crate::timings::Timings;

/// Count the nodes, edges, kinds and methods of a graph, and measure its widths
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  dyck stats graph.dot --json")]
pub(crate) struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: GraphArgs,
}

impl Args {
    pub(crate) fn run(self, timings: &mut Timings) -> Result<()> {
        let graph = self.input.load(None)?;
        timings.end("read");
        let (mut plain, mut opening, mut closing) = (0, 0, 0);
        for edge in graph.distinct_edges() {
            match edge.label {
                Label::Epsilon => plain += 1,
                Label::Open(_) => opening += 1,
                Label::Close(_) => closing += 1,
            }
        }
        let edges = plain + opening + closing;
        let structure =
            Progress::waiting("decomposing", || Structure::of(graph, &Options::default()));
        let figures = [
            ("nodes", "nodes", graph.node_count() as u64),
            ("edges", "edges", edges),
            ("epsilon", "  plain", plain),
            ("opening", "  opening", opening),
            ("closing", "  closing", closing),
            ("repeated", "repeats of edges", graph.edges().len() as u64 - edges),
            ("kinds", "kinds", graph.kind_count() as u64),
            ("declared_methods", "declared methods", graph.method_count() as u64),
            ("callbacks", "callbacks", graph.callbacks().len() as u64),
            ("methods", "methods, as analysed", structure.methods as u64),
            ("largest_method", "  nodes of the largest", structure.largest_method as u64),
            ("median_width", "  median width", structure.median_width as u64),
            ("max_width", "  greatest width", structure.max_width as u64),
            ("max_height", "  greatest height", structure.max_height as u64),
            ("methods_with_core", "  with a core", structure.methods_with_core as u64),
            ("core_nodes", "nodes in cores", structure.core_nodes as u64),
        ];
        print_report(&figures, self.json)
    }
}
