//! A rooted tree of bags.

use dyck_core::{Groups, NodeId};

use crate::{InvalidDecomposition, NONE};

/// Bags of nodes in a rooted tree. They are numbered from 0, the root, and each comes after its parent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeDecomposition {
    pub(crate) bags: Groups<NodeId>,
    pub(crate) parents: Vec<u32>,
}

impl TreeDecomposition {
    /// A tree from elsewhere, as each bag's parent and nodes, to [validate](Self::validate) or
    /// [balance](Self::balanced).
    ///
    /// # Errors
    ///
    /// Unless the first bag has no parent and every other has an earlier one.
    pub fn from_bags<B: IntoIterator<Item = NodeId>>(
        bags: impl IntoIterator<Item = (Option<usize>, B)>,
    ) -> Result<Self, InvalidDecomposition> {
        let mut tree = Self { bags: Groups::default(), parents: Vec::new() };
        for (bag, (parent, nodes)) in bags.into_iter().enumerate() {
            if parent.map_or(bag > 0, |parent| parent >= bag) {
                return Err(InvalidDecomposition::NotATree);
            }
            tree.parents.push(parent.map_or(NONE, |parent| parent as u32));
            tree.bags.push(nodes);
        }
        if tree.parents.is_empty() { Err(InvalidDecomposition::NotATree) } else { Ok(tree) }
    }

    /// The nodes of each bag.
    pub fn bags(&self) -> impl ExactSizeIterator<Item = &[NodeId]> {
        self.bags.iter()
    }

    /// The parent of a bag; `None` for the root.
    pub fn parent(&self, bag: usize) -> Option<usize> {
        Some(self.parents[bag]).filter(|&parent| parent != NONE).map(|parent| parent as usize)
    }

    /// The size of the largest bag, less 1; 0 if all are empty.
    pub fn width(&self) -> usize {
        self.bags().map(<[NodeId]>::len).max().unwrap_or(0).saturating_sub(1)
    }

    /// The most steps from a bag to the root.
    pub fn height(&self) -> usize {
        let mut depths = Vec::with_capacity(self.parents.len());
        for bag in 0..self.parents.len() {
            depths.push(self.parent(bag).map_or(0, |parent| depths[parent] + 1));
        }
        depths.into_iter().max().unwrap_or(0)
    }
}
