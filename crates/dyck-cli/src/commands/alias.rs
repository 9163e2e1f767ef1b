use anyhow::Result;
use dyck_bidirected::{AliasClasses, AliasExplainer};

use crate::load::GraphArgs;
use crate::output::{print_lines, print_report};
use crate::questions::{QUESTIONS, QuestionArgs, print_answers};
use crate::timings::Timings;

/// Find the nodes that may alias; each edge also counts mirrored
#[derive(Debug, clap::Args)]
#[command(after_help = "\
The edge from an object to its field's value is the closing one: `z x )f` says z.f = x.

Examples:
  dyck alias graph.dyck --classes
  dyck alias graph.dot.gz --explain x y")]
pub(crate) struct Args {
    /// Print each class as a line of names, separated by tabs
    #[arg(long, group = "question", help_heading = QUESTIONS)]
    classes: bool,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    input: GraphArgs,
}

impl Args {
    pub(crate) fn run(self, timings: &mut Timings) -> Result<()> {
        let question = &self.question;
        question.check(self.classes)?;
        let graph = self.input.load(question.queries_file())?;
        let asked = question.read()?;
        let (queries, to_explain) = (asked.queries(graph)?, asked.to_explain(graph)?);
        timings.end("read");
        if let Some((from, to)) = to_explain {
            let explainer = AliasExplainer::solve(graph);
            timings.end("solve");
            return question.print_path(
                graph,
                from,
                explainer.explain(from, to, question.max_steps),
            );
        }
        let classes = AliasClasses::solve(graph);
        timings.end("solve");
        if let Some(queries) = queries {
            print_answers(graph, &queries, queries.iter().map(|&(a, b)| classes.same_class(a, b)))
        } else if self.classes {
            print_lines(graph, classes.members().iter())
        } else {
            let figures = [
                ("nodes", "nodes", graph.node_count() as u64),
                ("classes", "alias classes", classes.class_count() as u64),
                ("largest", "largest class", classes.largest_class_size() as u64),
                ("pairs", "alias pairs", classes.pair_count()),
            ];
            print_report(&figures, question.json)
        }
    }
}
