//! Dependence graphs of random programs: methods, call sites and recursion.

use std::ops::Range;

use dyck_core::Graph;
use dyck_core::Label::Epsilon;
use fastrand::Rng;

use super::{Triple, close, graph_of, open};

/// The sizes of a random program.
#[derive(Clone, Copy, Debug)]
pub struct ProgramShape {
    /// How many methods there are.
    pub methods: u32,
    /// The nodes of each. The first three are its parameters, and the last two its results.
    pub nodes: u32,
    /// How far apart the ends of an ε edge may be, which bounds the treewidth.
    pub span: u32,
    /// The call sites of each method.
    pub calls: u32,
}

/// A program-valid graph: each kind is one call site.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its sizes.
    pub shape: ProgramShape,
    /// Its edges. Method `i` has the `i`th run of `shape.nodes` nodes.
    pub edges: Vec<Triple>,
}

impl Program {
    /// Most calls go to one of the next few methods; one in eight goes back, and may recurse.
    pub fn new(seed: u64, shape: ProgramShape) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut program = Self { shape, edges: Vec::new() };
        for method in 0..shape.methods {
            let nodes = program.nodes_of(method);
            let before = |rng: &mut Rng, node: u32| {
                node.saturating_sub(rng.u32(1..=shape.span)).max(nodes.start)
            };
            for node in nodes.clone().skip(3) {
                for _ in 0..[0, 1, 1, 1, 1, 2, 2, 1][rng.usize(..8)] {
                    let (from, is_loop) = (before(&mut rng, node), rng.u32(..24) == 0);
                    program.edges.push(if is_loop {
                        (node, from, Epsilon)
                    } else {
                        (from, node, Epsilon)
                    });
                }
            }
            for site in method * shape.calls..(method + 1) * shape.calls {
                let step = rng.u32(..30);
                let callee = if rng.u32(..8) == 0 {
                    method.saturating_sub(step)
                } else {
                    (method + 1 + step) % shape.methods
                };
                let (callee, result) = (program.nodes_of(callee), rng.u32(nodes.clone()));
                for parameter in callee.clone().take(rng.usize(1..=3)) {
                    program.edges.push((before(&mut rng, result), parameter, open(site)));
                }
                for (exit, result) in callee.rev().zip(result..nodes.end).take(rng.usize(1..=2)) {
                    program.edges.push((exit, result, close(site)));
                }
            }
        }
        program
    }

    /// The nodes of a method.
    pub fn nodes_of(&self, method: u32) -> Range<u32> {
        method * self.shape.nodes..(method + 1) * self.shape.nodes
    }

    /// The whole graph, with no hints.
    pub fn graph(&self) -> Graph {
        graph_of(self.shape.methods * self.shape.nodes, &self.edges)
    }
}
