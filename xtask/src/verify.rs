//! Checking the command against the reference answers of a corpus.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::corpus::Expected;
use crate::process::{Dyck, Run};

struct Verifier {
    dyck: Dyck,
    passed: usize,
    failed: usize,
}

pub(crate) fn run(corpus: &Path) -> Result<()> {
    let mut verifier = Verifier { dyck: Dyck::build()?, passed: 0, failed: 0 };
    verifier.alias(&corpus.join("alias"))?;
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
}

fn same(what: &str, found: u64, expected: u64) -> Result<()> {
    ensure!(found == expected, "{what} is {found}, not {expected}");
    Ok(())
}
