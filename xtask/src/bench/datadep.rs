//! Libraries and clients: the paper's second tables, beside the CFL algorithm and solving afresh.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use dyck_baselines::cfl::Closure;
use dyck_baselines::generate::{Program, ProgramShape};
use dyck_core::{Graph, Paths};
use dyck_formats::{Input, Queries};
use dyck_libclient::Structure;

use super::{Bench, Options, Ratios, ensure_some, extract, seconds_of, timed, write_edge};
use crate::corpus::{Split, read_graph};
use crate::process::Run;
use crate::table::{Table, milliseconds, significant, times};

const FAMILIES: [(&str, ProgramShape); 3] = [
    ("tiny", ProgramShape { methods: 100, nodes: 40, span: 6, calls: 2 }),
    ("small methods", ProgramShape { methods: 20_000, nodes: 40, span: 6, calls: 2 }),
    ("large methods", ProgramShape { methods: 400, nodes: 2000, span: 12, calls: 30 }),
];

#[derive(Debug, clap::Args)]
#[command(after_help = "The peer is given the library, and is compared with summarizing it.")]
pub(crate) struct Args {
    #[command(flatten)]
    options: Options,
    /// The library of each --jar [default: the JDK's java.base]
    #[arg(long, value_name = "FILE", requires = "jar")]
    library: Option<PathBuf>,
    /// The seconds that the CFL algorithm gets for each program
    #[arg(long, default_value_t = 10, value_name = "SECONDS")]
    cfl_limit: u64,
    /// Leave the graphs of the corpus gzipped
    #[arg(long)]
    gzipped: bool,
    /// Also time each client with a library that has nine more copies of every method
    #[arg(long)]
    tenfold: bool,
}

struct Report {
    libraries: Table,
    clients: Table,
    over_scratch: Ratios,
    over_peer: Ratios,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let (bench, origin) = (Bench::new()?, self.options.origin());
        let peer = self.options.peer_columns();
        let tenfold = if self.tenfold { "| with 10× library" } else { "" };
        let mut report = Report {
            libraries: Table::new(
                &format!(
                    "Summarizing libraries of {origin}, whole process; the shares are those that R-maps hold"
                ),
                &format!(
                    "library | nodes | methods | median width | whole methods | of nodes | ms | MB | file MB {peer}"
                ),
            ),
            clients: Table::new(
                "Answering matched queries, whole process; CFL is solving alone",
                &format!(
                    "client | queries | with summary ms | MB | afresh ms | MB | ratio | CFL s {tenfold}"
                ),
            ),
            over_scratch: Ratios::default(),
            over_peer: Ratios::default(),
        };
        let mut splits = self
            .options
            .corpus
            .as_ref()
            .map_or(Ok(Vec::new()), |corpus| Split::all(&corpus.join("datadep")))?;
        splits.retain(|split| self.options.includes(&split.name));
        for split in splits.iter_mut().filter(|_| !self.gzipped) {
            (split.library, split.client) =
                (bench.unpacked(&split.library)?, bench.unpacked(&split.client)?);
        }
        if !self.options.jar.is_empty() {
            let library = self.library.clone().map_or_else(extract::java_base, Ok)?;
            splits.extend(bench.jar_splits(&self.options.jar, &library)?);
        }
        for (name, shape) in self.options.families(&FAMILIES) {
            splits.push(generate_split(&bench, name, shape)?);
        }
        ensure_some(splits.len())?;
        for clients in splits.chunk_by(|a, b| a.library == b.library) {
            let summary = self.library(&bench, &clients[0], &mut report)?;
            clients
                .iter()
                .try_for_each(|split| self.client(&bench, split, &summary, &mut report))?;
        }
        report.libraries.print();
        report.over_peer.print_mean("the peer's time over ours");
        report.clients.print();
        report.over_scratch.print_mean("afresh over with a summary");
        Ok(())
    }

    fn library(&self, bench: &Bench, split: &Split, report: &mut Report) -> Result<PathBuf> {
        let (summary, mut peer) =
            (bench.path("library.dysum"), self.options.peer(&[("{}", &split.library)])?);
        let [ours, megabytes, theirs] = self.options.medians(|| {
            let ours = summarize(bench, &split.library, &summary)?;
            let theirs = seconds_of(peer.as_mut())?;
            Ok([ours.seconds, ours.megabytes(), theirs])
        })?;
        let graph = read_graph(&[&split.library], &[])?;
        let shape = Structure::of(&graph, &Default::default());
        let share = |outside: usize, all: usize| {
            format!("{:.1}%", 100.0 * (all - outside) as f64 / all as f64)
        };
        report.libraries.row([
            split.library_name.clone(),
            graph.node_count().to_string(),
            shape.methods.to_string(),
            shape.median_width.to_string(),
            share(shape.methods_with_core, shape.methods),
            share(shape.core_nodes, graph.node_count()),
            milliseconds(ours),
            significant(megabytes),
            significant(summary.metadata()?.len() as f64 / 1e6),
            milliseconds(theirs),
            report.over_peer.add(theirs / ours),
        ]);
        Ok(summary)
    }

    fn client(
        &self,
        bench: &Bench,
        split: &Split,
        summary: &Path,
        report: &mut Report,
    ) -> Result<()> {
        let reach = |inputs: &[&Path]| {
            Run::of(
                bench
                    .dyck
                    .command("reach")
                    .args(inputs)
                    .arg("--queries")
                    .arg(&split.answers)
                    .arg("--timings"),
            )
        };
        let with = |summary| reach(&[&split.client, Path::new("--summary"), summary]);
        let larger = bench.path("larger.dysum");
        if self.tenfold {
            let graph = read_graph(&[&split.library], &[])?;
            summarize(
                bench,
                &bench.write("larger.dyck", |out| write_tenfold(&graph, out))?,
                &larger,
            )?;
        }
        let mut answers = String::new();
        let [quick, quick_memory, afresh, afresh_memory, growth] = self.options.medians(|| {
            let (afresh, quick) = (reach(&[&split.library, &split.client])?, with(summary)?);
            ensure!(
                quick.stdout == afresh.stdout,
                "{}: the answers with a summary differ",
                split.name
            );
            let mut growth = f64::NAN;
            if self.tenfold {
                let (once, tenfold) = (with(summary)?, with(&larger)?);
                ensure!(
                    tenfold.stdout == once.stdout,
                    "{}: the copies change an answer",
                    split.name
                );
                growth = tenfold.seconds / once.seconds;
            }
            let figures =
                [quick.seconds, quick.megabytes(), afresh.seconds, afresh.megabytes(), growth];
            answers = quick.stdout;
            Ok(figures)
        })?;
        report.clients.row([
            split.name.clone(),
            answers.lines().count().to_string(),
            milliseconds(quick),
            significant(quick_memory),
            milliseconds(afresh),
            significant(afresh_memory),
            report.over_scratch.add(afresh / quick),
            self.cfl(split, &answers)?,
            times(growth),
        ]);
        Ok(())
    }

    fn cfl(&self, split: &Split, answers: &str) -> Result<String> {
        let graph = read_graph(&[&split.library, &split.client], &[])?;
        let deadline = Instant::now() + Duration::from_secs(self.cfl_limit);
        let (Some(closure), seconds) =
            timed(|| Closure::solve(&graph, Paths::Matched, Some(deadline)))
        else {
            return Ok(format!("over {}", self.cfl_limit));
        };
        let queries = Queries::read(Input::open(&split.answers)?)?.resolve(&graph)?;
        let expected = queries.iter().map(|&(from, to)| closure.reaches(from, to, Paths::Matched));
        ensure!(
            expected.eq(answers.lines().map(|line| line.ends_with("true"))),
            "{}: CFL's answers differ",
            split.name
        );
        Ok(significant(seconds))
    }
}

fn summarize(bench: &Bench, library: &Path, summary: &Path) -> Result<Run> {
    Run::of(bench.dyck.command("summarize").arg(library).arg("-o").arg(summary).arg("--timings"))
}

fn write_tenfold(graph: &Graph, out: &mut impl Write) -> std::io::Result<()> {
    dyck_formats::write_native(graph, &mut *out)?;
    for prefix in (1..10).map(|copy| format!("c{copy}.")) {
        for (method, node) in graph.method_members() {
            writeln!(out, "@method {prefix}{} {prefix}{}", method.get(), node.get())?;
        }
        graph.edges().try_for_each(|edge| {
            write_edge((edge.from.get(), edge.to.get(), edge.label), &prefix, out)
        })?;
    }
    Ok(())
}

/// Every 25th method is the client's, so the library calls back into it.
pub(super) fn generate_split(bench: &Bench, name: &str, shape: ProgramShape) -> Result<Split> {
    let program = Program::new(1, shape);
    let in_client = |node: u32| (node / shape.nodes).is_multiple_of(25);
    let part = |is_client: bool| {
        bench.write(&format!("{name}.{is_client}.dyck"), |out| {
            for method in
                (0..shape.methods).filter(|method| in_client(method * shape.nodes) == is_client)
            {
                let nodes: Vec<_> = program.nodes_of(method).map(|node| node.to_string()).collect();
                writeln!(out, "@method {method} {}", nodes.join(" "))?;
            }
            let mut edges = program
                .edges
                .iter()
                .filter(|edge| (in_client(edge.0) || in_client(edge.1)) == is_client);
            edges.try_for_each(|&edge| write_edge(edge, "", out))
        })
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let answers = bench.write(&format!("{name}.queries"), |out| {
        (0..2000).try_for_each(|_| {
            let nodes = program.nodes_of(rng.u32(..shape.methods) / 25 * 25);
            writeln!(out, "{}\t{}", rng.u32(nodes.clone()), rng.u32(nodes))
        })
    })?;
    Ok(Split {
        name: name.to_owned(),
        library_name: name.to_owned(),
        library: part(false)?,
        client: part(true)?,
        answers,
    })
}
