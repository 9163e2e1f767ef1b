//! Which column of a row holds what.

use std::borrow::Cow;
use std::str::FromStr;

use crate::OptionsError;
use crate::cells;
use crate::dialect::{Spelling, usual_meaning};
use crate::error::Cause;

/// The order of the columns in an edge list, a CSV or a TSV file.
///
/// ```
/// let columns: dyck_formats::Columns = "from,label,to,skip".parse()?;
/// assert_ne!(columns, dyck_formats::Columns::default());
/// # Ok::<(), dyck_formats::OptionsError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Columns {
    from: usize,
    to: usize,
    label: Option<usize>,
    width: usize,
}

impl Default for Columns {
    /// `from,to,label`
    fn default() -> Self {
        Self { from: 0, to: 1, label: Some(2), width: 3 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    From,
    To,
    Label,
    Skip,
}

fn role(name: &str) -> Option<Role> {
    match &*name.trim_ascii().to_ascii_lowercase() {
        "from" | "source" | "src" => Some(Role::From),
        "to" | "target" | "dst" | "dest" | "destination" => Some(Role::To),
        "label" | "kind" | "type" | "symbol" | "field" => Some(Role::Label),
        "skip" => Some(Role::Skip),
        _ => None,
    }
}

impl FromStr for Columns {
    type Err = OptionsError;

    fn from_str(names: &str) -> Result<Self, OptionsError> {
        let roles: Option<Vec<Role>> = names.split(',').map(role).collect();
        roles.and_then(|roles| Self::of_roles(&roles)).ok_or(OptionsError::Columns)
    }
}

/// An edge as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row<'a> {
    pub(crate) from: &'a str,
    pub(crate) to: &'a str,
    pub(crate) label: Spelling<'a>,
}

impl<'a> Row<'a> {
    /// The same for `call_i 5` in one column and in two.
    pub(crate) fn joined(self) -> (&'a str, &'a str, Cow<'a, str>) {
        (self.from, self.to, self.label.joined())
    }
}

impl Columns {
    fn of_roles(roles: &[Role]) -> Option<Self> {
        let place = |wanted| roles.iter().position(|&role| role == wanted);
        let (from, to, label) = (place(Role::From)?, place(Role::To)?, place(Role::Label));
        let named = roles.iter().filter(|&&role| role != Role::Skip).count();
        let columns = Self { from, to, label, width: roles.len() };
        (named == 2 + usize::from(label.is_some())).then_some(columns)
    }

    pub(crate) fn of_header(header: &[Cow<'_, str>]) -> Result<Self, Cause> {
        let is_index = |name: &str| ["index", "idx"].iter().any(|i| name.eq_ignore_ascii_case(i));
        let header = match header {
            [.., label, index] if role(label) == Some(Role::Label) && is_index(index) => {
                &header[..header.len() - 1]
            }
            _ => header,
        };
        // Once the label has its column, another one cannot be it, and is left alone.
        let has_label = header.iter().any(|name| role(name) == Some(Role::Label));
        let known = |name: &Cow<str>| {
            let unused = (has_label && !is_index(name)).then_some(Role::Skip);
            role(name).or(unused).ok_or(Cause::UnknownColumn((**name).into()))
        };
        let roles = header.iter().map(known).collect::<Result<Vec<_>, _>>()?;
        Self::of_roles(&roles).ok_or_else(|| {
            Cause::expected("one column each of from, to and label", &header.join(","))
        })
    }

    /// The edge in the cells of a CSV or TSV row, where an empty cell is no name.
    pub(crate) fn row_of_cells<'a>(self, cells: &'a [Cow<'_, str>]) -> Result<Row<'a>, Cause> {
        let row = self.row(cells)?;
        if row.from.is_empty() || row.to.is_empty() {
            return Err(Cause::MissingNode(cells.join(",")[..].into()));
        }
        Ok(row)
    }

    /// The edge in the words of a line, where a missing label leaves no gap.
    pub(crate) fn row_of_words<'a>(self, words: &'a [Cow<'_, str>]) -> Result<Row<'a>, Cause> {
        match self.label {
            Some(label) if words.len() + 1 == self.width => {
                let [from, to] = [self.from, self.to].map(|at| at - usize::from(at > label));
                Self { from, to, label: None, width: words.len() }.row(words)
            }
            _ => self.row(words),
        }
    }

    /// One cell more than there are columns is the label's index.
    fn row<'a>(self, cells: &'a [Cow<'_, str>]) -> Result<Row<'a>, Cause> {
        let indexed = self.label.filter(|_| cells.len() > self.width);
        if let Some(extra) = cells.get(self.width + usize::from(indexed.is_some())) {
            return Err(Cause::ExtraColumn((**extra).into()));
        }
        let cell = |at: usize| {
            let shift = usize::from(indexed.is_some_and(|label| at > label));
            cells.get(at + shift).map(|cell| &**cell)
        };
        let (Some(from), Some(to)) = (cell(self.from), cell(self.to)) else {
            return Err(Cause::MissingNode(cells.join(" ")[..].into()));
        };
        let word = self.label.and_then(cell).unwrap_or_default();
        Ok(Row { from, to, label: Spelling { word, index: indexed.map(|at| &*cells[at + 1]) } })
    }
}

/// Refuses a header whose `from` and `to` are not where a file with fixed columns has them.
pub(crate) fn expect_from_and_to_at(first: usize, header: &[Cow<'_, str>]) -> Result<(), Cause> {
    let found = header.iter().skip(first).take(2).map(|cell| role(cell));
    if found.eq([Some(Role::From), Some(Role::To)]) {
        return Ok(());
    }
    let expected = if first == 0 {
        "the columns from, to, in that order"
    } else {
        "the columns action, from, to, label, in that order"
    };
    Err(Cause::expected(expected, &header.join(",")))
}

/// The cells of a line that names the columns, whatever separates them.
pub(crate) fn header_of(line: &str) -> Option<Vec<Cow<'_, str>>> {
    let by_separator = cells::SEPARATORS.iter().filter_map(|&by| cells::split(line, by).ok());
    let by_space = line.split_ascii_whitespace().map(Cow::from).collect();
    by_separator.chain([by_space]).find(|row| is_header(row))
}

/// Whether these name the columns. `source,target,(1` does not: it is an edge.
pub(crate) fn is_header(cells: &[Cow<'_, str>]) -> bool {
    let has = |wanted| cells.iter().any(|cell| role(cell) == Some(wanted));
    let is_label = |cell: &str| {
        role(cell).is_none()
            && [None, Some("0")]
                .iter()
                .any(|&index| usual_meaning(Spelling { word: cell, index }).is_some())
    };
    has(Role::From) && has(Role::To) && !cells.iter().any(|cell| !cell.is_empty() && is_label(cell))
}

/// Between spaces, `source target` is an edge: a header there must name its label column too.
pub(crate) fn is_header_of_words(words: &[Cow<'_, str>]) -> bool {
    words.len() >= 3 && words[2] != "src" && Columns::of_header(words).is_ok()
}
