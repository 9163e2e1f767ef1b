//! Finding every summary edge, by searching from 64 entries at a time.

use std::collections::VecDeque;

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
        }
    }

    fn start(&mut self, calls: &Calls, entry: u32) {
        self.add(calls.entries[entry as usize], entry / BLOCK, 1 << (entry % BLOCK));
    }

    /// Passes on fresh entries until there are none. `also` hears the node, block and entries.
    fn run(
        &mut self,
        flow: &mut Flow,
        calls: &Calls,
        mut also: impl FnMut(&mut Self, u32, u32, u64),
    ) {
        while let Some(block) = self.agenda.pop_front() {
            while let Some(number) = self.blocks[block as usize].queue.pop_front() {
                let fact = &mut self.all[number as usize];
                let (node, fresh) = (fact.node, std::mem::take(&mut fact.fresh));
                also(self, node, block, fresh);
                flow.successors(node).for_each(|next| self.add(next, block, fresh));
                calls.match_up(block, fresh, node, |kind, entry, caller, result| {
                    flow.add_summary(caller, result, Reason { kind, entry, exit: node });
                    self.pass(caller, result);
                });
            }
            self.blocks[block as usize].is_on_agenda = false;
        }
    }

    #[inline]
    fn add(&mut self, node: u32, block: u32, entries: u64) {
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
        let mut number = self.first[from as usize];
        while let Some(&fact) = self.all.get(number as usize) {
            self.add(to, fact.block, fact.entries);
            number = fact.next;
        }
    }
}

/// Adds every summary edge.
pub(crate) fn saturate(flow: &mut Flow, calls: &Calls) {
    let mut facts = Facts::new(flow, calls);
    (0..calls.entries.len() as u32).for_each(|entry| facts.start(calls, entry));
    facts.run(flow, calls, |_, _, _, _| {});
}

/// Adds the summary edges that paths from one node can take, by searching only from the entries
/// that those paths lead to. `unmatched` is given for realizable paths.
pub(crate) fn saturate_from(
    flow: &mut Flow,
    calls: &Calls,
    from: u32,
    unmatched: Option<&Unmatched>,
) {
    // The source has a block of its own, with a bit for each phase of a realizable path.
    const RETURNING: u64 = 1;
    const ENTERING: u64 = 2;
    let mut facts = Facts::new(flow, calls);
    let source = facts.blocks.len() as u32;
    facts.blocks.push(Block::default());
    facts.add(from, source, RETURNING);
    let called = calls.entries_by_caller();
    let (mut is_started, mut started) = (vec![false; calls.entries.len()], 0);
    facts.run(flow, calls, |facts, node, block, fresh| {
        for &entry in &called[node] {
            if !std::mem::replace(&mut is_started[entry as usize], true) {
                facts.start(calls, entry);
                started += 1;
                // Entries that start apart do not travel together, so past a point all is cheaper.
                if started == BLOCK as usize + calls.entries.len() / 8 {
                    (0..calls.entries.len() as u32).for_each(|entry| facts.start(calls, entry));
                }
            }
        }
        if let Some(Unmatched { opening, closing }) = unmatched.filter(|_| block == source) {
            opening[node].iter().for_each(|&(_, entry)| facts.add(entry, source, ENTERING));
            if fresh & RETURNING != 0 {
                closing[node].iter().for_each(|&(_, result)| facts.add(result, source, RETURNING));
            }
        }
    });
}
