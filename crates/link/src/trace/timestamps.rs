//! Dates, times of day and Unix times, as seconds.

use chrono::{NaiveDate, NaiveTime, Timelike};

const DAY: f64 = 86_400.0;
/// From 2001 to 2096, in seconds since 1970.
const UNIX_TIMES: std::ops::Range<f64> = 1e9..4e9;

/// The last stands for a time of day alone.
const DATE_FORMATS: [&str; 10] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%b %d, %Y",
    "",
];

/// The unit in which `stamp` is a Unix time of these years, if there is one.
pub(super) fn unix_unit(stamp: f64) -> Option<&'static str> {
    let units = [("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)];
    let fits = |&(_, per_second): &(_, f64)| UNIX_TIMES.contains(&(stamp / per_second));
    units.into_iter().find(fits).map(|(unit, _)| unit)
}

/// The seconds from `origin` to `stamp`, both in units of `unit` seconds.
pub(super) fn elapsed(origin: f64, stamp: f64, unit: f64) -> f64 {
    let secs = (stamp - origin) * unit;
    // A float holds a Unix time only to 0.2 µs, and the clock counts whole microseconds.
    if origin * unit >= UNIX_TIMES.start { (secs * 1e6).round() / 1e6 } else { secs }
}

/// Whether `text` is a time of day, with or without a date.
pub(super) fn is_clock_time(text: &str) -> bool {
    text.contains(':') && DATE_FORMATS.iter().any(|format| parse(text, format).is_some())
}

/// The seconds since the first of `texts`, or the position of one that is not a time.
///
/// Where day and month could be either way round, the order that gives the shorter trace is taken.
pub(super) fn clock_times(texts: &[&str]) -> Result<Vec<f64>, usize> {
    let in_format = |format: &str| {
        let (mut times, mut origin, mut midnights) = (Vec::new(), None, 0.0);
        for (index, text) in texts.iter().enumerate() {
            let (whole, fraction) = parse(text, format).ok_or(index)?;
            let (first, first_fraction) = *origin.get_or_insert((whole, fraction));
            let time = (whole - first) as f64 + (fraction - first_fraction);
            if format.is_empty()
                && times.last().is_some_and(|last| last - (time + midnights) > DAY / 2.0)
            {
                midnights += DAY;
            }
            times.push(time + midnights);
        }
        Ok(times)
    };
    let readings = DATE_FORMATS.map(in_format);
    let furthest = readings.iter().filter_map(|reading| reading.as_ref().err().copied()).max();
    let span = |times: &Vec<f64>| times.last().map_or(0.0, |last| last.abs());
    let shortest = readings.into_iter().flatten().min_by(|a, b| span(a).total_cmp(&span(b)));
    shortest.ok_or(furthest.unwrap_or(0))
}

/// Whole seconds in UTC, and the fraction of one.
fn parse(text: &str, date_format: &str) -> Option<(i64, f64)> {
    let (days, rest) = if !date_format.is_empty() {
        let (date, rest) = NaiveDate::parse_and_remainder(text, date_format).ok()?;
        (date.signed_duration_since(NaiveDate::default()).num_days(), rest)
    } else if let Some((days, rest)) = text.split_once(" days") {
        // A pandas Timedelta.
        (days.parse::<i32>().ok()?.into(), rest)
    } else {
        (0, text)
    };
    let rest = rest.trim_start_matches(['T', 't', ' ', '_', ',']).replace(',', ".");
    let (time, zone) = NaiveTime::parse_and_remainder(&rest, "%H:%M:%S%.f")
        .or_else(|_| NaiveTime::parse_and_remainder(&rest, "%H:%M"))
        .ok()?;
    let zone = zone.trim().to_ascii_uppercase();
    let shift = match (zone.as_str(), time.hour()) {
        ("AM", 12) => -12 * 3600,
        ("PM", 1..12) => 12 * 3600,
        (zone, _) => -utc_offset(zone.trim_start_matches(|c: char| c.is_ascii_alphabetic()))?,
    };
    let whole = days * DAY as i64 + i64::from(time.num_seconds_from_midnight()) + shift;
    Some((whole, f64::from(time.nanosecond()) / 1e9))
}

/// The seconds in `+01:00`, `-0530`, `+02` or nothing.
fn utc_offset(zone: &str) -> Option<i64> {
    if zone.is_empty() {
        return Some(0);
    }
    let digits = format!("{:0<4}", zone.strip_prefix(['+', '-'])?.replace(':', ""));
    let hhmm = i64::from(digits.parse::<u16>().ok()?);
    Some((hhmm / 100 * 3600 + hhmm % 100 * 60) * if zone.starts_with('-') { -1 } else { 1 })
}
