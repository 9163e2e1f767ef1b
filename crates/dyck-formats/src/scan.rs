//! The fast path: edges as tools write them, taken straight from the block.
//!
//! It accepts only lines whose reading is beyond doubt, and stops before any other. The general
//! reader then takes that line, and words any error. So this file changes speed, never meaning.

use dyck_core::{GraphBuilder, Label, NodeId};

use crate::detect::Layout;
use crate::dialect::Spelling;
use crate::dot::is_keyword;
use crate::sink::Sink;

/// How far ahead the scanner may look. The last lines of a block go to the general reader.
const WINDOW: usize = 16;
const ONES: u64 = u64::MAX / 255;

/// Which bytes may be in a bare name.
type NameBytes = [bool; 256];

const fn printable_but(excluded: &[u8]) -> NameBytes {
    let mut table = [true; 256];
    let mut at = 0;
    while at <= b' ' as usize {
        table[at] = false;
        at += 1;
    }
    at = 0;
    while at < excluded.len() {
        table[excluded[at] as usize] = false;
        at += 1;
    }
    table
}

const DOT_NAME: NameBytes = printable_but(b"!\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~\x7F");

/// A row is `prefix`, then two names and perhaps a label, with `separator` between them.
struct Shape {
    prefix: &'static [u8],
    separator: &'static [u8],
    name_bytes: NameBytes,
}

const SPACES: Shape = Shape { prefix: b"", separator: b" ", name_bytes: printable_but(b"\"") };
const TABS: Shape = Shape { separator: b"\t", ..SPACES };
const COMMAS: Shape = Shape { prefix: b"", separator: b",", name_bytes: printable_but(b"\",") };
const SEMICOLONS: Shape = Shape { prefix: b"", separator: b";", name_bytes: printable_but(b"\";") };
const SPG: Shape = Shape { prefix: b"e || ", separator: b" || ", name_bytes: printable_but(b"|") };

#[derive(Clone, Copy)]
enum Token<'a> {
    Number(u32),
    Text(&'a str),
}

impl Token<'_> {
    #[inline(always)]
    fn node(self, builder: &mut GraphBuilder) -> Option<NodeId> {
        match self {
            Self::Number(number) => builder.numbered_node(number).ok(),
            Self::Text(text) => builder.node(text).ok(),
        }
    }
}

/// The text of a label and, if it is short, its bytes as one number.
#[derive(Clone, Copy)]
struct LabelText {
    start: usize,
    end: usize,
    key: Option<u128>,
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        self.text.as_bytes().get(self.at..).unwrap_or_default()
    }

    #[inline(always)]
    fn window(&self) -> Option<u128> {
        self.rest().first_chunk::<WINDOW>().map(|bytes| u128::from_le_bytes(*bytes))
    }

    #[inline(always)]
    fn take(&mut self, literal: &[u8]) -> Option<()> {
        self.rest().starts_with(literal).then(|| self.at += literal.len())
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while matches!(self.rest().first(), Some(b' ' | b'\t')) {
            self.at += 1;
        }
    }

    #[inline(always)]
    fn name(&mut self, name_bytes: &NameBytes) -> Option<Token<'a>> {
        let rest = self.rest();
        if let Some((number, length)) = leading_number(self.window()?)
            && !name_bytes[usize::from(*rest.get(length)?)]
        {
            self.at += length;
            return Some(Token::Number(number));
        }
        let length = rest.iter().position(|&byte| !name_bytes[usize::from(byte)])?;
        if length == 0 || matches!(rest[0], b'#' | b'@') {
            return None;
        }
        self.at += length;
        self.text.get(self.at - length..self.at).map(Token::Text)
    }

    #[inline(always)]
    fn dot_name(&mut self) -> Option<Token<'a>> {
        match self.name(&DOT_NAME) {
            Some(Token::Text(text)) if is_keyword(text) => None,
            Some(token) => Some(token),
            None => {
                self.take(b"\"")?;
                let length = memchr::memchr2(b'"', b'\\', self.rest())?;
                let text = self.text.get(self.at..self.at + length)?;
                self.at += length;
                self.take(b"\"").map(|()| Token::Text(text))
            }
        }
    }

    /// Takes the text up to `end`, and `end` too.
    #[inline(always)]
    fn label_until(&mut self, end: u8) -> Option<LabelText> {
        let (start, window) = (self.at, self.window()?);
        let ones = u128::MAX / 255;
        let differences = window ^ (ones * u128::from(end));
        let ends = differences.wrapping_sub(ones) & !differences & (ones << 7);
        let (length, key) = match ends {
            0 => (memchr::memchr(end, self.rest())?, None),
            // The key takes in the end byte, so it is never 0.
            _ => (ends.trailing_zeros() as usize / 8, Some(window & (ends ^ (ends - 1)))),
        };
        self.at += length + 1;
        Some(LabelText { start, end: start + length, key })
    }
}

/// The number at the start of 16 bytes and its length, if it prints back as those digits.
/// Eight digits are converted at once, without a branch on how many there are.
#[inline(always)]
fn leading_number(window: u128) -> Option<(u32, usize)> {
    let digits_in = |word: u64| {
        let values = word ^ (ONES * u64::from(b'0'));
        let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES << 7);
        (values, others.trailing_zeros() / 8)
    };
    let value_of = |values: u64, count: u32| {
        let values = values.checked_shl(64 - 8 * count).unwrap_or(0);
        let pairs = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        quads.wrapping_mul(10_000 << 32 | 1) >> 32
    };
    let (head, count) = digits_in(window as u64);
    if count == 0 || (head & 0xFF == 0 && count > 1) {
        return None;
    }
    if count < 8 {
        return Some((value_of(head, count) as u32, count as usize));
    }
    let (tail, more) = digits_in((window >> 64) as u64);
    let number = value_of(head, 8) * [1, 10, 100].get(more as usize)? + value_of(tail, more);
    Some((u32::try_from(number).ok()?, 8 + more as usize))
}

const CACHE_SIZE: usize = 512;

/// Remembers what recent labels meant, so that most lines skip the dialect and the kind's name.
pub(crate) struct Scanner {
    keys: Box<[u128; CACHE_SIZE]>,
    labels: Box<[Label; CACHE_SIZE]>,
}

impl Scanner {
    pub(crate) fn new() -> Self {
        Self { keys: Box::new([0; CACHE_SIZE]), labels: Box::new([Label::Epsilon; CACHE_SIZE]) }
    }

    /// Reads plain rows from the start of `text`. Gives how many bytes they take.
    pub(crate) fn rows(&mut self, text: &str, layout: Layout, sink: &mut Sink) -> usize {
        match layout {
            Layout::Words { .. } | Layout::Tabs => {
                let spaced = self.run(text, |this, cursor| this.row(cursor, &SPACES, sink));
                spaced + self.rows(&text[spaced..], Layout::Cells { separator: b'\t' }, sink)
            }
            Layout::Cells { separator: b'\t' } => {
                self.run(text, |this, at| this.row(at, &TABS, sink))
            }
            Layout::Cells { separator: b',' } => {
                self.run(text, |this, at| this.row(at, &COMMAS, sink))
            }
            Layout::Cells { .. } => self.run(text, |this, at| this.row(at, &SEMICOLONS, sink)),
            Layout::Spg => self.run(text, |this, at| this.row(at, &SPG, sink)),
        }
    }

    /// Reads plain DOT edges from the start of `text`. Gives how many bytes they take.
    pub(crate) fn dot_edges(&mut self, text: &str, sink: &mut Sink) -> usize {
        self.run(text, |this, cursor| this.dot_edge(cursor, sink))
    }

    #[inline(never)]
    fn run(
        &mut self,
        text: &str,
        mut line: impl FnMut(&mut Self, &mut Cursor) -> Option<()>,
    ) -> usize {
        let mut cursor = Cursor { text, at: 0 };
        loop {
            let done = cursor.at;
            if line(self, &mut cursor).is_none() {
                return done;
            }
        }
    }

    #[inline(always)]
    fn row(&mut self, cursor: &mut Cursor<'_>, shape: &Shape, sink: &mut Sink) -> Option<()> {
        cursor.take(shape.prefix)?;
        let from = cursor.name(&shape.name_bytes)?;
        cursor.take(shape.separator)?;
        let to = cursor.name(&shape.name_bytes)?;
        let label = if shape.prefix.is_empty() && cursor.take(b"\n").is_some() {
            Label::Epsilon
        } else {
            cursor.take(shape.separator)?;
            let text = cursor.label_until(b'\n')?;
            self.label(cursor.text, text, |text| sink.label(plain_spelling(text, shape)?).ok()?)?
        };
        add(&mut sink.builder, from, to, label)
    }

    #[inline(always)]
    fn dot_edge(&mut self, cursor: &mut Cursor<'_>, sink: &mut Sink) -> Option<()> {
        cursor.skip_blanks();
        let from = cursor.dot_name()?;
        cursor.skip_blanks();
        cursor.take(b"->")?;
        cursor.skip_blanks();
        let to = cursor.dot_name()?;
        cursor.skip_blanks();
        let mut text = None;
        if cursor.take(b"[label=\"").is_some() {
            text = Some(cursor.label_until(b'"')?);
            cursor.take(b"]")?;
        }
        if cursor.take(b";\n").is_none() {
            cursor.take(b"\n")?;
            // With no semicolon, the statement could go on in the next line.
            cursor.skip_blanks();
            cursor.rest().first().filter(|&&next| DOT_NAME[usize::from(next)] || next == b'"')?;
        }
        let label = match text {
            None => Label::Epsilon,
            Some(text) => self.label(cursor.text, text, |text| {
                sink.label(Spelling::of(Some(text).filter(|text| !text.contains('\\'))?)).ok()?
            })?,
        };
        add(&mut sink.builder, from, to, label)
    }

    #[inline(always)]
    fn label(
        &mut self,
        block: &str,
        LabelText { start, end, key }: LabelText,
        resolve: impl FnOnce(&str) -> Option<Label>,
    ) -> Option<Label> {
        let folded = key.map_or(0, |key| key as u64 ^ ((key >> 64) as u64).rotate_left(29));
        let slot =
            (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_SIZE.ilog2())) as usize;
        if key == Some(self.keys[slot]) {
            return Some(self.labels[slot]);
        }
        let label = resolve(block.get(start..end)?)?;
        (self.keys[slot], self.labels[slot]) = (key.unwrap_or(0), label);
        Some(label)
    }
}

/// The label at the end of a row, if it is one bare word or two.
#[inline]
fn plain_spelling<'a>(text: &'a str, shape: &Shape) -> Option<Spelling<'a>> {
    let length = |text: &str| {
        let length = text.bytes().take_while(|&byte| shape.name_bytes[usize::from(byte)]).count();
        (length > 0 && !text.starts_with('#')).then_some(length)
    };
    let (word, rest) = text.split_at_checked(length(text)?)?;
    match rest.as_bytes() {
        [] => Some(Spelling::of(word)),
        [separator, ..] if [*separator] == shape.separator => {
            let index = &rest[1..];
            (length(index)? == index.len()).then_some(Spelling { word, index: Some(index) })
        }
        _ => None,
    }
}

#[inline(always)]
fn add(builder: &mut GraphBuilder, from: Token<'_>, to: Token<'_>, label: Label) -> Option<()> {
    let (from, to) = (from.node(builder)?, to.node(builder)?);
    builder.add_edge(from, to, label).ok()
}
