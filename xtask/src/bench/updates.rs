//! Alias classes under updates: each update's time, beside solving afresh and a peer.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use dyck_baselines::generate;
use dyck_bidirected::{AliasClasses, DynamicAliases};
use dyck_core::{Edge, Graph};
use dyck_formats::{GraphReader, Input, ReadOptions, Update, write_native_path};

use super::{Bench, Options, Ratios, ensure_some, seconds_of, timed};
use crate::corpus::{Sequence, read_text};
use crate::process::Run;
use crate::table::{Table, milliseconds, significant, times};

const EDGES: u32 = 100_000;

type Generator = fn() -> Graph;

/// Each with how many of its edges are deleted and added again. In a cascade, half of all merges
/// depend on a typical edge.
const FAMILIES: [(&str, (Generator, usize)); 4] = [
    ("points-to", (|| generate::points_to(1, EDGES), 20_000)),
    ("hub", (|| generate::hub(EDGES), 200)),
    ("cascade", (|| generate::cascade(EDGES), 200)),
    ("tournament", (|| generate::tournament(EDGES), 200)),
];

#[derive(Debug, clap::Args)]
#[command(after_help = "\
In --peer, `{updates}` stands for the updates, and `{edits}` for the same without the queries.")]
pub(crate) struct Args {
    #[command(flatten)]
    options: Options,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        ensure!(self.options.jar.is_empty(), "a jar has no updates");
        let (bench, origin) = (Bench::new()?, self.options.origin());
        let peer = self.options.peer_columns();
        let mut table = Table::new(
            &format!(
                "Updates on {origin}; one update and one solve in a process, then the whole command"
            ),
            &format!(
                "sequence | updates | total ms | median µs | 99% µs | worst µs | afresh µs | command ms | MB {peer}"
            ),
        );
        let corpus =
            self.options.corpus.as_ref().map(|corpus| Sequence::all(&corpus.join("updates")));
        let real = corpus
            .transpose()?
            .into_iter()
            .flatten()
            .filter(|real| self.options.includes(&real.name));
        let (mut over_peer, mut count) = (Ratios::default(), 0);
        for Sequence { name, graph, updates, .. } in real {
            let (graph, updates) = (bench.unpacked(&graph)?, bench.unpacked(&updates)?);
            table.row([name].into_iter().chain(self.measure(
                &bench,
                &graph,
                &updates,
                &mut over_peer,
            )?));
            count += 1;
        }
        for (name, (generator, toggles)) in self.options.families(&FAMILIES) {
            let graph = generator();
            let file = bench.native("graph.dyck", &graph)?;
            let updates = bench.write("updates", |out| write_toggles(&graph, toggles, 1, out))?;
            table.row([name.to_owned()].into_iter().chain(self.measure(
                &bench,
                &file,
                &updates,
                &mut over_peer,
            )?));
            count += 1;
        }
        table.print();
        over_peer.print_mean("the peer's time over ours");
        ensure_some(count)?;
        if self.options.only.is_empty() { print_memory(&bench) } else { Ok(()) }
    }

    fn measure(
        &self,
        bench: &Bench,
        graph: &Path,
        updates: &Path,
        over_peer: &mut Ratios,
    ) -> Result<Vec<String>> {
        let text = read_text(updates)?;
        let edits = bench.write("edits", |out| {
            text.lines()
                .filter(|line| !line.starts_with('Q'))
                .try_for_each(|line| writeln!(out, "{line}"))
        })?;
        let mut peer =
            self.options.peer(&[("{}", graph), ("{updates}", updates), ("{edits}", &edits)])?;
        let mut count = 0;
        let [total, median, high, worst, afresh, whole, megabytes, theirs] =
            self.options.medians(|| {
                let (times, afresh) = time_each(graph, updates)?;
                let ours = alias(bench, graph, updates)?;
                let theirs = seconds_of(peer.as_mut())?;
                count = times.len();
                let [median, high, worst] =
                    [50, 99, 100].map(|percent| times[(count - 1) * percent / 100]);
                Ok([
                    times.iter().sum(),
                    median,
                    high,
                    worst,
                    afresh,
                    ours.seconds,
                    ours.megabytes(),
                    theirs,
                ])
            })?;
        let mut row = vec![count.to_string(), milliseconds(total)];
        row.extend([median, high, worst, afresh].map(|seconds| significant(seconds * 1e6)));
        row.extend([
            milliseconds(whole),
            significant(megabytes),
            milliseconds(theirs),
            over_peer.add(theirs / whole),
        ]);
        Ok(row)
    }
}

/// The sorted times of the updates, and that of solving the first graph. Checks the last classes.
fn time_each(graph: &Path, updates: &Path) -> Result<(Vec<f64>, f64)> {
    let mut reader = GraphReader::new(ReadOptions::default())?;
    reader.read(Input::open(graph)?)?;
    let mut stream = reader.into_updates(Input::open(updates)?);
    let updates = stream.by_ref().collect::<Result<Vec<_>, _>>()?;
    let graph = stream.graph();
    let (mut aliases, afresh) =
        (DynamicAliases::new(graph), timed(|| AliasClasses::solve(graph)).1);
    let either = |edge: Edge| edge.min(edge.mirrored());
    let mut edges: std::collections::BTreeSet<_> = graph.edges().map(either).collect();
    let mut times = Vec::new();
    for &update in &updates {
        match update {
            Update::Add(edge) => times.push(timed(|| aliases.insert(edge)).1),
            Update::Delete(edge) => times.push(timed(|| aliases.remove(edge)).1),
            _ => {}
        }
    }
    for update in updates {
        match update {
            Update::Add(edge) => drop(edges.insert(either(edge))),
            Update::Delete(edge) => drop(edges.remove(&either(edge))),
            _ => {}
        }
    }
    let edges: Vec<_> =
        edges.into_iter().map(|edge| (edge.from.get(), edge.to.get(), edge.label)).collect();
    let expected = AliasClasses::solve(&generate::graph_of(graph.node_count() as u32, &edges));
    ensure!(
        aliases.classes() == expected,
        "the classes after the last update differ from a fresh solve"
    );
    ensure!(!times.is_empty(), "there is no update");
    times.sort_by(f64::total_cmp);
    Ok((times, afresh))
}

fn alias(bench: &Bench, graph: &Path, updates: &Path) -> Result<Run> {
    Run::of(bench.dyck.command("alias").arg(graph).arg("--updates").arg(updates).arg("--timings"))
}

/// Deletes random edges and adds each again, and all that `rounds` times.
fn write_toggles(
    graph: &Graph,
    count: usize,
    rounds: usize,
    out: &mut impl Write,
) -> std::io::Result<()> {
    let edges = fastrand::Rng::with_seed(1).choose_multiple(graph.edges(), count);
    for (&edge, action) in
        (0..rounds).flat_map(|_| &edges).flat_map(|edge| [(edge, "D "), (edge, "A ")])
    {
        out.write_all(action.as_bytes())?;
        write_native_path(graph, &[edge], &mut *out)?;
    }
    Ok(())
}

fn print_memory(bench: &Bench) -> Result<()> {
    let graph = generate::points_to(1, EDGES);
    let file = bench.native("graph.dyck", &graph)?;
    let [few, many] = [1, 100].map(|rounds| {
        let updates = bench.write("updates", |out| write_toggles(&graph, 5000, rounds, out))?;
        anyhow::Ok(alias(bench, &file, &updates)?.megabytes())
    });
    let (few, many) = (few?, many?);
    println!(
        "\nDeleting and adding the same generated edges: {} MB over 10,000 updates, {} MB over a million ({})",
        significant(few),
        significant(many),
        times(many / few)
    );
    Ok(())
}
