//! One module a command. Each has its `Args` and runs them.

mod alias;
mod convert;
mod nodes;
mod reach;
mod stats;

use crate::timings::Timings;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Alias(alias::Args),
    Reach(reach::Args),
    Stats(stats::Args),
    Convert(convert::Args),
    Nodes(nodes::Args),
}

impl Command {
    pub(crate) fn run(self, timings: &mut Timings) -> anyhow::Result<()> {
        match self {
            Self::Alias(args) => args.run(timings),
            Self::Reach(args) => args.run(timings),
            Self::Stats(args) => args.run(timings),
            Self::Convert(args) => args.run(timings),
            Self::Nodes(args) => args.run(timings),
        }
    }
}
