//! An open summary file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use dyck_core::{Family, Graph};

use crate::file::chunks::{Container, Storage};
use crate::file::records::{Contents, PARTS};
use crate::{Client, SummaryError};

/// A library's summary, read on demand. Any number of clients can use it, from any threads.
///
/// Opening checks the two ends of the file. Every other part is checked when it is first needed,
/// so damage gives an error then, and never a wrong answer. See the [crate's example](crate).
#[derive(Debug)]
pub struct Summary {
    pub(crate) container: Container,
    pub(crate) contents: Contents,
}

impl Summary {
    /// Opens a file, in constant time. A pipe is read whole.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, SummaryError> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            return Self::from_bytes(bytes);
        }
        #[cfg(not(unix))]
        let file = std::sync::Mutex::new(file);
        Self::new(Storage::File(file), metadata.len())
    }

    /// Uses a summary that is in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, SummaryError> {
        let size = bytes.len() as u64;
        Self::new(Storage::Memory(bytes), size)
    }

    fn new(storage: Storage, size: u64) -> Result<Self, SummaryError> {
        let container = Container::open(storage, size)?;
        let contents: Contents = container.reader().read(container.chunk_count.wrapping_sub(1))?;
        let promised = u64::from(contents.page_count()) + PARTS * u64::from(contents.method_count);
        if promised >= container.chunk_count {
            return Err(SummaryError::Damaged);
        }
        Ok(Self { container, contents })
    }

    /// Whether the library has kinds of this family.
    pub fn has_family(&self, family: Family) -> bool {
        match family {
            Family::Parens => self.contents.has_parens,
            Family::Brackets => self.contents.has_brackets,
        }
    }

    /// Unites a client with the library, by the names of nodes and kinds.
    ///
    /// To ask about library nodes that the client does not mention, give their names as `also`:
    /// those that the library has are added to the client's graph. It takes O(c·log n) time for c
    /// names, in a library of n.
    pub fn attach<'n>(
        &self,
        client: Graph,
        also: impl IntoIterator<Item = &'n str>,
    ) -> Result<Client<'_>, SummaryError> {
        Client::new(self, client, also)
    }
}
