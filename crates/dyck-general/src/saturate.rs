//! Finding the summary edges: all of them, or those that one source needs.

use dyck_core::Groups;

use crate::calls::{BLOCK, Calls};
use crate::facts::Facts;
use crate::flow::Flow;
use crate::path::Unmatched;

/// The one node whose paths are wanted. `unmatched` is given for realizable paths.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) node: u32,
    pub(crate) unmatched: Option<&'a Unmatched>,
}

/// Starts only the entries that paths from a source lead to. The source has a block of its own,
/// with a bit for each phase of a realizable path.
struct Demand<'a> {
    unmatched: Option<&'a Unmatched>,
    block: u32,
    entries_by_caller: Groups<u32>,
    is_started: Vec<bool>,
    started: usize,
}

const RETURNING: u64 = 1;
const ENTERING: u64 = 2;

impl<'a> Demand<'a> {
    fn new(source: Source<'a>, facts: &mut Facts, calls: &Calls) -> Self {
        let block = facts.add_block();
        facts.add(source.node, block, RETURNING);
        let (entries_by_caller, is_started) =
            (calls.entries_by_caller(), vec![false; calls.entries.len()]);
        Self { unmatched: source.unmatched, block, entries_by_caller, is_started, started: 0 }
    }

    fn follow(&mut self, facts: &mut Facts, calls: &Calls, (node, block, fresh): (u32, u32, u64)) {
        for &entry in &self.entries_by_caller[node] {
            if !std::mem::replace(&mut self.is_started[entry as usize], true) {
                facts.start(calls, entry);
                self.started += 1;
                // Entries that start apart do not travel together, so past a point all is cheaper.
                if self.started == BLOCK as usize + calls.entries.len() / 8 {
                    facts.start_all(calls);
                }
            }
        }
        if let Some(Unmatched { opening, closing }) = self.unmatched.filter(|_| block == self.block)
        {
            opening[node].iter().for_each(|&(_, entry)| facts.add(entry, block, ENTERING));
            if fresh & RETURNING != 0 {
                closing[node].iter().for_each(|&(_, result)| facts.add(result, block, RETURNING));
            }
        }
    }
}

/// Adds every summary edge, or those that paths from `source` can take.
///
/// After `steps` steps, and each time that those have doubled, it stops if `look` finds something.
pub(crate) fn saturate<T>(
    mut flow: Flow,
    calls: &Calls,
    source: Option<Source<'_>>,
    mut steps: usize,
    look: impl Fn(&Flow) -> Option<T>,
) -> (Flow, Option<T>) {
    let mut facts = Facts::new(&flow, calls);
    let mut demand = source.map(|source| Demand::new(source, &mut facts, calls));
    if demand.is_none() {
        facts.start_all(calls);
    }
    while let Some(news) = facts.take_fresh() {
        if let Some(demand) = &mut demand {
            demand.follow(&mut facts, calls, news);
        }
        facts.spread(&mut flow, calls, news);
        if facts.steps > steps {
            if let found @ Some(_) = look(&flow) {
                return (flow, found);
            }
            steps = facts.steps.saturating_mul(2);
        }
    }
    (flow, None)
}
