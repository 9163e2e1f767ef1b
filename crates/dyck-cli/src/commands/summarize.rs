use std::path::PathBuf;

use anyhow::Result;
use dyck_libclient::{Library, Options};

use crate::load::GraphArgs;
use crate::output::{note, save};
use crate::progress::Progress;
use crate::timings::Timings;

/// Analyse a library once, for any number of clients
#[derive(Debug, clap::Args)]
#[command(after_help = "\
The summary replaces the library's graph: a client needs no other file.

Example:
  dyck summarize lib.dyck -o lib.dysum
  dyck reach app.dyck --summary lib.dysum --query y p")]
pub(crate) struct Args {
    /// The summary to write; an earlier file is replaced whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    input: GraphArgs,
}

impl Args {
    pub(crate) fn run(self, timings: &mut Timings) -> Result<()> {
        let graph = self.input.load(None)?;
        timings.end("read");
        let library = Progress::waiting("solving", || Library::analyze(graph, &Options::default()));
        timings.end("solve");
        if !library.is_solved() {
            note(format_args!(
                "warning: this graph has too many flows from entries to exits to store; \
                 the summary is exact, but no faster than the graph"
            ));
        }
        Progress::waiting("writing", || save(Some(&self.output), |out| library.write_to(out)))?;
        // The end of the process frees its many parts faster than a drop would.
        std::mem::forget(library);
        Ok(())
    }
}
