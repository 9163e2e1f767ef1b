use dyck_core::Graph;
use dyck_formats::{GraphReader, Input, ReadOptions, write_native};

pub(crate) fn read(source: impl std::io::Read, options: &ReadOptions) -> Result<Graph, String> {
    let mut reader = GraphReader::new(options.clone()).unwrap();
    let result = Input::new("in", source).and_then(|input| reader.read(input));
    result.map(|()| reader.finish()).map_err(|error| error.to_string())
}

pub(crate) fn native(graph: &Graph) -> String {
    let mut text = Vec::new();
    write_native(graph, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}
