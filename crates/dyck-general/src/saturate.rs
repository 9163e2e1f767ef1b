//! Finding every summary edge, by searching from 64 entries at a time.

use std::collections::VecDeque;

use dyck_core::Groups;
use hashbrown::HashMap;

use crate::calls::{BLOCK, Calls, NONE};
use crate::flow::{Flow, Reason};
use crate::path::Unmatched;

/// Which entries of one block have a matched path to one node.
#[derive(Clone, Copy, Debug)]
struct Fact {
    node: u32,
    block: u32,
    entries: u64,
    /// Those of them that have not been passed on.
    fresh: u64,
    /// Another fact about the same node.
    next: u32,
}

struct Facts {
    all: Vec<Fact>,
    /// By node. Most nodes are reached from one block only.
    first: Vec<u32>,
    blocks: Vec<Block>,
    /// The blocks that have fresh facts. Each is finished before the next, which keeps its facts
    /// in the cache and lets the news for the others pile up.
    agenda: VecDeque<u32>,
    steps: usize,
}

#[derive(Clone, Default)]
struct Block {
    /// By node, its facts that are not the node's first.
    others: HashMap<u32, u32>,
    /// Its facts with fresh entries.
    queue: VecDeque<u32>,
    is_on_agenda: bool,
}

impl Facts {
    fn new(flow: &Flow, calls: &Calls) -> Self {
        let blocks = vec![Block::default(); calls.entries.len().div_ceil(BLOCK as usize)];
        Self {
            all: Vec::new(),
            first: vec![NONE; flow.node_count()],
            blocks,
            agenda: VecDeque::new(),
            steps: 0,
        }
    }

    fn start(&mut self, calls: &Calls, entry: u32) {
        self.add(calls.entries[entry as usize], entry / BLOCK, 1 << (entry % BLOCK));
    }

    fn start_all(&mut self, calls: &Calls) {
        (0..calls.entries.len() as u32).for_each(|entry| self.start(calls, entry));
    }

    /// Takes a fact with fresh entries: its node, its block and those entries.
    #[inline]
    fn take_fresh(&mut self) -> Option<(u32, u32, u64)> {
        loop {
            let block = &mut self.blocks[*self.agenda.front()? as usize];
            if let Some(number) = block.queue.pop_front() {
                let fact = &mut self.all[number as usize];
                return Some((fact.node, fact.block, std::mem::take(&mut fact.fresh)));
            }
            block.is_on_agenda = false;
            self.agenda.pop_front();
        }
    }

    #[inline]
    fn add(&mut self, node: u32, block: u32, entries: u64) {
        self.steps += 1;
        let (first, new) = (self.first[node as usize], self.all.len() as u32);
        let mut next = NONE;
        let number = match self.all.get_mut(first as usize) {
            Some(fact) if fact.block == block => first,
            Some(fact) => *self.blocks[block as usize].others.entry(node).or_insert_with(|| {
                next = std::mem::replace(&mut fact.next, new);
                new
            }),
            None => {
                self.first[node as usize] = new;
                new
            }
        };
        if number == new {
            assert!(new != NONE, "fewer than 2³² facts");
            self.all.push(Fact { node, block, entries: 0, fresh: 0, next });
        }
        let fact = &mut self.all[number as usize];
        let fresh = entries & !fact.entries;
        if fresh != 0 {
            if fact.fresh == 0 {
                let Block { queue, is_on_agenda, .. } = &mut self.blocks[block as usize];
                queue.push_back(number);
                if !std::mem::replace(is_on_agenda, true) {
                    self.agenda.push_back(block);
                }
            }
            fact.entries |= fresh;
            fact.fresh |= fresh;
        }
    }

    /// Passes on what is known of `from` along a new edge.
    #[inline]
    fn pass(&mut self, from: u32, to: u32) {
        self.steps += 1;
        let mut number = self.first[from as usize];
        while let Some(&fact) = self.all.get(number as usize) {
            self.add(to, fact.block, fact.entries);
            number = fact.next;
        }
    }
}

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
        let block = facts.blocks.len() as u32;
        facts.blocks.push(Block::default());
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
    while let Some(news @ (node, block, fresh)) = facts.take_fresh() {
        if let Some(demand) = &mut demand {
            demand.follow(&mut facts, calls, news);
        }
        flow.successors(node).for_each(|next| facts.add(next, block, fresh));
        calls.match_up(block, fresh, node, |kind, entry, caller, result| {
            flow.add_summary(caller, result, Reason { kind, entry, exit: node });
            facts.pass(caller, result);
        });
        if facts.steps > steps {
            if let found @ Some(_) = look(&flow) {
                return (flow, found);
            }
            steps = facts.steps.saturating_mul(2);
        }
    }
    (flow, None)
}
