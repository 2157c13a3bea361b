//! The numbers behind a drawing.

use std::fmt::Write;

use crate::stats::Estimate;

/// Rows of text, the header first. All cells share one string, since a chart has thousands.
#[derive(Clone, Debug)]
pub struct Table {
    text: String,
    /// Where each cell ends in the text.
    ends: Vec<usize>,
    width: usize,
}

impl Table {
    /// One with only its header.
    pub fn new(header: &[&str]) -> Self {
        let mut table = Self { text: String::new(), ends: Vec::new(), width: header.len() };
        header.iter().for_each(|title| _ = table.text(title));
        table
    }

    /// One whose rows have two labels, and then an [estimate](Self::estimate).
    pub(super) fn of_estimates([first, second, value]: [&str; 3]) -> Self {
        Self::new(&[first, second, value, "low", "high"])
    }

    /// Adds the next cell.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self.ends.push(self.text.len());
        self
    }

    /// Adds a number at full precision, or an empty cell where there is none.
    pub fn number(&mut self, value: f64) -> &mut Self {
        push_number(&mut self.text, value);
        self.text("")
    }

    /// Adds a value and its two bounds.
    pub(super) fn estimate(&mut self, Estimate { value, low, high }: Estimate) {
        let start = self.text.len();
        let written = start..self.number(value).text.len();
        for bound in [low, high] {
            if bound == value {
                self.text.extend_from_within(written.clone());
                self.text("");
            } else {
                self.number(bound);
            }
        }
    }

    /// Each row's cells.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = &str>> {
        let start = |cell: usize| cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        let cell = move |cell| &self.text[start(cell)..self.ends[cell]];
        (0..self.ends.len()).step_by(self.width).map(move |row| (row..row + self.width).map(cell))
    }
}

/// A number with the shortest digits that read back the same, or nothing if it is not finite.
pub fn cell(value: f64) -> String {
    let mut text = String::new();
    push_number(&mut text, value);
    text
}

fn push_number(text: &mut String, value: f64) {
    // All give the shortest digits, each faster than the next. Outside its range ryu writes exponents.
    if value >= 1.0 && value == f64::from(value as u32) {
        text.push_str(itoa::Buffer::new().format(value as u32));
    } else if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format_finite(value);
        text.push_str(digits.strip_suffix(".0").unwrap_or(digits));
    } else if value.is_finite() {
        write!(text, "{value}").expect("writing to a string cannot fail");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(table: &Table) -> Vec<Vec<&str>> {
        table.rows().map(Vec::from_iter).collect()
    }

    #[test]
    fn a_number_has_the_shortest_digits_and_no_exponent() {
        for value in [0.0, 7.0, 5e9, -3.0, 0.1, 1e-4, 9.9e-5, -1.25e-9, 19_283_746.5, 1e15, 3e22] {
            assert_eq!(cells(Table::new(&["x"]).number(value))[1], [value.to_string()]);
        }
    }

    #[test]
    fn an_estimate_takes_three_cells_and_a_missing_one_leaves_them_empty() {
        let mut table = Table::of_estimates(["series", "x", "y"]);
        table.text("a").number(1.0).estimate(Estimate { value: 2.5, low: 2.5, high: 4.0 });
        table.text("").number(2.0).estimate(f64::NAN.into());
        assert_eq!(cells(&table)[1..], [["a", "1", "2.5", "2.5", "4"], ["", "2", "", "", ""]]);
    }
}
