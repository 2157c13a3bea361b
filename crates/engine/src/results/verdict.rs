//! What the harness makes of a run, and of the stretch after each event.

use serde::{Deserialize, Serialize};
use twohop_input::Time;

/// How the delivered rates behaved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// For at least the last quarter, the network's rate stayed within 1% of its final value, and
    /// each relay's within 5% of its own (or of the relays' mean, if that is larger).
    Converged,
    /// They did not, and in the last quarter the network's rate crossed the middle half of its
    /// range three times.
    Oscillating,
    /// They did neither, and were still on their way.
    Drifting,
    /// Nothing was delivered at the end.
    NothingDelivered,
    /// The nodes could not have noticed the event before the last quarter of its stretch.
    TooShort,
}

/// Whether the relays heard each other during the last quarter, on which a verdict rests. Relays
/// that do not can settle very fast, having nobody to agree with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PeersHeard {
    /// Every relay that was up had a report in use from each of its peers that was.
    All,
    /// Some of those reports were missing.
    Some,
    /// Reports took longer than that quarter, so an answer to them could not count.
    Late,
    /// No relay had any report in use.
    None,
}

impl PeersHeard {
    /// What to say beside the verdict, if anything.
    pub fn caveat(self) -> Option<&'static str> {
        match self {
            Self::All => None,
            Self::Some => Some("some relays did not hear each other"),
            Self::Late => Some("the relays did not hear each other in time to count"),
            Self::None => Some("the relays did not hear each other"),
        }
    }
}

/// What followed an event, judged on the stretch up to the next one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventOutcome {
    /// When it happened.
    pub time_ms: f64,
    /// What happened.
    pub description: String,
    /// The time from the event to convergence.
    pub reconvergence_ms: Option<f64>,
    /// `None` while the stretch lasts, and in results that predate it.
    pub verdict: Option<Verdict>,
    /// As [`Summary::peers_heard`](crate::Summary::peers_heard).
    pub peers_heard: Option<PeersHeard>,
}

impl EventOutcome {
    /// An event that has yet to be judged.
    pub(crate) fn at(time: Time, description: String) -> Self {
        let time_ms = time.as_millis_f64();
        Self { time_ms, description, reconvergence_ms: None, verdict: None, peers_heard: None }
    }
}
