//! After `z.f = x; y = z.f`, x and y may be one object. Without the store, they may not.

use dyck_bidirected::dyck_core::{GraphBuilder, Label};
use dyck_bidirected::{AliasClasses, DynamicAliases};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = GraphBuilder::new();
    let (x, y, z) = (builder.node("x")?, builder.node("y")?, builder.node("z")?);
    let f = builder.kind("f")?;
    builder.add_edge(z, x, Label::Close(f))?;
    builder.add_edge(z, y, Label::Close(f))?;
    let graph = builder.build();

    let classes = AliasClasses::solve(&graph);
    assert!(classes.same_class(x, y));
    println!("{} classes", classes.class_count());

    let mut aliases = DynamicAliases::new(&graph);
    aliases.remove(graph.edge(0));
    assert!(!aliases.same_class(x, y));
    Ok(())
}
