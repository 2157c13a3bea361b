//! The content of `summary.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{EventOutcome, PacketSummary, PeersHeard, Verdict};

/// The version of the result folder's layout.
pub const FORMAT: u32 = 1;

/// A run as the harness judged it. Figures are those at its end, unless they are called means.
///
/// Results that predate a field read as `None`, zero, false or empty there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// [`FORMAT`] when it was written.
    pub format: u32,
    /// Whether the run was cut short.
    pub partial: bool,
    /// Emulated time covered.
    pub duration_ms: f64,
    /// Relays in all cells.
    pub relays: usize,
    /// Resource blocks.
    pub resource_blocks: usize,
    /// The sum rate that the relays believe they deliver.
    pub planned_bps: f64,
    /// The sum rate on the true channel.
    pub delivered_bps: f64,
    /// CUEs and D2D pairs.
    pub ues: usize,
    /// Those delivered at least 99% of their required rate.
    pub ues_served: usize,
    /// The names of the others.
    pub unserved: Vec<String>,
    /// Relay–RB–hop triples over the interference threshold on the true gains.
    pub threshold_violations: usize,
    /// Whether the verdict is [`Verdict::Converged`].
    pub converged: bool,
    /// The earliest time after which the delivered rates stayed as [`Verdict::Converged`] requires.
    pub convergence_time_ms: Option<f64>,
    /// How the delivered rates behaved.
    pub verdict: Verdict,
    /// Each relay's share of its eNB's second-hop slots.
    pub slot_share: BTreeMap<String, f64>,
    /// Rows of `x2.csv`.
    pub x2_messages: u64,
    /// Those that never arrived.
    pub x2_lost: u64,
    /// Bytes in all of them.
    pub x2_bytes: u64,
    /// The part of those that SCTP sent again.
    #[serde(default)]
    pub x2_retransmitted_bytes: u64,
    /// Periods that nodes skipped by running late; always 0 on the virtual clock.
    pub deadlines_missed: u64,
    /// The name of the relays' protocol.
    #[serde(default)]
    pub protocol: String,
    /// The name of the eNBs' scheduler.
    #[serde(default)]
    pub scheduler: String,
    /// Whether the relays heard each other. `None` if there was nobody to hear, as for a lone
    /// relay or under `central`.
    pub peers_heard: Option<PeersHeard>,
    /// Whether the channel changed all the time, so that the end is only one random sample.
    #[serde(default)]
    pub channel_drifts: bool,
    /// The means are over the samples from this time on, and `None` if the run ended before it.
    #[serde(default)]
    pub warm_up_ms: f64,
    /// The mean of the planned sum rate.
    pub mean_planned_bps: Option<f64>,
    /// The mean of the delivered sum rate.
    pub mean_delivered_bps: Option<f64>,
    /// The mean share of the UEs that are served.
    pub mean_served_share: Option<f64>,
    /// The mean number of broken thresholds.
    pub mean_threshold_violations: Option<f64>,
    /// Jain's index of the UEs' delivered rates. `None` if nothing is delivered.
    pub jain_index: Option<f64>,
    /// The 5th percentile of the UEs' delivered rates.
    pub ue_rate_p5_bps: Option<f64>,
    /// Jain's index of the UEs' mean rates.
    pub long_term_jain_index: Option<f64>,
    /// The 5th percentile of the UEs' mean rates.
    pub long_term_ue_rate_p5_bps: Option<f64>,
    /// The longest over the events. `None` if there is none, or one never settled.
    pub reconvergence_ms: Option<f64>,
    /// The events after which the network was not seen to settle.
    #[serde(default)]
    pub events_unsettled: usize,
    /// Those of them whose stretch was too short to tell.
    #[serde(default)]
    pub events_too_short: usize,
    /// With `lte` or packets: the bits delivered from the warm-up on, per second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goodput_bps: Option<f64>,
    /// With `lte`: the share of first transmissions that failed, from the warm-up on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub block_error_rate: Option<f64>,
    /// With `lte`: their mean MCS index.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_mcs: Option<f64>,
    /// With packets. In `summary.json` its fields stand among the others.
    #[serde(flatten)]
    pub packets: Option<PacketSummary>,
    /// The timeline as it was played and, on the wall clock, processes lost and regained.
    pub events: Vec<EventOutcome>,
}
