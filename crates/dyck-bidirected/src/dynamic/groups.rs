//! For a class and a kind, some arc of that group.

use hashbrown::HashMap;

use super::rings::NONE;

/// Most classes have one kind at most, which is kept in place and needs no hashing.
#[derive(Clone, Copy, Debug)]
struct Head {
    kind: u32,
    arc: u32,
    /// How many of its groups are in the table.
    others: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct GroupTable {
    heads: Vec<Head>,
    others: HashMap<(u32, u32), u32>,
}

impl GroupTable {
    pub(super) fn add_class(&mut self) {
        self.heads.push(Head { kind: NONE, arc: NONE, others: 0 });
    }

    /// The group's arc, which becomes `arc` if it had none.
    #[inline]
    pub(super) fn get_or_insert(&mut self, class: u32, kind: u32, arc: u32) -> &mut u32 {
        let head = &mut self.heads[class as usize];
        if head.kind == NONE && (head.others == 0 || !self.others.contains_key(&(class, kind))) {
            (head.kind, head.arc) = (kind, arc);
        }
        if head.kind == kind {
            return &mut head.arc;
        }
        self.others.entry((class, kind)).or_insert_with(|| {
            head.others += 1;
            arc
        })
    }

    #[inline]
    pub(super) fn remove(&mut self, class: u32, kind: u32) -> Option<u32> {
        let head = &mut self.heads[class as usize];
        if head.kind == kind {
            head.kind = NONE;
            Some(head.arc)
        } else if head.others > 0 {
            self.others.remove(&(class, kind)).inspect(|_| head.others -= 1)
        } else {
            None
        }
    }
}
