//! What the harness tells nodes: their set-up, their estimates and their measurements.

use std::sync::Arc;

use twohop_input::Time;
use twohop_node::{EnbConfig, Estimates, Peer, RelayConfig, Scheduler};
use twohop_radio::{Key, RelayShape};
use twohop_scenario::{EnbSetup, NodeSetup, RelaySetup};
use twohop_slices::parallel;
use twohop_x2::Endpoint;

use super::Harness;
use super::meter::Meter;
use crate::wire::{Input, Setup};
use crate::world::RelayState;

/// Allocation periods without a request after which an eNB gives a relay up, unless told otherwise.
const SILENT_PERIODS: u64 = 20;

impl Harness {
    /// The set-up of each host of the roster in turn, before the run.
    pub(super) fn setups(&mut self) -> impl Iterator<Item = Setup> {
        let mut estimates = std::mem::take(&mut self.first_estimates).into_iter();
        (0..self.roster.hosts())
            .map(move |host| self.setup_with(self.roster.endpoint(host), estimates.next()))
    }

    /// All that a host needs to join the run as it stands now.
    pub(super) fn setup(&self, endpoint: Endpoint) -> Setup {
        let estimates = match endpoint {
            Endpoint::Relay(id) if !self.world.relays[id as usize].crashed => {
                Some(self.estimates(id as usize))
            }
            _ => None,
        };
        self.setup_with(endpoint, estimates)
    }

    /// A relay starts if it has `estimates`.
    fn setup_with(&self, endpoint: Endpoint, estimates: Option<Estimates>) -> Setup {
        let mut inputs = self.backhaul.inputs_for(endpoint);
        let node = match endpoint {
            Endpoint::Enb(id) => NodeSetup::Enb(Box::new(EnbSetup {
                config: self.enb_config(id),
                name: self.scenario.enb.scheduler_name(),
                parameters: self.scenario.enb.parameters.clone(),
                source: self.sources.scheduler.clone(),
            })),
            Endpoint::Relay(id) => {
                inputs.extend(estimates.map(|it| Input::Start(self.now, Box::new(it))));
                NodeSetup::Relay(Box::new(RelaySetup {
                    config: self.relay_config(id as usize),
                    allocation: self.scenario.allocation.clone(),
                    source: self.sources.protocol.clone(),
                    reports: self.scenario.reports.clone(),
                }))
            }
        };
        Setup {
            now: self.now,
            seed: self.scenario.seed,
            end: self.end,
            routing: self.scenario.x2.routing,
            sctp: self.scenario.x2.sctp_in_use(),
            capture: self.results.as_ref().is_some_and(|results| results.captures()),
            node,
            inputs,
        }
    }

    fn relay_shapes(&self) -> &[RelayShape] {
        self.world.channel().shape().relays()
    }

    fn has_strangers(&self, relay: usize) -> bool {
        self.peers[relay].len() + 1 < self.roster.relays
    }

    fn relay_config(&self, relay: usize) -> RelayConfig {
        let RelayShape { id, enb, cues, pairs, .. } = self.relay_shapes()[relay];
        let peer = |&id: &u32| {
            let RelayShape { enb, cues, pairs, .. } = self.relay_shapes()[id as usize];
            let mut peer = Peer::default();
            (peer.id, peer.enb, peer.cues, peer.pairs) = (id, enb, cues, pairs);
            peer
        };
        let (radio, qos) = (&self.scenario.radio, &self.scenario.qos);
        let mut config = RelayConfig::default();
        config.id = id;
        config.enb = enb;
        config.seed = Key::new(self.scenario.seed, "relay").with(id.into()).seed();
        config.rbs = self.world.channel().shape().rbs();
        config.cues = cues;
        config.pairs = pairs;
        config.peers = self.peers[relay].iter().map(peer).collect();
        config.rb_bandwidth_hz = radio.rb_bandwidth.hertz();
        config.noise_w = radio.noise_w();
        config.rate_curve = radio.rate_curve();
        config.adapts_links = self.scenario.is_lte();
        config.ue_power_w = radio.ue_power.watts();
        config.relay_power_w = radio.relay_power.watts();
        config.threshold_w = radio.interference_threshold.watts();
        config.cue_rate_bps = qos.cue.bps() * self.scenario.planning_factor();
        config.d2d_rate_bps = qos.d2d.bps() * self.scenario.planning_factor();
        config.slot_share = match self.scenario.enb.scheduler {
            Scheduler::Unshared => 1.0,
            _ => 1.0 / self.cells[enb as usize].len() as f64,
        };
        config.grant_lifetime = Some(self.scenario.enb.grant_lifetime());
        config.cross_gains = self.scenario.estimation.cross_gains;
        config.has_strangers = self.has_strangers(relay);
        config.enb_relays = self.cells[enb as usize].len();
        config
    }

    fn enb_config(&self, id: u32) -> EnbConfig {
        let mut config = EnbConfig::default();
        config.id = id;
        config.relays = self.cells[id as usize].clone();
        config.scheduler = self.scenario.enb.scheduler;
        config.period = self.scenario.enb.period;
        config.relay_timeout = self.enb_timeout();
        config
    }

    /// How long an eNB waits for a silent relay.
    pub(super) fn enb_timeout(&self) -> Time {
        let usual = self.scenario.allocation.period * SILENT_PERIODS + self.backhaul.enb_delay();
        self.scenario.enb.relay_timeout.unwrap_or(usual)
    }

    pub(super) fn estimates(&self, relay: usize) -> Estimates {
        self.estimator.estimates(self.world.channel(), relay as u32, &self.peers[relay])
    }

    /// Estimates every gain again, with new errors.
    pub(super) fn hand_out_estimates(&mut self) {
        self.estimator.renew();
        self.estimated = self.now;
        let all = self.estimator.all_estimates(self.world.channel(), &self.peers);
        for ((relay, state), estimates) in self.world.each_relay().zip(all) {
            if state.is_up() {
                self.orders
                    .push((Endpoint::Relay(relay.id), Input::Estimates(Box::new(estimates))));
            }
        }
    }

    /// Tells each relay the interference that it cannot work out from trusted reports.
    pub(super) fn hand_out_measurements(&mut self) {
        let everything = self.scenario.reports.measures_air();
        let needs = |(relay, state): (usize, &RelayState)| {
            let unheard = &state.peers_to_measure;
            let is_needed = everything || self.has_strangers(relay) || !unheard.is_empty();
            (state.is_up() && is_needed).then(|| unheard.clone())
        };
        let needs: Vec<_> = self.world.relays.iter().enumerate().map(needs).collect();
        if needs.iter().all(Option::is_none) {
            return;
        }
        let Self { world, meters, peers, estimator, orders, now, .. } = self;
        meters.resize_with(needs.len(), || None);
        let moves = Vec::from_iter(world.relays.iter().map(|relay| relay.moves));
        let air @ (channel, ..) = world.settle();
        parallel::for_each(meters, 1, |relay, meter| {
            let Some(unheard) = &needs[relay] else { return };
            let meter = meter.get_or_insert_with(|| {
                let reporting = if everything { &[] } else { &peers[relay][..] };
                Meter::new(channel, channel.shape().relays()[relay], reporting)
            });
            let measurement = meter.measure(air, &moves, unheard);
            estimator.add_measurement_error(relay as u32, *now, Arc::make_mut(measurement));
        });
        for ((relay, meter), need) in (0..).map(Endpoint::Relay).zip(meters).zip(needs) {
            if let (Some(meter), Some(_)) = (meter, need) {
                orders.push((relay, Input::Measurement(meter.last())));
            }
        }
    }
}
