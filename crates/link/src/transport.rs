//! The choice of transport, and SCTP's parameters.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{InputError, Time};

const SHORTEST_RTO: Time = Time::from_millis(1);
const LONGEST_RTO: Time = Time::from_secs(3600);
const MAX_RETRANSMISSIONS: u32 = 1000;
const MAX_SEND_BUFFER: usize = 10_000;

/// What becomes of a report that a link loses or delays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transport {
    /// It stays lost, and later reports pass it.
    #[default]
    Datagram,
    /// It is sent again, and later reports wait for it, as on a real X2.
    Sctp,
}

/// The parameters of every SCTP association. The timers' defaults are of the order that operators
/// set for signalling, far below those of RFC 9260, section 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SctpSettings {
    /// The shortest retransmission timeout: RTO.Min, 1 s in RFC 9260. A short one ends stalls
    /// sooner, but takes a late report for a lost one more often.
    pub rto_min: Time,
    /// Where the timeout stops doubling: RTO.Max, 60 s in RFC 9260. It bounds the wait after an
    /// outage, and should exceed the round trip.
    pub rto_max: Time,
    /// Timeouts in a row that an association survives: Association.Max.Retrans. At the next it
    /// drops what it holds and starts afresh.
    pub max_retransmissions: u32,
    /// Most reports that a sender holds for one link until they are acknowledged. New reports are
    /// dropped while it is full, so a large buffer trades loss for stale reports.
    pub send_buffer: usize,
}

impl Default for SctpSettings {
    fn default() -> Self {
        Self {
            rto_min: Time::from_millis(100),
            rto_max: Time::from_secs(1),
            max_retransmissions: 10,
            send_buffer: 256,
        }
    }
}

impl SctpSettings {
    /// Checks the settings. Errors name keys under `x2.sctp`.
    ///
    /// # Errors
    ///
    /// If a value is out of range.
    pub fn validate(&self) -> Result<(), InputError> {
        let Self { rto_min, rto_max, max_retransmissions, send_buffer } = *self;
        let (key, cause, example) = if !(SHORTEST_RTO..=LONGEST_RTO).contains(&rto_min) {
            ("rto_min", format!("from {SHORTEST_RTO} to {LONGEST_RTO}, not {rto_min}"), "\"100ms\"")
        } else if !(rto_min..=LONGEST_RTO).contains(&rto_max) {
            let cause = format!("from rto_min, {rto_min}, to {LONGEST_RTO}, not {rto_max}");
            ("rto_max", cause, "\"60s\"")
        } else if max_retransmissions > MAX_RETRANSMISSIONS {
            let cause = format!("at most {MAX_RETRANSMISSIONS}, not {max_retransmissions}");
            ("max_retransmissions", cause, "10")
        } else if !(1..=MAX_SEND_BUFFER).contains(&send_buffer) {
            (
                "send_buffer",
                format!("from 1 to {MAX_SEND_BUFFER} reports, not {send_buffer}"),
                "256",
            )
        } else {
            return Ok(());
        };
        Err(InputError::new(format!("must be {cause}"))
            .key(format!("x2.sctp.{key}"))
            .example(format!("{key} = {example}")))
    }
}
