//! Text as blocks of whole lines. Every reader gets its text here, so all accept the same files.

use std::cell::Cell;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::{fmt, mem};

use memchr::{memchr, memchr_iter, memchr3, memrchr};

use crate::decode::{Source, decode};
use crate::error::{Cause, ReadError};

const READ_SIZE: usize = 32 << 10;
const MAX_HELD: usize = 1 << 30;
pub(crate) const MAX_LINE: usize = 64 << 20;
pub(crate) const MAX_LINE_TEXT: &str = "64 MiB";

/// A named stream of text.
///
/// It may be gzipped, in UTF-8 or UTF-16, with or without a byte-order mark, and its lines may end
/// in LF, CRLF or CR. Anything else is an error, never a guess.
pub struct Input<'a> {
    name: String,
    source: Source<'a>,
    size: Option<u64>,
    /// Whole lines, each ended by LF.
    block: String,
    /// How much of the block has been consumed.
    position: usize,
    /// What has been read of the line after the block.
    carry: Vec<u8>,
    /// A place in the block and the number of line ends before it in the input.
    counted: Cell<(usize, u64)>,
    /// It starts small, for readers that want only a few lines.
    read_size: usize,
    after_carriage_return: bool,
    ended: bool,
}

impl<'a> Input<'a> {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| ReadError::new(&name, None, error.into()))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Ok(Self::new(&name, file)?.with_size(size))
    }

    /// Reads from any source, which needs no buffer of its own. Errors call it `name`.
    pub fn new(name: &str, source: impl Read + 'a) -> Result<Self, ReadError> {
        Ok(Self {
            name: name.to_owned(),
            source: decode(Box::new(source)).map_err(|cause| ReadError::new(name, None, cause))?,
            size: None,
            block: String::new(),
            position: 0,
            carry: Vec::new(),
            counted: Cell::new((0, 0)),
            read_size: 256,
            after_carriage_return: false,
            ended: false,
        })
    }

    /// Tells about how many bytes the source has, so that a reader can make room at once.
    pub fn with_size(mut self, bytes: u64) -> Self {
        self.size = Some(bytes);
        self
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// All the text that is left, with each line ended by LF. More than 1 GiB is an error.
    pub fn read_to_string(&mut self) -> Result<String, ReadError> {
        let mut text = String::new();
        while self.fill()? {
            if text.len() > MAX_HELD {
                return Err(self.error(Cause::OverLimit { what: "this file", limit: "1 GiB" }));
            }
            text.push_str(self.rest());
            self.consume(self.rest().len());
        }
        Ok(text)
    }

    /// The next line, without its end. It does not wait for more input than that line.
    pub(crate) fn next_line(&mut self) -> Result<Option<&str>, ReadError> {
        self.fill()?;
        let start = self.position;
        let Some(length) = memchr(b'\n', self.rest().as_bytes()) else { return Ok(None) };
        self.position += length + 1;
        Ok(Some(&self.block[start..start + length]))
    }

    /// What is left of the block.
    #[inline]
    pub(crate) fn rest(&self) -> &str {
        &self.block[self.position..]
    }

    #[inline]
    pub(crate) fn consume(&mut self, bytes: usize) {
        self.position += bytes;
    }

    /// Reads the next block if this one is used up. `false` at the end of the input.
    #[inline]
    pub(crate) fn fill(&mut self) -> Result<bool, ReadError> {
        if self.position == self.block.len() {
            self.read_block(1)?;
        }
        Ok(self.position < self.block.len())
    }

    /// Reads a first block large enough to tell the format by. It goes on past a long preamble,
    /// until `is_enough` or the limit of a line.
    pub(crate) fn sample(&mut self, is_enough: impl Fn(&str) -> bool) -> Result<&str, ReadError> {
        let mut size = READ_SIZE;
        self.read_block(size)?;
        while !self.ended && size < MAX_LINE && !is_enough(&self.block) {
            size *= 2;
            self.read_block(size)?;
        }
        Ok(&self.block)
    }

    /// About how many lines there are, judging by the first block.
    pub(crate) fn estimate_lines(&self) -> Option<u64> {
        let lines = memchr_iter(b'\n', self.block.as_bytes()).count() as u64;
        self.size?.saturating_mul(lines).checked_div(self.block.len() as u64)
    }

    /// The number of the line that the last consumed byte is on.
    pub(crate) fn line_number(&self) -> u64 {
        let consumed = &self.block.as_bytes()[..self.position];
        let (place, before) = self.counted.get();
        let ends = before + memchr_iter(b'\n', &consumed[place..]).count() as u64;
        self.counted.set((self.position, ends));
        (ends + u64::from(consumed.last().is_some_and(|&byte| byte != b'\n'))).max(1)
    }

    /// The number of the line that the next byte is on.
    pub(crate) fn next_line_number(&self) -> u64 {
        self.line_number();
        self.counted.get().1 + 1
    }

    pub(crate) fn follows_space(&self) -> bool {
        self.block.as_bytes()[..self.position].last().is_none_or(u8::is_ascii_whitespace)
    }

    pub(crate) fn error(&self, cause: impl Into<Cause>) -> ReadError {
        self.error_at(self.line_number(), cause)
    }

    pub(crate) fn error_at(&self, line: u64, cause: impl Into<Cause>) -> ReadError {
        ReadError::new(&self.name, Some(line), cause.into())
    }

    /// Drops what is consumed, and reads until the block has a new line and `at_least` bytes.
    fn read_block(&mut self, at_least: usize) -> Result<(), ReadError> {
        self.line_number();
        self.counted.set((0, self.counted.get().1));
        let mut bytes = mem::take(&mut self.block).into_bytes();
        bytes.drain(..mem::take(&mut self.position));
        let mut whole = bytes.len();
        // With room for a carried line, the buffer need not move later.
        bytes.reserve(at_least + at_least / 16);
        bytes.append(&mut self.carry);
        let mut has_marks = whole < bytes.len() && memchr(0xEF, &bytes[whole..]).is_some();
        while !self.ended && (whole == 0 || bytes.len() < at_least) {
            let start = bytes.len();
            self.read_size =
                (self.read_size * 2).min(READ_SIZE).max(at_least.saturating_sub(start));
            self.read_more(&mut bytes).map_err(|cause| self.error_after(&bytes, cause))?;
            if self.after_carriage_return || memchr3(b'\r', 0, 0xEF, &bytes[start..]).is_some() {
                has_marks = true;
                self.unify_line_ends(&mut bytes, start)?;
            }
            whole = memrchr(b'\n', &bytes[start..]).map_or(whole, |end| start + end + 1);
            if bytes.len() - whole > MAX_LINE {
                let cause = Cause::OverLimit { what: "this line", limit: MAX_LINE_TEXT };
                return Err(self.error_after(&bytes, cause));
            }
        }
        if self.ended && whole < bytes.len() {
            bytes.push(b'\n');
            whole = bytes.len();
        }
        self.carry.extend(bytes.drain(whole..));
        self.block = String::from_utf8(bytes).map_err(|error| {
            let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            self.error_after(valid, Cause::NotUtf8(rest[0]))
        })?;
        if has_marks {
            // Files that were joined end to end have a byte-order mark at the start of each.
            self.block = self.block.trim_start_matches('\u{FEFF}').replace("\n\u{FEFF}", "\n");
        }
        Ok(())
    }

    fn read_more(&mut self, bytes: &mut Vec<u8>) -> Result<(), Cause> {
        let start = bytes.len();
        bytes.resize(start + self.read_size, 0);
        let result = loop {
            match self.source.read(&mut bytes[start..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => break result,
            }
        };
        bytes.truncate(start + *result.as_ref().unwrap_or(&0));
        self.ended = result? == 0;
        Ok(())
    }

    /// Turns CRLF and CR into LF from `start` on.
    fn unify_line_ends(&mut self, bytes: &mut Vec<u8>, start: usize) -> Result<(), ReadError> {
        let mut kept = start;
        for position in start..bytes.len() {
            let byte = bytes[position];
            if byte == 0 {
                let (what, advice) = ("binary data (a NUL byte)", "give a text file");
                return Err(self.error_after(&bytes[..kept], Cause::WrongFormat { what, advice }));
            }
            if !(mem::replace(&mut self.after_carriage_return, byte == b'\r') && byte == b'\n') {
                bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += 1;
            }
        }
        bytes.truncate(kept);
        Ok(())
    }

    /// An error on the line that follows `good`, the start of a block being read.
    fn error_after(&self, good: &[u8], cause: Cause) -> ReadError {
        let ends = self.counted.get().1 + memchr_iter(b'\n', good).count() as u64;
        self.error_at(ends + 1, cause)
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
