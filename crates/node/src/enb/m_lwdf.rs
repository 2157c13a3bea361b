//! Modified largest weighted delay first (Andrews et al., IEEE Communications Magazine, 2001).
//!
//! Each slot belongs to the relay with the largest W·r/r̄, for the head-of-line delay W, the link's
//! rate r and the throughput r̄. Within one frame r̄ is r times the slots held, so shares end up in
//! proportion to W. To W is added the time that the backlog needs, so that a long queue counts
//! before it is old.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{InputError, Time};

use super::built_in::frame_length;
use super::{EnbView, Slot, SlotScheduler};
use crate::{Parameters, SchedulerDefinition};

#[inline]
pub(super) fn definition() -> SchedulerDefinition {
    let summary =
        "Shares the slots by how long, and how much of, the CUEs' traffic has been waiting.";
    SchedulerDefinition::new("m-lwdf", summary, |tuning, _| MLwdf { tuning, delays_s: Vec::new() })
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
struct Tuning {
    /// Added to every relay's delay. Longer keeps the shares nearer to equal, and leaves a relay
    /// with empty queues more slots for its next packets.
    base_delay: Time,
    /// The time over which delays are averaged. Each new share makes a relay plan again, which
    /// takes its protocol some periods.
    averaging: Time,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { base_delay: Time::from_millis(20), averaging: Time::from_millis(100) }
    }
}

impl Parameters for Tuning {
    fn validate(&self) -> Result<(), InputError> {
        if self.base_delay == Time::ZERO {
            let error = InputError::new("it must be above 0s, or an idle relay would get no slot");
            return Err(error.key("base_delay").example("base_delay = \"20ms\""));
        }
        Ok(())
    }
}

struct MLwdf {
    tuning: Tuning,
    /// Each relay's mean W.
    delays_s: Vec<f64>,
}

impl SlotScheduler for MLwdf {
    fn schedule(&mut self, view: &EnbView, frame: &mut Vec<Slot>) {
        let relays = view.config().relays.len();
        if self.delays_s.len() != relays {
            self.delays_s = vec![0.0; relays];
            *frame = (0..frame_length(relays)).map(|slot| Slot::Relay(slot % relays)).collect();
        }
        let step =
            (view.config().period.as_secs_f64() / self.tuning.averaging.as_secs_f64()).min(1.0);
        let weight = |(relay, mean_s): (usize, &mut f64)| {
            *mean_s += step * (delay_s(view, relay) - *mean_s);
            let has_cues = view.backlog(relay).is_some()
                || view.demand(relay).is_some_and(|it| it.needed_share + it.useful_share > 0.0);
            let is_live = view.demand(relay).is_some();
            if is_live && has_cues { *mean_s + self.tuning.base_delay.as_secs_f64() } else { 0.0 }
        };
        let weights: Vec<f64> = self.delays_s.iter_mut().enumerate().map(weight).collect();
        rebalance(frame, &weights);
    }
}

/// W, up to the budget: a relay that cannot be helped must not starve the others.
fn delay_s(view: &EnbView, relay: usize) -> f64 {
    let (Some(backlog), Some(request)) = (view.backlog(relay), view.request(relay)) else {
        return 0.0;
    };
    let bits = backlog.ue_bits as f64 + backlog.relay_bits as f64;
    let drain_s = bits / f64::from(request.link_bps).max(1.0);
    (backlog.oldest.as_secs_f64() + drain_s).min(backlog.budget.as_secs_f64())
}

/// Moves slots from the weakest claim to the strongest. All others stay where they are, since a
/// slot that moves is idle until its new holder has heard of it.
fn rebalance(frame: &mut [Slot], weights: &[f64]) {
    let count = |relay| frame.iter().filter(|&&slot| slot == Slot::Relay(relay)).count();
    let mut held: Vec<usize> = (0..weights.len()).map(count).collect();
    let claim = |relay: usize, held: usize| match weights[relay] {
        0.0 => (0.0, relay),
        weight => (weight / held as f64, relay),
    };
    let by_claim = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
    loop {
        let holders = held.iter().copied().enumerate();
        let to_one_more = holders.clone().map(|(relay, held)| claim(relay, held)).max_by(by_claim);
        let to_the_last =
            holders.filter_map(|(relay, held)| Some(claim(relay, held.checked_sub(1)?)));
        match (to_one_more, to_the_last.min_by(by_claim)) {
            (Some((strongest, to)), Some((weakest, from))) if strongest > weakest => {
                frame[farthest(frame, from, to)] = Slot::Relay(to);
                held[from] -= 1;
                held[to] += 1;
            }
            _ => return,
        }
    }
}

/// The slot of `from` that lies farthest from those of `to`, so that they stay evenly spread.
fn farthest(frame: &[Slot], from: usize, to: usize) -> usize {
    let of = |relay| (0..frame.len()).filter(move |&slot| frame[slot] == Slot::Relay(relay));
    let gap = |slot: usize, relay| {
        let distances = of(relay).filter(|&other| other != slot).map(|other| slot.abs_diff(other));
        distances.map(|distance| distance.min(frame.len() - distance)).min()
    };
    let choice = of(from).max_by_key(|&slot| (gap(slot, to), std::cmp::Reverse(gap(slot, from))));
    choice.expect("a relay gives up a slot only if it holds one")
}
