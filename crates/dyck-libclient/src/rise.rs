//! Copying from R-maps only the shortcuts that paths between given nodes can take.
//!
//! A path in a method can be told as shortcuts that rise from its start and fall to its end. So
//! the shortcuts that rise from each possible start, and those that fall to each possible end, have
//! every path between them: a small graph, which an ordinary solver takes.

use dyck_core::NodeId;
use dyck_general::Growing;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// Paths may start at the node.
    Start,
    /// Paths may finish at it.
    Finish,
}

/// What has been copied of one node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Copied {
    pub(crate) node: Option<NodeId>,
    /// By `End`.
    pub(crate) has_risen: [bool; 2],
}

/// R-maps in memory, or in a file.
pub(crate) trait Shortcuts {
    type Error;

    fn copied(&mut self, node: u32) -> Result<&mut Copied, Self::Error>;
    /// Appends the far ends of a node's shortcuts. `copied` has been called for it.
    fn higher(&self, node: u32, end: End, found: &mut Vec<u32>);
}

#[derive(Debug)]
pub(crate) struct Riser<S> {
    pub(crate) shortcuts: S,
    pub(crate) graph: Growing,
    stack: Vec<(u32, NodeId)>,
    found: Vec<u32>,
}

impl<S: Shortcuts> Riser<S> {
    pub(crate) fn new(shortcuts: S, graph: Growing) -> Self {
        Self { shortcuts, graph, stack: Vec::new(), found: Vec::new() }
    }

    /// Copies what paths with this end at `node` need. Gives the node's copy.
    pub(crate) fn rise(&mut self, node: u32, end: End) -> Result<NodeId, S::Error> {
        let first = self.meet(node, end)?;
        while let Some((node, here)) = self.stack.pop() {
            self.shortcuts.higher(node, end, &mut self.found);
            while let Some(higher) = self.found.pop() {
                let there = self.meet(higher, end)?;
                match end {
                    End::Start => self.graph.add_epsilon(here, there),
                    End::Finish => self.graph.add_epsilon(there, here),
                }
            }
        }
        Ok(first)
    }

    #[inline]
    fn meet(&mut self, node: u32, end: End) -> Result<NodeId, S::Error> {
        let copied = self.shortcuts.copied(node)?;
        let copy = *copied.node.get_or_insert_with(|| self.graph.add_node());
        if !std::mem::replace(&mut copied.has_risen[end as usize], true) {
            self.stack.push((node, copy));
        }
        Ok(copy)
    }
}
