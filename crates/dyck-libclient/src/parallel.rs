//! Threads, for work that is large enough to pay for them.

use rayon::prelude::*;

/// In nodes. Less takes about as long as starting or waking the pool.
const WORTH_THREADS: usize = 10_000;

pub(crate) fn join<A: Send, B: Send>(
    size: usize,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if size < WORTH_THREADS { (a(), b()) } else { rayon::join(a, b) }
}

/// The results keep the order of the items.
pub(crate) fn map<T: Send, R: Send>(
    size: usize,
    items: Vec<T>,
    work: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    if size < WORTH_THREADS || items.len() < 2 {
        return items.into_iter().map(work).collect();
    }
    // Items differ much in size, so none should wait behind another.
    let share = items.len() / 1024 + 1;
    items.into_par_iter().with_max_len(share).map(work).collect()
}
