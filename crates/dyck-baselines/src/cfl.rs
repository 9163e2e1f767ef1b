//! The paper's "CFL" rival: the textbook cubic worklist algorithm of Melski and Reps.
//!
//! It applies a grammar in binary form to labelled pairs until there are no new ones, and stores
//! them all. The grammar, with `M` for matched and `R` for realizable:
//!
//! ```text
//! M → ε | M M | Aₖ )ₖ     Aₖ → (ₖ M
//! U → M | )ₖ | U U        D → M | (ₖ | D D        R → U D
//! ```

use std::time::Instant;

use dyck_core::{Graph, Label, NodeId, Paths};
use hashbrown::{HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Symbol {
    Open(u32),
    Close(u32),
    Matched,
    Entered(u32),
    Up,
    Down,
    Realizable,
}

use Symbol::{Close, Down, Entered, Matched, Open, Realizable, Up};

/// Every derived pair.
#[derive(Debug, Default)]
pub struct Closure {
    pairs: HashSet<(u32, Symbol, u32)>,
    /// By node, the pairs that start there and that end there, for each symbol.
    after: HashMap<(u32, Symbol), Vec<u32>>,
    before: HashMap<(u32, Symbol), Vec<u32>>,
    worklist: Vec<(u32, Symbol, u32)>,
}

impl Closure {
    /// Derives the pairs of `paths`. Gives up, with `None`, at the deadline.
    pub fn solve(graph: &Graph, paths: Paths, deadline: Option<Instant>) -> Option<Self> {
        let mut closure = Self::default();
        let mut opened_into = vec![Vec::new(); graph.node_count()];
        graph.nodes().for_each(|node| closure.add(node.get(), Matched, node.get()));
        for edge in graph.distinct_edges() {
            let symbol = match edge.label {
                Label::Epsilon => Matched,
                Label::Close(kind) => Close(kind.get()),
                Label::Open(kind) => {
                    opened_into[edge.to.index()].push((edge.from.get(), kind.get()));
                    Open(kind.get())
                }
            };
            closure.add(edge.from.get(), symbol, edge.to.get());
        }
        let mut steps = 0u64;
        while let Some(pair @ (from, symbol, to)) = closure.worklist.pop() {
            steps += 1;
            if steps.is_multiple_of(256) && deadline.is_some_and(|end| Instant::now() > end) {
                return None;
            }
            match symbol {
                Matched => {
                    closure.apply(pair, [Matched, Matched, Matched]);
                    for &(caller, kind) in &opened_into[from as usize] {
                        closure.add(caller, Entered(kind), to);
                    }
                }
                Entered(kind) | Close(kind) => {
                    closure.apply(pair, [Matched, Entered(kind), Close(kind)])
                }
                Up | Down => {
                    closure.apply(pair, [symbol; 3]);
                    closure.apply(pair, [Realizable, Up, Down]);
                }
                Open(_) | Realizable => {}
            }
            if paths == Paths::Realizable {
                if matches!(symbol, Matched | Close(_)) {
                    closure.add(from, Up, to);
                }
                if matches!(symbol, Matched | Open(_)) {
                    closure.add(from, Down, to);
                }
            }
        }
        Some(closure)
    }

    /// Whether the pair was derived. Realizable pairs are there only if they were asked for.
    pub fn reaches(&self, from: NodeId, to: NodeId, paths: Paths) -> bool {
        let symbol = if paths == Paths::Matched { Matched } else { Realizable };
        self.pairs.contains(&(from.get(), symbol, to.get()))
    }

    fn add(&mut self, from: u32, symbol: Symbol, to: u32) {
        if self.pairs.insert((from, symbol, to)) {
            self.after.entry((from, symbol)).or_default().push(to);
            self.before.entry((to, symbol)).or_default().push(from);
            self.worklist.push((from, symbol, to));
        }
    }

    /// Uses the pair in the rule `head → left right`, on each side where it fits.
    fn apply(&mut self, (from, symbol, to): (u32, Symbol, u32), [head, left, right]: [Symbol; 3]) {
        if symbol == left {
            for end in self.after.get(&(to, right)).cloned().unwrap_or_default() {
                self.add(from, head, end);
            }
        }
        if symbol == right {
            for start in self.before.get(&(from, left)).cloned().unwrap_or_default() {
                self.add(start, head, to);
            }
        }
    }
}
