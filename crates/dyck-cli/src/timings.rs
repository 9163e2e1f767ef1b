//! The figures of `--timings`.

use std::time::{Duration, Instant};

use crate::output::note;

pub(crate) struct Timings {
    last: Instant,
    phases: Vec<(&'static str, Duration)>,
}

impl Timings {
    pub(crate) fn start() -> Self {
        Self { last: Instant::now(), phases: Vec::new() }
    }

    /// Ends a phase. What follows the last one is called `answer`.
    pub(crate) fn end(&mut self, phase: &'static str) {
        let now = Instant::now();
        self.phases.push((phase, now - self.last));
        self.last = now;
    }

    pub(crate) fn print(mut self) {
        self.end("answer");
        for (phase, time) in self.phases {
            note(format_args!("{phase:<12}{:>10.3} ms", time.as_secs_f64() * 1e3));
        }
        match peak_memory_kib() {
            Some(kib) => note(format_args!("peak memory {:>10.1} MB", kib * 1024.0 / 1e6)),
            None => note(format_args!("peak memory is not known on this system")),
        }
    }
}

fn peak_memory_kib() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_ascii_whitespace().next()?.parse().ok()
}
