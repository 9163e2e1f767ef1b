//! A scratch folder with a copy of `fixtures/`, in which shell commands find `dyck`.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) struct Shell(tempfile::TempDir);

impl Shell {
    pub(crate) fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut copy = Command::new("cp");
        assert!(
            copy.arg("-R")
                .arg(root().join("fixtures"))
                .arg(folder.path())
                .status()
                .unwrap()
                .success()
        );
        Self(folder)
    }

    /// What a terminal would show, then the exit status unless it is 0.
    pub(crate) fn run(&self, line: &str) -> String {
        let binaries = Path::new(env!("CARGO_BIN_EXE_dyck")).parent().unwrap();
        let mut screen: File = tempfile::tempfile().unwrap();
        let status = Command::new("sh")
            .args(["-c", line])
            .current_dir(self.0.path())
            .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
            .env("NO_COLOR", "1")
            .stdin(Stdio::null())
            .stdout(screen.try_clone().unwrap())
            .stderr(screen.try_clone().unwrap())
            .status()
            .unwrap();
        let mut shown = String::new();
        screen.rewind().unwrap();
        screen.read_to_string(&mut shown).unwrap();
        if status.success() { shown } else { format!("{shown}[{status}]\n") }
    }
}
