//! Undoing the merges that depended on an edge.

use super::DynamicAliases;
use super::rings::{NONE, Ring};

impl DynamicAliases {
    /// Leaves an arc alone in its hub, and cuts every hub that loses its reason by that.
    pub(super) fn cut_out(&mut self, arc: u32) {
        match self.unlink(Ring::Hub, arc) {
            NONE => return,
            other => self.split_class(arc, other),
        }
        let mut piece = Vec::new();
        while let Some(start) = self.piece_starts.pop() {
            piece.clear();
            piece.extend(self.leaving.drain(start..));
            piece.iter().for_each(|&arc| self.arcs[arc as usize].is_leaving = true);
            piece.iter().for_each(|&arc| self.cut_run(arc));
            piece.iter().for_each(|&arc| self.arcs[arc as usize].is_leaving = false);
        }
    }

    /// If a run of leaving arcs starts here, in a hub where others stay, makes it a hub of its own.
    fn cut_run(&mut self, first: u32) {
        let is_leaving = |arc: u32| self.arcs[arc as usize].is_leaving;
        if is_leaving(self.previous(Ring::Hub, first)) {
            return;
        }
        let mut after = self.next(Ring::Hub, first);
        while is_leaving(after) {
            after = self.next(Ring::Hub, after);
        }
        self.splice(Ring::Hub, first, after);
        self.split_class(first, after);
    }

    /// The two arcs were in one tree and now are not: gives the lighter tree a class of its own.
    fn split_class(&mut self, a: u32, b: u32) {
        let (start, weight) = self.lighter_tree([a, b]);
        let old = self.class_of_value(start);
        let new = self.free_classes.pop().expect("the merge that is undone freed a class");
        self.weights[old as usize] -= weight;
        self.weights[new as usize] = weight;
        let piece_start = self.leaving.len();
        let disturb = |this: &mut Self, arc: u32| {
            if !std::mem::replace(&mut this.arcs[arc as usize].is_disturbed, true) {
                this.disturbed.push(arc);
            }
        };
        self.relabel(start, new, disturb, |this, arc| {
            this.leave_group(old, arc);
            this.join_group(new, arc);
            if this.next(Ring::Hub, arc) != arc {
                this.leaving.push(arc);
            }
        });
        if self.leaving.len() > piece_start {
            self.piece_starts.push(piece_start);
        }
    }

    /// Walks both trees in step, so that it takes the time of the lighter. Gives that and its weight.
    fn lighter_tree(&self, starts: [u32; 2]) -> (u32, u32) {
        // Each arc counts as it is met, and a node's outgoing arcs when its first incoming one is.
        let (mut places, mut weights, mut is_done) = (starts, [0u32; 2], [false; 2]);
        loop {
            let side = usize::from(weights[1] < weights[0]);
            if is_done[side] {
                return (starts[side], weights[side]);
            }
            let node = &self.nodes[self.arcs[places[side] as usize].value as usize];
            weights[side] +=
                1 + if node.incoming == places[side] { node.outgoing_count } else { 0 };
            places[side] = self.around(places[side]);
            is_done[side] = places[side] == starts[side];
        }
    }
}
