//! For each class, a map from kind to one closing edge: the paper's `Edges[u][k]`.
//!
//! The paper's n × k table is out of reach with thousands of kinds. Most classes have at most one
//! kind, which is kept in place; the others get a small hash table each, all in one arena.

use std::ops::Range;

/// A kind and its value or, as the head of a larger map, `TABLE | len` and its first bucket.
#[derive(Clone, Copy, Debug)]
struct Head {
    kind: u32,
    value: u32,
}

const TABLE: u32 = 1 << 31;
/// In place of a kind: as a head, a map of no entries.
const VACANT: u32 = TABLE;
const WAYS: usize = 4;

impl Head {
    #[inline]
    fn len(self) -> u32 {
        if self.kind < TABLE { 1 } else { self.kind - TABLE }
    }

    /// The buckets of its table. A lone one may fill up; several stay at most half full.
    #[inline]
    fn table(self) -> Range<usize> {
        let (start, len) = (self.value as usize, self.len() as usize);
        start..start + if len <= WAYS { 1 } else { (len * 2).next_power_of_two() / WAYS }
    }
}

/// Entries that are searched all at once. They fill from the first.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
struct Bucket {
    kinds: [u32; WAYS],
    values: [u32; WAYS],
}

const EMPTY: Bucket = Bucket { kinds: [VACANT; WAYS], values: [0; WAYS] };

impl Bucket {
    /// The entry that has this kind, or else the first vacant one, or else `WAYS`.
    #[inline]
    fn way_for(&self, kind: u32) -> usize {
        let fits = |way: usize| (self.kinds[way] == kind) | (self.kinds[way] == VACANT);
        (0..WAYS)
            .fold(1u32 << WAYS, |ways, way| ways | u32::from(fits(way)) << way)
            .trailing_zeros() as usize
    }

    #[inline]
    fn entries(self) -> impl Iterator<Item = (u32, u32)> {
        (0..WAYS)
            .map(move |way| (self.kinds[way], self.values[way]))
            .take_while(|entry| entry.0 != VACANT)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct KindMaps {
    heads: Vec<Head>,
    arena: Vec<Bucket>,
    /// By the logarithm of their size, the first buckets of tables that are free again.
    spare: [Vec<u32>; 32],
}

impl KindMaps {
    pub(crate) fn new(class_count: usize) -> Self {
        let heads = vec![Head { kind: VACANT, value: 0 }; class_count];
        Self { heads, arena: Vec::new(), spare: Default::default() }
    }

    /// Some number that it takes a read of this class to know.
    #[inline]
    pub(crate) fn touch(&self, class: u32) -> u32 {
        self.heads[class as usize].kind
    }

    /// Gives the value that the class has for this kind, or stores `value` if it has none.
    #[inline(always)]
    pub(crate) fn get_or_insert(&mut self, class: u32, kind: u32, value: u32) -> Option<u32> {
        let head = &mut self.heads[class as usize];
        if head.kind == VACANT {
            *head = Head { kind, value };
            None
        } else if head.kind == kind {
            Some(head.value)
        } else {
            self.get_or_insert_in_table(class, kind, value)
        }
    }

    /// Leaves `kept` with the kinds of both classes, and reports the two values of each kind that
    /// they share. Takes time proportional to the smaller map.
    #[inline]
    pub(crate) fn merge(&mut self, kept: u32, absorbed: u32, mut clash: impl FnMut(u32, u32)) {
        let mut smaller = self.heads[absorbed as usize];
        if smaller.kind == VACANT {
            return;
        }
        if smaller.len() > self.heads[kept as usize].len() {
            std::mem::swap(&mut smaller, &mut self.heads[kept as usize]);
        }
        self.drain(smaller, |maps, kind, value| {
            if let Some(resident) = maps.get_or_insert(kept, kind, value) {
                clash(resident, value);
            }
        });
    }

    /// Visits the entries of a map that no class has any more, and frees its table.
    #[inline]
    fn drain(&mut self, map: Head, mut visit: impl FnMut(&mut Self, u32, u32)) {
        if map.kind < TABLE {
            visit(self, map.kind, map.value);
        } else if map.kind != VACANT {
            for bucket in map.table() {
                self.arena[bucket].entries().for_each(|(kind, value)| visit(self, kind, value));
            }
            self.spare[map.table().len().ilog2() as usize].push(map.value);
        }
    }

    fn get_or_insert_in_table(&mut self, class: u32, kind: u32, value: u32) -> Option<u32> {
        let head = self.heads[class as usize];
        if head.kind > TABLE
            && let Some((bucket, way)) = probe(&mut self.arena[head.table()], kind)
        {
            if bucket.kinds[way] == kind {
                return Some(bucket.values[way]);
            }
            if (Head { kind: head.kind + 1, ..head }).table() == head.table() {
                (bucket.kinds[way], bucket.values[way]) = (kind, value);
                self.heads[class as usize].kind += 1;
                return None;
            }
        }
        let larger = self.allocate(head.len() + 1);
        let place = |maps: &mut Self, kind, value| {
            let (bucket, way) = probe(&mut maps.arena[larger.table()], kind).expect("it has room");
            (bucket.kinds[way], bucket.values[way]) = (kind, value);
        };
        self.drain(head, place);
        place(self, kind, value);
        self.heads[class as usize] = larger;
        None
    }

    #[inline]
    fn allocate(&mut self, len: u32) -> Head {
        let mut head = Head { kind: TABLE | len, value: self.arena.len() as u32 };
        if let Some(first) = self.spare[head.table().len().ilog2() as usize].pop() {
            head.value = first;
            self.arena[head.table()].fill(EMPTY);
        } else {
            self.arena.resize(head.table().end, EMPTY);
        }
        head
    }
}

/// The entry that has this kind, or the vacant one where it belongs. `None` if the table is full.
#[inline(always)]
fn probe(table: &mut [Bucket], kind: u32) -> Option<(&mut Bucket, usize)> {
    // Kinds are numbered as they appear, so starting at the kind itself keeps neighbours close in
    // memory. An odd stride visits every bucket.
    let stride = (u64::from(kind).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize | 1;
    for step in 0..table.len() {
        let position = (kind as usize).wrapping_add(step.wrapping_mul(stride)) & (table.len() - 1);
        let way = table[position].way_for(kind);
        if way < WAYS {
            return Some((&mut table[position], way));
        }
    }
    None
}
