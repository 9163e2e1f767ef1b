//! Which entries have a matched path to which nodes, 64 entries to a word.

use std::collections::VecDeque;

use hashbrown::HashMap;

use crate::calls::{BLOCK, Calls, NONE};
use crate::flow::{Flow, Reason};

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

#[derive(Debug)]
pub(crate) struct Facts {
    all: Vec<Fact>,
    /// By node. Most nodes are reached from one block only.
    first: Vec<u32>,
    blocks: Vec<Block>,
    /// The blocks that have fresh facts. Each is finished before the next, which keeps its facts
    /// in the cache and lets the news for the others pile up.
    agenda: VecDeque<u32>,
    /// A measure of the work so far.
    pub(crate) steps: usize,
}

#[derive(Clone, Debug, Default)]
struct Block {
    /// By node, its facts that are not the node's first.
    others: HashMap<u32, u32>,
    /// Its facts with fresh entries.
    queue: VecDeque<u32>,
    is_on_agenda: bool,
}

impl Facts {
    pub(crate) fn new(flow: &Flow, calls: &Calls) -> Self {
        let blocks = vec![Block::default(); calls.entries.len().div_ceil(BLOCK as usize)];
        Self {
            all: Vec::new(),
            first: vec![NONE; flow.node_count()],
            blocks,
            agenda: VecDeque::new(),
            steps: 0,
        }
    }

    pub(crate) fn start(&mut self, calls: &Calls, entry: u32) {
        self.add(calls.entries[entry as usize], entry / BLOCK, 1 << (entry % BLOCK));
    }

    pub(crate) fn start_all(&mut self, calls: &Calls) {
        (0..calls.entries.len() as u32).for_each(|entry| self.start(calls, entry));
    }

    /// Adds a block that has no entries of the graph, and gives its number.
    pub(crate) fn add_block(&mut self) -> u32 {
        self.blocks.push(Block::default());
        self.blocks.len() as u32 - 1
    }

    pub(crate) fn add_node(&mut self) {
        self.first.push(NONE);
    }

    /// Each block that reaches a node, and its entries that are no longer fresh.
    pub(crate) fn settled(&self, node: u32) -> impl Iterator<Item = (u32, u64)> {
        let first = self.all.get(self.first[node as usize] as usize);
        let facts = std::iter::successors(first, |fact| self.all.get(fact.next as usize));
        facts.map(|fact| (fact.block, fact.entries & !fact.fresh))
    }

    /// Passes fresh entries along a node's edges, and adds the summary edges that they complete.
    #[inline]
    pub(crate) fn spread(
        &mut self,
        flow: &mut Flow,
        calls: &Calls,
        (node, block, fresh): (u32, u32, u64),
    ) {
        flow.successors(node).for_each(|next| self.add(next, block, fresh));
        calls.match_up(block, fresh, node, |kind, entry, caller, result| {
            flow.add_summary(caller, result, Reason { kind, entry, exit: node });
            self.pass(caller, result);
        });
    }

    /// Takes a fact with fresh entries: its node, its block and those entries.
    #[inline]
    pub(crate) fn take_fresh(&mut self) -> Option<(u32, u32, u64)> {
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
    pub(crate) fn add(&mut self, node: u32, block: u32, entries: u64) {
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
    pub(crate) fn pass(&mut self, from: u32, to: u32) {
        self.steps += 1;
        let mut number = self.first[from as usize];
        while let Some(&fact) = self.all.get(number as usize) {
            self.add(to, fact.block, fact.entries);
            number = fact.next;
        }
    }
}
