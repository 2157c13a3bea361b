//! CSV as spreadsheets, NumPy and MATLAB save it.

use std::borrow::Cow;
use std::path::Path;

use crate::error::quoted;
use crate::name::fold;
use crate::text::{read_text, tidy};
use crate::{InputError, number};

/// A space stands for any run of blanks. The first is assumed for a single column, which leaves the
/// comma free to mark decimals.
const DELIMITERS: [char; 5] = [';', ',', '\t', '|', ' '];

/// How far down a file the header may be.
const MAX_TITLE_LINES: usize = 100;

/// A table of text cells under a header row.
///
/// Cells may be separated by commas, semicolons, tabs, bars or spaces. Lines above the header,
/// empty rows, `#` comments and columns without a name (a pandas index) are skipped.
///
/// ```
/// use twohop_input::Table;
///
/// let table = Table::parse("gains.csv", "Site A\nFrom;To;RB0\nr0;enb0;−79,5\n", &["from", "to"])?;
/// assert_eq!(table.columns(), ["from", "to", "rb0"]);
/// for row in table.rows() {
///     assert_eq!((row.text(0), row.number(2)?), ("r0", -79.5));
/// }
/// # Ok::<(), twohop_input::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    columns: Vec<String>,
    header_line: usize,
    /// All cells end to end, row by row; cell `i` is `bounds[i]..bounds[i + 1]`.
    cells: String,
    bounds: Vec<usize>,
    lines: Vec<usize>,
    decimal_mark: DecimalMark,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum DecimalMark {
    Point,
    Comma,
    /// Every comma could as well separate thousands.
    Unclear,
}

impl Table {
    /// Reads the table whose header row holds the names in `header`.
    ///
    /// Those become the first columns, in that order, wherever the file has them.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has no such header, or has a row of another width.
    pub fn read(path: impl AsRef<Path>, header: &[&str]) -> Result<Self, InputError> {
        let path = path.as_ref();
        Self::from_tidy_text(path.display().to_string(), &read_text(path)?, header)
    }

    /// Like [`Table::read`], for text that errors will call `name`.
    ///
    /// # Errors
    ///
    /// If the text has no such header, or has a row of another width.
    pub fn parse(name: impl Into<String>, text: &str, header: &[&str]) -> Result<Self, InputError> {
        Self::from_tidy_text(name.into(), &tidy(text.to_owned()), header)
    }

    /// Whether `text` has a header row with the names in `header`, for files that come in several
    /// layouts.
    pub fn has_header(text: &str, header: &[&str]) -> bool {
        numbered_lines(text)
            .take(MAX_TITLE_LINES)
            .any(|(_, line)| Header::find(line, header).is_some())
    }

    fn from_tidy_text(name: String, text: &str, required: &[&str]) -> Result<Self, InputError> {
        let mut lines = numbered_lines(text);
        let found = lines
            .by_ref()
            .take(MAX_TITLE_LINES)
            .find_map(|(at, line)| Some((at, Header::find(line, required)?)));
        let Some((header_line, header)) = found else {
            let cause = if text.trim().is_empty() {
                "the file is empty".into()
            } else {
                missing_header(required)
            };
            return Err(InputError::new(cause).at(name).example(required.join(",") + ",…"));
        };
        let mut table = Self {
            name,
            columns: header.order.iter().map(|&index| header.names[index].clone()).collect(),
            header_line,
            cells: String::new(),
            bounds: vec![0],
            lines: Vec::new(),
            decimal_mark: DecimalMark::Point,
        };
        if let Some(name) = header.repeated_name() {
            return Err(table.error(format!("the column {} is given twice", quoted(name))));
        }
        for (at, line) in lines.filter(|(_, line)| !is_comment(line)) {
            table.push_row(&header, at, line)?;
        }
        table.decimal_mark = table.find_decimal_mark(header.delimiter);
        Ok(table)
    }

    fn push_row(&mut self, header: &Header, at: usize, line: &str) -> Result<(), InputError> {
        let cells = split(line, header.delimiter);
        let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if used == 0 || header.is_repeated_by(&cells) {
            return Ok(());
        }
        let width = header.names.len();
        if cells.len() < width || used > width {
            let found = if used > width { used } else { cells.len() };
            let mut cause = format!("the header has {width} cells, but this row has {found}");
            if used > width && header.delimiter == ',' {
                cause += "; with decimal commas, separate the cells by semicolons";
            }
            return Err(self.error_at(at, cause));
        }
        for &index in &header.order {
            self.cells.push_str(&cells[index]);
            self.bounds.push(self.cells.len());
        }
        self.lines.push(at);
        Ok(())
    }

    fn find_decimal_mark(&self, delimiter: char) -> DecimalMark {
        if !self.cells.contains(',') {
            return DecimalMark::Point;
        }
        let cells = self.bounds.windows(2).map(|cell| &self.cells[cell[0]..cell[1]]);
        let numbers_with = |mark| {
            cells.clone().filter(move |cell| cell.contains(mark) && number::parse(cell).is_some())
        };
        let is_decimal =
            |mark| numbers_with(mark).any(|cell| !number::could_be_grouped(cell, mark));
        if numbers_with(',').next().is_none() {
            DecimalMark::Point
        } else if is_decimal(',') || (delimiter == ';' && !is_decimal('.')) {
            DecimalMark::Comma
        } else {
            DecimalMark::Unclear
        }
    }

    /// The names of the columns, in lower case, with `_` between words: `Delay (ms)` is `delay_ms`.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows below the header.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.lines.len()).map(|index| Row { table: self, index })
    }

    /// The file and line of the header row.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.name, self.header_line)
    }

    /// An error placed at the header row.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.error_at(self.header_line, cause)
    }

    fn error_at(&self, line: usize, cause: impl Into<String>) -> InputError {
        InputError::new(cause).at(format!("{}, line {line}", self.name))
    }
}

/// One row of a [`Table`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl<'a> Row<'a> {
    /// The cell in `column`, trimmed, or nothing if the table has no such column.
    pub fn text(&self, column: usize) -> &'a str {
        let Table { columns, cells, bounds, .. } = self.table;
        let cell = self.index * columns.len() + column;
        if column < columns.len() { &cells[bounds[cell]..bounds[cell + 1]] } else { "" }
    }

    /// The number in `column`. It may be infinite, but is never NaN.
    ///
    /// # Errors
    ///
    /// If the cell is not a number, or its decimal mark is ambiguous.
    pub fn number(&self, column: usize) -> Result<f64, InputError> {
        // A leading apostrophe is how one keeps Excel from taking -inf for a formula.
        let text = self.text(column).trim_start_matches('\'');
        let fault = match (number::parse(text), self.table.decimal_mark) {
            (Some(_), DecimalMark::Unclear) if text.contains(',') => {
                "is ambiguous: the comma may mark decimals or thousands; use a point or no mark"
            }
            (Some(_), DecimalMark::Comma) if number::could_be_grouped(text, '.') => {
                "is ambiguous: other cells have decimal commas, so the point may mark thousands"
            }
            (Some(value), _) => return Ok(value),
            (None, _) if text == "#NAME?" => {
                "is not a number; Excel turns -inf into this unless it is typed as '-inf"
            }
            (None, _) => "is not a number",
        };
        let name = quoted(self.table.columns.get(column).map_or("", String::as_str));
        Err(self.error(match text {
            "" => format!("column {name} is empty, where a number is expected"),
            _ => format!("{} in column {name} {fault}", quoted(text)),
        }))
    }

    /// The row's line in the file, counted from 1.
    pub fn line(&self) -> usize {
        self.table.lines[self.index]
    }

    /// An error placed at this row.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.table.error_at(self.line(), cause)
    }
}

struct Header {
    delimiter: char,
    /// As in the file, up to the last column that has a name.
    names: Vec<String>,
    /// Indices of the columns to keep, the required ones first.
    order: Vec<usize>,
}

impl Header {
    fn find(line: &str, required: &[&str]) -> Option<Self> {
        // NumPy and MATLAB write the header as a comment.
        let line = line.trim_start_matches(['#', '%']);
        DELIMITERS.into_iter().find_map(|delimiter| {
            let mut names: Vec<String> =
                split(line, delimiter).iter().map(|cell| column_name(cell)).collect();
            names.truncate(names.iter().rposition(|name| !name.is_empty())? + 1);
            let position =
                |wanted: &&str| names.iter().position(|name| *name == column_name(wanted));
            let mut order: Vec<usize> = required.iter().map(position).collect::<Option<_>>()?;
            // A title such as "Gains from UEs to relays" is not a header.
            let could_be_prose = delimiter == ' ' && !required.concat().contains('_');
            if could_be_prose && !order.iter().copied().eq(0..order.len()) {
                return None;
            }
            let others: Vec<usize> =
                (0..names.len()).filter(|i| !names[*i].is_empty() && !order.contains(i)).collect();
            order.extend(others);
            Some(Self { delimiter, names, order })
        })
    }

    fn repeated_name(&self) -> Option<&str> {
        let mut seen = std::collections::HashSet::new();
        self.names.iter().map(String::as_str).find(|name| !name.is_empty() && !seen.insert(*name))
    }

    /// Whether a row is the header again, as in files joined end to end.
    fn is_repeated_by(&self, cells: &[Cow<'_, str>]) -> bool {
        cells.len() >= self.names.len()
            && cells.iter().zip(&self.names).all(|(cell, name)| column_name(cell) == *name)
    }
}

fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

/// A spreadsheet's error values also start with `#`, and their rows must not vanish.
fn is_comment(line: &str) -> bool {
    const ERROR_VALUES: [&str; 8] =
        ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!", "SPILL!"];
    let rest = line.trim_start().strip_prefix('#');
    rest.is_some_and(|rest| !ERROR_VALUES.iter().any(|error| rest.starts_with(error)))
}

/// `Delay (ms)` is `delay_ms`.
fn column_name(cell: &str) -> String {
    let name = fold(cell);
    name.split(['_', '(', ')', '[', ']'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

fn missing_header(required: &[&str]) -> String {
    let names: Vec<String> = required.iter().map(|name| quoted(name)).collect();
    format!("found no header row that names {}", names.join(" and "))
}

/// The trimmed cells of one line.
fn split(line: &str, delimiter: char) -> Vec<Cow<'_, str>> {
    if delimiter == ' ' {
        return line.split_whitespace().map(unquote).collect();
    }
    let mut in_quotes = false;
    let ends_cell = |c| {
        in_quotes ^= c == '"';
        c == delimiter && !in_quotes
    };
    line.split(ends_cell).map(unquote).collect()
}

fn unquote(cell: &str) -> Cow<'_, str> {
    let cell = cell.trim();
    let inner =
        ['"', '\''].into_iter().find_map(|quote| cell.strip_prefix(quote)?.strip_suffix(quote));
    match inner.map(str::trim) {
        Some(inner) if inner.contains('"') => inner.replace("\"\"", "\"").into(),
        Some(inner) => inner.into(),
        None => cell.into(),
    }
}
