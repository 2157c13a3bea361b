//! A matrix in text, for one RB: with the names of nodes around it, or bare.

use twohop_input::reading::{Array, Heading, InputFile, Notes, is_numeric};
use twohop_input::{InputError, Row, Table};

use super::columns::ValueColumn;
use super::unit::Hint;
use super::{Gains, ROW_EXAMPLE, array};
use crate::{ChannelAxis, ChannelFormat, Node};

pub(super) fn read(
    file: &InputFile,
    text: &str,
    format: &ChannelFormat,
    notes: &mut Notes,
) -> Result<Gains, InputError> {
    let is_node = |heading: &Heading| heading.title().parse::<Node>().is_ok();
    let labelled = |headings: &[Heading]| {
        let nodes = headings[1..].iter().filter(|heading| is_node(heading)).count();
        usize::from(2 * nodes >= headings.len() && !headings.iter().any(|h| is_numeric(h.title())))
    };
    let mut format = format.clone();
    let (table, used, hint) = if let Some(table) = Table::find(file.name(), text, labelled)? {
        let used: Vec<usize> =
            (1..table.columns().len()).filter(|&at| is_node(&table.headings()[at])).collect();
        table.warn_of_unused(&[&[0], &used[..]].concat(), notes);
        let (rows, columns) = labels(&table, &used)?;
        if format.axes.is_empty() {
            format.axes = axes_of(&rows, &columns).into();
        }
        if !format.names_nodes() {
            let [rows, columns] =
                [rows, columns].map(|nodes| nodes.iter().map(Node::to_string).collect());
            let is_sender_first = format.axes[0] == ChannelAxis::Sender;
            (format.senders, format.receivers) =
                if is_sender_first { (rows, columns) } else { (columns, rows) };
        }
        let hint = Hint::of(&table.headings()[0]);
        (table, used, hint.unwrap_or(Hint::Array))
    } else {
        let table = bare_table(file, text)?;
        let has_index = table.headings()[0].title().is_empty();
        let used = (usize::from(has_index)..table.columns().len()).collect();
        (table, used, Hint::Array)
    };

    let mut is_complex = false;
    let mut value = |row: Row<'_>, column: usize| match row.text(column).to_lowercase().as_str() {
        // What a pivot leaves where there is no link.
        "" | "nan" | "na" => Ok(f64::NAN),
        _ => ValueColumn::from(column).read(row, &mut is_complex),
    };
    let cells = table.rows().flat_map(|row| used.iter().map(move |&column| (row, column)));
    let values = cells.map(|(row, column)| value(row, column)).collect::<Result<_, _>>()?;
    let matrix = Array::row_major(&[table.rows().len(), used.len()], values, is_complex);
    array::read(&matrix, hint, &format, notes).map_err(|error| error.at(file.name()))
}

/// The nodes of the rows and of the `used` columns.
fn labels(table: &Table, used: &[usize]) -> Result<(Vec<Node>, Vec<Node>), InputError> {
    let rows = table.rows().map(|row| Node::in_cell(&row, 0)).collect::<Result<_, _>>()?;
    let columns = used.iter().map(|&at| table.headings()[at].title().parse());
    Ok((rows, columns.collect::<Result<_, _>>()?))
}

/// The rows are the senders, unless only the columns have UEs that send.
fn axes_of(rows: &[Node], columns: &[Node]) -> [ChannelAxis; 2] {
    let send =
        |nodes: &[Node]| nodes.iter().any(|node| matches!(node, Node::Cue(..) | Node::PairTx(..)));
    if send(columns) && !send(rows) {
        [ChannelAxis::Receiver, ChannelAxis::Sender]
    } else {
        [ChannelAxis::Sender, ChannelAxis::Receiver]
    }
}

/// A matrix of numbers alone, or under the row and column numbers that pandas adds.
fn bare_table(file: &InputFile, text: &str) -> Result<Table, InputError> {
    let from_pandas = |headings: &[Heading]| {
        let named = &headings[usize::from(headings[0].title().is_empty())..];
        let counts = (0..).zip(named).all(|(n, heading)| heading.title() == n.to_string());
        usize::from(headings.len() > 1 && counts)
    };
    // Further down, `0 1` could be a row of gains.
    let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    if Table::find(file.name(), first_line, from_pandas)?.is_some()
        && let Some(table) = Table::find(file.name(), text, from_pandas)?
    {
        return Ok(table);
    }
    let table = Table::without_header(file.name(), text, is_numeric)?;
    let is_numbers =
        |table: &Table| table.column(0).take(1).all(|cell| cell.is_empty() || is_numeric(cell));
    table.filter(is_numbers).ok_or_else(|| {
        let cause = if text.trim().is_empty() {
            "the file is empty"
        } else {
            "found no header row that names `from` and `to`, and no matrix of numbers alone or \
             labelled with the names of nodes"
        };
        file.error(cause).example(format!("from,to,rb0,rb1\n{ROW_EXAMPLE}"))
    })
}
