//! FastDyck, the paper's rival: Zhang, Lyu, Yuan and Su, *Fast Algorithms for
//! Dyck-CFL-Reachability with Applications to Alias Analysis*, PLDI 2013.
//!
//! It keeps the merged graph explicit. While some node has two closing edges of one kind, it
//! merges their targets, moving every edge of the one with fewer edges to the other. That takes
//! O(n + m·log m) expected time. The original's "fast doubly linked lists" are here intrusive
//! lists in one array, with hash tables to find an edge or a list.

use disjoint_sets::UnionFind;
use dyck_core::{Graph, Label};
use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

const NONE: u32 = u32::MAX;

/// A closing edge, in the list of those with its source and kind.
#[derive(Clone, Copy)]
struct Arc {
    /// Source and target.
    ends: [u32; 2],
    kind: u32,
    previous: u32,
    next: u32,
    /// The next arc in the source's and in the target's list of incident arcs.
    next_incident: [u32; 2],
    alive: bool,
}

struct MergedGraph {
    arcs: Vec<Arc>,
    present: HashSet<([u32; 2], u32)>,
    /// The first arc of each source and kind.
    lists: HashMap<(u32, u32), u32>,
    /// By node: its first outgoing and its first incoming arc.
    incident: Vec<[u32; 2]>,
    degrees: Vec<u32>,
    /// Sources and kinds whose list may have two arcs.
    worklist: Vec<(u32, u32)>,
}

impl MergedGraph {
    /// Puts an arc into its list, unless an equal one is there.
    fn attach(&mut self, id: u32) {
        let Arc { ends, kind, .. } = self.arcs[id as usize];
        let alive = self.present.insert((ends, kind));
        self.arcs[id as usize].alive = alive;
        if !alive {
            return;
        }
        let next = std::mem::replace(self.lists.entry((ends[0], kind)).or_insert(NONE), id);
        (self.arcs[id as usize].previous, self.arcs[id as usize].next) = (NONE, next);
        if let Some(second) = self.arcs.get_mut(next as usize) {
            second.previous = id;
            if second.next == NONE {
                self.worklist.push((ends[0], kind));
            }
        }
    }

    fn detach(&mut self, id: u32) {
        let Arc { ends, kind, previous, next, .. } = self.arcs[id as usize];
        self.present.remove(&(ends, kind));
        if let Some(after) = self.arcs.get_mut(next as usize) {
            after.previous = previous;
        }
        if let Some(before) = self.arcs.get_mut(previous as usize) {
            before.next = next;
        } else if let Entry::Occupied(mut list) = self.lists.entry((ends[0], kind)) {
            if next == NONE {
                list.remove();
            } else {
                list.insert(next);
            }
        }
    }

    fn note_incident(&mut self, id: u32, side: usize) {
        let arc = &mut self.arcs[id as usize];
        let node = arc.ends[side] as usize;
        arc.next_incident[side] = std::mem::replace(&mut self.incident[node][side], id);
        self.degrees[node] += 1;
    }

    fn move_arcs(&mut self, from: u32, to: u32) {
        for side in 0..2 {
            let mut id = self.incident[from as usize][side];
            while let Some(&arc) = self.arcs.get(id as usize) {
                if arc.alive {
                    self.detach(id);
                    self.arcs[id as usize].ends[side] = to;
                    self.attach(id);
                    if self.arcs[id as usize].alive {
                        self.note_incident(id, side);
                    }
                }
                id = arc.next_incident[side];
            }
        }
    }

    fn first_two_targets(&self, list: (u32, u32)) -> Option<(u32, u32)> {
        let first = self.arcs[*self.lists.get(&list)? as usize];
        Some((first.ends[1], self.arcs.get(first.next as usize)?.ends[1]))
    }
}

/// For each node, some node that stands for its class.
pub fn alias_classes(graph: &Graph) -> Vec<usize> {
    let (node_count, edge_count) = (graph.node_count(), graph.edges().len());
    let mut sets = UnionFind::<u32>::new(node_count);
    for edge in graph.edges().filter(|edge| edge.label == Label::Epsilon) {
        sets.union(edge.from.get(), edge.to.get());
    }
    let mut merged = MergedGraph {
        arcs: Vec::with_capacity(edge_count),
        present: HashSet::with_capacity(edge_count),
        lists: HashMap::with_capacity(edge_count),
        incident: vec![[NONE; 2]; node_count],
        degrees: vec![0; node_count],
        worklist: Vec::new(),
    };
    for edge in graph.edges() {
        let (ends, kind) = match edge.label {
            Label::Epsilon => continue,
            Label::Open(kind) => ([edge.to, edge.from], kind.get()),
            Label::Close(kind) => ([edge.from, edge.to], kind.get()),
        };
        let (id, ends) = (merged.arcs.len() as u32, ends.map(|node| sets.find(node.get())));
        let (previous, next, next_incident) = (NONE, NONE, [NONE; 2]);
        merged.arcs.push(Arc { ends, kind, previous, next, next_incident, alive: true });
        merged.attach(id);
        if merged.arcs[id as usize].alive {
            merged.note_incident(id, 0);
            merged.note_incident(id, 1);
        }
    }
    while let Some(list) = merged.worklist.pop() {
        while let Some((a, b)) = merged.first_two_targets(list) {
            let a_is_lighter = merged.degrees[a as usize] < merged.degrees[b as usize];
            let (light, heavy) = if a_is_lighter { (a, b) } else { (b, a) };
            merged.move_arcs(light, heavy);
            sets.union(light, heavy);
        }
    }
    (0..node_count as u32).map(|node| sets.find(node) as usize).collect()
}
