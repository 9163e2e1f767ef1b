//! A progress bar that shows only on a terminal, and only when the work has taken a while.

use std::io::{self, IsTerminal, Read};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const QUIET: Duration = Duration::from_millis(400);

pub(crate) struct Progress {
    task: String,
    total: u64,
    started: Instant,
    bar: OnceLock<Option<ProgressBar>>,
}

impl Progress {
    pub(crate) fn new(task: &str, total: u64) -> Self {
        Self { task: task.to_owned(), total, started: Instant::now(), bar: OnceLock::new() }
    }

    pub(crate) fn set(&self, done: u64) {
        if self.started.elapsed() > QUIET
            && let Some(bar) = self.bar.get_or_init(|| self.show(done))
        {
            bar.set_position(done);
        }
    }

    fn show(&self, done: u64) -> Option<ProgressBar> {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%").ok()?;
        (self.total > 0 && io::stderr().is_terminal()).then(|| {
            let bar = ProgressBar::new(self.total).with_style(style).with_position(done);
            bar.with_message(self.task.clone()).with_finish(ProgressFinish::AndClear)
        })
    }

    /// Follows the bytes that are read from `source`.
    pub(crate) fn of_reading(self, source: impl Read) -> impl Read {
        Reading { source, done: 0, progress: self }
    }
}

struct Reading<R> {
    source: R,
    done: u64,
    progress: Progress,
}

impl<R: Read> Read for Reading<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.done += count as u64;
        self.progress.set(self.done);
        Ok(count)
    }
}
