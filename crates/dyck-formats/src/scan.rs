//! The fast path: edges as tools write them, taken straight from the block.
//!
//! It accepts only lines whose reading is beyond doubt, and stops before any other. The general
//! reader then takes that line, and words any error. So this changes speed, never meaning.

mod cursor;

use std::ops::Range;

use dyck_core::{GraphBuilder, Label};

use self::cursor::{Cursor, DOT_NAME, Name, NameBytes, printable_but};
use crate::detect::Layout;
use crate::dialect::Spelling;
use crate::sink::Sink;

/// The look of a line. Each gets a loop of its own, with its constants compiled in.
trait Shape {
    /// The names of the edge. If it has a label, gives `true` and stops at the start of that.
    fn edge<'a, N: Name<'a>>(cursor: &mut Cursor<'a>) -> Option<(N, N, bool)>;

    /// The label in the rest of a line.
    fn spelling(label: &str) -> Option<Spelling<'_>>;

    /// Whether the edge is complete at the line end that is at this position.
    #[inline(always)]
    fn ends_at(_text: &[u8], _position: usize) -> bool {
        true
    }
}

/// Two names and perhaps a label, with this byte between them.
struct Row<const SEPARATOR: u8>;

impl<const SEPARATOR: u8> Row<SEPARATOR> {
    const NAME: NameBytes = printable_but(&[b'"', SEPARATOR]);
}

impl<const SEPARATOR: u8> Shape for Row<SEPARATOR> {
    #[inline(always)]
    fn edge<'a, N: Name<'a>>(cursor: &mut Cursor<'a>) -> Option<(N, N, bool)> {
        let from = N::take(cursor, &Self::NAME)?;
        cursor.take(&[SEPARATOR])?;
        let to = N::take(cursor, &Self::NAME)?;
        Some((from, to, cursor.take(&[SEPARATOR]).is_some()))
    }

    fn spelling(label: &str) -> Option<Spelling<'_>> {
        let (word, index) = match label.bytes().position(|byte| byte == SEPARATOR) {
            Some(at) => (&label[..at], Some(bare(&label[at + 1..], &Self::NAME)?)),
            None => (label, None),
        };
        Some(Spelling { word: bare(word, &Self::NAME)?, index })
    }
}

struct Spg;

impl Spg {
    const NAME: NameBytes = printable_but(b"|");
}

impl Shape for Spg {
    #[inline(always)]
    fn edge<'a, N: Name<'a>>(cursor: &mut Cursor<'a>) -> Option<(N, N, bool)> {
        cursor.take(b"e || ")?;
        let base = N::take(cursor, &Self::NAME)?;
        cursor.take(b" || ")?;
        let value = N::take(cursor, &Self::NAME)?;
        cursor.take(b" || ")?;
        Some((base, value, true))
    }

    fn spelling(label: &str) -> Option<Spelling<'_>> {
        bare(label, &Self::NAME).map(Spelling::of)
    }
}

struct Dot;

impl Shape for Dot {
    #[inline(always)]
    fn edge<'a, N: Name<'a>>(cursor: &mut Cursor<'a>) -> Option<(N, N, bool)> {
        N::take_blanks(cursor);
        let from = N::take_dot(cursor)?;
        N::take_blanks(cursor);
        cursor.take(b"->")?;
        N::take_blanks(cursor);
        let to = N::take_dot(cursor)?;
        N::take_blanks(cursor);
        let has_label = cursor.take(b"[label=\"").is_some();
        if !has_label {
            cursor.take(b";");
        }
        Some((from, to, has_label))
    }

    fn spelling(label: &str) -> Option<Spelling<'_>> {
        let label = label.strip_suffix(';').unwrap_or(label).strip_suffix("\"]")?;
        label.bytes().all(|byte| byte != b'\\' && byte != b'"').then(|| Spelling::of(label))
    }

    /// With no semicolon, the statement could go on in the next line.
    #[inline(always)]
    fn ends_at(text: &[u8], position: usize) -> bool {
        let starts_name = |&byte: &u8| DOT_NAME[usize::from(byte)] || byte == b'"';
        let next = text.get(position + 1..).unwrap_or_default();
        next.first().is_some_and(starts_name)
            || text[..position].ends_with(b";")
            || next.trim_ascii_start().first().is_some_and(starts_name)
    }
}

fn bare<'a>(word: &'a str, name_bytes: &NameBytes) -> Option<&'a str> {
    let is_bare = word.bytes().all(|byte| name_bytes[usize::from(byte)]);
    (is_bare && !word.is_empty() && !word.starts_with('#')).then_some(word)
}

const BATCH_SIZE: usize = 128;
const CACHE_SIZE: usize = 2048;

/// Remembers what recent labels meant, so that most lines skip the dialect and the kind's name.
pub(crate) struct Scanner {
    labels: Box<[([u64; 2], Label); CACHE_SIZE]>,
}

impl Scanner {
    pub(crate) fn new() -> Self {
        Self { labels: Box::new([([0; 2], Label::Epsilon); CACHE_SIZE]) }
    }

    /// Reads plain rows from the start of `text`. Gives how many bytes they take.
    pub(crate) fn rows(&mut self, text: &str, layout: Layout, sink: &mut Sink) -> usize {
        match layout {
            Layout::Words { .. } | Layout::Tabs => match self.lines::<Row<b' '>>(text, sink) {
                0 => self.lines::<Row<b'\t'>>(text, sink),
                spaced => spaced,
            },
            Layout::Cells { separator: b'\t' } => self.lines::<Row<b'\t'>>(text, sink),
            Layout::Cells { separator: b',' } => self.lines::<Row<b','>>(text, sink),
            Layout::Cells { .. } => self.lines::<Row<b';'>>(text, sink),
            Layout::Spg => self.lines::<Spg>(text, sink),
        }
    }

    /// Reads plain DOT edges from the start of `text`. Gives how many bytes they take.
    pub(crate) fn dot_edges(&mut self, text: &str, sink: &mut Sink) -> usize {
        self.lines::<Dot>(text, sink)
    }

    fn lines<S: Shape>(&mut self, text: &str, sink: &mut Sink) -> usize {
        let numbered = self.run::<S, u32>(text, sink);
        numbered + self.run::<S, &str>(&text[numbered..], sink)
    }

    #[inline(never)]
    fn run<'a, S: Shape, N: Name<'a>>(&mut self, text: &'a str, sink: &mut Sink) -> usize {
        let mut ends = memchr::memchr_iter(b'\n', text.as_bytes());
        let mut start = 0;
        // Looking names up in a loop of its own lets the processor wait for many at once.
        let mut batch = Vec::new();
        loop {
            while batch.len() < BATCH_SIZE
                && let Some(end) = ends.next()
                && let Some(line) = self.line::<S, N>(text, start..end, sink)
            {
                batch.push(line);
                start = end + 1;
            }
            if let Err(refused) = add_all(&batch, &mut sink.builder) {
                return refused;
            } else if batch.len() < BATCH_SIZE {
                return start;
            }
            batch.clear();
        }
    }

    #[inline(always)]
    fn line<'a, S: Shape, N: Name<'a>>(
        &mut self,
        text: &'a str,
        line: Range<usize>,
        sink: &mut Sink,
    ) -> Option<Line<N>> {
        let rest = text.as_bytes().get(line.start..)?;
        let mut cursor = Cursor { text, rest: rest.get(..N::LINE.unwrap_or(rest.len()))? };
        let (from, to, has_label) = S::edge::<N>(&mut cursor)?;
        let left = line.end.checked_sub(cursor.position())?;
        if !S::ends_at(text.as_bytes(), line.end) {
            return None;
        }
        let label = match has_label {
            true => self.label::<S>(&cursor, left, sink)?,
            false => (left == 0).then_some(Label::Epsilon)?,
        };
        Some(Line { start: line.start, from, to, label })
    }

    #[inline(always)]
    fn label<S: Shape>(
        &mut self,
        cursor: &Cursor<'_>,
        length: usize,
        sink: &mut Sink,
    ) -> Option<Label> {
        let place = cursor.position()..cursor.position() + length;
        let Some([low, high]) = cursor.key(length) else {
            return resolve::<S>(cursor.text, place, sink);
        };
        let hash = (low ^ high.rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let cached = &mut self.labels[(hash >> (64 - CACHE_SIZE.ilog2())) as usize];
        if cached.0[0] != low || cached.0[1] != high {
            *cached = ([low, high], resolve::<S>(cursor.text, place, sink)?);
        }
        Some(cached.1)
    }
}

struct Line<N> {
    start: usize,
    from: N,
    to: N,
    label: Label,
}

/// If the graph is full, gives the start of the first line that is left over.
#[inline(never)]
fn add_all<'a, N: Name<'a>>(lines: &[Line<N>], builder: &mut GraphBuilder) -> Result<(), usize> {
    for line in lines {
        let from = line.from.node(builder).ok_or(line.start)?;
        let to = line.to.node(builder).ok_or(line.start)?;
        builder.add_edge(from, to, line.label).map_err(|_| line.start)?;
    }
    Ok(())
}

#[inline(never)]
fn resolve<S: Shape>(text: &str, label: Range<usize>, sink: &mut Sink) -> Option<Label> {
    sink.label(S::spelling(text.get(label)?)?).ok()?
}
