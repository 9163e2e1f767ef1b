//! An undirected graph from which nodes are eliminated.

use dyck_core::{Groups, NodeId};
use hashbrown::{HashMap, HashSet};

/// A node's neighbours, as a run of the arena. Eliminated ones linger until the run is next read.
#[derive(Clone, Copy, Default)]
struct List {
    start: usize,
    len: u32,
    capacity: u32,
    /// `GONE` once the node is eliminated.
    degree: u32,
    /// The last time that it was met in a list.
    stamp: u32,
}

const GONE: u32 = u32::MAX;

pub(crate) struct FilledGraph {
    lists: Vec<List>,
    arena: Vec<u32>,
    clock: u32,
    /// The neighbours of nodes whose lists are too long to read again and again.
    hubs: HashMap<u32, HashSet<u32>>,
    neighbours: Vec<u32>,
    /// The eliminated nodes, and the neighbours that each had then.
    pub(crate) order: Vec<u32>,
    pub(crate) bags: Groups<u32>,
}

impl FilledGraph {
    pub(crate) fn new(node_count: usize, edges: &[(NodeId, NodeId)]) -> Self {
        let mut lists = vec![List::default(); node_count];
        let edges = || edges.iter().filter(|(a, b)| a != b);
        for (a, b) in edges() {
            lists[a.index()].capacity += 1;
            lists[b.index()].capacity += 1;
        }
        let mut end = 0;
        for list in &mut lists {
            (list.start, end) = (end, end + list.capacity as usize);
        }
        let mut arena = vec![0; end];
        for (from, to) in edges().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            let list = &mut lists[from.index()];
            arena[list.start + list.len as usize] = to.get();
            list.len += 1;
        }
        let (order, neighbours) = (Vec::with_capacity(node_count), Vec::new());
        let mut graph = Self {
            lists,
            arena,
            clock: 0,
            hubs: HashMap::new(),
            neighbours,
            order,
            bags: Groups::default(),
        };
        for node in 0..node_count as u32 {
            graph.tidy(node);
            graph.lists[node as usize].degree = graph.lists[node as usize].len;
        }
        graph
    }

    /// `None` once the node is eliminated.
    #[inline]
    pub(crate) fn degree(&self, node: u32) -> Option<usize> {
        Some(self.lists[node as usize].degree)
            .filter(|&degree| degree != GONE)
            .map(|degree| degree as usize)
    }

    /// The neighbours that the last eliminated node had.
    #[inline]
    pub(crate) fn last_neighbours(&self) -> &[u32] {
        &self.neighbours
    }

    /// Takes O(d²) amortised time for degree d, however large the degrees of the neighbours are.
    pub(crate) fn eliminate(&mut self, node: u32) {
        let mut neighbours = std::mem::take(&mut self.neighbours);
        neighbours.clear();
        neighbours.extend(self.listed(node).iter().filter(|&&next| self.degree(next).is_some()));
        self.lists[node as usize].degree = GONE;
        neighbours.iter().for_each(|&next| self.lists[next as usize].degree -= 1);
        // Each pair is looked up in the list of its lesser node, so the longest is never read.
        neighbours.sort_unstable_by_key(|&next| (self.lists[next as usize].degree, next));
        for (position, &lesser) in neighbours.iter().enumerate() {
            let greater = &neighbours[position + 1..];
            if greater.is_empty() {
                break;
            }
            let is_hub = self.lists[lesser as usize].degree as usize > 64 + 8 * neighbours.len();
            if !is_hub {
                self.tidy(lesser);
            } else if !self.hubs.contains_key(&lesser) {
                self.hubs.insert(lesser, self.listed(lesser).iter().copied().collect());
            }
            let clock = self.clock;
            for &other in greater {
                let is_joined = if is_hub {
                    self.hubs[&lesser].contains(&other)
                } else {
                    self.lists[other as usize].stamp == clock
                };
                if !is_joined {
                    self.append(lesser, other);
                    self.append(other, lesser);
                }
            }
        }
        self.order.push(node);
        self.bags.push(neighbours.iter().copied());
        self.neighbours = neighbours;
    }

    #[inline]
    fn listed(&self, node: u32) -> &[u32] {
        let list = self.lists[node as usize];
        &self.arena[list.start..][..list.len as usize]
    }

    /// Drops repeats and eliminated nodes from a list, and stamps the rest with a new time.
    #[inline]
    fn tidy(&mut self, node: u32) {
        if self.clock == u32::MAX {
            self.lists.iter_mut().for_each(|list| list.stamp = 0);
            self.clock = 0;
        }
        self.clock += 1;
        let List { start, len, .. } = self.lists[node as usize];
        let listed = &mut self.arena[start..][..len as usize];
        let mut kept = 0;
        for position in 0..listed.len() {
            let next = &mut self.lists[listed[position] as usize];
            listed[kept] = listed[position];
            kept += usize::from((next.degree != GONE) & (next.stamp != self.clock));
            next.stamp = self.clock;
        }
        self.lists[node as usize].len = kept as u32;
    }

    #[inline]
    fn append(&mut self, node: u32, neighbour: u32) {
        let mut list = self.lists[node as usize];
        if list.len == list.capacity {
            list = self.with_room(list);
        }
        self.arena[list.start + list.len as usize] = neighbour;
        self.lists[node as usize] = List { len: list.len + 1, degree: list.degree + 1, ..list };
        if !self.hubs.is_empty()
            && let Some(set) = self.hubs.get_mut(&node)
        {
            set.insert(neighbour);
        }
    }

    /// The list without its eliminated nodes, moved to a larger run unless that frees enough.
    fn with_room(&mut self, old: List) -> List {
        let mut new = List { len: 0, ..old };
        if old.capacity - old.degree <= old.degree / 4 {
            (new.start, new.capacity) = (self.arena.len(), old.degree * 2 + 2);
            self.arena.resize(new.start + new.capacity as usize, 0);
        }
        for position in old.start..old.start + old.len as usize {
            let next = self.arena[position];
            self.arena[new.start + new.len as usize] = next;
            new.len += u32::from(self.degree(next).is_some());
        }
        new
    }
}
