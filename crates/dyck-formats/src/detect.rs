//! Telling the format from the first lines.

use crate::cells::{self, Cells};
use crate::columns::{Columns, Row, is_header};
use crate::dialect::Dialect;
use crate::error::Cause;
use crate::words::{Words, is_blank, is_only_in_parentheses};
use crate::{Format, dot};

/// How many lines have a say.
const SAMPLE_LINES: usize = 64;
/// How many lines of title may stand above a header.
const TITLE_LINES: usize = 8;

/// How a line falls into columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Words {
        directives: bool,
    },
    Cells {
        separator: u8,
    },
    /// An edge list or TSV: the first lines read the same as either, so each later one is judged.
    Tabs,
    Spg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Dot,
    /// `title_lines` come before the header and are not rows.
    Rows {
        layout: Layout,
        title_lines: usize,
    },
}

/// Whether a line is words between white space, or cells between separators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Words,
    Cells,
    Same,
    Ambiguous,
    Neither,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Detector<'a> {
    pub(crate) dialect: &'a Dialect,
    pub(crate) columns: Columns,
}

/// The first lines that are not blank, each with its number.
fn data_lines(sample: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(sample.lines()).filter(|(_, line)| !is_blank(line)).take(SAMPLE_LINES)
}

pub(crate) fn is_enough(sample: &str) -> bool {
    data_lines(sample).nth(1).is_some()
}

impl Detector<'_> {
    /// An error comes with the number of its line.
    pub(crate) fn detect(
        self,
        sample: &str,
        format: Option<Format>,
    ) -> Result<Syntax, (usize, Cause)> {
        let rows = |layout| Ok(Syntax::Rows { layout, title_lines: 0 });
        let separators: &[u8] = match format {
            Some(Format::Native) => return rows(Layout::Words { directives: true }),
            Some(Format::Edges) => return rows(Layout::Words { directives: false }),
            Some(Format::Spg) => return rows(Layout::Spg),
            Some(Format::Dot) => return Ok(Syntax::Dot),
            Some(Format::Csv) => b",;",
            Some(Format::Tsv) => b"\t",
            None if is_spg(sample) => return rows(Layout::Spg),
            None if dot::is_dot(sample) => return Ok(Syntax::Dot),
            None => {
                refuse_foreign(sample)?;
                b",;\t"
            }
        };
        let lines: Vec<_> = data_lines(sample).collect();
        for &separator in separators {
            if let Some(title_lines) = self.find_header(&lines, separator) {
                return Ok(Syntax::Rows { layout: Layout::Cells { separator }, title_lines });
            }
        }
        if format.is_none() {
            return rows(self.vote(&lines, separators)?);
        }
        let fitting = |separator| {
            lines.iter().filter(|line| self.as_cells(line.1, separator).is_some()).count()
        };
        let best = separators.iter().copied().rev().max_by_key(|&separator| fitting(separator));
        rows(Layout::Cells { separator: best.unwrap_or(b',') })
    }

    /// How many lines come before the header, if there is one and they are all titles.
    fn find_header(self, lines: &[(usize, &str)], separator: u8) -> Option<usize> {
        for &(number, line) in lines.iter().take(TITLE_LINES) {
            let cells = cells::split(line, separator).ok()?;
            if cells.len() > 1 {
                // Tabs are white space too, and there a line above may well be an edge.
                let follows_edge = separator == b'\t'
                    && cells.len() == 2
                    && lines.iter().any(|line| line.0 < number && self.as_words(line.1).is_some());
                let is_in_names =
                    self.splits_quotes(line, &cells) || is_only_in_parentheses(separator, line);
                return (is_header(&cells) && !follows_edge && !is_in_names).then_some(number - 1);
            }
        }
        None
    }

    fn vote(self, lines: &[(usize, &str)], separators: &[u8]) -> Result<Layout, (usize, Cause)> {
        let mut layout = Layout::Words { directives: true };
        let mut most_cells = 0;
        for &separator in separators {
            if !lines.iter().any(|(_, line)| line.as_bytes().contains(&separator)) {
                continue;
            }
            let verdicts: Vec<_> = lines.iter().map(|line| self.judge(line.1, separator)).collect();
            let count = |wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count();
            let (words, cells) = (count(Verdict::Words), count(Verdict::Cells));
            if cells > words.max(most_cells) && (separator != b'\t' || words == 0) {
                (layout, most_cells) = (Layout::Cells { separator }, cells);
            } else if words == 0 && most_cells == 0 {
                if let Some(at) = verdicts.iter().position(|&v| v == Verdict::Ambiguous) {
                    return Err((lines[at].0, ambiguous(lines[at].1, separator)));
                }
                // No line fits either way, or all fit both: go by the look, for the right message.
                let is_cut =
                    |line: &str| !line.contains(' ') && line.as_bytes().contains(&separator);
                if separator == b'\t' {
                    layout = Layout::Tabs;
                } else if lines.iter().any(|(_, line)| is_cut(line)) {
                    layout = Layout::Cells { separator };
                }
            }
        }
        Ok(layout)
    }

    pub(crate) fn judge(self, line: &str, separator: u8) -> Verdict {
        let ((words, comment), cells) = match (self.as_words(line), self.as_cells(line, separator))
        {
            (Some(words), Some(cells)) => (words, cells),
            (Some(_), None) => return Verdict::Words,
            (None, Some(_)) => return Verdict::Cells,
            (None, None) => return Verdict::Neither,
        };
        if self.columns.row_of_words(&words).ok().map(Row::joined)
            == self.columns.row_of_cells(&cells).ok().map(Row::joined)
        {
            return Verdict::Same;
        }
        let code = &line[..line.len() - comment.len()];
        let has_separator = |text: &str| text.as_bytes().contains(&separator);
        let labels_tell = self.dialect.bare.is_none();
        let has_punctuated_label =
            words.len() > 2 && !words[2].bytes().all(|b| b.is_ascii_alphabetic());
        let hash_is_in_a_cell = has_separator(code) && has_separator(comment);
        if is_directive(line)
            || !comment.is_empty() && !hash_is_in_a_cell
            || is_only_in_parentheses(separator, code)
        {
            Verdict::Words
        } else if cells.len() > 2 && (labels_tell || separator == b'\t')
            || separator != b'\t' && words[0].as_bytes().ends_with(&[separator])
        {
            Verdict::Cells
        } else if labels_tell && has_punctuated_label {
            Verdict::Words
        } else {
            Verdict::Ambiguous
        }
    }

    /// The words and the comment, if the line is a native edge or directive.
    fn as_words(self, line: &str) -> Option<(Cells<'_>, &str)> {
        let mut rest = Words::new(line);
        let words = rest.by_ref().collect::<Result<Cells, _>>().ok()?;
        (is_directive(line) || self.fits(self.columns.row_of_words(&words)))
            .then_some((words, rest.rest()))
    }

    fn as_cells(self, line: &str, separator: u8) -> Option<Cells<'_>> {
        let cells = cells::split(line, separator).ok()?;
        (!self.splits_quotes(line, &cells) && self.fits(self.columns.row_of_cells(&cells)))
            .then_some(cells)
    }

    /// Whether the line's quotes are the native ones, as in `x "a,b"`, which cells would cut.
    fn splits_quotes(self, line: &str, cells: &Cells<'_>) -> bool {
        let is_cut = |cell: &str| cell.matches('"').count() % 2 == 1;
        (line.contains(" \"") && cells.iter().any(|cell| is_cut(cell)))
            || (line.contains("\\\"") && self.as_words(line).is_some())
    }

    fn fits(self, row: Result<Row<'_>, Cause>) -> bool {
        row.is_ok_and(|row| self.dialect.meaning(row.label).is_some())
    }
}

fn is_directive(line: &str) -> bool {
    let mut words = Words::new(line);
    words.take_keyword("@method") || words.take_keyword("@callback")
}

pub(crate) fn ambiguous(line: &str, separator: u8) -> Cause {
    Cause::Ambiguous { line: line.into(), other: if separator == b'\t' { "tsv" } else { "csv" } }
}

fn is_spg(sample: &str) -> bool {
    data_lines(sample).next().is_some_and(|(_, line)| {
        line.split_once("||").is_some_and(|(tag, _)| tag.trim_ascii() == "e")
    })
}

fn refuse_foreign(sample: &str) -> Result<(), (usize, Cause)> {
    let mut lines =
        data_lines(sample).skip_while(|(_, line)| line.starts_with("c ") || *line == "c");
    let Some((number, line)) = lines.next() else { return Ok(()) };
    let line = line.trim_ascii();
    let advice = "give a graph in the native format, or as an edge list, DOT, SPG, CSV or TSV";
    let is_number = |word: &str| word.parse::<u64>().is_ok();
    let what = match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["p", "tw", vertices, _] if is_number(vertices) => "a PACE .gr file, which has no labels",
        ["{" | "["] => "JSON",
        _ if line.starts_with("{\"") || line.starts_with("[{\"") => "JSON",
        _ if line.starts_with("<?xml") => "XML",
        _ => return Ok(()),
    };
    Err((number, Cause::WrongFormat { what, advice }))
}
