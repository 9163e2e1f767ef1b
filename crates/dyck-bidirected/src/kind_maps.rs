//! For each class, a map from kind to one closing edge: the paper's `Edges[u][k]`.
//!
//! The paper's n × k table is out of reach with thousands of kinds. Most classes have at most one
//! kind, which is kept in place; the others get a small hash table each, all in one arena.

/// A kind and its value or, as the head of a larger map, `TABLE | len` and a place in the arena.
#[derive(Clone, Copy, Debug)]
struct Slot {
    kind: u32,
    value: u32,
}

const TABLE: u32 = 1 << 31;
const VACANT: Slot = Slot { kind: TABLE, value: 0 };
/// Places in the arena count in units of the smallest table, so that they fit 32 bits.
const UNIT: usize = 4;

impl Slot {
    #[inline]
    fn is_vacant(self) -> bool {
        self.kind == VACANT.kind
    }

    #[inline]
    fn len(self) -> u32 {
        if self.kind < TABLE { 1 } else { self.kind - TABLE }
    }

    /// The slots of the table that this is the head of. It is at most half full.
    #[inline]
    fn table(self) -> std::ops::Range<usize> {
        let start = self.value as usize * UNIT;
        start..start + (self.len() as usize * 2).next_power_of_two()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct KindMaps {
    heads: Vec<Slot>,
    arena: Vec<Slot>,
    /// By the logarithm of their size, the places of tables that are free again.
    spare: [Vec<u32>; 32],
}

impl KindMaps {
    pub(crate) fn new(class_count: usize) -> Self {
        Self { heads: vec![VACANT; class_count], arena: Vec::new(), spare: Default::default() }
    }

    /// Gives the value that the class has for this kind, or stores `value` if it has none.
    #[inline]
    pub(crate) fn get_or_insert(&mut self, class: u32, kind: u32, value: u32) -> Option<u32> {
        let head = &mut self.heads[class as usize];
        if head.kind == kind {
            Some(head.value)
        } else if head.is_vacant() {
            *head = Slot { kind, value };
            None
        } else {
            self.get_or_insert_in_table(class, Slot { kind, value })
        }
    }

    /// Leaves `kept` with the kinds of both classes, and reports the two values of each kind that
    /// they share. Takes time proportional to the smaller map.
    #[inline]
    pub(crate) fn merge(&mut self, kept: u32, absorbed: u32, mut clash: impl FnMut(u32, u32)) {
        let mut smaller = self.heads[absorbed as usize];
        if smaller.is_vacant() {
            return;
        }
        if smaller.len() > self.heads[kept as usize].len() {
            std::mem::swap(&mut smaller, &mut self.heads[kept as usize]);
        }
        let mut insert = |maps: &mut Self, slot: Slot| {
            if !slot.is_vacant()
                && let Some(resident) = maps.get_or_insert(kept, slot.kind, slot.value)
            {
                clash(resident, slot.value);
            }
        };
        if smaller.len() <= 1 {
            insert(self, smaller);
        } else {
            for position in smaller.table() {
                insert(self, self.arena[position]);
            }
            self.release(smaller);
        }
    }

    #[inline]
    fn get_or_insert_in_table(&mut self, class: u32, new: Slot) -> Option<u32> {
        let head = self.heads[class as usize];
        if head.kind > TABLE {
            let slot = probe(&mut self.arena[head.table()], new.kind);
            if !slot.is_vacant() {
                return Some(slot.value);
            }
            if !head.len().is_power_of_two() {
                *slot = new;
                self.heads[class as usize].kind += 1;
                return None;
            }
        }
        self.heads[class as usize] = self.grown(head, new);
        None
    }

    /// A table of twice the size, with the entries of the full map `old` and with `new`.
    fn grown(&mut self, old: Slot, new: Slot) -> Slot {
        let head = self.allocate(old.len() + 1);
        let table = head.table();
        let place = |arena: &mut [Slot], slot: Slot| {
            if !slot.is_vacant() {
                *probe(&mut arena[table.clone()], slot.kind) = slot;
            }
        };
        place(&mut self.arena, new);
        if old.len() == 1 {
            place(&mut self.arena, old);
        } else {
            for position in old.table() {
                let slot = self.arena[position];
                place(&mut self.arena, slot);
            }
            self.release(old);
        }
        head
    }

    fn allocate(&mut self, len: u32) -> Slot {
        let mut head = Slot { kind: TABLE | len, value: (self.arena.len() / UNIT) as u32 };
        if let Some(place) = self.spare[head.table().len().ilog2() as usize].pop() {
            head.value = place;
            self.arena[head.table()].fill(VACANT);
        } else {
            self.arena.resize(head.table().end, VACANT);
        }
        head
    }

    fn release(&mut self, head: Slot) {
        self.spare[head.table().len().ilog2() as usize].push(head.value);
    }
}

/// The slot that has this kind, or the vacant one where it belongs.
#[inline]
fn probe(table: &mut [Slot], kind: u32) -> &mut Slot {
    let mask = table.len() - 1;
    let mut position = (u64::from(kind).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask;
    // Growing steps: copying one table into another in slot order would pile up under steps of 1.
    let mut step = 0;
    while table[position].kind != kind && !table[position].is_vacant() {
        step += 1;
        position = (position + step) & mask;
    }
    &mut table[position]
}
