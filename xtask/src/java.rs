//! Compiling the Java fixtures. Their classes are committed, so that the tests need no JDK.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use walkdir::WalkDir;

use crate::process::{root, succeed};

const LIBRARY: &str = "fixtures/jvm/library";

pub(crate) fn compile() -> Result<()> {
    let folders = ["flows", "pointers", "library", "client", "tutorial", "module"]
        .map(|name| format!("fixtures/jvm/{name}"));
    for folder in folders.iter().map(String::as_str).chain(["crates/dyck-jvm/examples"]) {
        let folder = root().join(folder);
        files(&folder, "class")?.iter().try_for_each(std::fs::remove_file)?;
        let mut javac = Command::new("javac");
        javac
            .args(["-g", "--release", "17", "-encoding", "UTF-8", "-cp"])
            .arg(root().join(LIBRARY));
        succeed(javac.args(files(&folder, "java")?))?;
    }
    Ok(())
}

fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let all = WalkDir::new(folder).into_iter().map(|entry| Ok(entry?.into_path()));
    let mut files = all.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|found| found == extension));
    Ok(files)
}
