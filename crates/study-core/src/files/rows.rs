//! Reading one of our own CSV files.

mod block;

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::PathBuf;

use self::block::Block;
use crate::Error;

/// A file that is read a row at a time, because it may hold millions.
pub struct Rows {
    path: PathBuf,
    reader: BufReader<File>,
    header: Vec<String>,
    block: Block,
    /// The present row's cells in that, and the line after it.
    cells: Range<usize>,
    next_line: usize,
    /// The lines before the block.
    earlier_lines: usize,
}

impl Rows {
    pub fn open(path: PathBuf) -> Result<Self, Error> {
        let file = File::open(&path).map_err(|error| Error::input(&path, error))?;
        let (header, block, cells, next_line, earlier_lines) = Default::default();
        let reader = BufReader::new(file);
        let mut rows = Self { path, reader, header, block, cells, next_line, earlier_lines };
        rows.read_row()?;
        let title = |column| rows.text(column).trim_start_matches('\u{feff}').to_owned();
        rows.header = (0..rows.cells.len()).map(title).collect();
        Ok(rows)
    }

    /// `None` if the file is absent, as large ones often are from a folder that was passed on.
    pub fn open_if_present(path: PathBuf) -> Result<Option<Self>, Error> {
        match fs::metadata(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            _ => Self::open(path).map(Some),
        }
    }

    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[usize; N], Error> {
        let mut columns = [0; N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = (self.header.iter().position(|title| title == name))
                .ok_or_else(|| Error::input(&self.path, format!("there is no column `{name}`")))?;
        }
        Ok(columns)
    }

    /// Moves to the next row; false at the end.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.read_row()?;
        match (self.cells.len(), self.header.len()) {
            (0, _) => Ok(false),
            (found, wanted) if found == wanted => Ok(true),
            (found, wanted) => {
                Err(self.error(format!("the row needs {wanted} cells, and has {found}")))
            }
        }
    }

    /// Moves to the next row that is not blank. At the end there are no cells.
    #[inline]
    fn read_row(&mut self) -> Result<(), Error> {
        loop {
            while self.next_line < self.block.lines() {
                self.cells = self.block.cells_of(self.next_line);
                self.next_line += 1;
                if self.cells.len() > 1 || (self.cells.len() == 1 && !self.text(0).is_empty()) {
                    return Ok(());
                }
            }
            self.earlier_lines += std::mem::take(&mut self.next_line);
            self.cells = 0..0;
            let fault = |error| Error::input(&self.path, error);
            if !self.block.fill(&mut self.reader).map_err(fault)? {
                return Ok(());
            }
        }
    }

    #[inline]
    pub fn text(&self, column: usize) -> &str {
        self.block.cell(self.cells.start + column)
    }

    /// Whether these columns hold other text than `last`, which then takes theirs.
    pub fn differs(&self, columns: [usize; 2], last: &mut Option<[String; 2]>) -> bool {
        let texts = columns.map(|column| self.text(column));
        let differs = last.as_ref().is_none_or(|last| *last != texts);
        if differs {
            let last = last.get_or_insert_default().iter_mut();
            last.zip(texts).for_each(|(last, text)| text.clone_into(last));
        }
        differs
    }

    /// The text under a heading, if the file has it.
    pub fn named(&self, name: &str) -> Option<&str> {
        self.header.iter().position(|title| title == name).map(|column| self.text(column))
    }

    pub fn number(&self, column: usize) -> Result<f64, Error> {
        let text = self.text(column);
        let number = text.parse::<u32>().map(f64::from).or_else(|_| text.parse());
        number.ok().filter(|number| number.is_finite()).ok_or_else(|| {
            self.error(format!("`{}` holds `{text}`, not a number", &self.header[column]))
        })
    }

    /// `None` for an empty cell.
    pub fn optional(&self, column: usize) -> Result<Option<f64>, Error> {
        if self.text(column).is_empty() { Ok(None) } else { self.number(column).map(Some) }
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        let place =
            format!("{}, line {}", self.path.display(), self.earlier_lines + self.next_line);
        twohop_input::InputError::new(cause.to_string()).at(place).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<String>, Error> {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("a.csv"), text).unwrap();
        let (mut rows, mut cells) = (Rows::open(dir.path().join("a.csv"))?, Vec::new());
        let columns = rows.columns(["a", "b"])?;
        while rows.advance()? {
            cells.extend(columns.map(|column| rows.text(column).to_owned()));
        }
        Ok(cells)
    }

    #[test]
    fn a_file_that_a_spreadsheet_saved_again_reads_the_same() {
        let cells = read("\u{feff}a,\"b\"\r\n1,\r\n\r\n\"x,\n\"\"y\"\"\",µ\r\n3,4").unwrap();
        assert_eq!(cells, ["1", "", "x,\n\"y\"", "µ", "3", "4"]);
    }

    #[test]
    fn rows_and_their_lines_are_kept_from_block_to_block() {
        for row in ["10,2\n", "10,2\r\n", "\"10\",2\n\n", "10,2\r"] {
            let text = format!("a,b\n{}", row.repeat(50_000));
            assert!(read(&text).unwrap() == ["10", "2"].repeat(50_000), "{row:?}");
            let Err(Error::Input(error)) = read(&format!("{text}3")) else { panic!("it was read") };
            let line = 2 + 50_000 * row.matches('\n').count().max(1);
            assert!(error.to_string().contains(&format!("line {line}:")), "{row:?}: {error}");
        }
    }

    #[test]
    fn a_stray_quote_is_refused_and_takes_no_rows_with_it() {
        let Err(Error::Input(error)) = read("a,b\n1,2\"\n3,4\n") else { panic!("it was read") };
        assert!(error.to_string().contains("never closed"), "{error}");
    }

    #[test]
    fn a_row_that_is_cut_short_is_refused_by_its_line() {
        let Err(Error::Input(error)) = read("a,b\n1,2\n3") else { panic!("it was read") };
        let error = error.to_string();
        assert!(error.contains("line 3") && error.contains("2 cells, and has 1"), "{error}");
    }
}
