//! The summary file. `docs/summaries.md` has its layout, which later versions must keep reading.

pub(crate) mod chunks;
pub(crate) mod name_tree;
pub(crate) mod names;
mod placement;
pub(crate) mod records;
pub(crate) mod write;

/// Why a summary could not be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SummaryError {
    /// The file could not be read.
    #[error("cannot read: {0}")]
    Io(#[from] std::io::Error),
    /// It does not start as a summary does.
    #[error("this is not a summary; make one with `dyck summarize`")]
    NotASummary,
    /// It has this format version, which is newer than any that this release knows.
    #[error("this summary has format version {0}, and this release reads up to {max}; upgrade dyck", max = chunks::VERSION)]
    Newer(u32),
    /// Its end is missing or wrong.
    #[error("the summary is cut short, or its end is damaged; summarize the library again")]
    Cut,
    /// A part of it fails its checksum or makes no sense.
    #[error("the summary is damaged; summarize the library again")]
    Damaged,
    /// The library and the client together are more than a graph holds.
    #[error(transparent)]
    TooLarge(#[from] dyck_core::BuildError),
}
