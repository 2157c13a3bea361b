//! Everything that a relay knows.

mod cross_gains;
mod grant;
mod interference;
mod limits;
mod links;
mod peers;

use twohop_alloc::{Hop, Problem, Protection, UncertaintySet};
use twohop_input::Time;
use twohop_rate::RateCurve;
use twohop_slices::prefetch;
use twohop_x2::{Backlog, Encoded, Owner, RbReport, Report};

use self::cross_gains::GainExchange;
use self::grant::HeldGrant;
use self::interference::FIRST_PAIR;
use self::peers::Peers;
use crate::{
    AllocationSettings, Estimates, Measurement, ProtocolKind, RelayConfig, ReportSettings,
    SolverKind, Transmission,
};

pub(crate) const HOPS: [Hop; 2] = [Hop::First, Hop::Second];

/// Everything that a relay knows: its estimates, its measurements, its grant, and the reports that
/// have arrived. A [`Protocol`](crate::Protocol) decides from this alone.
///
/// UEs are indexed CUEs first, then pairs, and peers as in [`RelayConfig::peers`]. Methods panic
/// on an index that is out of range.
#[derive(Clone, Debug)]
pub struct View {
    config: RelayConfig,
    now: Time,
    belief: Belief,
    /// The paper's algorithm takes the larger of the two hops' interference for both.
    merges_hops: bool,
    estimates: Estimates,
    estimates_version: u64,
    measurement: Option<Measurement>,
    peers: Peers,
    gain_exchange: GainExchange,
    grant: HeldGrant,
    slot_share: f64,
    backlogs: Vec<Backlog>,
    problem: Problem,
    /// Each hop's power cap, by UE and RB.
    caps_w: Vec<[f64; 2]>,
    /// What the peers' reported powers put on each receiver of the cell, by RB, receiver and peer.
    reported_w: Vec<f64>,
    hop1_interference_w: Vec<f64>,
    changed: Vec<bool>,
    disturbance: f64,
}

/// Where a relay's idea of its interference comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Belief {
    Constant,
    Reported,
    Measured,
}

impl View {
    /// The relay's fixed parameters.
    pub fn config(&self) -> &RelayConfig {
        &self.config
    }

    /// The time of this update.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The latest channel estimates.
    pub fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    /// The relay's own problem as it stands, without prices, ready for a solver.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// A peer's newest report, while it is trusted.
    pub fn report(&self, peer: usize) -> Option<&Report> {
        self.peers.report(peer)
    }

    /// The share of second-hop slots (τ) that carry a UE's traffic: 1 for a pair.
    pub fn slot_share(&self, ue: usize) -> f64 {
        if ue < self.config.cues { self.slot_share } else { 1.0 }
    }

    /// The rate that a UE requires.
    pub fn required_bps(&self, ue: usize) -> f64 {
        if ue < self.config.cues { self.config.cue_rate_bps } else { self.config.d2d_rate_bps }
    }

    /// What waited for each UE at the last sample, at the UE and at the relay. Empty if the run has
    /// no queues, which is so with full buffers under Shannon's rates.
    pub fn backlogs(&self) -> &[Backlog] {
        &self.backlogs
    }

    /// The most power that a hop may use on an RB: its protected threshold's limit, or its budget.
    pub fn power_cap_w(&self, hop: Hop, ue: usize, rb: usize) -> f64 {
        self.caps_w[ue * self.config.rbs + rb][hop as usize]
    }

    /// The SINR that one watt buys on a hop, under the protected interference.
    pub fn sinr_per_watt(&self, hop: Hop, ue: usize, rb: usize) -> f64 {
        self.gain(hop, ue, rb) / self.floor_w(hop, ue, rb)
    }

    /// How a hop's SINR becomes a rate.
    pub fn rate_curve(&self) -> RateCurve {
        self.config.rate_curve
    }

    /// The most power that is of any use on a hop: [`Self::power_cap_w`], or less if that already
    /// reaches the top of the rate curve under the present interference. The relay sends no more.
    pub fn useful_power_w(&self, hop: Hop, ue: usize, rb: usize) -> f64 {
        let cap_w = self.power_cap_w(hop, ue, rb);
        let top = self.config.rate_curve.max_sinr;
        top.map_or(cap_w, |top| cap_w.min(top / self.sinr_per_watt(hop, ue, rb)))
    }

    /// The rate of a UE on one RB at these SINRs of its two hops.
    pub fn rate_bps(&self, ue: usize, sinrs: [f64; 2]) -> f64 {
        self.rate_curve().rate_bps(self.config.rb_bandwidth_hz, sinrs, self.slot_share(ue))
    }

    /// The least SINRs that give a UE `rate_bps` on one RB, if any do.
    pub fn sinrs_for(&self, ue: usize, rate_bps: f64) -> Option<[f64; 2]> {
        self.rate_curve().sinrs_for(self.config.rb_bandwidth_hz, rate_bps, self.slot_share(ue))
    }

    /// The rate that the relay expects of `transmission` on `rb`.
    pub fn planned_bps(&self, rb: usize, transmission: Transmission) -> f64 {
        let efficiency = |ue| self.efficiency(ue, rb, transmission.powers_w());
        transmission.owner().map_or(0.0, efficiency) * self.bps_per_nat()
    }

    /// Whether anything known about `rb` has changed since the last update.
    pub fn has_changed(&self, rb: usize) -> bool {
        self.changed[rb]
    }

    /// How far the channel, the grant and the set of live peers have changed since the last
    /// update: from 0, not at all, to 1, a new network.
    pub fn disturbance(&self) -> f64 {
        self.disturbance.min(1.0)
    }

    /// How many periods news from a peer takes to arrive, on average and losses included: 0
    /// while no peer is trusted.
    pub fn lag(&self) -> f64 {
        self.peers.lag()
    }
}

impl View {
    pub(crate) fn new(
        config: RelayConfig,
        allocation: &AllocationSettings,
        reports: &ReportSettings,
        now: Time,
    ) -> Self {
        let (ues, rbs) = (config.ues(), config.rbs);
        let belief = match allocation.protocol {
            ProtocolKind::Isolated => Belief::Constant,
            _ if reports.measures_air() => Belief::Measured,
            _ => Belief::Reported,
        };
        let mut view = Self {
            now,
            belief,
            merges_hops: allocation.solver == SolverKind::Subgradient,
            estimates: Estimates::blank(&config),
            estimates_version: 0,
            measurement: None,
            peers: Peers::new(&config, allocation.period, reports, now),
            gain_exchange: GainExchange::new(config.peers.len()),
            grant: HeldGrant::none_since(now),
            slot_share: config.slot_share,
            backlogs: Vec::new(),
            problem: Problem::new(ues, rbs),
            caps_w: vec![[0.0; 2]; ues * rbs],
            reported_w: vec![0.0; rbs * (FIRST_PAIR + config.pairs) * config.peers.len()],
            hop1_interference_w: vec![0.0; rbs],
            changed: vec![true; rbs],
            disturbance: 1.0,
            config,
        };
        view.state_problem(allocation.protection());
        view
    }

    fn state_problem(&mut self, mut protection: Protection) {
        if let Protection::WorstCase { set: UncertaintySet::Ellipsoid { weights, .. }, .. } =
            &mut protection
        {
            weights.resize(self.config.ues(), 1.0);
        }
        self.problem.protection = protection;
        self.problem.rb_bandwidth_hz = self.config.rb_bandwidth_hz;
        self.problem.rate_curve = self.config.rate_curve;
        self.problem.noise_w = self.config.noise_w;
        self.problem.relay_power_w = self.config.relay_power_w;
        self.problem.threshold_hop1_w = self.config.threshold_w;
        self.problem.threshold_hop2_w = self.config.threshold_w;
        for ue in 0..self.config.ues() {
            self.problem.ues[ue].power_w = self.config.ue_power_w;
            self.problem.ues[ue].min_rate_bps = self.required_bps(ue);
            self.problem.ues[ue].slot_share = self.slot_share(ue);
        }
    }

    /// Takes a report, and returns whether it brought gains that change the power caps.
    pub(crate) fn take_report(&mut self, now: Time, from: u32, report: Report) -> bool {
        let Some(peer) = self.peers.index_of(from) else { return false };
        self.disturbance += self.peers.take(&self.config, peer, now, report, &mut self.changed);
        self.take_gains(peer)
    }

    /// Takes a message if it is a report that holds no news, and returns whether it did.
    #[inline]
    pub(crate) fn take_repeat(&mut self, now: Time, from: u32, message: &Encoded) -> bool {
        self.peers.index_of(from).is_some_and(|peer| self.peers.take_repeat(peer, now, message))
    }

    /// Drops the reports and the grant that are too old, and brings the interference up to date.
    pub(crate) fn advance(&mut self, now: Time) {
        self.now = now;
        self.disturbance += self.peers.advance(now, &mut self.changed);
        self.gain_exchange.own.get_or_insert(now);
        self.expire_grant();
        self.drop_needless_measurement();
        self.refresh_interference();
    }

    /// Takes the UEs' backlogs, unless they are misshapen.
    pub(crate) fn set_backlogs(&mut self, backlogs: Vec<Backlog>) {
        if backlogs.len() == self.config.ues() {
            self.backlogs = backlogs;
        }
    }

    /// The SINRs that the relay expects of `transmission` on `rb`.
    pub(crate) fn believed_sinrs(&self, rb: usize, transmission: Transmission) -> [f64; 2] {
        let sinr =
            |ue, hop| transmission.powers_w()[hop as usize] * self.sinr_per_watt(hop, ue, rb);
        transmission.owner().map_or([0.0; 2], |ue| HOPS.map(|hop| sinr(ue, hop)))
    }

    /// Asks for the memory that every update reads.
    pub(crate) fn prefetch(&self) {
        self.peers.prefetch();
        self.measurement.iter().for_each(Measurement::prefetch);
        prefetch(&self.config.peers[..]);
        prefetch(&self.changed[..]);
    }

    /// Asks for all that a search reads.
    pub(crate) fn prefetch_all(&self) {
        prefetch(&self.estimates.peers[..]);
        self.peers.prefetch_contents();
        prefetch(&self.reported_w[..]);
        prefetch(&self.caps_w[..]);
        self.estimates.lists().for_each(|list| prefetch(&list[..]));
    }

    /// Marks all changes as seen by the protocol.
    pub(crate) fn mark_seen(&mut self) {
        self.changed.fill(false);
        self.disturbance = 0.0;
    }

    fn disturb(&mut self, amount: f64) {
        self.disturbance += amount;
        self.changed.fill(true);
    }

    /// How often the estimates have changed.
    pub(crate) fn estimates_version(&self) -> u64 {
        self.estimates_version
    }

    pub(crate) fn peers(&self) -> &Peers {
        &self.peers
    }

    pub(crate) fn granted_share(&self) -> f64 {
        self.slot_share
    }

    /// The end-to-end rate of one nat/s/Hz on one RB, of which each hop has half the time.
    pub fn bps_per_nat(&self) -> f64 {
        self.rate_curve().bps_per_nat(self.config.rb_bandwidth_hz)
    }

    /// The end-to-end efficiency at these powers, in nat/s/Hz.
    pub(crate) fn efficiency(&self, ue: usize, rb: usize, powers_w: [f64; 2]) -> f64 {
        let hop = |hop: Hop| {
            self.rate_curve().nats(powers_w[hop as usize] * self.sinr_per_watt(hop, ue, rb))
        };
        hop(Hop::First).min(self.slot_share(ue) * hop(Hop::Second))
    }

    /// The estimated gain of a UE's own link on a hop (h₁ or h₂).
    pub fn gain(&self, hop: Hop, ue: usize, rb: usize) -> f64 {
        let gains = match hop {
            Hop::First => &self.estimates.gain_hop1,
            Hop::Second => &self.estimates.gain_hop2,
        };
        gains[ue * self.config.rbs + rb]
    }

    /// What a peer says of an RB; idle if it is not heard.
    pub(crate) fn peer_rb(&self, peer: usize, rb: usize) -> &RbReport {
        self.peers.rb(peer, rb)
    }

    /// The gain from each of the relay's hops to the receivers that a peer has in use on `rb`.
    #[inline]
    pub fn gains_to_peer(&self, peer: usize, ue: usize, rb: usize) -> [f64; 2] {
        self.gains_to_peer_by_ue(peer, rb)(ue)
    }

    /// [`Self::gains_to_peer`] for any UE.
    #[inline]
    pub(crate) fn gains_to_peer_by_ue(&self, peer: usize, rb: usize) -> impl Fn(usize) -> [f64; 2] {
        let (gains, rbs) = (&self.estimates.peers[peer], self.config.rbs);
        let owner = self.peer_rb(peer, rb).owner;
        // From a CUE's second hop, and from a pair's.
        let hop2 = [0, self.config.cues].map(|ue| {
            let to_enb = || self.gain_to_enb_of(peer, ue, rb);
            match owner {
                Owner::Idle => 0.0,
                Owner::Ue(owner) => usize::from(owner)
                    .checked_sub(self.config.peers[peer].cues)
                    .map_or_else(to_enb, |pair| gains.relay_to_peer_rx[pair * rbs + rb]),
                Owner::Undisclosed => largest(&gains.relay_to_peer_rx, rbs, rb).max(to_enb()),
            }
        });
        move |ue| match owner {
            Owner::Idle => [0.0; 2],
            _ => [gains.ue_to_peer[ue * rbs + rb], hop2[usize::from(ue >= self.config.cues)]],
        }
    }

    /// The gain through which the relay disturbs a peer's CUEs while it serves `ue`. Relays of one
    /// eNB take turns to forward CUEs, so there it is zero.
    pub(crate) fn gain_to_enb_of(&self, peer: usize, ue: usize, rb: usize) -> f64 {
        let takes_turns = ue < self.config.cues && self.config.peers[peer].enb == self.config.enb;
        if takes_turns { 0.0 } else { self.estimates.peers[peer].relay_to_peer_enb[rb] }
    }
}

/// The largest value for `rb` in a list by UE and RB.
fn largest(gains: &[f64], rbs: usize, rb: usize) -> f64 {
    gains.iter().skip(rb).step_by(rbs).copied().fold(0.0, f64::max)
}
