//! The families of the hardness reductions at growing sizes. Their answers are known by other means.

use std::path::Path;

use anyhow::{Result, ensure};
use disjoint_sets::UnionFind;
use dyck_core::Graph;
use dyck_hardness::{BoolMatrix, Grammar, ParseGraph, product_graph, union_graph};

use super::{Bench, Options, growth_exponent};
use crate::process::Run;
use crate::table::{Table, milliseconds, significant};

/// A graph, the question to ask about it, and a line that the answer must have.
struct Instance {
    graph: Graph,
    question: Vec<String>,
    answer: String,
}

#[derive(Clone, Copy)]
pub(super) struct Family {
    /// Each of the four sizes is twice the one before.
    smallest: usize,
    instance: fn(usize) -> Result<Instance>,
}

pub(super) const REACH: [(&str, Family); 4] = [
    ("parse, ambiguous", Family { smallest: 200, instance: ambiguous }),
    ("parse, palindromes", Family { smallest: 500, instance: palindromes }),
    ("product, dense", Family { smallest: 250, instance: |size| product(size, 0.5) }),
    (
        "product, sparse",
        Family { smallest: 500, instance: |size| product(size, (0.7 / size as f64).sqrt()) },
    ),
];

pub(super) const ALIAS: [(&str, Family); 2] = [
    ("union, random", Family { smallest: 100_000, instance: random_unions }),
    ("union, binomial", Family { smallest: 100_000, instance: binomial_unions }),
];

/// Prints how the time of a command grows with the nodes. Gives how many families it ran.
pub(super) fn print_growth(
    options: &Options,
    bench: &Bench,
    command: &str,
    families: &[(&'static str, Family)],
) -> Result<usize> {
    let mut table = Table::new(
        "Hardness reductions; time after reading, and its exponent in the number of nodes",
        "generated | nodes | edges | ms | at 2× | at 4× | at 8× | exponent",
    );
    let families = options.families(families);
    for (name, family) in &families {
        let (mut points, mut row) = (Vec::new(), vec![name.to_string()]);
        for size in [1, 2, 4, 8].map(|factor| factor * family.smallest) {
            let instance = (family.instance)(size)?;
            let (nodes, edges) = (instance.graph.node_count(), instance.graph.edges().len());
            if points.is_empty() {
                row.extend([nodes.to_string(), edges.to_string()]);
            }
            let file = bench.native("hard.dyck", &instance.graph)?;
            let [seconds] = options.medians(|| Ok([instance.time(bench, command, &file)?]))?;
            points.push((nodes as f64, seconds));
            row.push(milliseconds(seconds));
        }
        table.row(row.into_iter().chain([significant(growth_exponent(&points))]));
    }
    table.print();
    Ok(families.len())
}

impl Instance {
    fn time(&self, bench: &Bench, command: &str, file: &Path) -> Result<f64> {
        let run =
            Run::of(bench.dyck.command(command).arg(file).args(&self.question).arg("--timings"))?;
        ensure!(run.stdout.contains(&self.answer), "expected {} in {}", self.answer, run.stdout);
        Ok(run.phase("solve")? + run.phase("answer")?)
    }

    fn counting(graph: Graph, pairs: usize) -> Self {
        Self { graph, question: vec!["--json".into()], answer: format!("\"pairs\":{pairs}}}") }
    }

    fn derived(grammar: &str, word: &[&str]) -> Result<Self> {
        let grammar = grammar.parse::<Grammar>()?.normal_form()?;
        let question = ["--query", "start", "end"].map(String::from).into();
        Ok(Self {
            graph: ParseGraph::new(&grammar, word)?.into_graph(),
            question,
            answer: "\ttrue".into(),
        })
    }
}

/// Every stretch of the word is derived, in every way that it can be split.
fn ambiguous(length: usize) -> Result<Instance> {
    Instance::derived("S -> S S | a", &vec!["a"; length])
}

fn palindromes(length: usize) -> Result<Instance> {
    Instance::derived("S -> a S a | b S b | ε", &vec!["a"; length])
}

fn product(size: usize, density: f64) -> Result<Instance> {
    let mut rng = fastrand::Rng::with_seed(1);
    let [a, b] = [(); 2].map(|()| BoolMatrix::from_fn(size, size, |_, _| rng.f64() < density));
    let ones_in_row = |row| {
        let mut sum = vec![false; size];
        for inner in (0..size).filter(|&inner| a.row(row)[inner]) {
            sum.iter_mut().zip(b.row(inner)).for_each(|(sum, cell)| *sum |= cell);
        }
        sum.into_iter().filter(|&one| one).count()
    };
    Ok(Instance::counting(
        product_graph(&a, &b)?,
        3 * size + (0..size).map(ones_in_row).sum::<usize>(),
    ))
}

fn random_unions(count: usize) -> Result<Instance> {
    let mut rng = fastrand::Rng::with_seed(1);
    unions(&(0..count).map(|_| (rng.usize(..count), rng.usize(..count))).collect::<Vec<_>>())
}

/// Sets of one size are joined again and again, by their deepest elements.
fn binomial_unions(count: usize) -> Result<Instance> {
    let round = |half: usize| {
        (2 * half..=count).step_by(2 * half).map(move |end| (end - half - 1, end - 1))
    };
    unions(&(0..count.ilog2()).flat_map(|level| round(1 << level)).collect::<Vec<_>>())
}

fn unions(unions: &[(usize, usize)]) -> Result<Instance> {
    let mut elements: Vec<_> = unions.iter().flat_map(|&(a, b)| [a, b]).collect();
    elements.sort_unstable();
    elements.dedup();
    let mut sizes = vec![0usize; elements.last().map_or(0, |last| last + 1)];
    let mut sets = UnionFind::<usize>::new(sizes.len());
    for &(a, b) in unions {
        sets.union(a, b);
    }
    elements.into_iter().for_each(|element| sizes[sets.find(element)] += 1);
    let named: Vec<_> = unions.iter().map(|(a, b)| (a.to_string(), b.to_string())).collect();
    // Each union's own node is a class of one.
    let pairs = unions.len() + sizes.iter().map(|size| size * size).sum::<usize>();
    Ok(Instance::counting(union_graph(&named)?, pairs))
}
