//! The content of `summary.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The version of the result folder's layout.
pub const FORMAT: u32 = 1;

/// How the network's delivered rate behaved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// It stayed within 1% of its final value for at least the last quarter of the run.
    Converged,
    /// It did not, and in the last quarter it crossed the middle half of its range three times.
    Oscillating,
    /// Neither: it was still on its way.
    Drifting,
}

/// What followed an event.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventOutcome {
    /// When it happened.
    pub time_ms: f64,
    /// What happened.
    pub description: String,
    /// The time from the event to convergence, judged on the stretch up to the next event.
    pub reconvergence_ms: Option<f64>,
}

/// The state at the end of a run, as the harness judged it.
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
    /// The earliest time after which the delivered rate stayed within 1% of its final value.
    pub convergence_time_ms: Option<f64>,
    /// How the delivered rate behaved.
    pub verdict: Verdict,
    /// Each relay's share of its eNB's second-hop slots.
    pub slot_share: BTreeMap<String, f64>,
    /// Rows of `x2.csv`.
    pub x2_messages: u64,
    /// Those that never arrived.
    pub x2_lost: u64,
    /// Bytes in all of them.
    pub x2_bytes: u64,
    /// Periods that nodes skipped by running late; always 0 on the virtual clock.
    pub deadlines_missed: u64,
    /// The timeline as it was played and, on the wall clock, processes lost and regained.
    pub events: Vec<EventOutcome>,
}
