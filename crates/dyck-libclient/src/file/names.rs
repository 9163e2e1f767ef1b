//! Names in the file, and packed lists of them.

use std::borrow::Cow;

use dyck_core::{Family, Graph, Kind, Name, NodeId};
use serde::{Deserialize, Serialize};

use super::SummaryError::{self, Damaged};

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

/// The last number and the last text of a list that is being unpacked.
#[derive(Default)]
pub(super) struct Unpacker {
    number: u32,
    text: String,
}

impl Unpacker {
    #[inline(always)]
    pub(super) fn next(&mut self, packed: Packed<'_>) -> Result<Key<'_>, SummaryError> {
        match packed {
            Packed::Number(step) => {
                self.number = self.number.wrapping_add(step as u32);
                Ok(Key::Number(self.number))
            }
            Packed::Text(space, shared, rest) => {
                self.text.truncate(self.text.get(..shared.into()).ok_or(Damaged)?.len());
                self.text.push_str(rest);
                Ok(Key::Text(space, self.text.as_str().into()))
            }
        }
    }
}

pub(crate) fn unpack(packed: &[Packed<'_>]) -> Result<Vec<Key<'static>>, SummaryError> {
    let (mut unpacker, mut keys) = (Unpacker::default(), Vec::with_capacity(packed.len()));
    for &packed in packed {
        keys.push(match unpacker.next(packed)? {
            Key::Number(number) => Key::Number(number),
            Key::Text(space, text) => Key::Text(space, text.into_owned().into()),
        });
    }
    Ok(keys)
}
