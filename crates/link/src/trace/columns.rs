//! Which column of a table is which, from the words in their names.

use twohop_input::reading::{Heading, is_numeric, seconds_in};
use twohop_input::{InputError, Table};

use super::Source;
use super::losses;
use super::table::EXAMPLE;
use super::timestamps::is_clock_time;

const ONE_WAY: &str = "delay delays latency latencies owd";
const ROUND_TRIP: &str = "rtt rtts ping roundtrip trip response resptime";
/// These make a column a statistic of delays, or something else about them.
const NOT_A_DELAY: &str = "min max minimum maximum std stdev stddev mdev dev sd var variance \
    variation jitter count id code size bytes seq loss lost status target host";

const TIME: &str = "time t timestamp ts stamp datetime date epoch elapsed start";
const SENT: &str = "sent send tx departure";
const RECEIVED: &str = "received receive recv rx arrived arrival";
/// Words that may stand beside those for a time without changing what it is.
const BESIDE_TIME: &str =
    "in at of unix utc local iso sim simulation wall clock relative rel frame";

const SEQUENCE: &str = "seq seqno seqnum sequence sn";
const BESIDE_SEQUENCE: &str = "icmp rtp packet pkt no nr num number id";

/// The columns that a trace is read from.
pub(super) struct Columns {
    pub(super) delay: DelayColumn,
    pub(super) time: Option<usize>,
    pub(super) sequence: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum DelayColumn {
    Given(usize),
    /// From the time in one column to the time in another.
    Between(usize, usize),
}

/// The table in the file: under a header that names a delay, or any header, or none.
pub(super) fn find_table(source: &Source<'_>) -> Result<Table, InputError> {
    let (name, text) = (source.file.name(), source.text);
    let is_value = |cell: &str| is_numeric(cell) || losses::is_word_for_lost(cell);
    let by_known_names = |headings: &[Heading]| {
        let is_chosen = |h: &Heading| source.format.column.as_ref().is_some_and(|c| h.is_called(c));
        let delay = headings.iter().map(|h| delay_rank(h) + 4 * usize::from(is_chosen(h))).max();
        let times = headings.iter().filter(|heading| time_rank(heading) > 0).count();
        match delay {
            Some(rank @ 1..) if !is_numeric(headings[0].title()) => rank + times,
            _ => 0,
        }
    };
    let by_any_names = |headings: &[Heading]| {
        let mut titles = headings.iter().map(Heading::title);
        // pandas writes a series without a name under `,0`.
        let is_series = titles.clone().eq(["", "0"]);
        usize::from(is_series || (!titles.clone().any(is_numeric) && !titles.all(is_value)))
    };
    if let Some(table) = Table::find(name, text, by_known_names)? {
        return Ok(table);
    }
    // Any line of prose could be such a header, so a fault under it proves nothing.
    if let Ok(Some(table)) = Table::find(name, text, by_any_names)
        && table.rows().any(|row| (0..table.columns().len()).any(|at| is_numeric(row.text(at))))
    {
        return Ok(table);
    }
    Table::without_header(name, text, is_value)?.ok_or_else(|| {
        let cause = "found no table of delays, nor the output of ping or irtt";
        source.file.error(cause).example(EXAMPLE)
    })
}

impl Columns {
    pub(super) fn of(source: &Source<'_>, table: &Table) -> Result<Self, InputError> {
        let delay = delay_column(source, table)?;
        let time = match (&source.format.time_column, delay) {
            _ if !source.format.uses_times() => None,
            (Some(name), _) => Some(table.column_called(name, &source.key("time_column"))?),
            (None, DelayColumn::Between(sent, _)) => Some(sent),
            (None, DelayColumn::Given(delay)) => time_column(table, delay),
        };
        let sequence =
            (table.headings().iter()).position(|heading| heading.is(SEQUENCE, &[BESIDE_SEQUENCE]));
        Ok(Self { delay, time, sequence })
    }
}

fn delay_column(source: &Source<'_>, table: &Table) -> Result<DelayColumn, InputError> {
    let key = source.key("column");
    if let Some(name) = &source.format.column {
        return table.column_called(name, &key).map(DelayColumn::Given);
    }
    let headings = table.headings();
    let plain = ["delay_ms", "delay_us", "delay_µs", "delay_s"]
        .into_iter()
        .find_map(|name| headings.iter().position(|heading| heading.is_called(name)));
    let named = || table.best_column("the delay", Some(&key), |_, heading| delay_rank(heading));
    if let Some(column) = plain.map_or_else(named, |column| Ok(Some(column)))? {
        return Ok(DelayColumn::Given(column));
    }
    let time_of = |event| headings.iter().position(|heading| is_time_of(heading, event));
    match (time_of(SENT).zip(time_of(RECEIVED)), headings) {
        (Some((sent, received)), _) => Ok(DelayColumn::Between(sent, received)),
        (None, [_]) => Ok(DelayColumn::Given(0)),
        (None, [first, _]) if is_numbered(first) || first.title().is_empty() => {
            Ok(DelayColumn::Given(1))
        }
        _ => {
            let known = table.listed_headings();
            let last = headings.last().map_or("", Heading::title);
            Err((table.error(format!("no column is named as a delay; choose among {known}")))
                .example(format!("{key} = {last:?}; or call it `delay_ms` or `rtt_ms`")))
        }
    }
}

/// The first of the likeliest columns. Any others are named in the warning of unused ones.
fn time_column(table: &Table, delay: usize) -> Option<usize> {
    let rank = |column: usize| {
        let heading = &table.headings()[column];
        let first = table.column(column).find(|cell| !cell.is_empty()).unwrap_or_default();
        // A date alone, as in `2025-03-04`, is neither.
        let is_quantity = is_numeric(first) && first.matches(['-', '/', '.', ':']).count() < 2
            || first.parse::<f64>().is_ok();
        match time_rank(heading) {
            _ if is_clock_time(first) => 2,
            0 => usize::from(column == 0 && delay == 1 && is_numbered(heading)),
            rank if is_quantity || rank >= 3 || first.contains(':') => rank,
            _ => 0,
        }
    };
    let columns = (0..table.headings().len()).rev().filter(|&column| column != delay);
    columns.filter(|&column| rank(column) > 0).max_by_key(|&column| rank(column))
}

/// Whether the table has no header, and this is its first column.
fn is_numbered(heading: &Heading) -> bool {
    heading.title() == "1"
}

pub(super) fn is_round_trip(heading: &Heading) -> bool {
    heading.has(ROUND_TRIP) && !heading.has("way oneway owd half")
}

/// A one-way delay ranks above a round trip, and a name with a unit above one without.
fn delay_rank(heading: &Heading) -> usize {
    let is_timestamp = heading.has("timestamp date datetime sent");
    if heading.has(NOT_A_DELAY)
        || is_timestamp
        || !(heading.has(ONE_WAY) || heading.has(ROUND_TRIP))
    {
        return 0;
    }
    1 + usize::from(!is_round_trip(heading)) + 2 * usize::from(units(heading).next().is_some())
}

fn time_rank(heading: &Heading) -> usize {
    let has_unit = units(heading).next().is_some();
    match heading.words().next() {
        Some("time") if has_unit && heading.words().count() == 2 => 4,
        _ if is_time_of(heading, SENT) || is_time_of(heading, TIME) => 2 + usize::from(has_unit),
        _ if is_time_of(heading, RECEIVED) => 1,
        _ => 0,
    }
}

/// Whether it names the time of an event: `sent_ms` or `tx_time`, but not `sent` or `tx_bytes`.
fn is_time_of(heading: &Heading, event: &str) -> bool {
    let units = units(heading).collect::<Vec<_>>().join(" ");
    heading.is(event, &[TIME, BESIDE_TIME, &units]) && (heading.has(TIME) || !units.is_empty())
}

/// The words of a name that are units of time.
pub(super) fn units(heading: &Heading) -> impl Iterator<Item = &str> {
    heading.words().filter(|word| seconds_in(word).is_some())
}
