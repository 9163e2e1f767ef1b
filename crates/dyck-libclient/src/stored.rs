//! The R-maps of a summary, a page at a time.

use dyck_core::NodeId;

use crate::SummaryError::{self, Damaged};
use crate::file::chunks::Reader;
use crate::file::records::{Contents, PAGE_NODES, Page, Part};
use crate::rise::{Copied, End, Shortcuts};
use crate::{Summary, parallel};

/// How many pages one task loads.
const TASK: usize = 128;
/// Loading a page takes about as long as this many nodes of other work.
const NODES_A_PAGE: usize = 20;

#[derive(Debug)]
struct LoadedPage {
    methods: Vec<(u8, u32)>,
    /// Where each list of `distances` ends.
    ends: Vec<u32>,
    distances: Vec<i32>,
    copied: [Copied; PAGE_NODES as usize],
}

impl LoadedPage {
    fn read(reader: &mut Reader<'_>, number: usize) -> Result<Box<Self>, SummaryError> {
        let Page { methods, counts: mut ends, distances } = reader.read(number as u64)?;
        let mut total = 0u32;
        for end in &mut ends {
            total = total.saturating_add(*end);
            *end = total;
        }
        if total as usize != distances.len() {
            return Err(Damaged);
        }
        ends.resize(2 * PAGE_NODES as usize, total);
        Ok(Box::new(Self {
            methods,
            ends,
            distances,
            copied: [Copied::default(); PAGE_NODES as usize],
        }))
    }
}

#[derive(Debug)]
pub(crate) struct Stored<'a> {
    reader: Reader<'a>,
    contents: &'a Contents,
    pages: Vec<Option<Box<LoadedPage>>>,
}

impl<'a> Stored<'a> {
    /// Starts with the pages of these ids.
    pub(crate) fn new(
        summary: &'a Summary,
        ids: impl Iterator<Item = u32>,
    ) -> Result<Self, SummaryError> {
        let (contents, mut numbers) = (&summary.contents, Vec::new());
        let mut is_wanted = vec![false; contents.page_count() as usize];
        for number in ids.map(|id| (id / PAGE_NODES) as usize) {
            let was_wanted = std::mem::replace(is_wanted.get_mut(number).ok_or(Damaged)?, true);
            numbers.extend((!was_wanted).then_some(number));
        }
        numbers.sort_unstable();
        let loaded = parallel::map(
            numbers.len() * NODES_A_PAGE,
            numbers.chunks(TASK).collect(),
            |numbers| {
                let mut reader = summary.container.reader();
                Vec::from_iter(numbers.iter().map(|&number| LoadedPage::read(&mut reader, number)))
            },
        );
        let mut pages = Vec::from_iter(is_wanted.iter().map(|_| None));
        for (&number, page) in numbers.iter().zip(loaded.into_iter().flatten()) {
            pages[number] = Some(page?);
        }
        Ok(Self { reader: summary.container.reader(), contents, pages })
    }

    pub(crate) fn part<'s, T: serde::Deserialize<'s>>(
        &'s mut self,
        method: u32,
        part: Part,
    ) -> Result<T, SummaryError> {
        self.reader.read(self.contents.chunk_of(method, part)?)
    }

    pub(crate) fn method_of(&mut self, id: u32) -> Result<u32, SummaryError> {
        let run = self.page(id)?.methods.iter().rfind(|run| u32::from(run.0) <= id % PAGE_NODES);
        run.map(|run| run.1).ok_or(Damaged)
    }

    /// Makes a node that the solver already has the copy of this id.
    pub(crate) fn identify(&mut self, id: u32, node: NodeId) -> Result<(), SummaryError> {
        self.copied(id).map(|copied| copied.node = Some(node))
    }

    #[inline]
    fn page(&mut self, id: u32) -> Result<&mut LoadedPage, SummaryError> {
        let number = (id / PAGE_NODES) as usize;
        match self.pages.get_mut(number).ok_or(Damaged)? {
            Some(page) => Ok(page),
            absent => Ok(absent.insert(LoadedPage::read(&mut self.reader, number)?)),
        }
    }
}

impl Shortcuts for Stored<'_> {
    type Error = SummaryError;

    #[inline]
    fn copied(&mut self, id: u32) -> Result<&mut Copied, SummaryError> {
        Ok(&mut self.page(id)?.copied[(id % PAGE_NODES) as usize])
    }

    #[inline]
    fn higher(&self, id: u32, end: End, found: &mut Vec<u32>) {
        let page = self.pages[(id / PAGE_NODES) as usize].as_ref().expect("`copied` has loaded it");
        let list = 2 * (id % PAGE_NODES) as usize + end as usize;
        let start = list.checked_sub(1).map_or(0, |before| page.ends[before]);
        let distances = &page.distances[start as usize..page.ends[list] as usize];
        found.extend(distances.iter().map(|&distance| id.wrapping_sub(distance as u32)));
    }
}
