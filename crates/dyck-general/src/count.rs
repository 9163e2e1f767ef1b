//! Counting pairs without listing them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::condense::Condensed;
use crate::sweep::{LANES, run_sweeps};

pub(crate) fn count(graph: &Condensed, progress: &(dyn Fn(u64, u64) + Sync)) -> u64 {
    let [mut starting, ending] = [&graph.start_of, &graph.end_of].map(|component_of| {
        let mut sizes = vec![0u32; graph.len()];
        component_of.iter().for_each(|&component| sizes[component as usize] += 1);
        sizes
    });
    // With one way out, a component reaches itself and what its successor does, so its nodes can
    // start there instead. Only components that branch need a lane, and a chain needs none.
    let mut pairs = 0;
    // A bit counts for 1, so a component gets a lane in one list for each 1 in its binary size.
    let mut by_weight: [Vec<u32>; u32::BITS as usize] = Default::default();
    for (component, successors) in graph.successors.iter().enumerate() {
        let mut size = starting[component];
        if successors.len() <= 1 {
            pairs += u64::from(size) * u64::from(ending[component]);
            successors.iter().for_each(|&only| starting[only as usize] += size);
            continue;
        }
        while size != 0 {
            by_weight[size.trailing_zeros() as usize].push(component as u32);
            size &= size - 1;
        }
    }
    let blocks: Vec<(u32, &[u32])> = (0..)
        .zip(&by_weight)
        .flat_map(|(power, sources)| sources.chunks(LANES).map(move |block| (power, block)))
        .collect();
    let done = AtomicU64::new(0);
    let counts = run_sweeps(&graph.successors, &blocks, |sweeper, &(power, sources)| {
        let mut pairs = 0;
        sweeper.sweep(sources, u32::MAX, |component, row| {
            let sources: u32 = row.iter().map(|word| word.count_ones()).sum();
            pairs += u64::from(sources) * u64::from(ending[component as usize]);
        });
        progress(done.fetch_add(1, Relaxed) + 1, blocks.len() as u64);
        pairs << power
    });
    pairs + counts.iter().sum::<u64>()
}
