//! The paper's Process: updates each method's R-map with the summary edges of its calls.
//!
//! The paper asks every entry and exit of a changed method again. Here the shortcuts above the
//! entries and exits, with the core, feed an incremental solver that reports only new pairs.

use std::convert::Infallible;

use dyck_core::{Graph, NodeId};
use dyck_general::{Growing, OutOfSteps};
use dyck_treewidth::{Elimination, Heuristic, ReachMap};
use hashbrown::HashMap;

use crate::methods::{CLOSING, Methods, OPENING, summary_edges};
use crate::parallel;
use crate::rise::{Copied, End, Riser, Shortcuts};

/// Steps of the incremental solver, or summary edges, allowed for each node and edge, and besides
/// those. Programs take a few; a graph with huge cycles would take thousands.
const STEPS_AN_ITEM: usize = 32;
const FREE_STEPS: usize = 5_000_000;

/// An update takes about as long as building the map of this many nodes.
const NODES_AN_UPDATE: usize = 4;

pub(crate) fn step_limit(size: usize) -> usize {
    size.saturating_mul(STEPS_AN_ITEM).saturating_add(FREE_STEPS)
}

pub(crate) fn decompose(methods: &Methods, method: u32, cap: usize) -> Elimination {
    let (node_count, (edges, pinned)) =
        (methods.members[method].len(), methods.maximal_graph(method, cap));
    let greedy = Elimination::capped(node_count, &edges, Heuristic::ShallowMinDegree, cap, &pinned);
    // Balancing triples the width, so it is for trees that are taller than it could make them.
    if greedy.height() <= 3 * (greedy.width() + 1) * node_count.ilog2() as usize + 1 {
        return greedy;
    }
    greedy.balanced(&edges, cap)
}

#[derive(Debug)]
struct InMemory {
    map: ReachMap,
    copied: Vec<Copied>,
}

impl Shortcuts for InMemory {
    type Error = Infallible;

    fn copied(&mut self, node: u32) -> Result<&mut Copied, Infallible> {
        Ok(&mut self.copied[node as usize])
    }

    fn higher(&self, node: u32, end: End, found: &mut Vec<u32>) {
        match end {
            End::Start => found.extend(self.map.shortcuts_from(NodeId::new(node)).map(NodeId::get)),
            End::Finish => {
                found.extend(self.map.shortcuts_into(NodeId::new(node)).map(NodeId::get))
            }
        }
    }
}

/// A method that has entries and exits, with the solver that watches them.
#[derive(Debug)]
struct Watched {
    riser: Riser<InMemory>,
    /// The entry or exit that each watched copy is of.
    originals: HashMap<NodeId, u32>,
}

#[derive(Debug)]
enum State {
    Plain(ReachMap),
    Watched(Box<Watched>),
}

/// A method when Process is done.
#[derive(Debug)]
pub(crate) struct Processed {
    pub(crate) map: ReachMap,
    /// Each entry and exit that a matched path joins.
    pub(crate) flows: Vec<(u32, u32)>,
}

impl State {
    fn new(methods: &Methods, method: u32, cap: usize) -> Self {
        let map = ReachMap::build(decompose(methods, method, cap), &methods.epsilons[method]);
        let map = map.expect("the cap is low enough, and the maximal graph has the ε edges");
        let [entries, exits] = [OPENING, CLOSING]
            .map(|direction| Vec::from_iter(methods.interface(method, direction)));
        if entries.is_empty() || exits.is_empty() {
            return Self::Plain(map);
        }
        let node_count = methods.members[method].len();
        let graph = Growing::new(
            &Graph::default(),
            step_limit(node_count + methods.epsilons[method].len()),
        );
        let mut riser =
            Riser::new(InMemory { map, copied: vec![Copied::default(); node_count] }, graph);
        let mut originals = HashMap::new();
        for (nodes, end) in [(entries, End::Start), (exits, End::Finish)] {
            for node in nodes {
                let Ok(copy) = riser.rise(methods.local_of[node as usize].get(), end);
                originals.insert(copy, node);
                match end {
                    End::Start => riser.graph.watch_source(copy),
                    End::Finish => riser.graph.watch_target(copy),
                }
            }
        }
        Self::Watched(Box::new(Watched { riser, originals }))
    }

    /// Adds summary edges. Gives the entries and exits that are newly joined.
    fn update(&mut self, edges: &[(NodeId, NodeId)]) -> Result<Vec<(u32, u32)>, OutOfSteps> {
        const IN_A_BAG: &str = "the maximal graph has every summary edge";
        let Watched { riser, originals } = match self {
            Self::Watched(watched) => &mut **watched,
            Self::Plain(map) => {
                map.update_all(edges, |_, _| {}).expect(IN_A_BAG);
                return Ok(Vec::new());
            }
        };
        let mut new = Vec::new();
        let InMemory { map, copied } = &mut riser.shortcuts;
        map.update_all(edges, |from, to| new.push((from, to))).expect(IN_A_BAG);
        // A node that has risen already has missed its new shortcuts.
        let (order, first_core) = (map.elimination(), map.elimination().eliminated().len());
        let missed = |(from, to): (NodeId, NodeId)| {
            let is_rising = order.rank(to) >= order.rank(from).min(first_core);
            let (owner, end) = if is_rising { (from, End::Start) } else { (to, End::Finish) };
            copied[owner.index()].has_risen[end as usize].then_some((from, to, end))
        };
        for (from, to, end) in Vec::from_iter(new.into_iter().filter_map(missed)) {
            let (Ok(from), Ok(to)) = (riser.rise(from.get(), end), riser.rise(to.get(), end));
            riser.graph.add_epsilon(from, to);
        }
        let pairs = std::iter::from_fn(|| riser.graph.next_pair().transpose());
        pairs.map(|pair| pair.map(|(entry, exit)| (originals[&entry], originals[&exit]))).collect()
    }
}

/// Methods work in rounds, in parallel, and pass summary edges to their callers in between.
pub(crate) fn process(
    graph: &Graph,
    methods: &Methods,
    cap: usize,
) -> Result<Vec<Processed>, OutOfSteps> {
    let all: Vec<u32> = (0..methods.count()).collect();
    let mut states = methods.map(|method| Some(State::new(methods, method, cap)));
    let mut flows = vec![Vec::new(); all.len()];
    let mut inboxes: Vec<Vec<(NodeId, NodeId)>> = vec![Vec::new(); all.len()];
    let (mut pool, mut size) = (all, graph.node_count());
    let mut edges_left = step_limit(graph.node_count() + graph.edges().len());
    while !pool.is_empty() {
        let take = |method: u32| {
            Some((
                method,
                states[method as usize].take()?,
                std::mem::take(&mut inboxes[method as usize]),
            ))
        };
        let round = parallel::map(
            size,
            pool.drain(..).filter_map(take).collect(),
            |(method, mut state, edges)| {
                let new_flows = state.update(&edges);
                (method, state, new_flows)
            },
        );
        size = 0;
        for (method, state, new_flows) in round {
            states[method as usize] = Some(state);
            for (entry, exit) in new_flows? {
                flows[method as usize].push((entry, exit));
                for (from, to) in summary_edges(
                    &methods.by_inner[OPENING][entry],
                    &methods.by_inner[CLOSING][exit],
                ) {
                    let caller = methods.method_of[from as usize];
                    pool.extend(inboxes[caller as usize].is_empty().then_some(caller));
                    inboxes[caller as usize]
                        .push((methods.local_of[from as usize], methods.local_of[to as usize]));
                    edges_left = edges_left.checked_sub(1).ok_or(OutOfSteps)?;
                    size += NODES_AN_UPDATE;
                }
            }
        }
    }
    let processed = |(state, flows)| match state {
        State::Plain(map) => Processed { map, flows },
        State::Watched(watched) => Processed { map: watched.riser.shortcuts.map, flows },
    };
    Ok(states.into_iter().flatten().zip(flows).map(processed).collect())
}
