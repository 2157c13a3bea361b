//! One line of `ping`'s output. Its words are translated, so it is told by its shape.

use std::net::IpAddr;

use twohop_input::reading::seconds_in;

use crate::trace::timestamps::{is_clock_time, unix_unit};

pub(super) struct Line<'a> {
    pub(super) number: usize,
    pub(super) text: &'a str,
    pub(super) sequence: Option<u32>,
    /// In seconds, if the line is a reply.
    pub(super) round_trip: Option<f64>,
}

impl<'a> Line<'a> {
    pub(super) fn parse(number: usize, text: &'a str) -> Self {
        let lowercase = text.to_lowercase();
        // macOS writes `icmp_seq 3` for a timeout, and older versions of iputils `icmp_req=3`.
        let sequence = ["seq=", "_req=", "icmp_seq "].into_iter().find_map(|key| {
            split_number(lowercase.split_once(key)?.1).0.trim_end_matches([',', '.']).parse().ok()
        });
        let times: Vec<f64> = (text.match_indices(['=', '<']))
            .filter_map(|(at, sign)| {
                // Windows writes `time<1ms`.
                Some(time_at(&text[at + 1..])? * if sign == "<" { 0.5 } else { 1.0 })
            })
            .collect();
        let is_from_host = sequence.is_some() || lowercase.contains("ttl=") || has_address(text);
        let round_trip = match times[..] {
            [time] if is_from_host && !text.starts_with('#') => Some(time),
            _ => None,
        };
        Self { number, text, sequence, round_trip }
    }

    /// Whether it starts the output of `ping` on Linux, macOS or BusyBox.
    pub(super) fn is_unix_heading(&self) -> bool {
        self.text.split_whitespace().any(|word| word == "PING" || word.starts_with("PING6("))
    }

    /// Whether it is a heading on Windows: of a run, or of its statistics.
    pub(super) fn ends_in_colon(&self) -> bool {
        self.text.ends_with([':', '：'])
    }

    /// Whether it is one of the lines of statistics on Windows.
    pub(super) fn is_statistics(&self) -> bool {
        self.round_trip.is_none() && self.text.matches('=').count() >= 2
    }

    /// How many packets were sent, if this is the line that sums a run up on Unix.
    pub(super) fn packets_sent(&self) -> Option<u32> {
        let is_total = self.text.contains('%') && self.text.matches(',').count() >= 2;
        let first_clause = self.text.split(',').next().filter(|_| is_total)?;
        first_clause.split_whitespace().rev().find_map(|word| word.parse().ok())
    }

    /// The length of the run in seconds, which iputils puts at the end of that line.
    pub(super) fn run_time(&self) -> Option<f64> {
        self.packets_sent().and(time_at(self.text.split_whitespace().next_back()?))
    }

    /// The Unix time that `ping -D` starts the line with.
    pub(super) fn unix_time(&self) -> Option<f64> {
        let word = self.text.split_whitespace().next()?.trim_matches(['[', ']', ':']);
        word.replace(',', ".").parse().ok().filter(|&stamp| unix_unit(stamp) == Some("s"))
    }

    /// The time of day that `ping --apple-time`, `ts` or a script starts the line with.
    pub(super) fn time_of_day(&self) -> Option<String> {
        let mut words = self.text.split_whitespace().take(6).map(|word| {
            let word = word.trim_matches(['[', ']', ':']);
            word.split_once('T').map_or(word, |(_, time)| time)
        });
        let time = words.find(|word| is_clock_time(word))?;
        let half = words.next().filter(|word| ["AM", "PM"].contains(word));
        Some(format!("{time} {}", half.unwrap_or_default()))
    }
}

/// The seconds in text that starts like `24.0 ms`.
fn time_at(text: &str) -> Option<f64> {
    let (number, rest) = split_number(text.trim_start());
    let unit = rest.split_whitespace().next()?.trim_end_matches([',', '.', ')']);
    // Milliseconds in another script, in whatever code page.
    let is_foreign =
        rest.starts_with(|c: char| !c.is_ascii() && !c.is_whitespace()) || unit == "мс";
    let unit = seconds_in(unit).or(is_foreign.then_some(1e-3))?;
    Some(number.replace(',', ".").parse::<f64>().ok()? * unit)
}

fn split_number(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !matches!(c, '0'..='9' | '.' | ',')).unwrap_or(text.len()))
}

fn has_address(text: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_ascii_hexdigit() && c != '.' && c != ':');
    words.any(|word| word.strip_suffix(':').unwrap_or(word).parse::<IpAddr>().is_ok())
}
