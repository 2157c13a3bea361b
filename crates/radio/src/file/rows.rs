//! Tables with a row for each link (wide), or for each link and RB (long).

use std::collections::BTreeMap;
use std::fmt::Display;
use std::iter;

use twohop_input::reading::{Array, InputFile, Notes};
use twohop_input::{InputError, Row, Table};

use super::columns::Columns;
use super::unit::Hint;
use super::{Gains, Link, ROW_EXAMPLE, array, is_needed};
use crate::{ChannelAxis, ChannelFormat, Node, limits};

pub(super) fn read(
    file: &InputFile,
    table: &Table,
    format: &ChannelFormat,
    notes: &mut Notes,
) -> Result<Gains, InputError> {
    if table.rows().len() == 0 {
        return Err(table.error("there is no link below the header").example(ROW_EXAMPLE));
    }
    let columns = Columns::of(table, format)?;
    let heading = |column: usize| &table.headings()[column];
    let (from, to) = (heading(columns.from), heading(columns.to));
    let first = heading(columns.values[0].real);
    notes.say(match (columns.rb, &columns.values[..]) {
        (Some(rb), _) => {
            format!("links from {from} to {to}, RBs in {}, values in {first}", heading(rb))
        }
        (None, [_, .., last]) => {
            format!("links from {from} to {to}, RBs in {first} to {}", heading(last.real))
        }
        (None, _) => format!("links from {from} to {to}, values in {first}"),
    });
    table.warn_of_unused(&columns.used(), notes);

    let reader =
        Reader { table, rbs: RbRange::of(table, &columns)?, hint: columns.hint(table)?, columns };
    if table.column(reader.columns.from).all(|cell| cell.parse::<u16>().is_ok()) {
        reader.numbered(file, format, notes)
    } else if format.names_nodes() {
        Err(table.error("the file names its nodes, so radio.channel_format must not"))
    } else {
        reader.named()
    }
}

/// A link's first row, and its value on each RB that has had one.
type Unfinished<'a> = (Row<'a>, Vec<Option<f64>>);

struct Reader<'a> {
    table: &'a Table,
    columns: Columns,
    rbs: RbRange,
    hint: Hint,
}

impl Reader<'_> {
    fn named(mut self) -> Result<Gains, InputError> {
        let links = self.links(Node::in_cell, is_needed)?;
        let is_gain = |value: &f64| value.is_finite() && *value != 0.0 && *value != 1.0;
        // A dense table has the diagonal, but a gain on it is more likely a slip in a name.
        if let Some((&(node, _), link)) =
            links.iter().find(|((from, to), link)| from == to && link.values.iter().any(is_gain))
            && let Some(row) = self.table.rows().find(|row| Some(row.line()) == link.line)
        {
            return Err(row.error(format!("{node} has no link to itself")).example(ROW_EXAMPLE));
        }
        Ok(Gains { links, rbs: self.rbs.count, hint: self.hint })
    }

    /// With numbers for nodes, the table is an array written out.
    fn numbered(
        mut self,
        file: &InputFile,
        format: &ChannelFormat,
        notes: &mut Notes,
    ) -> Result<Gains, InputError> {
        let number = |row: &Row<'_>, column| {
            let text = row.text(column);
            text.parse::<u16>().map_err(|_| {
                row.error(format!("{text:?} is not a node's number, as the senders are"))
            })
        };
        let links = self.links(number, |_| true)?;
        let numbers = || links.keys().flat_map(|&(from, to)| [from, to]);
        let origin = numbers().min().unwrap_or(0).min(1);
        let position = |number: u16| usize::from(number - origin);
        let count =
            |end: fn(&(u16, u16)) -> u16| links.keys().map(end).max().map_or(0, position) + 1;
        let shape = [count(|ends| ends.0), count(|ends| ends.1), self.rbs.count];
        limits::check(shape.iter().product(), limits::GAINS, "gains (links × RBs)")
            .map_err(|error| error.at(file.name()))?;

        let mut values = vec![f64::NAN; shape.iter().product()];
        for (&(from, to), link) in &links {
            let start = (position(from) * shape[1] + position(to)) * shape[2];
            values[start..][..shape[2]].copy_from_slice(&link.values);
        }
        let mut format = format.clone();
        format.axes = vec![ChannelAxis::Sender, ChannelAxis::Receiver, ChannelAxis::Rb];
        array::read(&Array::row_major(&shape, values, false), self.hint, &format, notes)
            .map_err(|error| error.at(file.name()))
    }

    /// Every link, with its ends as `end` reads them. One that is not `needed` may lack values.
    fn links<N: Copy + Ord + Display>(
        &mut self,
        end: impl Fn(&Row<'_>, usize) -> Result<N, InputError>,
        needed: impl Fn((N, N)) -> bool,
    ) -> Result<BTreeMap<(N, N), Link>, InputError> {
        let (mut links, mut is_complex) = (BTreeMap::new(), false);
        let mut rows = self.table.rows().peekable();
        while let Some(first) = rows.next() {
            let (sender, receiver) = (self.columns.from, self.columns.to);
            let ends = (end(&first, sender)?, end(&first, receiver)?);
            let (_, values) =
                links.entry(ends).or_insert_with(|| (first, vec![None; self.rbs.count]));
            // In a long table a link's rows usually stand together, and it is looked up once.
            let names = [first.text(sender), first.text(receiver)];
            let is_same =
                |row: &Row<'_>| row.text(sender) == names[0] && row.text(receiver) == names[1];
            for row in iter::once(first).chain(iter::from_fn(|| rows.next_if(is_same))) {
                let first_rb = self.rbs.position(row)?;
                for (slot, column) in values[first_rb..].iter_mut().zip(&self.columns.values) {
                    let value = match column.read(row, &mut is_complex) {
                        Err(_) if !needed(ends) => f64::NAN,
                        value => value?,
                    };
                    if slot.replace(value).is_some() {
                        return Err(self.given_twice(row, ends));
                    }
                }
            }
        }
        if is_complex {
            self.hint = Hint::Complex;
        }
        let complete = |((from, to), (row, values)): ((N, N), Unfinished<'_>)| {
            if let Some(rb) = values.iter().position(Option::is_none).filter(|_| needed((from, to)))
            {
                let rb = rb + self.rbs.first;
                return Err(row.error(format!("the link {from},{to} has no row for RB {rb}")));
            }
            let values = values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect();
            Ok(((from, to), Link { values, line: Some(row.line()) }))
        };
        links.into_iter().map(complete).collect()
    }

    fn given_twice(&self, row: Row<'_>, (from, to): (impl Display, impl Display)) -> InputError {
        let each = if self.columns.rb.is_some() { "link and RB" } else { "link" };
        row.error(format!("the link {from},{to} is given twice; keep one row for each {each}"))
    }
}

/// The RBs of a table. In a long one they count from 0, or from 1 as MATLAB does.
struct RbRange {
    column: Option<usize>,
    first: usize,
    count: usize,
}

impl RbRange {
    fn of(table: &Table, columns: &Columns) -> Result<Self, InputError> {
        let Some(column) = columns.rb else {
            return Ok(Self { column: None, first: 0, count: columns.values.len() });
        };
        let (mut first, mut last) = (1, 0);
        for row in table.rows() {
            let rb = rb_in(row, column)?;
            (first, last) = (rb.min(first), rb.max(last));
        }
        let count = (last - first).saturating_add(1);
        limits::check(count, limits::RESOURCE_BLOCKS, "RBs").map_err(|e| e.at(table.place()))?;
        Ok(Self { column: Some(column), first, count })
    }

    /// Where the row's values start among its link's.
    fn position(&self, row: Row<'_>) -> Result<usize, InputError> {
        self.column.map_or(Ok(0), |column| Ok(rb_in(row, column)? - self.first))
    }
}

/// An RB written as `3`, `3.0` or `rb3`.
fn rb_in(row: Row<'_>, column: usize) -> Result<usize, InputError> {
    let text = row.text(column);
    let number =
        row.number(column).ok().filter(|&n| n >= 0.0 && n == n.round()).map(|n| n as usize);
    let named = || {
        text.trim_start_matches(|c: char| c.is_alphabetic() || c == '_' || c == ' ').parse().ok()
    };
    number.or_else(named).ok_or_else(|| row.error(format!("{text:?} is not the number of an RB")))
}
