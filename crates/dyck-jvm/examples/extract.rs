//! Lists the nodes of the data-dependence graph of a class or a jar.

use dyck_jvm::{Analysis, Options, Program, Role};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/Example.class");
    let input = std::env::args().nth(1).unwrap_or(example.into());

    let mut program = Program::new(Options::default());
    program.add_path(Role::Input, input)?;
    let graph = program.extract(Analysis::DataDependence)?.graph;
    graph.nodes().for_each(|node| println!("{}", graph.node_name(node)));
    Ok(())
}
