//! What the user says about a trace that the file does not.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::Time;

/// How to read a trace, where the file leaves it open. A column is given by its name, or by its
/// number from 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct TraceFormat {
    /// The column of delays. For irtt: `rtt`, `send` or `receive`.
    #[schemars(example = &"Response time")]
    pub column: Option<String>,
    /// The unit of the delays.
    pub unit: Option<TimeUnit>,
    /// Whether the delays are round trips, which are halved. Unless given, the column's name says.
    pub round_trip: Option<bool>,
    /// The column of times, or `none` to give each message the next row.
    #[schemars(example = &"Time")]
    pub time_column: Option<String>,
    /// The unit of the times.
    pub time_unit: Option<TimeUnit>,
    /// The time between rows, in place of any times in the file.
    #[schemars(example = &"200ms")]
    pub interval: Option<Time>,
    /// The column that says whether each message was lost.
    #[schemars(example = &"status")]
    pub loss_column: Option<String>,
    /// Further values that mark a loss, in that column or as a delay.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub loss_marks: Vec<String>,
}

impl TraceFormat {
    /// Whether the times in the file are to be used.
    pub(super) fn uses_times(&self) -> bool {
        self.interval.is_none() && !self.is_untimed()
    }

    pub(super) fn is_untimed(&self) -> bool {
        self.time_column.as_deref().is_some_and(|name| name.eq_ignore_ascii_case("none"))
    }

    /// The share of a recorded delay that is one way, and the words for it.
    pub(super) fn one_way(&self, looks_like_round_trip: bool) -> (f64, &'static str) {
        if self.round_trip.unwrap_or(looks_like_round_trip) {
            (0.5, "round trips, halved,")
        } else {
            (1.0, "one-way delays")
        }
    }
}

/// The unit of a column of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TimeUnit {
    /// Milliseconds.
    Ms,
    /// Seconds.
    S,
    /// Microseconds.
    Us,
    /// Nanoseconds.
    Ns,
}

impl TimeUnit {
    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::Ms => "ms",
            Self::S => "s",
            Self::Us => "us",
            Self::Ns => "ns",
        }
    }
}
