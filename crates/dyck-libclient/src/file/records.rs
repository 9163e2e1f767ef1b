//! What the chunks hold. Changing anything here makes a new format version.
//!
//! Nodes have *ids*: those of a method are consecutive, in an order that keeps a walk up its tree
//! within few pages. Text is borrowed when read, so that a wrong length cannot allocate.

use serde::{Deserialize, Serialize};

use super::SummaryError;
use super::names::Packed;

pub(crate) const PAGE_NODES: u32 = 64;

/// The last chunk.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub(crate) node_count: u32,
    pub(crate) edge_count: u32,
    pub(crate) method_count: u32,
    /// Whether pages and interfaces have their shortcuts and flows.
    pub(crate) is_solved: bool,
    pub(crate) has_parens: bool,
    pub(crate) has_brackets: bool,
    /// The root of the tree of names, and how many levels are below it.
    pub(crate) names_root: u64,
    pub(crate) names_height: u8,
}

/// The chunks of a method, in their order.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Interface,
    Callers,
    Sites,
    Body,
}

pub(crate) const PARTS: u64 = 4;

impl Contents {
    /// Pages are the first chunks.
    pub(crate) fn page_count(&self) -> u32 {
        self.node_count.div_ceil(PAGE_NODES)
    }

    pub(crate) fn chunk_of(&self, method: u32, part: Part) -> Result<u64, SummaryError> {
        let number = u64::from(self.page_count()) + PARTS * u64::from(method) + part as u64;
        (method < self.method_count).then_some(number).ok_or(SummaryError::Damaged)
    }
}

/// The rows of the R-maps for `PAGE_NODES` consecutive ids.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Page {
    /// Each method that it has nodes of, after the place of the first in the page.
    pub(crate) methods: Vec<(u8, u32)>,
    /// For each node, how many shortcuts rise from it, then how many fall to it.
    pub(crate) counts: Vec<u32>,
    /// The far end of each, as the node's id less the far end's.
    pub(crate) distances: Vec<i32>,
}

/// A method's entries and exits.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Interface {
    /// Sorted ids: the entries, then the exits.
    pub(crate) nodes: [Vec<u32>; 2],
    /// For each entry, the sorted places of the exits that it reaches in the library alone.
    pub(crate) flows: Vec<Vec<u32>>,
}

/// For each entry, then for each exit: the kind and the far id of its edges, sorted by kind.
pub(crate) type Callers = [Vec<Vec<(u32, u32)>>; 2];

/// The calls that a method makes.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Sites<'a> {
    /// The methods that it calls, and those that call it.
    pub(crate) callees: Vec<u32>,
    pub(crate) callers: Vec<u32>,
    #[serde(borrow)]
    pub(crate) kinds: Vec<Packed<'a>>,
    /// For each kind, its opening and its closing edges: the id of the entry or exit, then the other.
    pub(crate) edges: Vec<[Vec<(u32, u32)>; 2]>,
}

/// A method as it was given. Its nodes are in the order of the library's graph.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Body<'a> {
    pub(crate) first_id: u32,
    #[serde(borrow)]
    pub(crate) names: Vec<Packed<'a>>,
    /// For each node: its id less `first_id`, and its index in the graph less the last node's.
    pub(crate) nodes: Vec<(u32, u32)>,
    /// For each ε edge, as places in `nodes`: its start less the last one's, and its end less its start.
    pub(crate) edges: Vec<(i32, i32)>,
}

/// A node of the tree of names.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct NameNode<'a> {
    /// Sorted. Above the leaves, the first key of each child.
    #[serde(borrow)]
    pub(crate) keys: Vec<Packed<'a>>,
    /// Each less the one before: a child's chunk, a node's id, or the method that a kind calls from.
    pub(crate) values: Vec<i64>,
}
