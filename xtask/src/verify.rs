//! Checking the command against the reference answers of a corpus.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::corpus::{Expected, Split, read_text};
use crate::process::{Dyck, Run};

struct Verifier {
    dyck: Dyck,
    passed: usize,
    failed: usize,
}

pub(crate) fn run(corpus: &Path) -> Result<()> {
    let mut verifier = Verifier { dyck: Dyck::build()?, passed: 0, failed: 0 };
    verifier.alias(&corpus.join("alias"))?;
    verifier.flow(&corpus.join("flow"))?;
    verifier.datadep(&corpus.join("datadep"))?;
    let Verifier { passed, failed, .. } = verifier;
    println!("verify: {passed} passed, {failed} failed");
    ensure!(passed + failed > 0, "{} has no reference answers", corpus.display());
    ensure!(failed == 0, "some answers are wrong");
    Ok(())
}

impl Verifier {
    fn check(&mut self, name: &str, check: impl FnOnce(&Dyck) -> Result<()>) {
        match check(&self.dyck) {
            Ok(()) => {
                self.passed += 1;
                println!("ok      {name}");
            }
            Err(error) => {
                self.failed += 1;
                println!("FAILED  {name}: {error:#}");
            }
        }
    }

    fn alias(&mut self, folder: &Path) -> Result<()> {
        for row in Expected::all(folder)? {
            self.check(&format!("alias {}", row.name), |dyck| {
                let run =
                    Run::of(dyck.command("alias").arg(&row.path).args(&row.options).arg("--json"))?;
                let keys = ["nodes", "classes", "largest", "pairs"];
                keys.into_iter().try_for_each(|key| same(key, run.count(key)?, row.count(key)?))
            });
        }
        Ok(())
    }

    fn flow(&mut self, folder: &Path) -> Result<()> {
        for row in Expected::all(folder)? {
            for paths in PATHS {
                self.check(&format!("reach {} {paths}", row.name), |dyck| {
                    let mut reach = dyck.command("reach");
                    let run = Run::of(
                        reach.arg(&row.path).args(&row.options).args(["--paths", paths, "--json"]),
                    )?;
                    same("nodes", run.count("nodes")?, row.count("nodes")?)?;
                    same("pairs", run.count("pairs")?, row.count(paths)?)
                });
            }
        }
        Ok(())
    }

    fn datadep(&mut self, folder: &Path) -> Result<()> {
        for split in Split::all(folder)? {
            self.check(&format!("reach {}, from both graphs", split.name), |dyck| {
                answers_both_columns(
                    dyck,
                    &[split.library.as_os_str(), split.client.as_os_str()],
                    &split.answers,
                )
            });
        }
        Ok(())
    }
}

const PATHS: [&str; 2] = ["matched", "realizable"];

fn answers_both_columns(dyck: &Dyck, inputs: &[&OsStr], answers: &Path) -> Result<()> {
    let text = read_text(answers)?;
    for (column, paths) in (2..).zip(PATHS) {
        let run = Run::of(
            dyck.command("reach").args(inputs).args(["--paths", paths, "--queries"]).arg(answers),
        )?;
        let expected = text.lines().map(|line| {
            let cells = line.split('\t').enumerate().filter(|&(at, _)| at < 2 || at == column);
            cells.map(|(_, cell)| cell).collect::<Vec<_>>().join("\t") + "\n"
        });
        same_lines(&run.stdout, &expected.collect::<String>()).context(paths)?;
    }
    Ok(())
}

fn same_lines(found: &str, expected: &str) -> Result<()> {
    for (number, (found, expected)) in (1..).zip(found.lines().zip(expected.lines())) {
        ensure!(found == expected, "answer {number} is {found:?}, not {expected:?}");
    }
    ensure!(!expected.is_empty(), "there are no reference answers");
    same("the number of answers", found.lines().count() as u64, expected.lines().count() as u64)
}

fn same(what: &str, found: u64, expected: u64) -> Result<()> {
    ensure!(found == expected, "{what} is {found}, not {expected}");
    Ok(())
}
