//! The ways in which a table marks a lost message.

use std::collections::BTreeSet;

use twohop_input::reading::{Heading, Notes, listed};
use twohop_input::{InputError, Row, Table};

use super::Source;

const NO_VALUE: [&str; 14] =
    ["", "-", "--", "*", "?", "x", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "nat"];
const LOST: &str = "lost loss drop dropped timeout timedout timed expired unreachable fail failed \
    failure missing missed";
const DELIVERED: &str = "ok success successful received delivered acked replied reply arrived \
    alive reachable";
const STATUS: &str = "status state result outcome error";
const BESIDE_FLAG: &str = "is was flag packet pkt message ping out code";

pub(super) fn is_word_for_lost(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && (NO_VALUE.iter().any(|word| cell.eq_ignore_ascii_case(word))
            || Heading::new(cell).has(LOST)
            || Heading::new(cell).is("inf infinity", &[]))
}

/// Tells which cells in the column of delays stand for a loss.
pub(super) struct Marks<'a> {
    given: &'a [String],
    /// A value such as -1, if the column has no other negative one.
    sentinel: Option<f64>,
}

impl<'a> Marks<'a> {
    pub(super) fn of(source: &Source<'a>, table: &Table, column: usize, notes: &mut Notes) -> Self {
        let mut negative =
            table.rows().filter_map(|row| row.number(column).ok()).filter(|&n| n < 0.0);
        let sentinel =
            negative.next().filter(|&n| n == n.round() && negative.all(|other| other == n));
        if let Some(sentinel) = sentinel {
            notes.say(format!("{sentinel} marks a loss"));
        }
        Self { given: &source.format.loss_marks, sentinel }
    }

    pub(super) fn is_loss(&self, row: Row<'_>, column: usize) -> bool {
        is_word_for_lost(row.text(column))
            || is_given(self.given, row, column)
            || (self.sentinel.is_some() && row.number(column).ok() == self.sentinel)
    }
}

fn is_given(marks: &[String], row: Row<'_>, column: usize) -> bool {
    marks.iter().any(|mark| {
        mark.eq_ignore_ascii_case(row.text(column))
            || mark.parse::<f64>().is_ok_and(|value| row.number(column) == Ok(value))
    })
}

/// Whether each row is flagged as lost by a column other than those in `used`, which gains the
/// columns that were read.
pub(super) fn flags(
    source: &Source<'_>,
    table: &Table,
    used: &mut Vec<usize>,
    notes: &mut Notes,
) -> Result<Vec<bool>, InputError> {
    let chosen = source.format.loss_column.as_ref();
    let chosen =
        chosen.map(|name| table.column_called(name, &source.key("loss_column"))).transpose()?;
    let mut flags = vec![false; table.rows().len()];
    for (column, heading) in table.headings().iter().enumerate() {
        let is = |words| heading.is(words, &[BESIDE_FLAG]);
        let is_flag = || !used.contains(&column) && (is(LOST) || is(DELIVERED) || is(STATUS));
        if !chosen.map_or_else(is_flag, |chosen| chosen == column) {
            continue;
        }
        let marks = &source.format.loss_marks;
        let verdict = |row: Row<'_>| {
            is_given(marks, row, column).then_some(true).or_else(|| is_lost(heading, row, column))
        };
        let unknown: Vec<Row<'_>> = table.rows().filter(|&row| verdict(row).is_none()).collect();
        if let (Some(row), true) = (unknown.first(), marks.is_empty()) {
            if heading.is_called("lost") || heading.is_called("loss") {
                return Err(row.error("whether a message is lost must be 0 or 1, or true or false"));
            }
            let values: BTreeSet<&str> = unknown.iter().map(|row| row.text(column)).collect();
            notes.warn(format!(
                "{heading} holds {}; if any marks a loss, list it in {}",
                listed(values.iter().map(|value| format!("{value:?}")), 5),
                source.key("loss_marks")
            ));
            // Among other numbers, 0 and 1 are counts or codes rather than flags.
            if unknown.iter().any(|row| row.number(column).is_ok()) {
                continue;
            }
        }
        for (flag, row) in flags.iter_mut().zip(table.rows()) {
            *flag |= verdict(row) == Some(true);
        }
        notes.say(format!("losses from {heading}"));
        used.push(column);
    }
    Ok(flags)
}

/// What a cell under `heading` says, if that is clear.
fn is_lost(heading: &Heading, row: Row<'_>, column: usize) -> Option<bool> {
    let cell = Heading::new(row.text(column));
    let truth = match row.number(column) {
        Ok(flag @ (0.0 | 1.0)) => Some(flag == 1.0),
        _ if cell.is("true yes y t", &[]) => Some(true),
        _ if cell.is("false no n f", &[]) => Some(false),
        _ => None,
    };
    match truth {
        Some(truth) if heading.has(LOST) || heading.has("error") => Some(truth),
        Some(truth) => heading.has(DELIVERED).then_some(!truth),
        None if cell.has(LOST) || cell.has("error") => Some(!cell.has("no not")),
        None if cell.has(DELIVERED) => Some(cell.has("no not")),
        None => cell.title().is_empty().then_some(false),
    }
}
