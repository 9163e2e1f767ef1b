//! Two calls of the identity function: each argument comes back to its own call only.

use dyck_general::Reachability;
use dyck_general::dyck_core::{GraphBuilder, Label, Paths};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = GraphBuilder::new();
    let [a, b, id, x, y] = ["a", "b", "id", "x", "y"].map(|name| builder.node(name).unwrap());
    for (argument, result, site) in [(a, x, "1"), (b, y, "2")] {
        let site = builder.kind(site)?;
        builder.add_edge(argument, id, Label::Open(site))?;
        builder.add_edge(id, result, Label::Close(site))?;
    }

    let reach = Reachability::solve(&builder.build());
    assert!(reach.reaches(a, x, Paths::Matched));
    assert!(!reach.reaches(a, y, Paths::Matched));
    println!("{:?}", reach.explain(a, x, Paths::Matched, 100)?);
    Ok(())
}
