//! The formats with one edge a line: native, edge lists, CSV, TSV and SPG.

use dyck_core::{Callback, NodeId};

use crate::ReadOptions;
use crate::cells::{self, Cells};
use crate::columns::{Columns, Row, is_header, is_header_of_words};
use crate::detect::{Detector, Layout, Verdict, ambiguous};
use crate::dialect::Spelling;
use crate::error::{Cause, ReadError};
use crate::input::{Input, MAX_LINE};
use crate::scan::Scanner;
use crate::sink::Sink;
use crate::words::{Words, is_blank};

pub(crate) struct RowReader<'a> {
    sink: &'a mut Sink,
    options: &'a ReadOptions,
    layout: Layout,
    columns: Columns,
    is_first_row: bool,
}

impl<'a> RowReader<'a> {
    pub(crate) fn new(sink: &'a mut Sink, options: &'a ReadOptions, layout: Layout) -> Self {
        let columns = options.columns.unwrap_or_default();
        Self { sink, options, layout, columns, is_first_row: true }
    }

    pub(crate) fn read(mut self, input: &mut Input<'_>) -> Result<(), ReadError> {
        let mut scanner = Scanner::new();
        loop {
            if !self.is_first_row && self.columns == Columns::default() {
                input.consume(scanner.rows(input.rest(), self.layout, self.sink));
                if input.rest().is_empty() && input.fill()? {
                    continue;
                }
            }
            let Some(line) = input.next_line()? else { return Ok(()) };
            match (self.line(line), self.layout) {
                (Ok(()), _) => {}
                (Err(Cause::Unclosed(_)), Layout::Cells { .. }) => {
                    let start = line.to_owned();
                    self.long_row(start, input)?;
                }
                (Err(cause), _) => return Err(input.error(cause)),
            }
        }
    }

    /// Reads on to the end of a row that has a line break in a quoted cell.
    fn long_row(&mut self, mut row: String, input: &mut Input<'_>) -> Result<(), ReadError> {
        let first_line = input.line_number();
        while row.len() < MAX_LINE
            && let Some(line) = input.next_line()?
        {
            row.extend(["\n", line]);
            if line.matches('"').count() % 2 == 1 {
                break;
            }
        }
        self.line(&row).map_err(|cause| input.error_at(first_line, cause))
    }

    fn line(&mut self, line: &str) -> Result<(), Cause> {
        match self.layout {
            Layout::Cells { separator } => self.cells(line, separator),
            _ if is_blank(line) => Ok(()),
            Layout::Words { directives } => self.words(line, directives),
            Layout::Spg => self.spg(line),
            Layout::Tabs => {
                let detector = Detector { dialect: &self.sink.dialect, columns: self.columns };
                match detector.judge(line, b'\t') {
                    Verdict::Cells => self.cells(line, b'\t'),
                    Verdict::Ambiguous => Err(ambiguous(line, b'\t')),
                    Verdict::Words | Verdict::Same | Verdict::Neither => self.words(line, true),
                }
            }
        }
    }

    fn words(&mut self, line: &str, directives: bool) -> Result<(), Cause> {
        let words = Words::new(line);
        if directives && words.rest().starts_with('@') {
            return self.directive(words);
        }
        let words = words.collect::<Result<Cells, _>>()?;
        if self.take_header(&words, is_header_of_words)? {
            return Ok(());
        }
        self.add(self.columns.row_of_words(&words)?)
    }

    fn cells(&mut self, line: &str, separator: u8) -> Result<(), Cause> {
        if let Some(after) = line.trim_ascii_start().strip_prefix('#') {
            if after.starts_with([' ', '#']) || !after.as_bytes().contains(&separator) {
                return Ok(());
            } else if self.options.format.is_none() {
                return Err(Cause::CommentOrEdge(line.into()));
            }
        }
        let cells = cells::split(line, separator)?;
        if cells.is_empty() || self.take_header(&cells, is_header)? {
            return Ok(());
        }
        self.add(self.columns.row_of_cells(&cells)?)
    }

    fn spg(&mut self, line: &str) -> Result<(), Cause> {
        self.is_first_row = false;
        let code = line.split_once(" #").filter(|(_, after)| !after.contains("||"));
        let fields: Vec<_> =
            code.map_or(line, |(code, _)| code).split("||").map(str::trim_ascii).collect();
        match fields[..] {
            ["e", base, value, field] if !fields.contains(&"") => {
                self.sink.add_edge(base, value, Spelling::of(field))
            }
            _ => Err(Cause::expected("`e || base || value || field`", line)),
        }
    }

    /// Whether this row is the header. If so, it sets the columns that the options do not.
    fn take_header(
        &mut self,
        row: &Cells<'_>,
        looks_like_one: impl Fn(&[std::borrow::Cow<'_, str>]) -> bool,
    ) -> Result<bool, Cause> {
        if !std::mem::take(&mut self.is_first_row) || self.options.header == Some(false) {
            return Ok(false);
        }
        let is_named = looks_like_one(row);
        if is_named && self.options.columns.is_none() {
            self.columns = Columns::of_header(row)?;
        }
        Ok(is_named || self.options.header == Some(true))
    }

    fn add(&mut self, row: Row<'_>) -> Result<(), Cause> {
        self.sink.add_edge(row.from, row.to, row.label)
    }

    fn directive(&mut self, mut words: Words<'_>) -> Result<(), Cause> {
        let (line, builder) = (words.rest(), &mut self.sink.builder);
        if words.take_keyword("@method") {
            let name =
                words.next().ok_or_else(|| Cause::expected("`@method NAME NODE...`", line))?;
            let method = builder.method(&name?)?;
            for name in words {
                let node = builder.node(&name?)?;
                builder.add_to_method(method, node)?;
            }
        } else if words.take_keyword("@callback") {
            let mut sides: Vec<Vec<NodeId>> = vec![Vec::new()];
            loop {
                if words.take_keyword("->") {
                    sides.push(Vec::new());
                } else if let (Some(name), Some(side)) = (words.next(), sides.last_mut()) {
                    side.push(builder.node(&name?)?);
                } else {
                    break;
                }
            }
            let [arguments, results] = <[_; 2]>::try_from(sides)
                .map_err(|_| Cause::expected("`@callback ARGUMENT... -> RESULT...`", line))?;
            builder.add_callback(Callback { arguments, results })?;
        } else {
            let name = line.split_ascii_whitespace().next().unwrap_or_default();
            return Err(Cause::UnknownDirective(name.into()));
        }
        Ok(())
    }
}
