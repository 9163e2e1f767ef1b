//! From the bytes of a file to UTF-8: gzip and UTF-16, both known by content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::error::Cause;

pub(crate) type Source<'a> = Box<dyn Read + 'a>;

const UNPACK: &str = "unpack it first: only gzip is read as it is";
const FOREIGN: [(&[u8], &str, &str); 6] = [
    (b"\x1F\x8B", "gzip data inside gzip data", "unpack it once"),
    (b"\x28\xB5\x2F\xFD", "a zstd file", UNPACK),
    (b"\xFD7zX", "an xz file", UNPACK),
    (b"PK\x03\x04", "a zip archive", "use `dyck extract` on a jar, or save a spreadsheet as CSV"),
    (b"\x89dyc", "a summary", "give it to `dyck reach` after --summary"),
    (b"\xCA\xFE\xBA\xBE", "a Java class file", "make a graph of it with `dyck extract`"),
];

pub(crate) fn decode(source: Source<'_>) -> Result<Source<'_>, Cause> {
    let (mut start, mut source) = peek(source)?;
    if start.starts_with(b"\x1F\x8B") {
        (start, source) = peek(Box::new(Gzip(MultiGzDecoder::new(source))))?;
    }
    if let Some(&(_, what, advice)) = FOREIGN.iter().find(|(magic, ..)| start.starts_with(magic)) {
        return Err(Cause::WrongFormat { what, advice });
    }
    let unit: fn([u8; 2]) -> u16 = match start[..] {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F] => u16::from_be_bytes,
        _ => return Ok(source),
    };
    let decoded = Cursor::default();
    Ok(Box::new(Utf16 { source: BufReader::new(source), unit, raw: Vec::new(), decoded }))
}

/// The first four bytes, and a source that still gives them.
fn peek(mut source: Source<'_>) -> io::Result<(Vec<u8>, Source<'_>)> {
    let mut start = Vec::with_capacity(4);
    source.by_ref().take(4).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

/// Says in its errors that they are about gzip.
struct Gzip<'a>(MultiGzDecoder<Source<'a>>);

impl Read for Gzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is cut short or damaged ({error})"))
        })
    }
}

/// Refuses what is malformed: a replacement character could make two names one.
struct Utf16<'a> {
    source: BufReader<Source<'a>>,
    unit: fn([u8; 2]) -> u16,
    /// Bytes that are not yet a whole character.
    raw: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let fresh = self.source.fill_buf()?;
            let count = fresh.len();
            self.raw.extend_from_slice(fresh);
            self.source.consume(count);
            if self.raw.is_empty() {
                break;
            }
            let units = self.raw.chunks_exact(2).map(|pair| (self.unit)([pair[0], pair[1]]));
            let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
            self.raw.drain(..2 * text.encode_utf16().count());
            if text.is_empty() && (count == 0 || self.raw.len() >= 4) {
                let message = "the UTF-16 text is cut short or damaged";
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            self.decoded = Cursor::new(text.into_bytes());
        }
        self.decoded.read(buffer)
    }
}
