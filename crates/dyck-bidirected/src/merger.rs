//! The main loop of BidirectedReach: merge classes until none has two closing edges of one kind.

use dyck_core::{Edge, Label};

use crate::kind_maps::KindMaps;
use crate::union_find::UnionFind;

/// A parenthesis edge in its closing direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Closing {
    pub(crate) base: u32,
    pub(crate) kind: u32,
    pub(crate) value: u32,
}

impl Closing {
    #[inline]
    pub(crate) fn of(edge: Edge) -> Option<Self> {
        let (base, kind, value) = match edge.label {
            Label::Epsilon => return None,
            Label::Open(kind) => (edge.to, kind, edge.from),
            Label::Close(kind) => (edge.from, kind, edge.to),
        };
        Some(Self { base: base.get(), kind: kind.get(), value: value.get() })
    }
}

/// What the merger remembers of an edge, as a 32-bit *token*, and who hears of its merges.
pub(crate) trait Trail {
    /// The node that the token's closing edge leads to.
    fn value(&self, token: u32) -> u32;
    /// The edges of these two tokens joined two classes.
    fn joined(&mut self, first: u32, second: u32);
}

/// Remembers nothing: a token is the node itself.
pub(crate) struct NoTrail;

impl Trail for NoTrail {
    #[inline]
    fn value(&self, token: u32) -> u32 {
        token
    }

    #[inline]
    fn joined(&mut self, _: u32, _: u32) {}
}

pub(crate) struct Merger<T> {
    sets: UnionFind,
    maps: KindMaps,
    /// Tokens of edges that leave one class with one kind, whose values are yet to be joined.
    pending: Vec<(u32, u32)>,
    trail: T,
}

impl<T: Trail> Merger<T> {
    /// Starts from `sets`, in which the ends of every ε edge are already joined.
    pub(crate) fn new(node_count: usize, sets: UnionFind, trail: T) -> Self {
        Self { sets, maps: KindMaps::new(node_count), pending: Vec::new(), trail }
    }

    /// Adds a closing edge out of `base`, and makes every merge that follows from it.
    #[inline]
    pub(crate) fn add(&mut self, base: u32, kind: u32, token: u32) {
        let class = self.sets.find(base);
        let mut next = self.maps.get_or_insert(class, kind, token).map(|first| (first, token));
        while let Some((first, second)) = next {
            let (a, b) = (self.trail.value(first), self.trail.value(second));
            if let Some((kept, absorbed)) = self.sets.union(a, b) {
                self.trail.joined(first, second);
                self.maps.merge(kept, absorbed, |first, second| self.pending.push((first, second)));
            }
            next = self.pending.pop();
        }
    }

    /// Brings into the cache what adding these edges will read, waiting for all of it at once.
    pub(crate) fn warm(&self, edges: &[Closing]) {
        let touch = |node| self.sets.touch(node) ^ self.maps.touch(node);
        std::hint::black_box(
            edges.iter().fold(0, |sum, edge| sum ^ touch(edge.base) ^ touch(edge.value)),
        );
    }

    pub(crate) fn finish(self) -> (UnionFind, T) {
        (self.sets, self.trail)
    }
}
