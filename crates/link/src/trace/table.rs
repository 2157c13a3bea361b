//! A trace in a table: a column of delays, and perhaps times, sequence numbers and losses.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use twohop_input::reading::{Notes, counted, median, seconds_in};
use twohop_input::{InputError, Row, Table, Time};

use super::columns::{self, Columns, DelayColumn};
use super::losses::{self, Marks};
use super::samples::Sequence;
use super::{Sample, Source, TimeUnit, timestamps};

pub(super) const EXAMPLE: &str = "time_ms,delay_ms\n0,12.5\n10,lost";

pub(super) fn read(source: &Source<'_>, notes: &mut Notes) -> Result<Vec<Sample>, InputError> {
    let table = &columns::find_table(source)?;
    if table.rows().len() == 0 {
        return Err(table.error("the trace has no rows").example(EXAMPLE));
    }
    refuse_mahimahi(source, table)?;
    let Columns { delay, time, sequence } = Columns::of(source, table)?;
    let reader = Reader { source, table };
    let mut used = match delay {
        DelayColumn::Given(column) => vec![column],
        DelayColumn::Between(sent, received) => vec![sent, received],
    };
    used.extend(time);

    let flags = losses::flags(source, table, &mut used, notes)?;
    let delays = match delay {
        DelayColumn::Given(column) => reader.delays(column, time, &flags, notes)?,
        DelayColumn::Between(sent, received) => {
            reader.differences(sent, received, &flags, notes)?
        }
    };
    let times = match time {
        Some(column) => {
            let (times, unit) = reader.times(&[column])?;
            notes.say(format!("times from {}{unit}", table.headings()[column]));
            times
        }
        None => vec![None; delays.len()],
    };
    let mut samples: Vec<Sample> = (table.rows().zip(times).zip(delays))
        .map(|((row, time), delay)| Sample { time, delay, line: Some(row.line()) })
        .collect();
    if let Some(column) = sequence
        && let Some(filled) = reader.by_sequence_number(column, &samples, notes)
    {
        samples = filled;
        used.push(column);
    }
    table.warn_of_unused(&used, notes);
    warn_of_empty_lines(table, notes);
    Ok(samples)
}

struct Reader<'a> {
    source: &'a Source<'a>,
    table: &'a Table,
}

impl Reader<'_> {
    fn delays(
        &self,
        column: usize,
        time: Option<usize>,
        flags: &[bool],
        notes: &mut Notes,
    ) -> Result<Vec<Option<f64>>, InputError> {
        let heading = &self.table.headings()[column];
        let unit = self.unit(column, self.source.format.unit)?;
        let (share, kind) = self.source.format.one_way(columns::is_round_trip(heading));
        notes.say(format!("{kind} from {heading}{}", in_unit(unit)));
        let marks = Marks::of(self.source, self.table, column, notes);
        let delay =
            |(row, &is_flagged): (Row<'_>, &bool)| {
                if is_flagged || marks.is_loss(row, column) {
                    return Ok(None);
                }
                match quantity(row, column, unit)? {
                    Some((number, unit)) => Ok(Some(share * number * unit)),
                    None => Err(self
                        .no_unit(Some(column), time.filter(|&time| self.times(&[time]).is_err()))),
                }
            };
        self.table.rows().zip(flags).map(delay).collect()
    }

    fn differences(
        &self,
        sent: usize,
        received: usize,
        flags: &[bool],
        notes: &mut Notes,
    ) -> Result<Vec<Option<f64>>, InputError> {
        let (times, unit) = self.times(&[sent, received])?;
        let (share, kind) = self.source.format.one_way(false);
        let headings = self.table.headings();
        notes.say(format!("{kind} from {} to {}{unit}", headings[sent], headings[received]));
        let marks = Marks::of(self.source, self.table, received, notes);
        let delay = |((row, pair), &is_flagged): ((Row<'_>, &[Option<f64>]), &bool)| {
            let is_lost = is_flagged || marks.is_loss(row, received);
            Some(share * (pair[1]? - pair[0]?)).filter(|_| !is_lost)
        };
        Ok(self.table.rows().zip(times.chunks(2)).zip(flags).map(delay).collect())
    }

    /// The times in `columns`, row by row, in seconds since the first, and words for their unit.
    fn times(&self, columns: &[usize]) -> Result<(Vec<Option<f64>>, String), InputError> {
        let cells = self.table.rows().flat_map(|row| columns.iter().map(move |&at| (row, at)));
        let is_given = |&(row, at): &(Row<'_>, usize)| !losses::is_word_for_lost(row.text(at));
        let given: Vec<(Row<'_>, usize)> = cells.clone().filter(is_given).collect();
        let (times, unit) = match given.first() {
            Some(&(row, at)) if row.text(at).contains(':') => {
                let texts: Vec<&str> = given.iter().map(|&(row, at)| row.text(at)).collect();
                let times = timestamps::clock_times(&texts).map_err(|index| {
                    let cause =
                        format!("{:?} is not a date and time in a known form", texts[index]);
                    given[index].0.error(cause).example("2025-03-04T09:30:00.250")
                })?;
                (times, None)
            }
            _ => self.numeric_times(&given)?,
        };
        let mut times = times.into_iter();
        let times = cells.map(|cell| if is_given(&cell) { times.next() } else { None });
        Ok((times.collect(), in_unit(unit)))
    }

    fn numeric_times(
        &self,
        cells: &[(Row<'_>, usize)],
    ) -> Result<(Vec<f64>, Option<&str>), InputError> {
        let mut units = BTreeMap::new();
        let (mut times, mut origin) = (Vec::with_capacity(cells.len()), None);
        for &(row, column) in cells {
            let unit = match units.entry(column) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(slot) => {
                    let mut stamps = self.table.rows().filter_map(|row| row.number(column).ok());
                    let unix = stamps.find(|&stamp| stamp >= 0.0).and_then(timestamps::unix_unit);
                    *slot.insert(self.unit(column, self.source.format.time_unit)?.or(unix))
                }
            };
            let (stamp, unit) =
                quantity(row, column, unit)?.ok_or_else(|| self.no_unit(None, Some(column)))?;
            let (origin, origin_unit) = *origin.get_or_insert((stamp, unit));
            times.push(timestamps::elapsed(origin * (origin_unit / unit), stamp, unit));
        }
        Ok((times, units.into_values().next().flatten()))
    }

    /// The unit that a setting or the column's name gives.
    fn unit(&self, column: usize, setting: Option<TimeUnit>) -> Result<Option<&str>, InputError> {
        let heading = &self.table.headings()[column];
        let mut units = columns::units(heading);
        match (setting, units.next()) {
            (Some(unit), _) => Ok(Some(unit.symbol())),
            (None, Some(unit)) if units.any(|other| seconds_in(other) != seconds_in(unit)) => {
                Err(self.table.error(format!("the column {heading} has two units; keep one")))
            }
            (None, unit) => Ok(unit),
        }
    }

    fn no_unit(&self, delay: Option<usize>, time: Option<usize>) -> InputError {
        let (mut names, mut settings) = (Vec::new(), Vec::new());
        for (column, key) in [(delay, "unit"), (time, "time_unit")] {
            let Some(column) = column else { continue };
            // The example shows the unit in which the values are likeliest: a delay from 1 ms to
            // 1 s, and a step in time from 10 ms to 10 s.
            let numbers = || self.table.rows().filter_map(|row| row.number(column).ok());
            let size = match key {
                "unit" => median(numbers().filter(|&delay| delay > 0.0)),
                _ => median(numbers().zip(numbers().skip(1)).map(|(a, b)| (b - a) / 10.0)),
            };
            let unit = match size.unwrap_or(0.0) {
                ..1.0 => "s",
                1.0..1e3 => "ms",
                1e3..1e6 => "us",
                _ => "ns",
            };
            names.push(self.table.headings()[column].to_string());
            settings.push(format!("{} = \"{unit}\"", self.source.key(key)));
        }
        let cause = format!(
            "there is no unit for the column {}; set s, ms, us or ns, or put it in the name, as in \
             `delay_ms` or `time_s`",
            names.join(" or ")
        );
        self.table.error(cause).example(settings.join("\n"))
    }

    /// The samples with the losses that gaps in `column` show, if it numbers the messages.
    fn by_sequence_number(
        &self,
        column: usize,
        samples: &[Sample],
        notes: &mut Notes,
    ) -> Option<Vec<Sample>> {
        let mut sequence = Sequence::default();
        for (row, &sample) in self.table.rows().zip(samples) {
            let number = row.number(column).ok().filter(|&n| n == f64::from(n as u32))?;
            sequence.push(number as u32, sample);
        }
        // With many repeats, the numbers are those of several flows or runs.
        if 5 * sequence.duplicates > samples.len()
            || (samples.len() > 1 && !sequence.counts_messages())
        {
            return None;
        }
        let filled = sequence.filled()?;
        sequence.warn_of_duplicates(notes);
        notes.say(format!("gaps in {} are losses", self.table.headings()[column]));
        Some(filled)
    }
}

/// A cell's number, and the seconds in its own unit or else in `unit`. `None` if there is neither.
fn quantity(
    row: Row<'_>,
    column: usize,
    unit: Option<&str>,
) -> Result<Option<(f64, f64)>, InputError> {
    match row.number(column) {
        Ok(number) => Ok(unit.and_then(seconds_in).map(|unit| (number, unit))),
        Err(error) => match row.text(column).parse::<Time>() {
            Ok(time) => Ok(Some((time.as_secs_f64(), 1.0))),
            Err(_) => Err(error.example(EXAMPLE)),
        },
    }
}

fn in_unit(unit: Option<&str>) -> String {
    unit.map(|unit| format!(" in {unit}")).unwrap_or_default()
}

/// A mahimahi trace is a bare column of whole milliseconds that never falls.
fn refuse_mahimahi(source: &Source<'_>, table: &Table) -> Result<(), InputError> {
    let numbers = || table.column(0).map(|cell| cell.parse::<u64>().ok());
    let is_bare = table.columns() == ["1"] && source.format.column.is_none();
    if is_bare
        && numbers().all(|n| n.is_some())
        && numbers().is_sorted()
        && numbers().min() < numbers().max()
    {
        let cause = "this looks like a mahimahi trace, which lists when a link may send a packet \
                     and holds no delays; give the link its mean `rate`, or record ping through it";
        let (column, unit) = (source.key("column"), source.key("unit"));
        return Err((source.file.error(cause))
            .example(format!("if these are delays after all: {column} = 1 and {unit} = \"ms\"")));
    }
    Ok(())
}

/// In a single column, a spreadsheet saves an empty cell as an empty line.
fn warn_of_empty_lines(table: &Table, notes: &mut Notes) {
    let lines = || table.rows().map(|row| row.line());
    let skipped: usize = lines().zip(lines().skip(1)).map(|(above, below)| below - above - 1).sum();
    if table.columns().len() == 1 && skipped > 0 {
        let lines = counted(skipped, "line");
        notes.warn(format!("skipped between the rows: {lines}; for a lost message, write `lost`"));
    }
}
