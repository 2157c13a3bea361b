//! What became of the packets, in sum.

use serde::{Deserialize, Serialize};
use twohop_mac::{Counts, Flow, UserPlane};

/// A UE is within its budget if this share of its packets is on time, as in 3GPP's VoIP studies.
const ON_TIME: f64 = 0.98;

/// The packets of a run. Counts are of the whole run, and all else is from the warm-up on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PacketSummary {
    /// Packets that arrived at the UEs: the sum of the next three.
    pub packets_offered: u64,
    /// Those that reached the eNB or the D2D receiver.
    pub packets_delivered: u64,
    /// Those lost, by one of the causes below.
    pub packets_dropped: u64,
    /// Those still on their way at the end.
    pub packets_queued: u64,
    /// Delivered packets that took longer than their budget.
    pub packets_late: u64,
    /// Packets that found the UE's queue full.
    pub dropped_ue_queue: u64,
    /// Packets that found the relay's queue full.
    pub dropped_relay_queue: u64,
    /// Packets that waited in one queue for their whole budget.
    pub dropped_expired: u64,
    /// Packets with a part in a block that HARQ gave up.
    pub dropped_harq: u64,
    /// Packets that were in a relay, or on their way into it, when it crashed.
    pub dropped_crash: u64,
    /// The mean delay from end to end, of delivered packets.
    pub delay_mean_ms: Option<f64>,
    /// Their median.
    pub delay_p50_ms: Option<f64>,
    /// Their 95th percentile.
    pub delay_p95_ms: Option<f64>,
    /// Their 99th percentile.
    pub delay_p99_ms: Option<f64>,
    /// Of the UEs that had packets, the share that were delivered 98% of them within the budget.
    pub within_budget_share: Option<f64>,
}

impl PacketSummary {
    /// `None` if all UEs have full buffers.
    pub(crate) fn of(plane: &UserPlane) -> Option<Self> {
        let flows = plane.all_flows();
        flows.clone().find(|flow| flow.has_packets())?;
        let whole: Counts = flows.clone().map(Flow::counts).sum();
        let measured: Counts = flows.clone().map(Flow::measured).sum();
        let [cues, pairs] = plane.delays();
        let delays = cues.merged(pairs);
        let shares = Vec::from_iter(flows.clone().filter_map(Flow::on_time_share));
        let within = shares.iter().filter(|&&share| share >= ON_TIME).count();
        Some(Self {
            packets_offered: whole.offered,
            packets_delivered: whole.delivered,
            packets_dropped: whole.dropped(),
            packets_queued: flows.map(Flow::queued).sum(),
            packets_late: whole.late,
            dropped_ue_queue: whole.dropped_ue_queue,
            dropped_relay_queue: whole.dropped_relay_queue,
            dropped_expired: whole.dropped_expired,
            dropped_harq: whole.dropped_harq,
            dropped_crash: whole.dropped_crash,
            delay_mean_ms: measured.delay_mean_ms(),
            delay_p50_ms: delays.percentile_ms(50.0),
            delay_p95_ms: delays.percentile_ms(95.0),
            delay_p99_ms: delays.percentile_ms(99.0),
            within_budget_share: (!shares.is_empty()).then(|| within as f64 / shares.len() as f64),
        })
    }
}
