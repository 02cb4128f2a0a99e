//! The one place where files are opened, decompressed and decoded.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use super::ReadError;

/// Decompression stops once it has made more than `FREE_BYTES + RATIO × the bytes consumed`.
/// Models compress by far less than that, and bombs by far more.
const FREE_BYTES: u64 = 128 << 20;
const RATIO: u64 = 200;

/// The memory that an xz header may ask for. `xz -9` needs 65 MiB.
const XZ_MEMORY_KIB: u32 = 256 << 10;

/// The content of a file, decompressed, and taken out of a tar archive that holds nothing else.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let bytes = std::fs::read(path).map_err(|error| ReadError::in_file(path, error.to_string()))?;
    let consumed = Cell::new(0);
    let input = Counted { rest: &bytes, consumed: &consumed };
    let (format, content) = if bytes.starts_with(b"\x1f\x8b") {
        ("gzip", expand(flate2::read::MultiGzDecoder::new(input), &consumed))
    } else if bytes.starts_with(b"\xfd7zXZ\0") {
        ("xz", expand(lzma_rust2::XzReader::new_mem_limit(input, true, XZ_MEMORY_KIB), &consumed))
    } else {
        return Ok(untarred(bytes));
    };
    let failed = |error| ReadError::in_file(path, format!("cannot unpack {format}: {error}"));
    content.map(untarred).map_err(failed)
}

/// The only file of a tar archive, which is how Storm compresses its exports. Any other bytes stay.
fn untarred(mut bytes: Vec<u8>) -> Vec<u8> {
    if let Some(member) = only_member(&bytes) {
        bytes.truncate(member.end);
        bytes.drain(..member.start);
    }
    bytes
}

fn only_member(bytes: &[u8]) -> Option<Range<usize>> {
    bytes.get(257..262).filter(|magic| magic == b"ustar")?;
    let (mut archive, mut found) = (tar::Archive::new(io::Cursor::new(bytes)), None);
    for entry in archive.entries_with_seek().ok()? {
        let entry = entry.ok()?;
        let path = entry.path_bytes();
        let name = path.rsplit(|&byte| byte == b'/').next()?;
        // macOS adds a file `._name` of attributes. An index makes the archive a model itself.
        if entry.header().entry_type().is_file() && !name.starts_with(b"._") {
            let start = usize::try_from(entry.raw_file_position()).ok()?;
            let member = start..start.checked_add(entry.size().try_into().ok()?)?;
            if found.replace(member).is_some() || name == b"index.json" {
                return None;
            }
        }
    }
    found.filter(|member| member.end <= bytes.len())
}

struct Counted<'a> {
    rest: &'a [u8],
    consumed: &'a Cell<u64>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.rest.read(buffer)?;
        self.consumed.set(self.consumed.get() + count as u64);
        Ok(count)
    }
}

fn expand(mut decoder: impl Read, consumed: &Cell<u64>) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    while decoder.by_ref().take(1 << 20).read_to_end(&mut content)? > 0 {
        if content.len() as u64 > FREE_BYTES + RATIO * consumed.get() {
            return Err(io::Error::other(format!(
                "it grows beyond the limit of {} MiB plus {RATIO} times its size; \
                 if that is intended, unpack it first",
                FREE_BYTES >> 20
            )));
        }
    }
    Ok(content)
}

/// The text that `bytes`, the content of `path`, encode: UTF-8, UTF-16, or failing those Latin-1.
///
/// It has no byte order mark, every line ends in `\n`, and the Unicode minus and the no-break
/// spaces have become their ASCII forms.
pub(crate) fn decode(path: &Path, bytes: Vec<u8>) -> Result<String, ReadError> {
    let text = match utf16_units(&bytes) {
        Some(units) => char::decode_utf16(units)
            .collect::<Result<String, _>>()
            .ok()
            .filter(|_| bytes.len().is_multiple_of(2))
            .ok_or_else(|| ReadError::in_file(path, "the file is damaged UTF-16 text"))?,
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            bytes.iter().map(|&byte| char::from(byte)).collect()
        }),
    };
    let text = plain(text);
    match memchr::memchr(0, text.as_bytes()) {
        None => Ok(text),
        Some(at) => {
            let cause = "a zero byte: the file is not text, or is damaged";
            Err(ReadError::at(path, line_at(&text, at), cause))
        }
    }
}

/// The text of a file.
pub(crate) fn read_text(path: &Path) -> Result<String, ReadError> {
    decode(path, read_bytes(path)?)
}

/// The start of the text, with any damage replaced: enough to tell its format.
pub(crate) fn head(bytes: &[u8]) -> String {
    let bytes = &bytes[..bytes.len().min(1 << 20)];
    plain(match utf16_units(bytes) {
        Some(units) => String::from_utf16_lossy(&units),
        None => String::from_utf8_lossy(bytes).into_owned(),
    })
}

/// The line, counted from 1, that holds the byte at `offset`.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count()
}

/// The code units, if the bytes start with a UTF-16 byte order mark or with ASCII in UTF-16.
fn utf16_units(bytes: &[u8]) -> Option<Vec<u16>> {
    let unit = match bytes {
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => u16::from_be_bytes,
        _ => return None,
    };
    Some(bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect())
}

fn plain(mut text: String) -> String {
    if !text.is_ascii() {
        let ascii = |letter| match letter {
            '\u{2212}' => '-',
            '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
            other => other,
        };
        text = text.chars().filter(|&letter| letter != '\u{feff}').map(ascii).collect();
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    text
}
