//! The JSON that `irtt client -o` writes. Its times are in nanoseconds.

use std::collections::BTreeMap;

use serde::Deserialize;
use twohop_input::InputError;
use twohop_input::reading::Notes;

use super::table::EXAMPLE;
use super::{Sample, Source};

#[derive(Deserialize)]
struct Results {
    round_trips: Vec<RoundTrip>,
}

#[derive(Deserialize)]
struct RoundTrip {
    #[serde(default)]
    timestamps: Timestamps,
    /// `rtt`, `send` and `receive`; none of them if the packet was lost either way.
    #[serde(default)]
    delay: BTreeMap<String, f64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Timestamps {
    client: Client,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Client {
    send: Clocks,
}

#[derive(Default, Deserialize)]
struct Clocks {
    monotonic: Option<i64>,
    wall: Option<i64>,
}

pub(super) fn is_json(text: &str) -> bool {
    let start = text.trim_start();
    let inside = start.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    inside.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

pub(super) fn read(source: &Source<'_>, notes: &mut Notes) -> Result<Vec<Sample>, InputError> {
    let Results { round_trips } = serde_json::from_str(source.text).map_err(|error| {
        let cause = format!("this JSON is not irtt's ({error}); save any other trace as CSV");
        source.file.error(cause).example(EXAMPLE)
    })?;
    // The one-way delays are only as good as the two clocks' agreement, so they must be asked for.
    let column = source.format.column.as_deref().unwrap_or("rtt").to_lowercase();
    if round_trips.iter().any(|trip| !trip.delay.is_empty() && !trip.delay.contains_key(&column)) {
        let error = source.file.error(format!("a packet that arrived has no delay {column:?}"));
        return Err(error.example(format!("{} = \"rtt\"", source.key("column"))));
    }
    let (share, kind) = source.format.one_way(column == "rtt");
    notes.say(format!("irtt's output; {kind} from `{column}`"));

    let mut origin = None;
    let sample = |RoundTrip { timestamps, delay }: RoundTrip| {
        let sent = timestamps.client.send.monotonic.or(timestamps.client.send.wall);
        Sample {
            time: sent.map(|ns| ns.saturating_sub(*origin.get_or_insert(ns)) as f64 / 1e9),
            delay: delay.get(&column).map(|ns| share * ns / 1e9),
            line: None,
        }
    };
    Ok(round_trips.into_iter().map(sample).collect())
}
