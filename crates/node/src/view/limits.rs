//! The estimates, and the limits on power that follow from them.

use super::{HOPS, View};
use crate::{Estimates, Peer, PeerGains, RelayConfig, Transmission};

/// Keeps rounding from carrying a power over its limit.
const INSIDE: f64 = 1.0 - 1e-12;

/// Whether `values` are `len` finite numbers, none negative.
pub(super) fn is_list(values: &[f64], len: usize) -> bool {
    values.len() == len && values.iter().all(|value| (0.0..f64::INFINITY).contains(value))
}

impl Estimates {
    /// Estimates of the right shape in which no link carries anything.
    pub fn blank(config: &RelayConfig) -> Self {
        let zeros = |rows: usize| vec![0.0; rows * config.rbs];
        let peer = |peer: &Peer| PeerGains {
            ue_to_peer: zeros(config.ues()),
            relay_to_peer_rx: zeros(peer.pairs),
            relay_to_peer_enb: zeros(1),
            peer_ue_to_relay: zeros(peer.cues + peer.pairs),
            peer_to_rx: zeros(config.pairs),
        };
        Self {
            gain_hop1: zeros(config.ues()),
            gain_hop2: zeros(config.ues()),
            reference_hop1: zeros(config.ues()),
            reference_hop2: zeros(1),
            peers: config.peers.iter().map(peer).collect(),
        }
    }

    fn own_lists(&self) -> [&Vec<f64>; 4] {
        [&self.gain_hop1, &self.gain_hop2, &self.reference_hop1, &self.reference_hop2]
    }

    fn lists(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.own_lists().into_iter().chain(self.peers.iter().flat_map(|peer| {
            let PeerGains { ue_to_peer, relay_to_peer_rx, relay_to_peer_enb, .. } = peer;
            [
                ue_to_peer,
                relay_to_peer_rx,
                relay_to_peer_enb,
                &peer.peer_ue_to_relay,
                &peer.peer_to_rx,
            ]
        }))
    }

    fn is_shaped_like(&self, other: &Self) -> bool {
        self.peers.len() == other.peers.len()
            && self.lists().zip(other.lists()).all(|(mine, theirs)| is_list(mine, theirs.len()))
    }

    /// About the mean square of the gains' changes in nepers, with each large change held to 4.
    /// Independent fading gives 4/3.
    fn distance(&self, other: &Self) -> f64 {
        let pairs =
            self.own_lists().into_iter().flatten().zip(other.own_lists().into_iter().flatten());
        let changes = pairs.filter(|(a, b)| *a + *b > 0.0).map(|(a, b)| 2.0 * (a - b) / (a + b));
        let (sum, count) = changes.fold((0.0, 0.0), |(sum, n), x| (sum + x * x, n + 1.0));
        sum / f64::max(count, 1.0)
    }
}

impl View {
    /// Takes new estimates, unless they are misshapen.
    pub(crate) fn set_estimates(&mut self, estimates: Estimates) {
        if !estimates.is_shaped_like(&self.estimates) || estimates == self.estimates {
            return;
        }
        self.disturb(estimates.distance(&self.estimates));
        let rbs = self.config.rbs;
        for (index, ue) in self.problem.ues.iter_mut().enumerate() {
            let row = index * rbs..(index + 1) * rbs;
            ue.gain_hop1.copy_from_slice(&estimates.gain_hop1[row.clone()]);
            ue.gain_hop2.copy_from_slice(&estimates.gain_hop2[row.clone()]);
            ue.reference_hop1.copy_from_slice(&estimates.reference_hop1[row]);
            ue.reference_hop2.copy_from_slice(&estimates.reference_hop2);
        }
        self.estimates = estimates;
        let budgets_w = self.budgets_w();
        for (index, caps_w) in self.caps_w.iter_mut().enumerate() {
            *caps_w = HOPS.map(|hop| {
                let gain = self.problem.protected_gain(hop, index / rbs, index % rbs);
                // Zero over zero gives way to the budget.
                budgets_w[hop as usize].min(self.config.threshold_w / gain) * INSIDE
            });
        }
        self.refresh_interference();
    }

    /// A UE's budget and the relay's.
    pub(crate) fn budgets_w(&self) -> [f64; 2] {
        [self.config.ue_power_w, self.config.relay_power_w]
    }

    /// Lowers whatever in `rbs` would break a protected threshold or a budget, and silences what
    /// makes no sense.
    pub(crate) fn enforce_limits(&self, rbs: &mut [Transmission]) {
        for (rb, transmission) in rbs.iter_mut().enumerate() {
            let powers_w = transmission.powers_w();
            *transmission = match transmission.owner() {
                Some(ue) if ue < self.config.ues() && powers_w.iter().all(|&power| power > 0.0) => {
                    let capped = |hop| self.power_cap_w(hop, ue, rb).min(powers_w[hop as usize]);
                    Transmission::new(ue, HOPS.map(capped))
                }
                _ => Transmission::default(),
            };
        }
        for ue in 0..self.config.ues() {
            let powers = rbs.iter().filter(|rb| rb.owner() == Some(ue)).map(|rb| rb.ue_power_w);
            if let Some(level) = water_level(powers, self.config.ue_power_w) {
                let owned = rbs.iter_mut().filter(|rb| rb.owner() == Some(ue));
                owned.for_each(|rb| rb.ue_power_w = rb.ue_power_w.min(level));
            }
        }
        let powers = rbs.iter().map(|rb| rb.relay_power_w);
        if let Some(level) = water_level(powers, self.config.relay_power_w) {
            rbs.iter_mut().for_each(|rb| rb.relay_power_w = rb.relay_power_w.min(level));
        }
    }
}

/// The level at which to clip `powers` so that they fit `budget`, if they do not. Clipping the
/// largest costs the least rate, and spares the links that only just meet their requirement.
fn water_level(powers: impl Iterator<Item = f64> + Clone, budget: f64) -> Option<f64> {
    if powers.clone().sum::<f64>() <= budget {
        return None;
    }
    let mut powers: Vec<f64> = powers.collect();
    powers.sort_by(f64::total_cmp);
    let mut left = budget * INSIDE;
    powers.iter().enumerate().find_map(|(i, &power)| {
        let even = left / (powers.len() - i) as f64;
        left -= power;
        (power > even).then_some(even)
    })
}
