//! From an analysed library to its chunks.

use std::io::{self, Write};
use std::ops::Range;

use dyck_core::{Family, Kind, NodeId};

use super::chunks::{Batch, Writer};
use super::name_tree::{chunks_for, sorted, write_level};
use super::names::{Key, pack};
use super::placement::place;
use super::records::{Body, Callers, Contents, Interface, PAGE_NODES, PARTS, Page, Sites};
use crate::methods::{CLOSING, Methods, OPENING};
use crate::{Library, parallel};

/// How many nodes or names one task encodes. A multiple of the sizes of pages and of leaves.
const TASK: usize = 1 << 14;

struct Encoder<'a> {
    library: &'a Library<'a>,
    methods: &'a Methods,
    /// The graph's node for each id, and the reverse.
    node_of: Vec<u32>,
    id_of: Vec<u32>,
}

pub(crate) fn write(library: &Library<'_>, out: impl Write) -> io::Result<()> {
    let (graph, encoder) = (library.graph, Encoder::new(library));
    let node_count = graph.node_count();
    let first_method = u64::from((node_count as u32).div_ceil(PAGE_NODES));
    let pages = |first: usize| {
        let mut batch = Batch::starting_at(first as u64 / u64::from(PAGE_NODES));
        for start in
            (first as u32..node_count.min(first + TASK) as u32).step_by(PAGE_NODES as usize)
        {
            batch.push(&encoder.page(start..(node_count as u32).min(start + PAGE_NODES)));
        }
        batch
    };
    let chunk_of = |method: u32| first_method + PARTS * u64::from(method);
    let method = |method| encoder.method(method, Batch::starting_at(chunk_of(method)));
    // Names and methods each have a long part that is not parallel, which the others fill.
    let ((names, names_height), (methods, pages)) = parallel::join(
        node_count,
        || encoder.names(chunk_of(library.methods.count())),
        || {
            let methods = || library.methods.map(method);
            parallel::join(node_count, methods, || {
                parallel::map(node_count, (0..node_count).step_by(TASK).collect(), pages)
            })
        },
    );
    let mut writer = Writer::new(out)?;
    writer.write([pages, methods, names].into_iter().flatten())?;
    let names_root = writer.next_number() - 1;

    let has = |family| {
        (0..graph.kind_count() as u32).any(|kind| graph.kind_family(Kind::new(kind)) == family)
    };
    let mut batch = Batch::starting_at(writer.next_number());
    batch.push(&Contents {
        node_count: node_count as u32,
        edge_count: graph.edges().len() as u32,
        method_count: library.methods.count(),
        is_solved: library.is_solved(),
        has_parens: has(Family::Parens),
        has_brackets: has(Family::Brackets),
        names_root,
        names_height,
    });
    writer.write([batch])?;
    writer.finish()
}

impl<'a> Encoder<'a> {
    fn new(library: &'a Library<'a>) -> Self {
        let (graph, methods) = (library.graph, &library.methods);
        let mut is_callback = vec![false; graph.node_count()];
        for node in
            graph.callbacks().iter().flat_map(|call| call.arguments.iter().chain(&call.results))
        {
            is_callback[node.index()] = true;
        }
        let is_hot = |&node: &u32| {
            is_callback[node as usize]
                || methods.by_inner.iter().any(|edges| !edges[node].is_empty())
        };
        let placed = methods.map(|method| {
            let members = &methods.members[method];
            let Some(processed) = &library.processed else { return members.to_vec() };
            let locals = place(
                processed[method as usize].map.elimination(),
                members.iter().map(is_hot).collect(),
            );
            locals.into_iter().map(|local| members[local.index()]).collect()
        });
        let node_of = placed.concat();
        let mut id_of = vec![0; node_of.len()];
        (0..).zip(&node_of).for_each(|(id, &node)| id_of[node as usize] = id);
        Self { library, methods, node_of, id_of }
    }

    fn id(&self, node: u32) -> u32 {
        self.id_of[node as usize]
    }

    fn page(&self, ids: Range<u32>) -> Page {
        let mut page = Page::default();
        page.counts.reserve(2 * ids.len());
        page.distances.reserve(4 * ids.len());
        for (place, id) in (0..).zip(ids) {
            let node = self.node_of[id as usize] as usize;
            let (method, local) = (self.methods.method_of[node], self.methods.local_of[node]);
            if page.methods.last().is_none_or(|last| last.1 != method) {
                page.methods.push((place, method));
            }
            let map = self.library.processed.as_ref().map(|all| &all[method as usize].map);
            let members = &self.methods.members[method];
            let distance = |far: NodeId| id.wrapping_sub(self.id(members[far.index()])) as i32;
            let start = page.distances.len();
            if let Some(map) = map {
                map.shortcuts_from(local).for_each(|far| page.distances.push(distance(far)));
            }
            let middle = page.distances.len();
            if let Some(map) = map {
                map.shortcuts_into(local).for_each(|far| page.distances.push(distance(far)));
            }
            page.counts
                .extend([middle - start, page.distances.len() - middle].map(|count| count as u32));
        }
        page
    }

    fn method(&self, method: u32, mut batch: Batch) -> Batch {
        let (graph, methods) = (self.library.graph, self.methods);
        let interface = self.interface(method);
        let callers: Callers = [OPENING, CLOSING].map(|direction| {
            let edges = |&id: &u32| {
                methods.by_inner[direction][self.node_of[id as usize]]
                    .iter()
                    .map(|&(kind, far)| (kind, self.id(far)))
                    .collect()
            };
            interface.nodes[direction].iter().map(edges).collect()
        });
        batch.push(&interface);
        batch.push(&callers);

        let kinds = &methods.sites[method];
        let keys: Vec<_> = kinds.iter().map(|&kind| Key::of_kind(graph, Kind::new(kind))).collect();
        let edges_of = |&kind: &u32| {
            methods.by_kind.each_ref().map(|edges| {
                edges[kind].iter().map(|&(inner, outer)| (self.id(inner), self.id(outer))).collect()
            })
        };
        let edges: Vec<[Vec<(u32, u32)>; 2]> = kinds.iter().map(edges_of).collect();
        batch.push(&Sites {
            callees: self.methods_of(edges.iter().flatten().flatten().map(|edge| edge.0)),
            callers: self.methods_of(callers.iter().flatten().flatten().map(|edge| edge.1)),
            kinds: pack(&keys),
            edges,
        });

        let members = &methods.members[method];
        let keys: Vec<_> =
            members.iter().map(|&node| Key::of_node(graph.node_name(NodeId::new(node)))).collect();
        let first_id = members.iter().map(|&node| self.id(node)).min().unwrap_or(0);
        let (mut last_node, mut last_start) = (0, 0);
        let node = |&node: &u32| {
            (self.id(node) - first_id, node - std::mem::replace(&mut last_node, node))
        };
        let edge = |&(from, to): &(NodeId, NodeId)| {
            let (from, to) = (from.get() as i32, to.get() as i32);
            (from - std::mem::replace(&mut last_start, from), to - from)
        };
        let (nodes, edges) = (
            members.iter().map(node).collect(),
            methods.epsilons[method].iter().map(edge).collect(),
        );
        batch.push(&Body { first_id, names: pack(&keys), nodes, edges });
        batch
    }

    fn interface(&self, method: u32) -> Interface {
        let nodes = [OPENING, CLOSING].map(|direction| {
            let mut ids: Vec<_> =
                self.methods.interface(method, direction).map(|node| self.id(node)).collect();
            ids.sort_unstable();
            ids
        });
        let place =
            |direction: usize, node| nodes[direction].partition_point(|&id| id < self.id(node));
        let mut flows = vec![Vec::new(); nodes[OPENING].len()];
        for &(entry, exit) in
            self.library.processed.iter().flat_map(|all| &all[method as usize].flows)
        {
            flows[place(OPENING, entry)].push(place(CLOSING, exit) as u32);
        }
        flows.iter_mut().for_each(|exits| exits.sort_unstable());
        Interface { nodes, flows }
    }

    fn methods_of(&self, ids: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut methods: Vec<_> =
            ids.map(|id| self.methods.method_of[self.node_of[id as usize] as usize]).collect();
        methods.sort_unstable();
        methods.dedup();
        methods
    }

    /// Each node with its id, and each kind with its calling method. The root is the last chunk; also
    /// gives its height.
    fn names(&self, first_chunk: u64) -> (Vec<Batch>, u8) {
        let graph = self.library.graph;
        let mut values: Vec<Option<u32>> = vec![None; graph.kind_count()];
        for (method, kinds) in (0..).zip(self.methods.sites.iter()) {
            kinds.iter().for_each(|&kind| values[kind as usize] = Some(method));
        }
        let value = |at: u32| {
            self.id_of
                .get(at as usize)
                .copied()
                .or_else(|| values[at as usize - graph.node_count()])
        };
        let mut positions =
            sorted(graph.node_count() + graph.kind_count(), |at| Key::at(graph, at));
        positions.retain(|&at| value(at).is_some());

        let tasks = positions.chunks(TASK).chain(positions.is_empty().then_some(&[][..]));
        let leaves =
            parallel::map(positions.len(), tasks.enumerate().collect(), |(task, positions)| {
                let entries = positions
                    .iter()
                    .filter_map(|&at| Some((Key::at(graph, at), value(at)?.into())));
                let mut batch = Batch::starting_at(first_chunk + chunks_for(task * TASK));
                let above = write_level(&Vec::from_iter(entries), &mut batch);
                (batch, above)
            });
        let (mut batches, above): (Vec<_>, Vec<_>) = leaves.into_iter().unzip();
        let (mut level, mut height) = (above.concat(), 0);
        let mut batch = Batch::starting_at(first_chunk + level.len() as u64);
        while level.len() > 1 {
            (level, height) = (write_level(&level, &mut batch), height + 1);
        }
        batches.push(batch);
        (batches, height)
    }
}
