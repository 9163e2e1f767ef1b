//! Builds a graph, and checks a path in it.

use dyck_core::{GraphBuilder, Label, PathChecker, Paths};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = GraphBuilder::new();
    let (x, p, y) = (builder.node("x")?, builder.node("p")?, builder.node("y")?);
    let call = builder.kind("call")?;
    builder.add_edge(x, p, Label::Open(call))?;
    builder.add_edge(p, y, Label::Close(call))?;
    let graph = builder.build();

    let path: Vec<_> = graph.edges().collect();
    PathChecker::new(&graph).check(x, y, &path, Paths::Matched)?;
    println!("x reaches y in {} steps", path.len());
    Ok(())
}
