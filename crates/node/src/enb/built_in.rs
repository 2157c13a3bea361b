//! The schedulers that know no queues, and hand out a frame slot by slot to the strongest claim.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::Percent;

use super::{Demand, EnbView, Slot, SlotScheduler, m_lwdf};
use crate::{NoParameters, Parameters, Scheduler, SchedulerDefinition};

/// A frame has at least this many slots, and at least [`MIN_SLOTS_EACH`] per live relay.
const MIN_FRAME: usize = 60;
const MIN_SLOTS_EACH: usize = 4;
const NEGLIGIBLE_SHARE: f64 = 1e-3;

/// The length of a frame for so many relays: a multiple of them, so that equal shares are exact.
pub(super) fn frame_length(relays: usize) -> usize {
    relays * MIN_FRAME.div_ceil(relays).max(MIN_SLOTS_EACH)
}

/// The schedulers in this crate.
#[doc(hidden)]
#[inline]
pub fn built_in_schedulers() -> Vec<SchedulerDefinition> {
    let fixed = |kind: Scheduler, summary| {
        let make = move |_: NoParameters, _: &_| BuiltInScheduler::of(kind);
        SchedulerDefinition::new(kind.name().as_str(), summary, make)
    };
    let demand_driven = |kind: Scheduler, summary| {
        let make = move |tuning, _: &_| BuiltInScheduler { tuning, ..BuiltInScheduler::of(kind) };
        SchedulerDefinition::new(kind.name().as_str(), summary, make)
    };
    vec![
        fixed(Scheduler::RoundRobin, "Gives all live relays equal shares."),
        demand_driven(
            Scheduler::ProportionalFair,
            "Gives each slot to the relay whose throughput it raises by the largest factor.",
        ),
        demand_driven(
            Scheduler::Qos,
            "Gives each slot to the relay that is furthest behind its CUEs' required rates.",
        ),
        m_lwdf::definition(),
        fixed(
            Scheduler::Unshared,
            "Gives every relay every slot, as the paper assumes. No real eNB could do so.",
        ),
    ]
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
struct Tuning {
    /// How far a relay's demand must move before slots do. Relays answer a new share with a new
    /// demand, and without such a band the two would chase each other.
    hysteresis: Percent,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { hysteresis: Percent::from_fraction(0.2) }
    }
}

impl Parameters for Tuning {}

/// The scheduler of an [`Enb`](super::Enb) that is not given another.
#[derive(Clone, Debug)]
pub struct BuiltInScheduler {
    rule: Rule,
    tuning: Tuning,
    /// The demands that the frame was built for; `None` for a relay that counts as gone.
    scheduled: Vec<Option<Demand>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    RoundRobin,
    ProportionalFair,
    Qos,
    Unshared,
}

impl BuiltInScheduler {
    pub(super) fn of(kind: Scheduler) -> Self {
        let rule = match kind {
            Scheduler::RoundRobin => Rule::RoundRobin,
            Scheduler::ProportionalFair => Rule::ProportionalFair,
            Scheduler::Qos => Rule::Qos,
            Scheduler::Unshared => Rule::Unshared,
            _ => panic!("any other scheduler needs `Enb::with_scheduler`"),
        };
        Self { rule, tuning: Tuning::default(), scheduled: Vec::new() }
    }

    fn is_outdated(&self, view: &EnbView, relay: usize) -> bool {
        match (self.scheduled.get(relay).copied().flatten(), view.demand(relay)) {
            (Some(old), Some(new)) => {
                let (old, new) = (self.rule.heeded(old), self.rule.heeded(new));
                let ratio = 1.0 + self.tuning.hysteresis.fraction();
                old.max(new) > ratio * old.min(new) + NEGLIGIBLE_SHARE
            }
            (old, new) => old.is_some() != new.is_some(),
        }
    }
}

impl SlotScheduler for BuiltInScheduler {
    fn schedule(&mut self, view: &EnbView, frame: &mut Vec<Slot>) {
        let relays = 0..view.config().relays.len();
        if relays.clone().any(|relay| self.is_outdated(view, relay)) {
            self.scheduled = relays.map(|relay| view.demand(relay)).collect();
            *frame = self.rule.frame(&self.scheduled);
        }
    }
}

impl Rule {
    fn frame(self, demands: &[Option<Demand>]) -> Vec<Slot> {
        let live: Vec<(usize, Demand)> =
            demands.iter().enumerate().filter_map(|(i, demand)| Some((i, (*demand)?))).collect();
        if self == Self::Unshared || live.is_empty() {
            return vec![Slot::Unshared];
        }
        let length = frame_length(live.len());
        let mut held = vec![0.0; demands.len()];
        let next_slot = |_| {
            let claims = live.iter().map(|&(relay, demand)| {
                // Slots that nobody can use go round in turn, to relays with CUEs first.
                let has_traffic = self == Self::RoundRobin || demand.useful_share > 0.0;
                ((self.claim(demand, held[relay], length as f64), has_traffic, -held[relay]), relay)
            });
            let winner = claims.reduce(|best, next| if next.0 > best.0 { next } else { best });
            winner.map_or(Slot::Idle, |(_, relay)| {
                held[relay] += 1.0;
                Slot::Relay(relay)
            })
        };
        (0..length).map(next_slot).collect()
    }

    /// The part of a demand that this rule depends on.
    fn heeded(self, demand: Demand) -> f64 {
        match self {
            Self::RoundRobin | Self::Unshared => 1.0,
            Self::ProportionalFair => demand.useful_share,
            Self::Qos => demand.needed_share,
        }
    }

    /// The strength of a relay's claim to the next slot, when it already holds `held`.
    fn claim(self, demand: Demand, held: f64, length: f64) -> f64 {
        match self {
            Self::RoundRobin | Self::Unshared => 0.0,
            // The slot's throughput over that so far; the link's rate cancels.
            Self::ProportionalFair => {
                (demand.useful_share * length - held).clamp(0.0, 1.0) / (held + 0.5)
            }
            // A relay with any need gets a first slot before another gets a second.
            Self::Qos => demand.needed_share / held.max(f64::MIN_POSITIVE),
        }
    }
}
