//! Sums a run up.

use std::collections::BTreeMap;

use twohop_input::Time;
use twohop_mac::{Counts, Flow, UserPlane};
use twohop_scenario::registry::without_folder;

use super::Harness;
use super::means::{fifth_percentile, jain_index};
use crate::{EventOutcome, FORMAT, PacketSummary, Summary, Verdict};

impl Harness {
    /// Judges the run as far as it got. The world must be settled.
    pub(super) fn summarise(&mut self, partial: bool) -> Summary {
        let (judgement, events) = self.judge.finish();
        let (world, means) = (&self.world, &self.means);
        let shape = world.channel().shape();
        let unserved: Vec<String> = (world.each_relay())
            .flat_map(|(relay, state)| {
                (0..relay.ues()).filter(|&ue| !state.serves(ue)).map(|ue| relay.ue_name(ue))
            })
            .collect();
        let (ue_rates, mean_ue_rates) = (Vec::from_iter(world.ue_rates()), means.ue_rates_bps());
        let count = |which: fn(&&EventOutcome) -> bool| events.iter().filter(which).count();
        let plane = world.user_plane();
        let measured: Counts =
            plane.into_iter().flat_map(UserPlane::all_flows).map(Flow::measured).sum();
        let mut slot_share = BTreeMap::new();
        for (relay, state) in world.each_relay() {
            slot_share.insert(format!("r{}", relay.id), state.slot_share);
        }
        Summary {
            format: FORMAT,
            partial,
            duration_ms: self.now.as_millis_f64(),
            relays: shape.relays().len(),
            resource_blocks: shape.rbs(),
            planned_bps: world.planned(),
            delivered_bps: world.delivered(),
            ues: shape.ues(),
            ues_served: world.served(),
            unserved,
            threshold_violations: world.threshold_violations(),
            converged: judgement.verdict == Verdict::Converged,
            convergence_time_ms: judgement.settled_after.map(Time::as_millis_f64),
            verdict: judgement.verdict,
            slot_share,
            x2_messages: self.tally.x2_messages,
            x2_lost: self.tally.x2_lost,
            x2_bytes: self.tally.x2_bytes,
            x2_retransmitted_bytes: self.tally.x2_retransmitted_bytes,
            deadlines_missed: self.tally.deadlines_missed,
            protocol: without_folder(self.scenario.allocation.protocol_name()),
            scheduler: without_folder(self.scenario.enb.scheduler_name()),
            peers_heard: judgement.peers_heard,
            channel_drifts: self.scenario.channel_drifts(),
            warm_up_ms: self.scenario.output.warm_up.as_millis_f64(),
            mean_planned_bps: means.planned_bps(),
            mean_delivered_bps: means.delivered_bps(),
            mean_served_share: means.served_share(),
            mean_threshold_violations: means.threshold_violations(),
            jain_index: jain_index(&ue_rates),
            ue_rate_p5_bps: fifth_percentile(ue_rates),
            long_term_jain_index: jain_index(&mean_ue_rates),
            long_term_ue_rate_p5_bps: fifth_percentile(mean_ue_rates),
            reconvergence_ms: longest_reconvergence_ms(&events),
            events_unsettled: count(|event| event.reconvergence_ms.is_none()),
            events_too_short: count(|event| event.verdict == Some(Verdict::TooShort)),
            goodput_bps: plane.and_then(|plane| plane.goodput_bps(measured)),
            block_error_rate: measured.block_error_rate(),
            mean_mcs: measured.mean_mcs(),
            packets: plane.and_then(PacketSummary::of),
            events,
        }
    }
}

/// `None` if there was no event, or one never settled.
fn longest_reconvergence_ms(events: &[EventOutcome]) -> Option<f64> {
    let times: Option<Vec<f64>> = events.iter().map(|event| event.reconvergence_ms).collect();
    times?.into_iter().reduce(f64::max)
}
