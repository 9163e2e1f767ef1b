//! The container: numbered chunks, each with a checksum. This is the only use of `bincode`.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;

use bincode::config::{Config, standard};
use hashbrown::hash_map::{Entry, HashMap};
use serde::{Deserialize, Serialize};

use super::SummaryError::{self, Cut, Damaged, Newer, NotASummary};

/// The high byte and the line ends show a file that was sent as text.
const MAGIC: [u8; 12] = *b"\x89dycksum\r\n\x1A\n";
pub(super) const VERSION: u32 = 1;
const HEADER_SIZE: u64 = 16;
const FOOTER_SIZE: u64 = 20;
/// How many chunks' offsets are read at a time.
const DIRECTORY_PAGE: u64 = 128;
/// Copying this many unwanted bytes takes about as long as another read.
const MAX_GAP: u64 = 1 << 10;
/// Chunks are read together up to this many bytes, which stay in the cache until they are decoded.
const MAX_SPAN: u64 = 16 << 10;

fn config() -> impl Config {
    standard().with_limit::<{ isize::MAX as usize }>()
}

/// The number counts too, so that a wrong offset cannot pass one chunk off as another.
fn checksum(number: u64, bytes: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// Encoded chunks with consecutive numbers.
pub(super) struct Batch {
    first: u64,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Batch {
    pub(super) fn starting_at(first: u64) -> Self {
        Self { first, bytes: Vec::new(), ends: Vec::new() }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.first + self.ends.len() as u64
    }

    pub(super) fn push(&mut self, record: &impl Serialize) {
        let start = self.bytes.len();
        bincode::serde::encode_into_std_write(record, &mut self.bytes, config())
            .expect("memory takes any record");
        let checksum = checksum(self.next_number(), &self.bytes[start..]);
        self.bytes.extend(checksum);
        self.ends.push(self.bytes.len());
    }
}

pub(super) struct Writer<W> {
    out: W,
    /// Where each chunk starts, and the last one ends.
    offsets: Vec<u64>,
}

impl<W: Write> Writer<W> {
    pub(super) fn new(mut out: W) -> io::Result<Self> {
        out.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
        Ok(Self { out, offsets: vec![HEADER_SIZE] })
    }

    pub(super) fn next_number(&self) -> u64 {
        self.offsets.len() as u64 - 1
    }

    pub(super) fn write(&mut self, batches: impl IntoIterator<Item = Batch>) -> io::Result<()> {
        for batch in batches {
            assert_eq!(batch.first, self.next_number());
            let start = self.offsets[batch.first as usize];
            self.offsets.extend(batch.ends.iter().map(|&end| start + end as u64));
            self.out.write_all(&batch.bytes)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        let count = self.next_number();
        let footer = [self.offsets[count as usize], count].map(u64::to_le_bytes).concat();
        let directory: Vec<u8> =
            self.offsets.iter().flat_map(|offset| offset.to_le_bytes()).collect();
        for part in [&directory[..], &footer, &checksum(VERSION.into(), &footer)] {
            self.out.write_all(part)?;
        }
        self.out.flush()
    }
}

#[derive(Debug)]
pub(crate) enum Storage {
    Memory(Vec<u8>),
    #[cfg(unix)]
    File(File),
    #[cfg(not(unix))]
    File(std::sync::Mutex<File>),
}

impl Storage {
    fn read(&self, offset: u64, size: u64, bytes: &mut Vec<u8>) -> Result<(), SummaryError> {
        bytes.resize(usize::try_from(size).map_err(|_| Damaged)?, 0);
        let result = match self {
            Self::Memory(all) => {
                io::Read::read_exact(&mut all.get(offset as usize..).ok_or(Cut)?, bytes)
            }
            #[cfg(unix)]
            Self::File(file) => std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset),
            #[cfg(not(unix))]
            Self::File(file) => {
                let mut file = file.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                io::Seek::seek(&mut *file, io::SeekFrom::Start(offset))
                    .and_then(|_| io::Read::read_exact(&mut *file, bytes))
            }
        };
        result.map_err(|error| {
            if error.kind() == io::ErrorKind::UnexpectedEof { Cut } else { error.into() }
        })
    }
}

/// A file whose header and footer are in order.
#[derive(Debug)]
pub(crate) struct Container {
    storage: Storage,
    directory: u64,
    pub(crate) chunk_count: u64,
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl Container {
    pub(crate) fn open(storage: Storage, size: u64) -> Result<Self, SummaryError> {
        let mut bytes = Vec::new();
        storage.read(0, size.min(HEADER_SIZE), &mut bytes)?;
        if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(NotASummary);
        }
        match little_endian(bytes.get(12..16).ok_or(Cut)?) as u32 {
            VERSION => {}
            0 => return Err(Damaged),
            newer => return Err(Newer(newer)),
        }
        let footer = size.checked_sub(FOOTER_SIZE).ok_or(Cut)?;
        storage.read(footer, FOOTER_SIZE, &mut bytes)?;
        let (directory, chunk_count) = (little_endian(&bytes[..8]), little_endian(&bytes[8..16]));
        let end = chunk_count.saturating_add(1).saturating_mul(8).saturating_add(directory);
        if bytes[16..] != checksum(VERSION.into(), &bytes[..16]) || end != footer {
            return Err(Cut);
        }
        Ok(Self { storage, directory, chunk_count })
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader { container: self, offsets: HashMap::new(), bytes: Vec::new(), held: 0..0 }
    }
}

/// One user's view of a container, with the parts of the directory that it has needed.
#[derive(Debug)]
pub(crate) struct Reader<'a> {
    container: &'a Container,
    offsets: HashMap<u64, Vec<u8>>,
    bytes: Vec<u8>,
    /// Where in the file `bytes` are from.
    held: Range<u64>,
}

impl Reader<'_> {
    fn place_of(&mut self, number: u64) -> Result<Range<u64>, SummaryError> {
        let Container { storage, directory, chunk_count } = self.container;
        if number >= *chunk_count {
            return Err(Damaged);
        }
        let first = number / DIRECTORY_PAGE * DIRECTORY_PAGE;
        let page = match self.offsets.entry(first) {
            Entry::Occupied(page) => page.into_mut(),
            Entry::Vacant(absent) => {
                let (count, mut page) = (DIRECTORY_PAGE.min(chunk_count - first) + 1, Vec::new());
                storage.read(directory + 8 * first, 8 * count, &mut page)?;
                absent.insert(page)
            }
        };
        let offsets = &page.as_chunks::<8>().0[(number - first) as usize..];
        let (start, end) = (little_endian(&offsets[0]), little_endian(&offsets[1]));
        // So no chunk asks for more memory than the file has bytes.
        if start <= end && end <= *directory { Ok(start..end) } else { Err(Damaged) }
    }

    pub(crate) fn read<'s, T: Deserialize<'s>>(
        &'s mut self,
        number: u64,
    ) -> Result<T, SummaryError> {
        self.read_before(number, [])
    }

    /// Reads a chunk, and with it those to be read `next` that lie close behind.
    pub(crate) fn read_before<'s, T: Deserialize<'s>>(
        &'s mut self,
        number: u64,
        next: impl IntoIterator<Item = u64>,
    ) -> Result<T, SummaryError> {
        let Range { start, end } = self.place_of(number)?;
        if start < self.held.start || end > self.held.end {
            let mut span = start..end;
            for later in next {
                let later = self.place_of(later)?;
                let is_close = later.start.checked_sub(span.end).is_some_and(|gap| gap <= MAX_GAP);
                if !is_close || later.end - start > MAX_SPAN {
                    break;
                }
                span.end = later.end;
            }
            // A read that fails leaves nothing held.
            self.held = 0..0;
            self.container.storage.read(start, span.end - start, &mut self.bytes)?;
            self.held = span;
        }
        let chunk = &self.bytes[(start - self.held.start) as usize..][..(end - start) as usize];
        let (payload, stored) = chunk.split_last_chunk().ok_or(Damaged)?;
        if *stored != checksum(number, payload) {
            return Err(Damaged);
        }
        match bincode::serde::borrow_decode_from_slice(payload, config()) {
            Ok((record, used)) if used == payload.len() => Ok(record),
            _ => Err(Damaged),
        }
    }
}
