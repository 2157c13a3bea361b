//! The truth: the channel, what is on the air, and what it delivers.

mod user_plane;

use twohop_channel::ThresholdCheck;
use twohop_input::Time;
use twohop_mac::{Counts, UserPlane};
use twohop_node::{Metrics, SlotSet, Status};
use twohop_radio::{Allocation, Channel, Interference, RadioSettings, RelayShape, Transmission};
use twohop_slices::parallel;

use crate::Scenario;

/// A UE is served when it is delivered this much of its required rate.
const SERVED: f64 = 0.99;

/// What the harness knows of one relay. Rates are per UE.
#[derive(Clone, Debug, Default)]
pub(crate) struct RelayState {
    /// Whether an event has crashed it.
    pub(crate) crashed: bool,
    /// Whether its process is missing.
    pub(crate) absent: bool,
    pub(crate) required_bps: Vec<f64>,
    pub(crate) planned_bps: Vec<f64>,
    /// By the rate curve or, in a run with blocks or packets, the goodput at the last sample.
    pub(crate) delivered_bps: Vec<f64>,
    /// The sum rate that the curve gives at the true SINRs. Convergence is judged on this, since
    /// goodput varies by chance even when nothing changes.
    pub(crate) curve_bps: f64,
    /// Whether all the packets of each UE get through. Empty without blocks or packets.
    keeps_up: Vec<bool>,
    counts: Counts,
    /// The second-hop slots in which it forwards, and those in which its eNB listens to it.
    heard_slots: SlotSet,
    scheduled_slots: SlotSet,
    /// The share of slots that are in both sets (τ). No other slot carries anything.
    pub(crate) slot_share: f64,
    /// The share that it plans with.
    pub(crate) planned_slot_share: f64,
    pub(crate) peers_to_measure: Vec<usize>,
    pub(crate) report_age: Option<Time>,
    /// The peers whose reports it has in use.
    pub(crate) peers_heard: usize,
    pub(crate) threshold_violations: usize,
    /// Counts up whenever what it has on the air changes.
    pub(crate) moves: u64,
    /// Its protocol's own numbers.
    pub(crate) metrics: Metrics,
    pub(crate) activity: Activity,
    thresholds: ThresholdCheck,
    /// Its count of moves when those were last checked on the present gains.
    checked: Option<u64>,
}

/// What a relay did between the last two samples.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Activity {
    pub(crate) rb_changes: usize,
    pub(crate) power_residual: f64,
    pub(crate) counts: Counts,
    pub(crate) x2_bytes: u64,
    pub(crate) deadlines_missed: u64,
}

impl RelayState {
    pub(crate) fn is_up(&self) -> bool {
        !self.crashed && !self.absent
    }

    pub(crate) fn planned(&self) -> f64 {
        self.planned_bps.iter().sum()
    }

    pub(crate) fn delivered(&self) -> f64 {
        self.delivered_bps.iter().sum()
    }

    pub(crate) fn serves(&self, ue: usize) -> bool {
        self.delivered_bps[ue] >= SERVED * self.required_bps[ue]
            || self.keeps_up.get(ue) == Some(&true)
    }

    pub(crate) fn served(&self) -> usize {
        (0..self.required_bps.len()).filter(|&ue| self.serves(ue)).count()
    }
}

pub(crate) struct World {
    channel: Channel,
    radio: RadioSettings,
    pub(crate) relays: Vec<RelayState>,
    /// What protocols plan for, as a multiple of the required rates.
    pub(crate) planning_factor: f64,
    user_plane: Option<UserPlane>,
    allocation: Allocation,
    sampled: Allocation,
    /// `None` until it is summed on the present gains.
    interference: Option<Interference>,
    /// Whether delivered rates have yet to follow a change.
    unsettled: bool,
}

impl World {
    pub(crate) fn new(channel: Channel, scenario: &Scenario) -> Self {
        let state = |relay: &RelayShape| {
            let required = |ue| if ue < relay.cues { scenario.qos.cue } else { scenario.qos.d2d };
            RelayState {
                required_bps: (0..relay.ues()).map(|ue| required(ue).bps()).collect(),
                planned_bps: vec![0.0; relay.ues()],
                delivered_bps: vec![0.0; relay.ues()],
                ..RelayState::default()
            }
        };
        Self {
            relays: channel.shape().relays().iter().map(state).collect(),
            allocation: Allocation::silent(channel.shape()),
            sampled: Allocation::silent(channel.shape()),
            planning_factor: scenario.planning_factor(),
            user_plane: scenario
                .user_plane()
                .map(|config| UserPlane::new(channel.shape(), &config)),
            interference: None,
            unsettled: true,
            radio: scenario.radio.clone(),
            channel,
        }
    }

    pub(crate) fn channel(&self) -> &Channel {
        &self.channel
    }

    pub(crate) fn channel_mut(&mut self) -> &mut Channel {
        (self.interference, self.unsettled) = (None, true);
        for relay in &mut self.relays {
            relay.thresholds.forget_gains();
            relay.checked = None;
        }
        self.user_plane.iter_mut().for_each(UserPlane::forget_gains);
        &mut self.channel
    }

    pub(crate) fn allocation(&self) -> &Allocation {
        &self.allocation
    }

    /// Each relay's shape beside its state.
    pub(crate) fn each_relay(&self) -> impl Iterator<Item = (&RelayShape, &RelayState)> {
        self.channel.shape().relays().iter().zip(&self.relays)
    }

    /// Puts a relay's decision on the air.
    pub(crate) fn transmit(&mut self, relay: usize, status: &Status) {
        if let Some(plane) = &mut self.user_plane {
            plane.set_believed_sinrs(relay, &status.believed_sinrs);
        }
        let state = &mut self.relays[relay];
        (state.report_age, state.peers_heard) = (status.report_age, status.peers_heard);
        state.planned_bps.iter_mut().zip(&status.planned_bps).for_each(|(old, &new)| *old = new);
        for (old, new) in self.allocation.of_mut(relay).iter_mut().zip(&status.rbs) {
            let (ue, ue_power_w, relay_power_w) = (new.ue, new.ue_power_w, new.relay_power_w);
            let new = Transmission { ue, ue_power_w, relay_power_w };
            if *old != new {
                *old = new;
                state.moves += 1;
                self.unsettled = true;
            }
        }
    }

    pub(crate) fn silence(&mut self, relay: usize) {
        if let Some(plane) = &mut self.user_plane {
            plane.crash(relay);
        }
        let state = &mut self.relays[relay];
        state.planned_bps.fill(0.0);
        state.moves += 1;
        (state.report_age, state.peers_heard) = (None, 0);
        state.metrics = Metrics::default();
        state.heard_slots = SlotSet::default();
        self.update_slot_share(relay);
        self.allocation.of_mut(relay).fill(Transmission::default());
        self.unsettled = true;
    }

    /// Notes what a relay has heard from its eNB and its peers.
    pub(crate) fn update_knowledge(&mut self, relay: usize, status: &Status) {
        let state = &mut self.relays[relay];
        state.planned_slot_share = status.slot_share;
        state.peers_to_measure.clone_from(&status.peers_to_measure);
        if state.heard_slots != status.slots {
            state.heard_slots = status.slots.clone();
            self.update_slot_share(relay);
        }
    }

    /// Notes the slots that a relay's eNB holds for it.
    pub(crate) fn schedule(&mut self, relay: usize, slots: &SlotSet) {
        if self.relays[relay].scheduled_slots != *slots {
            self.relays[relay].scheduled_slots = slots.clone();
            self.update_slot_share(relay);
        }
    }

    fn update_slot_share(&mut self, relay: usize) {
        let state = &mut self.relays[relay];
        state.slot_share = state.heard_slots.common_share(&state.scheduled_slots);
        self.unsettled = true;
    }

    /// Brings rates and violations up to date, and returns what they were worked out from.
    pub(crate) fn settle(&mut self) -> (&Channel, &Allocation, &Interference) {
        let is_fluid = self.user_plane.is_none();
        let Self { channel, radio, relays, allocation, interference, unsettled, .. } = self;
        let interference = interference.get_or_insert_with(|| channel.interference(allocation));
        if std::mem::take(unsettled) {
            channel.update_interference(interference, allocation);
            let threshold_w = radio.interference_threshold.watts();
            parallel::for_each(relays, 1, |relay, state| {
                let rates =
                    channel.delivered(relay, allocation, interference, state.slot_share, radio);
                state.curve_bps = rates.iter().sum();
                if is_fluid {
                    state.delivered_bps.copy_from_slice(&rates);
                }
                if state.checked.replace(state.moves) != Some(state.moves) {
                    state.threshold_violations =
                        state.thresholds.violations(channel, relay, allocation, threshold_w);
                }
            });
        }
        (channel, allocation, interference)
    }

    /// Settles the air, and notes how each relay's allocation has moved since the last sample.
    pub(crate) fn sample(&mut self) {
        self.settle();
        for (relay, state) in self.relays.iter_mut().enumerate() {
            let (before, now) = (self.sampled.of(relay), self.allocation.of(relay));
            state.activity.rb_changes =
                before.iter().zip(now).filter(|(a, b)| a.ue != b.ue).count();
            state.activity.power_residual = power_residual(before, now);
        }
        self.sample_flows();
        self.sampled.clone_from(&self.allocation);
    }

    pub(crate) fn planned(&self) -> f64 {
        self.relays.iter().map(RelayState::planned).sum()
    }

    pub(crate) fn delivered(&self) -> f64 {
        self.relays.iter().map(RelayState::delivered).sum()
    }

    /// The rate delivered to each UE of each relay.
    pub(crate) fn ue_rates(&self) -> impl Iterator<Item = f64> {
        self.relays.iter().flat_map(|relay| &relay.delivered_bps).copied()
    }

    pub(crate) fn served(&self) -> usize {
        self.relays.iter().map(RelayState::served).sum()
    }

    pub(crate) fn threshold_violations(&self) -> usize {
        self.relays.iter().map(|relay| relay.threshold_violations).sum()
    }
}

/// Σ|new − old| / Σ max(new, old) over the powers of both hops: 0 at rest, and at most 1.
fn power_residual(before: &[Transmission], now: &[Transmission]) -> f64 {
    let powers = before.iter().zip(now).flat_map(|(old, new)| {
        [(old.ue_power_w, new.ue_power_w), (old.relay_power_w, new.relay_power_w)]
    });
    let (moved, total) = powers.fold((0.0, 0.0), |(moved, total), (old, new)| {
        (moved + (new - old).abs(), total + old.max(new))
    });
    if total > 0.0 { moved / total } else { 0.0 }
}
