//! Names in the file: packed lists of them, and a B-tree in which many are looked up at once.

use std::borrow::Cow;

use dyck_core::{Family, Graph, Kind, Name, NodeId};
use serde::{Deserialize, Serialize};

use super::SummaryError::{self, Damaged};
use super::chunks::Batch;
use super::records::NameNode;
use crate::{Summary, parallel};

const FANOUT: usize = 32;
/// How many names one task looks up.
const TASK: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Space {
    Node,
    Parens,
    Brackets,
}

/// A name, in the order of the tree. Numbers sort as numbers, since that keeps a method together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Key<'a> {
    /// A node whose name is exactly how this number prints.
    Number(u32),
    Text(Space, Cow<'a, str>),
}

impl<'a> Key<'a> {
    #[inline]
    pub(crate) fn of_node(name: Name<'a>) -> Self {
        match name.number_or_text() {
            Ok(number) => Self::Number(number),
            Err(text) => Self::Text(Space::Node, text.into()),
        }
    }

    /// The keys of a graph by position: its nodes, then its kinds.
    #[inline(always)]
    pub(crate) fn at(graph: &'a Graph, position: u32) -> Self {
        match position.checked_sub(graph.node_count() as u32) {
            None => Self::of_node(graph.node_name(NodeId::new(position))),
            Some(kind) => Self::of_kind(graph, Kind::new(kind)),
        }
    }

    pub(crate) fn of_kind(graph: &Graph, kind: Kind) -> Self {
        let space = match graph.kind_family(kind) {
            Family::Parens => Space::Parens,
            Family::Brackets => Space::Brackets,
        };
        Self::Text(space, graph.kind_name(kind).to_string().into())
    }
}

/// A key in a list, told by how it differs from the one before.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Packed<'a> {
    /// The number less the last number.
    Number(i32),
    /// How many bytes it shares with the last text, and the rest.
    Text(Space, u8, &'a str),
}

pub(super) fn pack<'k>(keys: impl IntoIterator<Item = &'k Key<'k>>) -> Vec<Packed<'k>> {
    let (mut last_number, mut last_text) = (0, "");
    let pack = |key: &'k Key<'k>| match key {
        Key::Number(number) => {
            Packed::Number(number.wrapping_sub(std::mem::replace(&mut last_number, *number)) as i32)
        }
        Key::Text(space, text) => {
            let same = std::mem::replace(&mut last_text, text).bytes().zip(text.bytes());
            let shared = same.take(u8::MAX.into()).take_while(|(a, b)| a == b).count();
            let shared = (0..=shared).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
            Packed::Text(*space, shared as u8, &text[shared..])
        }
    };
    keys.into_iter().map(pack).collect()
}

pub(crate) fn unpack(packed: &[Packed<'_>]) -> Result<Vec<Key<'static>>, SummaryError> {
    let (mut number, mut text) = (0u32, String::new());
    let mut keys = Vec::with_capacity(packed.len());
    for &packed in packed {
        keys.push(match packed {
            Packed::Number(step) => {
                number = number.wrapping_add(step as u32);
                Key::Number(number)
            }
            Packed::Text(space, shared, rest) => {
                text.truncate(text.get(..shared.into()).ok_or(Damaged)?.len());
                text.push_str(rest);
                Key::Text(space, text.clone().into())
            }
        });
    }
    Ok(keys)
}

/// The positions below `count`, in the order of their keys. Numbers sort fastest by themselves.
pub(super) fn sorted<'a>(count: usize, key_at: impl Fn(u32) -> Key<'a>) -> Vec<u32> {
    let (mut numbers, mut texts) = (Vec::with_capacity(count), Vec::new());
    for position in 0..count as u32 {
        match key_at(position) {
            Key::Number(number) => numbers.push(u64::from(number) << 32 | u64::from(position)),
            text => texts.push((text, position)),
        }
    }
    // Names mostly come in long sorted runs, which the stable sort makes use of.
    numbers.sort();
    texts.sort();
    numbers
        .into_iter()
        .map(|both| both as u32)
        .chain(texts.into_iter().map(|text| text.1))
        .collect()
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
    key_at: impl Fn(u32) -> Key<'a> + Sync,
) -> Result<Vec<Option<u32>>, SummaryError> {
    let (wanted, mut values) = (sorted(count, &key_at), vec![None; count]);
    for found in parallel::map(count, wanted.chunks(TASK).collect(), |wanted| {
        descend(summary, wanted, &key_at)
    }) {
        found?.into_iter().for_each(|(at, value)| values[at as usize] = Some(value));
    }
    Ok(values)
}

/// The position and the value of each wanted key that the tree has. No chunk is read twice.
fn descend<'a>(
    summary: &Summary,
    wanted: &[u32],
    key_at: impl Fn(u32) -> Key<'a>,
) -> Result<Vec<(u32, u32)>, SummaryError> {
    let (mut reader, contents, mut found) =
        (summary.container.reader(), &summary.contents, Vec::new());
    let mut visits = vec![(contents.names_root, contents.names_height, wanted)];
    while let Some((chunk, height, mut wanted)) = visits.pop() {
        let node: NameNode = reader.read(chunk)?;
        let (keys, mut value) = (unpack(&node.keys)?, 0i64);
        let mut left = wanted.iter().map(|&at| (at, key_at(at)));
        let mut next = left.next();
        for (position, (key, step)) in keys.iter().zip(&node.values).enumerate() {
            value = value.wrapping_add(*step);
            if height > 0 {
                let after = keys.get(position + 1);
                let below = after.map_or(wanted.len(), |after| {
                    wanted.partition_point(|&at| key_at(at) < *after)
                });
                visits.extend((below > 0).then_some((value as u64, height - 1, &wanted[..below])));
                wanted = &wanted[below..];
                continue;
            }
            while let Some((at, want)) = next.take_if(|(_, want)| *want <= *key) {
                if want == *key {
                    found.push((at, u32::try_from(value).map_err(|_| Damaged)?));
                }
                next = left.next();
            }
        }
    }
    Ok(found)
}
