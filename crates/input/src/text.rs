//! Text files in whatever encoding they were saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::InputError;

/// The size of the largest file that [`read_text`] and [`Table`](crate::Table) accept: 512 MiB.
pub const MAX_FILE_BYTES: u64 = 512 << 20;

/// Formats that people pass by mistake, by their first bytes.
const BINARY_FORMATS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "an Excel workbook or another zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"MATLAB 5.0 MAT", "a MAT-file"),
    (b"MATLAB 7.3 MAT", "a MAT-file"),
    (b"\x1F\x8B", "compressed with gzip"),
];

/// Reads a text file in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
///
/// Every line of the result ends in `\n` alone.
///
/// # Errors
///
/// If the file cannot be read, is larger than [`MAX_FILE_BYTES`], or is not text.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, InputError> {
    read_text_within(path.as_ref(), MAX_FILE_BYTES, Legacy::Guess)
}

/// Like [`read_text`], but guesses no code page: for files whose text is copied into results.
///
/// # Errors
///
/// As [`read_text`], or if the file is in neither UTF-8 nor UTF-16.
pub fn read_unicode(path: impl AsRef<Path>) -> Result<String, InputError> {
    read_text_within(path.as_ref(), MAX_FILE_BYTES, Legacy::Refuse)
}

/// What to do with a file that is not Unicode.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Legacy {
    Guess,
    Refuse,
}

pub(crate) fn read_text_within(
    path: &Path,
    limit: u64,
    legacy: Legacy,
) -> Result<String, InputError> {
    let text = match read_bytes(path, limit) {
        Ok(Some(bytes)) => decode(bytes, legacy),
        Ok(None) => Err(format!("the file is larger than the limit of {} MiB", limit >> 20)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err("there is no such file".into())
        }
        Err(_) if path.is_dir() => Err("this is a folder, where a file is expected".into()),
        Err(error) => Err(format!("cannot read the file: {error}")),
    };
    text.map(tidy).map_err(|cause| InputError::new(cause).at(path.display().to_string()))
}

/// The file's bytes, or `None` if there are more than `limit`.
fn read_bytes(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > limit {
        return Ok(None);
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

fn decode(bytes: Vec<u8>, legacy: Legacy) -> Result<String, String> {
    if let Some((_, format)) = BINARY_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(format!("the file is {format}; save it as plain text (for a table, CSV)"));
    }
    let text = match Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes)) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| {
                format!(
                    "the file starts as {} but is damaged; save it again as UTF-8",
                    encoding.name()
                )
            })?
            .into_owned(),
        None if legacy == Legacy::Refuse => String::from_utf8(bytes).map_err(|error| {
            let line =
                error.as_bytes()[..error.utf8_error().valid_up_to()].split(|&b| b == b'\n').count();
            format!("line {line} is in an unknown code page; save the file as UTF-8")
        })?,
        // Numbers and names are ASCII, and µ is the same byte in the common code pages. So a wrong
        // guess can garble a comment or fail to find a path, but never changes a value.
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    if text.contains('\0') {
        return Err("the file is not text in UTF-8 or UTF-16; save it as UTF-8".into());
    }
    Ok(text)
}

/// Recognises UTF-16 without a byte-order mark by the zero half of its first character.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    match bytes {
        [1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    }
}

/// Evens out line ends, and drops invisible characters that copying and joining files leave behind.
pub(crate) fn tidy(mut text: String) -> String {
    const INVISIBLE: [char; 3] = ['\u{FEFF}', '\u{200B}', '\u{1A}'];
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.contains(INVISIBLE) {
        text = text.replace(INVISIBLE, "");
    }
    text
}
