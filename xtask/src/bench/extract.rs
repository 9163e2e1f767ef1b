//! From bytecode to graphs: the extractor's own time, and jars as inputs of the other benchmarks.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dyck_formats::tab_field;

use super::{Bench, Case, Options, seconds_of};
use crate::corpus::{Split, read_graph};
use crate::process::Run;
use crate::table::{Table, milliseconds, significant, times};

const QUERIES: usize = 2000;

#[derive(Debug, clap::Args)]
#[command(after_help = "With no --jar it extracts java.base. In --peer, `{}` stands for the jar.")]
pub(crate) struct Args {
    #[command(flatten)]
    options: Options,
}

impl Args {
    pub(crate) fn run(mut self) -> Result<()> {
        if self.options.jar.is_empty() {
            self.options.jar.push(java_base()?);
        }
        let (bench, peer) = (Bench::new()?, self.options.peer_columns());
        let mut table = Table::new(
            "Extracting graphs to a file, whole process",
            &format!("input | classes | spg ms | datadep ms | MB | file MB {peer}"),
        );
        for jar in &self.options.jar {
            let (mut peer, mut classes) = (self.options.peer(&[("{}", jar)])?, 0.0);
            let [spg, datadep, megabytes, theirs] = self.options.medians(|| {
                let spg = bench.extract("spg", jar, None, "graph")?.0;
                let datadep = bench.extract("datadep", jar, None, "graph")?.0;
                classes = datadep.figure("classes")?;
                let theirs = seconds_of(peer.as_mut())?;
                Ok([spg.seconds, datadep.seconds, datadep.megabytes(), theirs])
            })?;
            table.row([
                name_of(jar),
                classes.to_string(),
                milliseconds(spg),
                milliseconds(datadep),
                significant(megabytes),
                significant(bench.path("graph").metadata()?.len() as f64 / 1e6),
                milliseconds(theirs),
                times(theirs / datadep),
            ]);
        }
        table.print();
        Ok(())
    }
}

fn name_of(jar: &Path) -> String {
    jar.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The `java.base` of `JAVA_HOME`, or else of the `javac` on the path.
pub(super) fn java_base() -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let beside_javac = std::env::split_paths(&path).filter_map(|folder| {
        Some(folder.join("javac").canonicalize().ok()?.parent()?.parent()?.to_owned())
    });
    let homes = std::env::var_os("JAVA_HOME").map(PathBuf::from).into_iter().chain(beside_javac);
    let mut modules = homes.map(|home| home.join("jmods/java.base.jmod"));
    modules.find(|module| module.exists()).context("there is no java.base.jmod; set JAVA_HOME")
}

impl Bench {
    fn extract(
        &self,
        analysis: &str,
        input: &Path,
        library: Option<&Path>,
        name: &str,
    ) -> Result<(Run, PathBuf)> {
        let (mut command, file) = (self.dyck.command("extract"), self.path(name));
        command.arg(analysis).arg(input).arg("--timings").arg("-o").arg(&file);
        command.args(library.into_iter().flat_map(|library| [Path::new("--library"), library]));
        Ok((Run::of(&mut command)?, file))
    }

    pub(super) fn jar_case(&self, analysis: &str, jar: &Path) -> Result<Case> {
        let file = self.extract(analysis, jar, None, "jar.dyck")?.1;
        Ok(Case {
            name: name_of(jar),
            graph: read_graph(&[&file], &[])?,
            file,
            options: Vec::new(),
        })
    }

    /// Each jar as a client of the library, asked whether its results depend on its arguments.
    pub(super) fn jar_splits(&self, jars: &[PathBuf], library: &Path) -> Result<Vec<Split>> {
        let library_graph = self.extract("datadep", library, None, "library.dyck")?.1;
        let split = |(number, jar): (usize, &PathBuf)| {
            let client = self.extract("datadep", jar, Some(library), &format!("{number}.dyck"))?.1;
            let graph = read_graph(&[&client], &[])?;
            let own = graph.method_members().iter().map(|&(_, node)| graph.node_name(node));
            let pairs = own.filter_map(|name| {
                let result = format!("{}#return", name.strip_suffix("#arg0")?);
                graph.find_node(&result).map(|_| (name, result))
            });
            let pairs = fastrand::Rng::with_seed(1).choose_multiple(pairs, QUERIES);
            ensure!(
                !pairs.is_empty(),
                "{} has no method with an argument and a result",
                jar.display()
            );
            let answers = self.write(&format!("{number}.queries"), |out| {
                pairs.iter().try_for_each(|(from, to)| {
                    writeln!(out, "{}\t{}", tab_field(from), tab_field(to))
                })
            })?;
            Ok(Split {
                name: name_of(jar),
                library_name: name_of(library),
                library: library_graph.clone(),
                client,
                answers,
            })
        };
        jars.iter().enumerate().map(split).collect()
    }
}
