//! What each format reads as, and what it refuses.

mod common;

use std::io::Write;

use dyck_formats::*;

/// The graph as native lines joined by `|`, or the error.
fn with(input: impl AsRef<[u8]>, set: impl Fn(&mut ReadOptions)) -> String {
    let mut options = ReadOptions::default();
    set(&mut options);
    let graph = common::read(input.as_ref(), &options);
    graph.map_or_else(|error| error, |graph| common::native(&graph).trim_end().replace('\n', "|"))
}

fn read(input: impl AsRef<[u8]>) -> String {
    with(input, |_| {})
}

#[track_caller]
fn assert_refused(input: impl AsRef<[u8]>, start: &str) {
    let message = read(input);
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn every_spelling_of_a_label() {
    let meanings = [
        ("a,abar,eps,normal,ε,", "x y"),
        ("(k,op--k,call_i k,fbar_i k", "x y (k"),
        (")k,cp--k,ret_i k,f_i k", "x y )k"),
        ("[k,ob--k", "x y [k"),
        ("]k,cb--k", "x y ]k"),
        ("dbar", "x y (d"),
        ("d", "x y )d"),
        ("src", "x x src|y y src"),
    ];
    for (spellings, expected) in meanings {
        for label in spellings.split(',') {
            let (tabbed, commas) = (label.replace(' ', "\t"), label.replace(' ', ","));
            for line in [
                format!("x y {label}"),
                format!("x\ty\t{tabbed}"),
                format!("x\ty\t{label}"),
                format!("x,y,{label}"),
                format!("x,y,{commas}"),
                format!("x; y; \"{label}\""),
                format!("x->y[label=\"{label}\"]"),
            ] {
                assert_eq!(read(&line), expected, "{line}");
            }
        }
    }
}

#[test]
fn the_format_is_told_from_the_content() {
    for (text, expected) in [
        ("# only a comment", ""),
        ("p->next q (1", r#""p->next" q (1"#),
        ("p->next,q,(1", r#""p->next" q (1"#),
        ("graph node", r#""graph" "node""#),
        ("source target", "source target"),
        ("source,target,(1", "source target (1"),
        ("f(int,long)#0 g", "f(int,long)#0 g"),
        ("x y # a, b", "x y"),
        ("x y\t(7", "x y (7"),
        ("x\ty\t(7 # why", "x y (7"),
        ("my x\ty\t(7\ny\tz", r#""my x" y (7|y z"#),
        ("x, y\ny, z", "x y|y z"),
        ("from to label\nx y (1", "x y (1"),
        (",from,to,label,Remarks\n0,x,y,(1,checked", "x y (1"),
        ("from,to,label,index\nx,y,call_i,5\ny,z,a,", "x y (5|y z"),
        ("Label,Target,Source\n(1,y,x", "x y (1"),
        ("Call graph,,\n\nfrom,to,label\n,,\nx,y,(1,,", "x y (1"),
        ("from;to\n\"a;\"\"b\";\"c\nd\"", r#""a;\"b" "c\nd""#),
        ("e || 1 || 2 || a\ne||1||3||d # why", "1 2 )a|1 3 )d"),
        ("007 7\n7 18446744073709551623", "007 7|7 18446744073709551623"),
        (
            "@method m x\n@method n\n@callback -> \"->\"",
            r#"@method m x|@method n|@callback -> "->""#,
        ),
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
}

#[test]
fn dot_as_graphviz_writes_it() {
    for (text, expected) in [
        ("strict DiGraph \"g\"\n{\na -> b\n}", "a b"),
        ("digraph{a->b->c[label=\"(1\"];d;rankdir=LR}", "a b (1|b c (1|d d src"),
        ("a->b;c->d", "a b|c d"),
        ("a [shape=box];\na -> b // why\n# line\n/* b -> c\n*/", "a b"),
        ("a -> b\n  [label=\"(1\"] [color=red, label=\")2\"]", "a b )2"),
        (
            "digraph { edge [label=\"(1\"]; a -> b; { edge [label=\"\"] b -> c } c -> d }",
            "a b (1|b c|c d (1",
        ),
        ("digraph { {a b} -> subgraph s {c} -> d; e -> subgraph s {} }", "a c|b c|c d|e c"),
        ("digraph { a:p:n, b -> -1.5 }", "a -1.5|b -1.5"),
        ("digraph { \"a\\\"\" + \"b\\\nc\" -> <x<y>> }", r#""a\"bc" x<y>"#),
        (r#"digraph { "a\b" -> "a\\b" }"#, r"a\b a\\b"),
        ("digraph { \"node\" -> é }", r#""node" é"#),
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
}

#[test]
fn options_win_over_the_content() {
    let pair = |options: &mut ReadOptions| options.pairs = vec![("a".into(), "d".into())];
    assert_eq!(with("x y a\ny z d 5\nz w (1", pair), "x y (a:d|y z )a:d:5|z w (1");
    assert_eq!(with("x y d", |options| options.epsilons = vec!["d".into()]), "x y");
    let bare = |options: &mut ReadOptions| options.bare_labels = Some(Direction::Open);
    assert_eq!(with("x y a\ny z src\nz w", bare), "x y (a|y z (src|z w");
    assert_eq!(with("my x\ty\tf", bare), r#""my x" y (f"#);
    let columns = |options: &mut ReadOptions| options.columns = "to,label,from".parse().ok();
    assert_eq!(with("y call_i 5 x\nz y", columns), "x y (5|y z");
    assert_eq!(with("@g x", |options| options.format = Some(Format::Edges)), r#""@g" x"#);
    assert_eq!(with("#1,my x", |options| options.format = Some(Format::Csv)), r##""#1" "my x""##);
    assert_eq!(with("u,v\nx,y", |options| options.header = Some(true)), "x y");
    assert_eq!(with("from,to", |options| options.header = Some(false)), "from to");
}

#[test]
fn a_bad_line_is_named() {
    assert_refused("x y\n\ny z load", "in:3: unknown label \"load\"");
    assert_refused("x y (", "in:1: unknown label");
    assert_refused("x y (7 8", "in:1: unknown label \"(7 8\"");
    assert_refused("x y call_i", "in:1: unknown label");
    assert_refused("x y call_i 5 6", "in:1: unexpected \"6\"");
    assert_refused("x y (1\ny z [1", "in:2: the graph has both");
    assert_refused("x y\n\"x y", "in:2: a quote is never closed");
    assert_refused("x y\n\"x\\q\" y", "in:2: unknown escape");
    assert_refused("x y\n@methd m x", "in:2: unknown directive \"@methd\"");
    assert_refused("@callback a b", "in:1: expected `@callback");
    assert_refused("x,y,load", "in:1: unknown label");
    assert_refused("x,y,(1\n,y,(1", "in:2: an edge needs two nodes");
    assert_refused("x,y,(1\n#x,y,(1", "in:2: \"#x,y,(1\" may be a comment");
    assert_refused("x,y,(1\n\"x,y\nz,w", "in:2: a quote is never closed");
    assert_refused("my x,y", "in:1: \"my x,y\" can be read in two ways");
    assert_refused("from,to,weight", "in:1: unknown column \"weight\"");
    assert_refused("e || 1 || 2 || f\nq || 1 || 2", "in:2: expected `e ||");
    assert_refused("a -> b [label=\"x\"]\n\n\nc -> d", "in:1: unknown label");
    assert_refused("a -> b\nc ->", "in:2: the last statement is never closed");
    assert_refused("a -> b\n}", "in:2: expected a statement");
    assert_refused("a -> b-c", "in:1: expected `->`");
    assert_refused("a -> node", "in:1: expected a node");
    assert_refused("graph { a -- b }", "in:1: this is an undirected graph");
    assert_refused(format!("digraph {}", "{".repeat(100_000)), "in:1: this nesting is over");
    assert_refused("c comment\np tw 3 2\n1 2", "in:2: this is a PACE");
    assert_refused("{\"edges\": []}", "in:1: this is JSON");
    assert_refused(b"x y\ncaf\xE9 y", "in:2: byte 0xE9 is not UTF-8");
    assert_refused(b"x y\ny\0z", "in:2: this is binary data");
    assert_refused(b"PK\x03\x04", "in: this is a zip archive");
}

#[test]
fn line_numbers_hold_across_blocks() {
    for (good, bad) in
        [("1 2 (3\r\n", "1 2 what"), ("1->2[label=\"(3\"]\n", "1->2[label=\"what\"]")]
    {
        assert_refused(good.repeat(50_000) + bad + "\n" + good, "in:50001: unknown label");
    }
    assert_refused([b"1 2\n".repeat(50_000), b"\xFF".to_vec()].concat(), "in:50001: byte 0xFF");
    assert_eq!(read("# preamble\n".repeat(50_000) + "x,y,(1"), "x y (1");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn encodings_and_line_ends() {
    let (text, expected) = ("é 𝑥 (1\n𝑥 z )1\n", "é 𝑥 (1|𝑥 z )1");
    let marked = format!("\u{FEFF}{text}");
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let members = [gzip(&text.as_bytes()[..9]), gzip(&text.as_bytes()[9..])].concat();
    let [crlf, cr] = ["\r\n", " \r"].map(|end| text.replace('\n', end).into_bytes());
    for bytes in [marked.repeat(2).into_bytes(), crlf, cr, gzip(&little), big, members.clone()] {
        assert_eq!(read(&bytes), expected);
    }
    assert!(read(&members[..members.len() - 3]).contains("the gzip data is cut short"));
    assert!(read(&little[..8]).contains("the UTF-16 text is cut short"));
}

#[test]
fn queries_in_any_separator() {
    let graph = parse_graph("x \"a b\"\n\"#c\" f(a,b)").unwrap();
    let read = |text: &str| {
        let queries =
            Queries::read(Input::new("q", text.as_bytes()).unwrap()).unwrap().resolve(&graph);
        let numbers = |queries: Vec<_>| format!("{queries:?}").replace("NodeId", "");
        queries.map(numbers).map_err(|error| error.to_string())
    };
    for text in ["x\ta b\ttrue", "x \"a b\" 1", "# c\n\nx,a b", "Title\nfrom;to\n\"x\";\"a b\"\n;"]
    {
        assert_eq!(read(text).unwrap(), "[((0), (1))]", "{text}");
    }
    assert_eq!(read("#c f(a,b)\n#c\tf(a,b)").unwrap(), "[((2), (3))]");
    assert!(read("x y\nx x").unwrap_err().starts_with("q:1: the graph has no node \"y\""));
    assert!(read("x x\nx").unwrap_err().starts_with("q:2: expected two node names"));
}

#[test]
fn pace_graphs() {
    let read = |text: &str| read_pace(Input::new("g", text.as_bytes()).unwrap());
    let (count, edges) = read("c a path\np tw 4 2\n1 2\nc\n\n3  2 ").unwrap();
    assert_eq!(
        (count, Vec::from_iter(edges.iter().map(|(a, b)| (a.get(), b.get())))),
        (4, vec![(0, 1), (2, 1)])
    );
    for (text, start) in [
        ("", "g:1: expected `p tw"),
        ("1 2", "g:1: expected `p tw"),
        ("p tw 4000000000 0", "g:1: the number of vertices is over"),
        ("p tw 2 1\n1 3", "g:2: there is no vertex 3"),
        ("p tw 2 1\n0 1", "g:2: there is no vertex 0"),
        ("p tw 2 1\n1 2 3", "g:2: expected two vertex numbers"),
        ("p tw 2 1\np tw 2 1", "g:2: expected two vertex numbers"),
        (
            "c\np tw 2 9999999999\n1 2",
            "g:2: this line declares 9999999999 edges, but the file has 1",
        ),
        ("p tw 2 0\n1 2", "g:1: this line declares 0 edges, but the file has 1"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn separators_inside_names_make_no_table() {
    let lines = [
        (r#"x "a=\"(,\"b""#, r#"a="(,"b"#),
        (r#"x "a,from,to,b""#, "a,from,to,b"),
        ("x f(a,from,to,b)", "f(a,from,to,b)"),
    ];
    for (line, name) in lines {
        let graph = dyck_formats::parse_graph(line).unwrap();
        assert_eq!((graph.edges().len(), &*graph.node_name(graph.edge(0).to)), (1, name));
    }
}
