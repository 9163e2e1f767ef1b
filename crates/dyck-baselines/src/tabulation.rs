//! The plain way to be fast: tabulate path edges from each entry to find the summary edges
//! (Reps, Horwitz and Sagiv), then make one search for each source.

use dyck_core::{Graph, Label, Paths};
use hashbrown::{HashMap, HashSet};

/// A graph with its summary edges.
#[derive(Debug)]
pub struct Tabulation {
    /// By node: ε and summary edges.
    flow: Vec<Vec<u32>>,
    /// By node: kind and target.
    opening: Vec<Vec<(u32, u32)>>,
    closing: Vec<Vec<(u32, u32)>>,
}

impl Tabulation {
    /// Finds the summary edges.
    pub fn solve(graph: &Graph) -> Self {
        let count = graph.node_count();
        let (mut flow, mut reached_from) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut opening, mut closing) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut callers: HashMap<(u32, u32), Vec<u32>> = HashMap::new();
        let mut worklist = Vec::new();
        for edge in graph.edges() {
            let (from, to) = (edge.from.get(), edge.to.get());
            match edge.label {
                Label::Epsilon => flow[from as usize].push(to),
                Label::Close(kind) => closing[from as usize].push((kind.get(), to)),
                Label::Open(kind) => {
                    opening[from as usize].push((kind.get(), to));
                    callers.entry((to, kind.get())).or_default().push(from);
                    worklist.push((to, to));
                }
            }
        }
        let (mut path_edges, mut summaries) = (HashSet::new(), HashSet::new());
        while let Some((entry, node)) = worklist.pop() {
            if !path_edges.insert((entry, node)) {
                continue;
            }
            reached_from[node as usize].push(entry);
            worklist.extend(flow[node as usize].iter().map(|&next| (entry, next)));
            for &(kind, result) in &closing[node as usize] {
                for &caller in callers.get(&(entry, kind)).into_iter().flatten() {
                    if summaries.insert((caller, result)) {
                        flow[caller as usize].push(result);
                        worklist.extend(reached_from[caller as usize].iter().map(|&e| (e, result)));
                    }
                }
            }
        }
        Self { flow, opening, closing }
    }

    /// How many ordered pairs there are.
    pub fn count(&self, paths: Paths) -> u64 {
        let phases: &[Option<&Vec<_>>] = match paths {
            Paths::Matched => &[None],
            Paths::Realizable => &[Some(&self.closing), Some(&self.opening)],
        };
        let mut seen_from = vec![u32::MAX; self.flow.len()];
        let (mut found, mut pairs) = (Vec::new(), 0);
        for source in 0..self.flow.len() as u32 {
            found.clear();
            found.push(source);
            seen_from[source as usize] = source;
            for unmatched in phases {
                let mut next = 0;
                while let Some(&node) = found.get(next) {
                    next += 1;
                    let crossing = unmatched.map_or(&[][..], |edges| &edges[node as usize]);
                    for &to in
                        self.flow[node as usize].iter().chain(crossing.iter().map(|edge| &edge.1))
                    {
                        if std::mem::replace(&mut seen_from[to as usize], source) != source {
                            found.push(to);
                        }
                    }
                }
            }
            pairs += found.len() as u64;
        }
        pairs
    }
}
