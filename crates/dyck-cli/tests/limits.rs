//! Past a limit comes a clear refusal, within a cap on memory.
#![cfg(target_os = "linux")]

mod common;

use common::Shell;

/// Runs `dyck` on what `source` writes, with 400 MB of address space.
fn assert_refused(source: &str, arguments: &str, cause: &str) {
    let line =
        format!("({source}) 2> /dev/null | (ulimit -v 400000; dyck {arguments} --threads 1)");
    let shown = Shell::new().run(&line);
    let is_refusal = shown.starts_with("error: ") && shown.ends_with("[exit status: 1]\n");
    assert!(is_refusal && shown.contains(cause), "{shown}");
}

#[test]
fn declared_counts_allocate_nothing() {
    assert_refused(
        "echo p tw 4000000000 0",
        "decompose -",
        "<stdin>:1: the number of vertices is over the limit",
    );
    assert_refused("echo p tw 2 4000000000", "decompose -", "declares 4000000000 edges");
}

#[test]
fn an_endless_line_is_refused() {
    for arguments in
        ["alias -", "decompose -", "reduce parse -", "alias fixtures/alias/fields.dyck --updates -"]
    {
        assert_refused("yes | tr -d '\\n'", arguments, "this line is over the limit");
    }
    assert_refused("yes | tr -d '\\n' | gzip -1", "alias -", "this line is over the limit");
}

#[test]
fn endless_nesting_is_refused() {
    assert_refused("echo digraph; yes '{'", "alias - --format dot", "over the limit");
    assert_refused("echo 'digraph { \"'; yes", "alias -", "over the limit");
}

#[test]
fn a_dot_statement_cannot_square_its_size() {
    let squared = "echo 'digraph { {'; seq 50000; echo '} -> {'; seq 50000; echo '} }'";
    assert_refused(squared, "alias -", "over the limit");
}

#[test]
fn grammars_and_what_grows_from_them_are_limited() {
    assert_refused(
        "yes 'S -> a a a' | head -n 300000",
        "reduce parse - a",
        "<stdin>:250001: the grammar is over the limit",
    );
    assert_refused(
        "seq 20000 | sed 's/.*/S -> &/'",
        "reduce parse - $(seq 5000)",
        "limit of 100000000 edges",
    );
}

#[test]
fn running_out_of_memory_is_an_error() {
    assert_refused(
        "seq 2000000000 | sed 's/.*/a-node-with-a-long-name-& another-node-with-a-long-name-&/'",
        "alias -",
        "out of memory",
    );
}
