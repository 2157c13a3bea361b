//! The output of `ping` on Linux, macOS and Windows, in any language.

mod line;

use twohop_input::reading::{Notes, counted, median};
use twohop_input::{Table, Time};

use self::line::Line;
use super::samples::Sequence;
use super::{Sample, Source, timestamps};

/// A reply must come within so many lines for a file to be taken for `ping`'s.
const LINES_TO_FIRST_REPLY: usize = 10_000;
/// The time between pings on every system, unless it is told otherwise.
const DEFAULT_INTERVAL: f64 = 1.0;

/// The pings in the file, or `None` if it is not the output of `ping`.
pub(super) fn read(source: &Source<'_>, notes: &mut Notes) -> Option<Vec<Sample>> {
    let lines = ((1..).zip(source.text.lines()))
        .filter(|(_, text)| !text.trim().is_empty())
        .map(|(number, text)| Line::parse(number, text.trim()));
    let reply = lines.clone().take(LINES_TO_FIRST_REPLY).find(|line| line.round_trip.is_some())?;
    // A table may quote ping in a column of its own.
    if Table::has_header(source.text, &["delay_ms"]) {
        return None;
    }
    let lines: Vec<Line<'_>> = lines.collect();
    let (share, kind) = source.format.one_way(true);
    let sent = sending_times(&lines);
    let samples = lines.iter().zip(&sent).map(|(line, &time)| {
        let delay = line.round_trip.map(|secs| share * secs);
        (line, Sample { time, delay, line: Some(line.number) })
    });
    let mut samples = match reply.sequence {
        Some(_) => by_sequence_number(samples, notes)?,
        None => by_line(&samples.collect::<Vec<_>>()),
    };

    let is_stamped = sent.iter().flatten().nth(1).is_some();
    let pace = match source.format.interval {
        Some(interval) => format!("{interval} apart"),
        None if source.format.is_untimed() => "without times".into(),
        None if is_stamped => "at their timestamps".into(),
        None => {
            for (index, sample) in samples.iter_mut().enumerate() {
                sample.time = Some(index as f64 * DEFAULT_INTERVAL);
            }
            check_interval(source, &lines, notes);
            "taken to be 1s apart".into()
        }
    };
    notes.say(format!("ping's output; {kind} {pace}"));
    Some(samples)
}

/// On Unix a lost ping may leave no line, only a gap in the numbers.
fn by_sequence_number<'a>(
    lines: impl Iterator<Item = (&'a Line<'a>, Sample)>,
    notes: &mut Notes,
) -> Option<Vec<Sample>> {
    let mut runs = vec![Sequence::default()];
    for (line, sample) in lines {
        let run = runs.last_mut()?;
        if let Some(number) = line.sequence {
            run.push(number, sample);
        } else if line.is_unix_heading() {
            // iputils counts from 1. The others count from 0, and have a colon after the address.
            let from_zero = line.text.contains("): ") || line.text.contains("PING6");
            let mut run = Sequence::default();
            run.extend_to((!from_zero).into());
            runs.push(run);
        } else if let (Some(count @ 1..), Some(first @ (0 | 1))) =
            (line.packets_sent(), run.first())
        {
            run.extend_to(first + i64::from(count) - 1);
        }
    }
    runs.retain(|run| !run.is_empty());
    if runs.len() > 1 {
        notes
            .warn(format!("{} of ping are replayed one after another", counted(runs.len(), "run")));
    }
    runs.iter().for_each(|run| run.warn_of_duplicates(notes));
    Some(runs.iter().map(Sequence::filled).collect::<Option<Vec<_>>>()?.concat())
}

/// On Windows every ping has a line, between a heading and the statistics.
fn by_line(lines: &[(&Line<'_>, Sample)]) -> Vec<Sample> {
    let mut preamble = lines.iter().take_while(|(line, _)| line.round_trip.is_none());
    let mut is_in_run = !preamble.any(|(line, _)| line.ends_in_colon());
    let mut samples = Vec::new();
    for (index, (line, sample)) in lines.iter().enumerate() {
        let is_statistics = |index: usize| lines.get(index).is_some_and(|(l, _)| l.is_statistics());
        if line.round_trip.is_some() {
            is_in_run = true;
        } else if is_statistics(index) || line.text == "^C" || line.text.starts_with("Control-") {
            is_in_run = false;
        } else if line.ends_in_colon() {
            is_in_run = !is_statistics(index + 1);
            continue;
        }
        if is_in_run && !line.text.starts_with('#') {
            samples.push(*sample);
        }
    }
    samples
}

/// When the ping that each line answers was sent, if the replies have timestamps.
fn sending_times(lines: &[Line<'_>]) -> Vec<Option<f64>> {
    let replies = || lines.iter().filter(|line| line.round_trip.is_some());
    let unix = || {
        let stamps: Vec<f64> = replies().map(Line::unix_time).collect::<Option<_>>()?;
        Some(stamps.iter().map(|&stamp| timestamps::elapsed(stamps[0], stamp, 1.0)).collect())
    };
    let of_day = || {
        let stamps: Vec<String> = replies().map(Line::time_of_day).collect::<Option<_>>()?;
        timestamps::clock_times(&stamps.iter().map(String::as_str).collect::<Vec<_>>()).ok()
    };
    let stamps: Vec<f64> = unix().or_else(of_day).unwrap_or_default();

    // `ping -D` stamps the reply, and a script may stamp the request. Requests are the more regular.
    let round_trips = replies().filter_map(|line| line.round_trip);
    let earlier: Vec<f64> =
        stamps.iter().zip(round_trips).map(|(stamp, rtt)| stamp - rtt).collect();
    let numbers: Vec<f64> =
        replies().map(|line| line.sequence.map_or(line.number as f64, f64::from)).collect();
    let is_of_replies = unevenness(&earlier, &numbers) < unevenness(&stamps, &numbers);
    let mut sent = if is_of_replies { earlier } else { stamps }.into_iter();
    lines.iter().map(|line| line.round_trip.and_then(|_| sent.next())).collect()
}

/// The median change from one interval to the next, for pings with these numbers.
fn unevenness(times: &[f64], numbers: &[f64]) -> f64 {
    let steps = times.windows(2).zip(numbers.windows(2)).filter(|(_, n)| n[1] > n[0]);
    let intervals: Vec<f64> = steps.map(|(t, n)| (t[1] - t[0]) / (n[1] - n[0])).collect();
    median(intervals.windows(2).map(|pair| (pair[1] - pair[0]).abs())).unwrap_or(0.0)
}

/// Warns if the run's length shows that the pings were not at the default interval.
fn check_interval(source: &Source<'_>, lines: &[Line<'_>], notes: &mut Notes) {
    let interval = |line: &Line<'_>| {
        Some(line.run_time()? / f64::from(line.packets_sent().filter(|&sent| sent > 1)? - 1))
    };
    if let Some(secs) = lines.iter().find_map(interval)
        && (secs / DEFAULT_INTERVAL - 1.0).abs() > 0.2
    {
        let interval = Time::from_millis((secs * 1e3).round().max(1.0) as u64);
        let key = source.key("interval");
        notes.warn(format!(
            "its last lines put the pings {interval} apart, not 1s; set {key} = \"{interval}\""
        ));
    }
}
