//! A B-tree of names, in which many are looked up at once.

use std::cmp::Ordering;

use super::SummaryError::{self, Damaged};
use super::chunks::Batch;
use super::names::{Key, Unpacker, pack};
use super::records::NameNode;
use crate::{Summary, parallel};

const FANOUT: usize = 32;
/// How many names one task looks up.
const TASK: usize = 1 << 14;

/// A key, and its position among those that were given.
trait Placed: Sync {
    fn cmp_key(&self, key: &Key<'_>) -> Ordering;
    fn position(&self) -> u32;
}

/// The number is the high half. Numbers sort and compare fastest by themselves.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PlacedNumber(u64);

impl Placed for PlacedNumber {
    #[inline]
    fn cmp_key(&self, key: &Key<'_>) -> Ordering {
        match key {
            Key::Number(number) => ((self.0 >> 32) as u32).cmp(number),
            Key::Text(..) => Ordering::Less,
        }
    }

    fn position(&self) -> u32 {
        self.0 as u32
    }
}

impl Placed for (Key<'_>, u32) {
    fn cmp_key(&self, key: &Key<'_>) -> Ordering {
        self.0.cmp(key)
    }

    fn position(&self) -> u32 {
        self.1
    }
}

/// The keys at the positions below `count`, in order: the numbers, and the texts.
fn sort<'a>(
    count: usize,
    key_at: impl Fn(u32) -> Key<'a>,
) -> (Vec<PlacedNumber>, Vec<(Key<'a>, u32)>) {
    let (mut numbers, mut texts) = (Vec::with_capacity(count), Vec::new());
    for position in 0..count as u32 {
        match key_at(position) {
            Key::Number(number) => {
                numbers.push(PlacedNumber(u64::from(number) << 32 | u64::from(position)))
            }
            text => texts.push((text, position)),
        }
    }
    // Names mostly come in long sorted runs, which the stable sort makes use of.
    numbers.sort();
    texts.sort();
    (numbers, texts)
}

/// The positions below `count`, in the order of their keys.
pub(super) fn sorted<'a>(count: usize, key_at: impl Fn(u32) -> Key<'a>) -> Vec<u32> {
    let (numbers, texts) = sort(count, key_at);
    numbers.iter().map(Placed::position).chain(texts.iter().map(Placed::position)).collect()
}

/// Encodes one level of the tree from sorted entries. Gives the entries of the level above.
pub(super) fn write_level<'a>(
    entries: &[(Key<'a>, u64)],
    batch: &mut Batch,
) -> Vec<(Key<'a>, u64)> {
    let mut above = Vec::new();
    for node in entries.chunks(FANOUT).chain(entries.is_empty().then_some(entries)) {
        above.push((
            node.first().map_or(Key::Number(0), |entry| entry.0.clone()),
            batch.next_number(),
        ));
        let mut last = 0;
        let values =
            node.iter().map(|entry| entry.1 as i64 - std::mem::replace(&mut last, entry.1 as i64));
        batch.push(&NameNode {
            values: values.collect(),
            keys: pack(node.iter().map(|entry| &entry.0)),
        });
    }
    above
}

/// How many chunks `write_level` makes of this many entries, if there are any.
pub(super) fn chunks_for(entries: usize) -> u64 {
    entries.div_ceil(FANOUT) as u64
}

/// For the key at each position below `count`, its value if the tree has it.
pub(crate) fn look_up<'a>(
    summary: &Summary,
    count: usize,
    key_at: impl Fn(u32) -> Key<'a>,
) -> Result<Vec<Option<u32>>, SummaryError> {
    let ((numbers, texts), mut values) = (sort(count, key_at), vec![None; count]);
    for found in [find(summary, &numbers), find(summary, &texts)].into_iter().flatten() {
        found?.into_iter().for_each(|(at, value)| values[at as usize] = Some(value));
    }
    Ok(values)
}

/// The position and the value of each wanted key that the tree has.
type Found = Result<Vec<(u32, u32)>, SummaryError>;

fn find(summary: &Summary, wanted: &[impl Placed]) -> Vec<Found> {
    // A name is far less work than a node.
    parallel::map(wanted.len() / 8, wanted.chunks(TASK).collect(), |wanted| {
        descend(summary, wanted)
    })
}

/// Goes a level at a time, so that chunks are read in the order of the file, and none twice.
fn descend(summary: &Summary, wanted: &[impl Placed]) -> Found {
    let (mut reader, mut found) = (summary.container.reader(), Vec::new());
    let mut level = vec![(summary.contents.names_root, wanted)];
    for height in (0..=summary.contents.names_height).rev() {
        let mut visits = std::mem::take(&mut level).into_iter();
        while let Some((chunk, mut wanted)) = visits.next() {
            let node: NameNode =
                reader.read_before(chunk, visits.as_slice().iter().map(|visit| visit.0))?;
            let (mut unpacker, mut value, mut child) = (Unpacker::default(), 0i64, None);
            for (&packed, step) in node.keys.iter().zip(&node.values) {
                let key = unpacker.next(packed)?;
                value = value.wrapping_add(*step);
                // Names below this key can only be under the child before it.
                let less = wanted.iter().take_while(|want| want.cmp_key(&key).is_lt()).count();
                let (before, rest) = wanted.split_at(less);
                level.extend(child.filter(|_| less > 0).map(|child| (child, before)));
                (wanted, child) = (rest, (height > 0).then_some(value as u64));
                match wanted.first() {
                    None => break,
                    Some(want) if height == 0 && want.cmp_key(&key).is_eq() => {
                        found.push((want.position(), u32::try_from(value).map_err(|_| Damaged)?))
                    }
                    Some(_) => {}
                }
            }
            level.extend(child.filter(|_| !wanted.is_empty()).map(|child| (child, wanted)));
        }
    }
    Ok(found)
}
