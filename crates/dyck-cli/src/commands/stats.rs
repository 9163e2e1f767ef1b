use anyhow::Result;
use dyck_core::Label;

use crate::load::GraphArgs;
use crate::output::print_report;
use crate::timings::Timings;

/// Count the nodes, edges and kinds of a graph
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
        ];
        print_report(&figures, self.json)
    }
}
