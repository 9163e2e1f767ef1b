//! The order in which a method's nodes are stored.
//!
//! A client walks from a node to the root of its tree. Those walks share the top of the tree, so
//! that comes first, in few pages; below it, each small subtree is stored in one piece.

use dyck_core::NodeId;
use dyck_treewidth::Elimination;

use super::records::PAGE_NODES;

/// The local nodes in order. `is_hot` marks those that clients are likely to touch.
pub(super) fn place(elimination: &Elimination, mut is_hot: Vec<bool>) -> Vec<NodeId> {
    let eliminated = elimination.eliminated();
    let parents: Vec<_> = eliminated.iter().map(|&node| elimination.parent(node)).collect();
    let mut sizes = vec![1; is_hot.len()];
    for (node, parent) in eliminated.iter().zip(&parents) {
        is_hot[node.index()] |= sizes[node.index()] > PAGE_NODES / 2;
        if let Some(parent) = parent {
            sizes[parent.index()] += sizes[node.index()];
            is_hot[parent.index()] |= is_hot[node.index()];
        }
    }
    let mut preorder = vec![NodeId::default(); eliminated.len()];
    let mut next_root = 0;
    for (&node, parent) in eliminated.iter().zip(&parents).rev() {
        // From here on, a node's size is where its next child goes.
        let size = sizes[node.index()];
        let next = parent.map_or(&mut next_root, |parent| &mut sizes[parent.index()]);
        let place = std::mem::replace(next, *next + size);
        (preorder[place as usize], sizes[node.index()]) = (node, place + 1);
    }
    let those = |hot: bool| {
        preorder.iter().filter(|node| is_hot[node.index()] == hot).copied().collect::<Vec<_>>()
    };
    [elimination.core(), &those(true), &those(false)].concat()
}
