//! The R-maps of a summary, a page at a time.

use dyck_core::{Groups, NodeId};

use crate::Summary;
use crate::SummaryError::{self, Damaged};
use crate::file::chunks::Reader;
use crate::file::records::{Contents, PAGE_NODES, Page, Part};
use crate::rise::{Copied, End, Shortcuts};

const UNLOADED: u32 = u32::MAX;

/// A node of a loaded page.
#[derive(Debug)]
struct Row {
    /// By `End`, where its list of `distances` ends. The first starts where the last row's ended.
    ends: [u32; 2],
    copied: Copied,
}

/// Pages take the next *slot* as they are loaded, and each has `PAGE_NODES` rows.
#[derive(Debug)]
pub(crate) struct Stored<'a> {
    reader: Reader<'a>,
    contents: &'a Contents,
    /// By page.
    slots: Vec<u32>,
    /// By slot.
    methods: Groups<(u8, u32)>,
    rows: Vec<Row>,
    distances: Vec<i32>,
}

impl<'a> Stored<'a> {
    /// Starts with the pages of these ids.
    pub(crate) fn new(
        summary: &'a Summary,
        ids: impl Iterator<Item = u32>,
    ) -> Result<Self, SummaryError> {
        let mut stored = Self {
            reader: summary.container.reader(),
            contents: &summary.contents,
            slots: vec![UNLOADED; summary.contents.page_count() as usize],
            methods: Groups::default(),
            rows: Vec::new(),
            distances: Vec::new(),
        };
        let mut pages: Vec<u32> = ids.map(|id| id / PAGE_NODES).collect();
        // Neighbouring ids mostly share a page, so this leaves far less to sort.
        pages.dedup();
        pages.sort_unstable();
        pages.dedup();
        // Walks up the trees load more pages; the spare room saves moving the rows for them.
        stored.rows.reserve(2 * pages.len() * PAGE_NODES as usize);
        for (at, &page) in pages.iter().enumerate() {
            stored.load(page, &pages[at + 1..])?;
        }
        Ok(stored)
    }

    pub(crate) fn part<'s, T: serde::Deserialize<'s>>(
        &'s mut self,
        method: u32,
        part: Part,
    ) -> Result<T, SummaryError> {
        self.reader.read(self.contents.chunk_of(method, part)?)
    }

    pub(crate) fn method_of(&mut self, id: u32) -> Result<u32, SummaryError> {
        let slot = self.slot(id)?;
        let run = self.methods[slot].iter().rfind(|run| u32::from(run.0) <= id % PAGE_NODES);
        run.map(|run| run.1).ok_or(Damaged)
    }

    /// Makes a node that the solver already has the copy of this id.
    pub(crate) fn identify(&mut self, id: u32, node: NodeId) -> Result<(), SummaryError> {
        self.copied(id).map(|copied| copied.node = Some(node))
    }

    #[inline]
    fn slot(&mut self, id: u32) -> Result<u32, SummaryError> {
        match self.slots.get((id / PAGE_NODES) as usize) {
            Some(&slot) if slot != UNLOADED => Ok(slot),
            _ => self.load(id / PAGE_NODES, &[]),
        }
    }

    /// Gives the page's slot.
    #[inline(never)]
    fn load(&mut self, page: u32, next: &[u32]) -> Result<u32, SummaryError> {
        let slot = self.slots.get_mut(page as usize).ok_or(Damaged)?;
        let Page { methods, mut counts, distances } =
            self.reader.read_before(page.into(), next.iter().map(|&page| page.into()))?;
        counts.resize(2 * PAGE_NODES as usize, 0);
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let mut end = self.distances.len() as u32;
        if total != distances.len() as u64 || total > u64::from(u32::MAX - end) {
            return Err(Damaged);
        }
        self.rows.extend(counts.as_chunks().0.iter().map(|&[rising, falling]| {
            end += rising + falling;
            Row { ends: [end - falling, end], copied: Copied::default() }
        }));
        self.distances.extend(distances);
        *slot = self.methods.key_count() as u32;
        self.methods.push(methods);
        Ok(*slot)
    }
}

fn row_of(slot: u32, id: u32) -> usize {
    (slot * PAGE_NODES + id % PAGE_NODES) as usize
}

impl Shortcuts for Stored<'_> {
    type Error = SummaryError;

    #[inline]
    fn copied(&mut self, id: u32) -> Result<&mut Copied, SummaryError> {
        let row = row_of(self.slot(id)?, id);
        Ok(&mut self.rows[row].copied)
    }

    #[inline]
    fn higher(&self, id: u32, end: End, found: &mut Vec<u32>) {
        let row = row_of(self.slots[(id / PAGE_NODES) as usize], id);
        let [middle, last] = self.rows[row].ends.map(|end| end as usize);
        let list = match end {
            End::Start => {
                row.checked_sub(1).map_or(0, |before| self.rows[before].ends[1] as usize)..middle
            }
            End::Finish => middle..last,
        };
        found.extend(self.distances[list].iter().map(|&distance| id.wrapping_sub(distance as u32)));
    }
}
