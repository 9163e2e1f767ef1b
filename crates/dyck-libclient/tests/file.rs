//! The summary file: stored versions open, and damage never gives a wrong answer.

use std::collections::BTreeSet;

use dyck_core::{Graph, Paths};
use dyck_formats::{GraphReader, Input, Matching, ReadOptions, parse_graph, write_native};
use dyck_general::Reachability;
use dyck_libclient::{Scope, Summary, SummaryError};

/// Never make this file again: it shows that what was stored once still opens.
const VERSION_1: &[u8] = include_bytes!("../../../fixtures/library/version-1.dysum");
const LIBRARY: &str = include_str!("../../../fixtures/library/version-1.dyck");
const CLIENT: &str = "1 id (callback\nid 2 )callback\n170 0 (first";

type Answers = (Vec<bool>, BTreeSet<String>);

fn whole() -> Graph {
    let mut options = ReadOptions::default();
    options.matching = Some(Matching::Both);
    let mut reader = GraphReader::new(options).unwrap();
    [LIBRARY, CLIENT]
        .iter()
        .for_each(|text| reader.read(Input::new("", text.as_bytes()).unwrap()).unwrap());
    reader.finish()
}

fn edges(graph: &Graph) -> BTreeSet<String> {
    let mut text = Vec::new();
    write_native(graph, &mut text).unwrap();
    String::from_utf8(text)
        .unwrap()
        .lines()
        .filter(|line| !line.starts_with('@'))
        .map(String::from)
        .collect()
}

/// The answer for every pair, and every edge.
fn use_whole(bytes: &[u8], whole: &Graph) -> Result<Answers, SummaryError> {
    let summary = Summary::from_bytes(bytes.to_vec())?;
    let names: Vec<_> = whole.nodes().map(|node| whole.node_name(node)).collect();
    let client = summary.attach(parse_graph(CLIENT).unwrap(), names.iter().map(|name| &**name))?;
    let nodes: Vec<_> = names.iter().filter_map(|name| client.graph().find_node(name)).collect();
    let pairs: Vec<_> = nodes.iter().flat_map(|&a| nodes.iter().map(move |&b| (a, b))).collect();
    client.united(Scope::Around(Paths::Realizable))?;
    Ok((client.reaches_each(&pairs)?, edges(&client.united(Scope::Whole)?)))
}

fn expected(whole: &Graph) -> Answers {
    let pairs: Vec<_> = whole.nodes().flat_map(|a| whole.nodes().map(move |b| (a, b))).collect();
    (Reachability::solve(whole).reaches_each(&pairs, Paths::Matched), edges(whole))
}

#[test]
fn a_version_1_file_opens_whole() {
    assert_eq!(use_whole(VERSION_1, &whole()).unwrap(), expected(&whole()));
}

#[test]
fn a_foreign_newer_or_cut_file_is_named() {
    let open = |bytes: &[u8]| Summary::from_bytes(bytes.to_vec()).unwrap_err();
    assert!(matches!(open(b""), SummaryError::NotASummary));
    assert!(matches!(open(LIBRARY.as_bytes()), SummaryError::NotASummary));
    assert!(matches!(open(&[&VERSION_1[..12], &[2, 0, 0, 0]].concat()), SummaryError::Newer(2)));
    assert!((1..VERSION_1.len()).all(|size| matches!(open(&VERSION_1[..size]), SummaryError::Cut)));
}

#[test]
fn a_changed_byte_gives_an_error_or_the_right_answers() {
    let (whole, mut refused) = (whole(), 0);
    let expected = expected(&whole);
    for position in 0..VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[position] ^= 1 << (position % 8);
        match use_whole(&bytes, &whole) {
            Ok(answers) => assert!(answers == expected, "byte {position}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > VERSION_1.len() * 3 / 4);
}
