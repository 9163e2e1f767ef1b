//! Driving `alias --updates` as an editor does.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

#[test]
fn each_query_is_answered_before_the_next_line_is_sent() {
    let graph = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/alias/fields.dyck");
    let mut dyck = Command::new(env!("CARGO_BIN_EXE_dyck"));
    let dyck =
        dyck.args(["alias", graph, "--updates", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = dyck.spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, answers) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(output).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    for (sent, answer) in
        [("Q p q\n", "true"), ("D a b\r\nQ p q\r\n# and\n\nA a", "false"), (" b\rQ p q\r", "true")]
    {
        input.write_all(sent.as_bytes()).unwrap();
        // The limit only turns a hang into a failure.
        assert_eq!(
            answers.recv_timeout(Duration::from_secs(120)).unwrap(),
            format!("p\tq\t{answer}")
        );
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}
