//! Alias analysis: the paper's first table, a peer, and growth with size.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use dyck_baselines::{first_members, generate, zhang};
use dyck_bidirected::AliasClasses;
use dyck_core::{Graph, Label};

use super::{Bench, Case, Options, Ratios, ensure_some, growth_exponent, hard, timed};
use crate::process::Run;
use crate::table::{Table, milliseconds, significant, times};

/// The smaller size of each generated family, in edges. It gives the hub 100,000 kinds.
const SMALL: u32 = 300_000;

type Generator = fn(u32) -> Graph;

const FAMILIES: [(&str, Generator); 6] = [
    ("points-to", |edges| generate::points_to(1, edges)),
    ("cascade", generate::cascade),
    ("chain", generate::chain),
    ("hub", generate::hub),
    ("tournament", generate::tournament),
    ("dense", |edges| generate::dense(1, edges)),
];

#[derive(Debug, clap::Args)]
#[command(after_help = "\
In --peer, `{spg}` stands for the graph in the SPG format, with nodes numbered from 0. A graph \
with ε edges has no such form, and the peer is then not run on it.")]
pub(crate) struct Args {
    #[command(flatten)]
    options: Options,
    /// The text after which the peer prints the seconds that it spent solving
    #[arg(long, value_name = "TEXT", requires = "peer")]
    peer_solve: Option<String>,
}

struct Report {
    solvers: Table,
    peer: Table,
    over_zhang: Ratios,
    over_peer: Ratios,
    over_peer_solving: Ratios,
    over_peer_from_original: Ratios,
    graphs: usize,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let (bench, origin) = (Bench::new()?, self.options.origin());
        let mut report = Report {
            solvers: Table::new(
                &format!("Alias analysis on {origin}; solving in one process, then the command"),
                "graph | nodes | edges | kinds | classes | dyck ms | Zhang ms | ratio | command ms | MB",
            ),
            peer: Table::new(
                "Beside the peer, on the same file; last, with dyck on the graph's original file",
                "graph | dyck ms | peer ms | ratio | dyck solve ms | peer solve ms | ratio \
                 | dyck on original ms | ratio",
            ),
            over_zhang: Ratios::default(),
            over_peer: Ratios::default(),
            over_peer_solving: Ratios::default(),
            over_peer_from_original: Ratios::default(),
            graphs: 0,
        };
        let mut growth = Table::new(
            "Ten times the edges, in the command; the target is at most 15×",
            "generated | solve ms | at 10× | growth | exponent | command ms | at 10× | growth",
        );
        for row in self.options.rows("alias")? {
            self.compare(&bench, &bench.real_case(row)?, &mut report)?;
        }
        for jar in &self.options.jar {
            self.compare(&bench, &bench.jar_case("spg", jar)?, &mut report)?;
        }
        for (name, generator) in self.options.families(&FAMILIES) {
            let case = bench.generated_case(name, generator(SMALL))?;
            self.compare(&bench, &case, &mut report)?;
            let large = bench.native("large.dyck", &generator(10 * SMALL))?;
            growth.row([case.name].into_iter().chain(self.growth(&bench, [&case.file, &large])?));
        }
        report.solvers.print();
        report.over_zhang.print_mean("Zhang's time over ours");
        report.peer.print();
        report.over_peer.print_mean("the peer's time over ours, whole process");
        report.over_peer_solving.print_mean("the peer's time over ours, solving");
        report
            .over_peer_from_original
            .print_mean("the same as the first, with ours on the original");
        growth.print();
        ensure_some(
            report.graphs + hard::print_growth(&self.options, &bench, "alias", &hard::ALIAS)?,
        )
    }

    fn compare(&self, bench: &Bench, case: &Case, report: &mut Report) -> Result<()> {
        let Case { name, graph, file, options } = case;
        let classes = AliasClasses::solve(graph);
        let expected = first_members(graph.nodes().map(|node| classes.class_of(node).index()));
        let [ours, zhangs] = self.options.medians(|| {
            let (_, ours) = timed(|| AliasClasses::solve(graph));
            let (answer, zhangs) = timed(|| zhang::alias_classes(graph));
            ensure!(first_members(answer) == expected, "{name}: Zhang's classes differ from ours");
            Ok([ours, zhangs])
        })?;

        let [whole, megabytes] = self.options.medians(|| {
            let run = alias(bench, file, options)?;
            ensure!(
                run.count("pairs")? == classes.pair_count(),
                "{name}: the command's answer differs"
            );
            Ok([run.seconds, run.megabytes()])
        })?;

        let counts = [
            graph.node_count(),
            graph.distinct_edges().count(),
            graph.kind_count(),
            classes.class_count(),
        ];
        let figures = [
            milliseconds(ours),
            milliseconds(zhangs),
            report.over_zhang.add(zhangs / ours),
            milliseconds(whole),
            significant(megabytes),
        ];
        report.solvers.row(
            [name.to_owned()]
                .into_iter()
                .chain(counts.map(|count| count.to_string()))
                .chain(figures),
        );
        report.graphs += 1;
        self.compare_with_peer(bench, case, report)
    }

    fn compare_with_peer(&self, bench: &Bench, case: &Case, report: &mut Report) -> Result<()> {
        let wants_spg = self.options.peer.as_ref().is_some_and(|peer| peer.contains("{spg}"));
        if wants_spg && case.graph.edges().any(|edge| edge.label == Label::Epsilon) {
            return Ok(());
        }
        let spg = wants_spg
            .then(|| bench.write("peer.spg", |out| write_spg(&case.graph, out)))
            .transpose()?;
        let (file, options) =
            spg.as_deref().map_or((&*case.file, &*case.options), |spg| (spg, &[]));
        let Some(mut peer) = self.options.peer(&[("{}", &case.file), ("{spg}", file)])? else {
            return Ok(());
        };
        let [whole, peer_whole, solving, peer_solving, original] = self.options.medians(|| {
            let theirs = Run::of(&mut peer)?;
            let ours = alias(bench, file, options)?;
            // Each of our runs follows one of the peer's, which has emptied the caches.
            Run::of(&mut peer)?;
            let original = alias(bench, &case.file, &case.options)?;
            let their_solving =
                self.peer_solve.as_ref().map_or(Ok(f64::NAN), |caption| theirs.figure(caption))?;
            Ok([
                ours.seconds,
                theirs.seconds,
                ours.phase("solve")?,
                their_solving,
                original.seconds,
            ])
        })?;
        report.peer.row([
            case.name.to_owned(),
            milliseconds(whole),
            milliseconds(peer_whole),
            report.over_peer.add(peer_whole / whole),
            milliseconds(solving),
            milliseconds(peer_solving),
            report.over_peer_solving.add(peer_solving / solving),
            milliseconds(original),
            report.over_peer_from_original.add(peer_whole / original),
        ]);
        Ok(())
    }

    fn growth(&self, bench: &Bench, files: [&Path; 2]) -> Result<[String; 7]> {
        let [solve, solve_10, whole, whole_10] = self.options.medians(|| {
            let [small, large] = files.map(|file| alias(bench, file, &[]));
            let (small, large) = (small?, large?);
            Ok([small.phase("solve")?, large.phase("solve")?, small.seconds, large.seconds])
        })?;
        Ok([
            milliseconds(solve),
            milliseconds(solve_10),
            times(solve_10 / solve),
            significant(growth_exponent(&[(1.0, solve), (10.0, solve_10)])),
            milliseconds(whole),
            milliseconds(whole_10),
            times(whole_10 / whole),
        ])
    }
}

fn alias(bench: &Bench, file: &Path, options: &[String]) -> Result<Run> {
    Run::of(bench.dyck.command("alias").arg(file).args(options).args(["--json", "--timings"]))
}

fn write_spg(graph: &Graph, out: &mut impl Write) -> std::io::Result<()> {
    graph.edges().try_for_each(|edge| {
        let edge = if matches!(edge.label, Label::Open(_)) { edge.mirrored() } else { edge };
        let field = edge.label.kind().unwrap_or_default();
        writeln!(out, "e || {} || {} || {}", edge.from.get(), edge.to.get(), field.get())
    })
}
