#![allow(dead_code, reason = "each test file uses a part")]

use std::path::{Path, PathBuf};

use dyck_core::{Graph, NodeId, Paths};
use dyck_general::ReachFrom;
use dyck_jvm::{Options, Program, Role};

pub(crate) fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/jvm").join(path)
}

pub(crate) fn program(inputs: &[&str], libraries: &[&str]) -> Program {
    let mut program = Program::new(Options::default());
    for (role, paths) in [(Role::Input, inputs), (Role::Library, libraries)] {
        paths.iter().for_each(|path| program.add_path(role, fixture(path)).unwrap());
    }
    program
}

pub(crate) fn node(graph: &Graph, name: &str) -> NodeId {
    dyck_formats::find_node(graph, name).unwrap_or_else(|error| panic!("{error}"))
}

/// The inputs of a method that its result depends on, as in `this arg1`.
pub(crate) fn sources(graph: &Graph, method: &str) -> String {
    let result = node(graph, &format!("{method}#return"));
    let inputs = ["this".to_owned()].into_iter().chain((0..9).map(|number| format!("arg{number}")));
    let reaches = |input: &String| {
        let from = graph.find_node(&format!("{method}#{input}"));
        from.is_some_and(|from| ReachFrom::solve(graph, from, Paths::Matched).reaches(result))
    };
    inputs.filter(reaches).collect::<Vec<_>>().join(" ")
}

/// A class `T` with one method, `static int f(int, int, int)`. A handler is the start and the end
/// of what it covers, and where it begins.
pub(crate) fn assemble(locals: u16, code: &[u8], handlers: &[[u16; 3]]) -> Vec<u8> {
    let shorts =
        |shorts: &[u16]| shorts.iter().flat_map(|short| short.to_be_bytes()).collect::<Vec<_>>();
    let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
    let mut class = shorts(&[0xCAFE, 0xBABE, 0, 49, 8]);
    for text in ["T", "java/lang/Object", "f", "(III)I", "Code"] {
        class.extend([&[1], &shorts(&[text.len() as u16])[..], text.as_bytes()].concat());
    }
    class.extend([7, 0, 1, 7, 0, 2]);
    class.extend(shorts(&[0x20, 6, 7, 0, 0, 1, 0x08, 3, 4, 1, 5]));
    let mut attribute =
        [shorts(&[16, locals]), sized(code), shorts(&[handlers.len() as u16])].concat();
    attribute.extend(
        handlers.iter().flat_map(|&[start, end, handler]| shorts(&[start, end, handler, 7])),
    );
    attribute.extend(shorts(&[0]));
    [class, sized(&attribute), shorts(&[0])].concat()
}
