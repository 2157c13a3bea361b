//! Some whole rows of a CSV file, split into cells.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::super::BUFFER_BYTES;

#[derive(Default)]
pub(super) struct Block {
    /// Every cell, each followed by one byte.
    text: String,
    /// Where each cell starts in that, and the cell that each line starts with. Both have one more
    /// entry for the end.
    cells: Vec<usize>,
    lines: Vec<usize>,
}

impl Block {
    /// Takes the next lines of `file`. Returns whether there were any.
    pub(super) fn fill(&mut self, file: &mut impl BufRead) -> io::Result<bool> {
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        bytes.clear();
        file.take(BUFFER_BYTES as u64).read_to_end(&mut bytes)?;
        file.read_until(b'\n', &mut bytes)?;
        if bytes.last().is_some_and(|&last| last != b'\n') {
            bytes.push(b'\n');
        }
        if self.split(&bytes) {
            self.text = String::from_utf8(bytes).map_err(io::Error::other)?;
        } else {
            close_quote(&mut bytes, file)?;
            self.parse(&bytes)?;
        }
        Ok(self.lines() > 0)
    }

    /// Finds the cells, and returns whether that holds: it does without quotes and carriage returns.
    /// The long files have none, and this is several times as fast as a full parser.
    fn split(&mut self, bytes: &[u8]) -> bool {
        let (mut cells, mut lines) =
            (std::mem::take(&mut self.cells), std::mem::take(&mut self.lines));
        cells.splice(.., [0]);
        lines.splice(.., [0]);
        let (words, rest) = bytes.as_chunks();
        let (mut last, mut is_plain) = ([b'0'; 8], true);
        last[..rest.len()].copy_from_slice(rest);
        for start in (0..=words.len()).map(|word| 8 * word) {
            let word = u64::from_le_bytes(*words.get(start / 8).unwrap_or(&last));
            let mut marks = up_to_comma(word);
            while marks != 0 {
                let index = start + marks.trailing_zeros() as usize / 8;
                match bytes[index] {
                    b',' => cells.push(index + 1),
                    b'\n' => {
                        lines.push(cells.len());
                        cells.push(index + 1);
                    }
                    other => is_plain &= other != b'"' && other != b'\r',
                }
                marks &= marks - 1;
            }
        }
        (self.cells, self.lines) = (cells, lines);
        is_plain
    }

    fn parse(&mut self, bytes: &[u8]) -> io::Result<()> {
        (self.cells, self.lines) = (vec![0], vec![0]);
        let mut parser =
            csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(bytes);
        let (mut record, mut counted, mut line) = (csv::StringRecord::new(), 0, 0);
        while parser.read_record(&mut record)? {
            // A row stands on its last line, and any that it has passed over have no cells.
            let last = parser.position().byte() as usize - 1;
            line += count(b'\n', &bytes[counted..last]);
            counted = last;
            self.lines.resize(self.lines.len().max(line + 1), self.cells.len() - 1);
            for cell in &record {
                self.text.extend([cell, ","]);
                self.cells.push(self.text.len());
            }
            self.lines.push(self.cells.len() - 1);
        }
        self.lines.resize(self.lines.len().max(count(b'\n', bytes) + 1), self.cells.len() - 1);
        Ok(())
    }

    pub(super) fn lines(&self) -> usize {
        self.lines.len().saturating_sub(1)
    }

    /// The numbers of a line's cells.
    #[inline]
    pub(super) fn cells_of(&self, line: usize) -> Range<usize> {
        self.lines[line]..self.lines[line + 1]
    }

    #[inline]
    pub(super) fn cell(&self, cell: usize) -> &str {
        &self.text[self.cells[cell]..self.cells[cell + 1] - 1]
    }
}

/// The top bit of each byte of `word` that comes no later than the comma in ASCII. Those are all that
/// CSV gives a meaning, and none of a number's or a name's.
fn up_to_comma(word: u64) -> u64 {
    let each = |byte| u64::from_le_bytes([byte; 8]);
    !(((word & each(0x7f)) + each(0x7f - b',')) | word) & each(0x80)
}

/// Reads on for as long as a quoted cell does.
fn close_quote(bytes: &mut Vec<u8>, file: &mut impl BufRead) -> io::Result<()> {
    let mut quotes = count(b'"', bytes);
    while quotes % 2 == 1 {
        let counted = bytes.len();
        if file.read_until(b'\n', bytes)? == 0 {
            return Err(io::Error::other("a quote is never closed"));
        }
        quotes += count(b'"', &bytes[counted..]);
    }
    Ok(())
}

fn count(wanted: u8, bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}
