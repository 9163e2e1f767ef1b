//! The `console` blocks of the README and the docs print what they say.
#![cfg(unix)]

mod common;

use std::fs;

use common::{Shell, root};

#[test]
fn transcripts_are_true() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let mut commands = 0;
    for page in pages.chain([root().join("README.md")]) {
        let (text, shell) = (fs::read_to_string(&page).unwrap(), Shell::new());
        for block in text.split("```console").skip(1) {
            let block = block.split("\n```").next().unwrap();
            for exchange in block.split("\n$ ").skip(1) {
                let (command, said) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let shown = shell.run(&command.replace("cargo run --release --", "dyck"));
                assert_eq!(shown.trim_end(), said.trim_end(), "`{command}` in {}", page.display());
                commands += 1;
            }
        }
    }
    assert!(commands > 0);
}
