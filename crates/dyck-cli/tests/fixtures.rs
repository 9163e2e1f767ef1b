//! Each file of `fixtures/cases` is a list of commands, and its snapshot is their transcript.
#![cfg(unix)]

mod common;

use std::fs;

use common::{Shell, root};

#[test]
fn cases_match_their_snapshots() {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(root().join("fixtures/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    for entry in fs::read_dir(root().join("fixtures/cases")).unwrap() {
        let (path, shell) = (entry.unwrap().path(), Shell::new());
        let commands = fs::read_to_string(&path).unwrap();
        let runs: Vec<_> =
            commands.lines().map(|line| format!("$ {line}\n{}", shell.run(line))).collect();
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), runs.join("\n"));
    }
}
