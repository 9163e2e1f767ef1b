//! The builder, its names and the path checker.

use dyck_core::Label::{Close, Epsilon, Open};
use dyck_core::*;

#[test]
fn names_that_look_alike_stay_distinct() {
    let names = "7 007 +7 7.0 0 00 -0 2147483647 2147483648 4294967303 18446744073709551623 ٧";
    let names: Vec<_> = names.split(' ').chain([""]).collect();
    let mut builder = GraphBuilder::new();
    for _ in 0..2 {
        for (index, name) in names.iter().enumerate() {
            assert_eq!(builder.node(name).unwrap().index(), index);
        }
    }
    assert_eq!(builder.numbered_node(7), builder.node("7"));
    assert_eq!(builder.numbered_node(1 << 31), builder.node("2147483648"));
    let graph = builder.build();
    for (node, name) in graph.nodes().zip(names) {
        assert_eq!(graph.node_name(node), name);
        assert_eq!(graph.find_node(name), Some(node));
    }
    assert_eq!(graph.find_node("8"), None);
}

#[test]
fn names_survive_the_growth_of_their_tables() {
    let name = |i: u32| match i % 3 {
        0 => i.to_string(),
        1 => (i << 14).to_string(),
        _ => format!("n{i}"),
    };
    let mut builder = GraphBuilder::new();
    let nodes: Vec<_> = (0..16_000).map(|i| builder.node(&name(i)).unwrap()).collect();
    builder.reserve(100_000, 0);
    let graph = builder.build();
    assert_eq!(graph.node_count(), nodes.len());
    for (i, node) in (0..).zip(nodes) {
        assert_eq!(graph.find_node(&name(i)), Some(node));
    }
}

#[test]
fn families_have_separate_kinds() {
    let mut builder = GraphBuilder::new();
    let bracket = builder.kind_in(Family::Brackets, "7").unwrap();
    assert_eq!(builder.graph().find_kind(Family::Parens, "7"), None);
    let paren = builder.kind("7").unwrap();
    let graph = builder.build();
    assert_ne!(paren, bracket);
    assert_eq!(graph.find_kind(Family::Brackets, "7"), Some(bracket));
    assert_eq!(graph.kind_family(bracket), Family::Brackets);
    assert_eq!(graph.kind_name(paren), "7");
}

#[test]
fn undeclared_indices_are_refused() {
    let mut builder = GraphBuilder::numbered(1, 1).unwrap();
    let (known, unknown) = (NodeId::new(0), NodeId::new(1));
    assert_eq!(builder.add_edge(unknown, known, Epsilon), Err(BuildError::UnknownNode(unknown)));
    let kind = Kind::new(1);
    assert_eq!(builder.add_edge(known, known, Open(kind)), Err(BuildError::UnknownKind(kind)));
    let method = MethodId::new(0);
    assert_eq!(builder.add_to_method(method, known), Err(BuildError::UnknownMethod(method)));
    assert_eq!(GraphBuilder::numbered(usize::MAX, 0).err(), Some(BuildError::TooLarge));
}

#[test]
fn the_checker_names_each_fault() {
    let [a, b, c] = [0, 1, 2].map(NodeId::new);
    let [f, g] = [0, 1].map(Kind::new);
    let edges = [(a, b, Open(f)), (b, c, Close(f)), (b, c, Close(g)), (a, b, Open(f))];
    let mut builder = GraphBuilder::numbered(3, 2).unwrap();
    for (from, to, label) in edges {
        builder.add_edge(from, to, label).unwrap();
    }
    let graph = builder.build();
    let distinct: Vec<_> = graph.distinct_edges().collect();
    let [enter, leave, stray] = distinct[..] else { panic!("the repeat is one edge") };

    let check = |to, path: &[Edge]| PathChecker::new(&graph).check(a, to, path, Paths::Matched);
    assert_eq!(check(a, &[]), Ok(()));
    assert_eq!(check(c, &[enter, leave]), Ok(()));
    assert_eq!(check(c, &[enter, stray]), Err(PathError::Unbalanced));
    assert_eq!(check(b, &[enter]), Err(PathError::Unbalanced));
    assert_eq!(check(b, &[enter, leave]), Err(PathError::WrongEnd(c)));
    assert_eq!(check(c, &[leave]), Err(PathError::Disconnected(0)));
    let round_trip = [enter, enter.mirrored()];
    assert_eq!(check(a, &round_trip), Err(PathError::NotAnEdge(1)));
    assert_eq!(PathChecker::bidirected(&graph).check(a, a, &round_trip, Paths::Matched), Ok(()));
}

#[test]
fn a_table_reserved_for_nothing_still_has_vacant_slots() {
    let mut builder = GraphBuilder::new();
    builder.reserve(0, 0);
    builder.node("1").unwrap();
    assert_eq!(builder.build().find_node("2"), None);
}

#[test]
fn numbers_keep_their_nodes_as_their_range_widens() {
    let mut builder = GraphBuilder::new();
    let mut expected = std::collections::HashMap::new();
    // A full run, a far number, enough others to bring that within reach, and a farther one.
    for numbers in
        [0..256, 100_000..100_001, 200..40_000, 2_000_000_000..2_000_000_001, 39_000..300_000]
    {
        for number in numbers {
            let next = expected.len();
            assert_eq!(
                builder.numbered_node(number).unwrap().index(),
                *expected.entry(number).or_insert(next)
            );
        }
        for number in [0, 255, 256, 100_000, 400_000, 2_000_000_000] {
            let found = builder.graph().find_node(&number.to_string());
            assert_eq!(found.map(|node| node.index()), expected.get(&number).copied());
        }
    }
}
