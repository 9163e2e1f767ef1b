//! Reads a graph as CSV, and writes it in the native format.

use dyck_formats::{parse_graph, write_native};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = parse_graph("from,to,label\nx,p,call_i 7\np,y,ret_i 7")?;
    let mut text = Vec::new();
    write_native(&graph, &mut text)?;
    assert_eq!(text, b"x p (7\np y )7\n");
    print!("{}", String::from_utf8(text)?);
    Ok(())
}
