//! The slots of the places where control paths meet, and which of them matter.

use dyck_core::Groups;

use super::Budget;
use crate::body::{Fact, Operand, Value};
use crate::error::ClassFault;

/// Set in a value that is a merge. The rest is its number.
const MERGE: u32 = 1 << 31;

fn number(value: Value) -> Option<u32> {
    value.0.checked_sub(MERGE)
}

#[derive(Default)]
pub(super) struct Merges {
    count: u32,
    /// For each run of merges: its first, its instruction, and the slot that it starts at.
    runs: Vec<(u32, u32, usize)>,
    /// A merge, and something that flows into it.
    sources: Vec<(u32, Value)>,
}

/// Consecutive merges, for consecutive slots.
#[derive(Clone, Copy)]
pub(super) struct Run {
    first: u32,
    pub(super) len: usize,
}

impl Run {
    pub(super) fn operands(self) -> Vec<Operand> {
        (self.first..).take(self.len).map(|number| Some(Value(MERGE | number))).collect()
    }
}

impl Merges {
    /// Slots count the locals, and then the stack.
    pub(super) fn add_run(&mut self, position: u32, first_slot: usize, len: usize) -> Run {
        self.runs.push((self.count, position, first_slot));
        self.count += len as u32;
        Run { first: self.count - len as u32, len }
    }

    pub(super) fn feed(&mut self, run: Run, place: usize, operand: Operand) {
        self.sources.extend(operand.map(|value| (run.first + place as u32, value)));
    }

    /// Rids the facts of merges. `new_value` makes one for an instruction and a slot.
    pub(super) fn resolve(
        self,
        facts: &mut Vec<Fact<'_>>,
        budget: &mut Budget,
        mut new_value: impl FnMut(u32, usize) -> Value,
    ) -> Result<(), ClassFault> {
        let sources = Groups::new(self.count as usize, || {
            self.sources.iter().map(|&(merge, value)| (merge, value.0))
        });
        let used = used(facts, &sources);
        let stand_ins = stand_ins(&used, &sources, budget)?;
        let mut values = vec![None; self.count as usize];
        let kept = || {
            used.iter()
                .copied()
                .filter(|&merge| stand_ins[merge as usize] == Some(Value(MERGE | merge)))
        };
        for merge in kept() {
            let (first, position, slot) =
                self.runs[self.runs.partition_point(|run| run.0 <= merge) - 1];
            values[merge as usize] = Some(new_value(position, slot + (merge - first) as usize));
        }
        let resolve = |value: Value| {
            let stand_in = number(value).map_or(Some(value), |merge| stand_ins[merge as usize])?;
            number(stand_in).map_or(Some(stand_in), |merge| values[merge as usize])
        };
        for fact in facts.iter_mut() {
            fact.for_each_use(|operand| *operand = operand.and_then(resolve));
        }
        for (merge, to) in kept().filter_map(|merge| Some((merge, values[merge as usize]?))) {
            let mut from: Vec<_> =
                sources[merge].iter().filter_map(|&source| resolve(Value(source))).collect();
            from.sort_unstable_by_key(|value| value.0);
            from.dedup();
            facts.extend(from.into_iter().map(|from| Fact::Copy { from: Some(from), to }));
        }
        Ok(())
    }
}

/// The merges that some fact needs, in order.
fn used(facts: &mut [Fact<'_>], sources: &Groups<u32>) -> Vec<u32> {
    let mut waiting = Vec::new();
    for fact in facts {
        fact.for_each_use(|operand| waiting.extend(operand.and_then(number)));
    }
    let (mut is_used, mut used) = (vec![false; sources.key_count()], Vec::new());
    while let Some(merge) = waiting.pop() {
        if !std::mem::replace(&mut is_used[merge as usize], true) {
            used.push(merge);
            waiting.extend(sources[merge].iter().filter_map(|&source| number(Value(source))));
        }
    }
    used.sort_unstable();
    used
}

/// For each merge: nothing if no value reaches it, its only source if it has one, or else itself.
fn stand_ins(
    used: &[u32],
    sources: &Groups<u32>,
    budget: &mut Budget,
) -> Result<Vec<Operand>, ClassFault> {
    let mut stand_ins: Vec<Operand> = vec![None; sources.key_count()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &merge in used {
            let (itself, before) = (Value(MERGE | merge), stand_ins[merge as usize]);
            if before == Some(itself) {
                continue;
            }
            budget.spend(1 + sources[merge].len())?;
            let arriving = sources[merge]
                .iter()
                .map(|&source| Value(source))
                .filter(|&source| source != itself);
            let mut arriving = arriving.filter_map(|source| {
                number(source).map_or(Some(source), |other| stand_ins[other as usize])
            });
            let now = arriving
                .next()
                .map(|first| if arriving.all(|other| other == first) { first } else { itself });
            has_changed |= now != before;
            stand_ins[merge as usize] = now;
        }
    }
    Ok(stand_ins)
}
