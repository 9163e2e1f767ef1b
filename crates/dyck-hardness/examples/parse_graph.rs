//! Makes a graph in which `start` reaches `end`, because the grammar derives the word.

use dyck_hardness::{Grammar, ParseGraph};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let grammar = "S -> a S b | a b".parse::<Grammar>()?.normal_form()?;
    let parse = ParseGraph::new(&grammar, &["a", "a", "b", "b"])?;
    let graph = parse.graph();
    assert_eq!(graph.find_node("end"), Some(parse.end()));
    println!("{} nodes and {} edges", graph.node_count(), graph.edges().len());
    Ok(())
}
