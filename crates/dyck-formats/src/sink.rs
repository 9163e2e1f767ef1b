//! Where every format puts what it has read.

use dyck_core::{Family, GraphBuilder, Label};

use crate::dialect::{Dialect, Meaning, Spelling};
use crate::error::Cause;
use crate::{Direction, Matching};

#[derive(Debug)]
pub(crate) struct Sink {
    pub(crate) builder: GraphBuilder,
    pub(crate) dialect: Dialect,
    matching: Option<Matching>,
    first_family: Option<Family>,
}

impl Sink {
    pub(crate) fn new(builder: GraphBuilder, dialect: Dialect, matching: Option<Matching>) -> Self {
        Self { builder, dialect, matching, first_family: None }
    }

    /// The label that a spelling stands for, or `None` if it stands for no edge.
    #[inline]
    pub(crate) fn label(&mut self, spelling: Spelling<'_>) -> Result<Option<Label>, Cause> {
        let (direction, family, name) = match self.dialect.meaning(spelling) {
            None => return Err(Cause::UnknownLabel((*spelling.joined()).into())),
            Some(Meaning::NoEdge) => return Ok(None),
            Some(Meaning::Epsilon) => return Ok(Some(Label::Epsilon)),
            Some(Meaning::Parenthesis(direction, family, name)) => (direction, family, name),
        };
        match (self.matching, family) {
            (Some(Matching::Parens), Family::Brackets)
            | (Some(Matching::Brackets), Family::Parens) => return Ok(Some(Label::Epsilon)),
            (None, _) if *self.first_family.get_or_insert(family) != family => {
                return Err(Cause::TwoFamilies);
            }
            _ => {}
        }
        let kind = self.builder.kind_in(family, &name)?;
        Ok(Some(match direction {
            Direction::Open => Label::Open(kind),
            Direction::Close => Label::Close(kind),
        }))
    }

    pub(crate) fn add_edge(&mut self, from: &str, to: &str, label: Spelling) -> Result<(), Cause> {
        let (from, to) = (self.builder.node(from)?, self.builder.node(to)?);
        if let Some(label) = self.label(label)? {
            self.builder.add_edge(from, to, label)?;
        }
        Ok(())
    }
}
