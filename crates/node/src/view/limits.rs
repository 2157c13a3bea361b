//! The estimates, and the limits on power that follow from them.

use super::{HOPS, View};
use crate::{CrossGains, Estimates, Transmission};

/// Keeps rounding from carrying a power over its limit.
const ROUNDING_MARGIN: f64 = 1.0 - 1e-12;

impl View {
    /// Takes new estimates, unless they are misshapen.
    pub(crate) fn set_estimates(&mut self, mut estimates: Estimates) {
        for peer in estimates.peers.iter_mut().filter(|peer| peer.peer_to_enb.is_empty()) {
            peer.peer_to_enb = vec![0.0; self.config.rbs];
        }
        if !estimates.is_shaped_like(&self.estimates) {
            return;
        }
        if self.config.cross_gains == CrossGains::Reported {
            self.keep_reported_gains(&mut estimates);
        }
        if self.adopt_estimates(estimates) {
            self.gain_exchange.own = None;
        }
    }

    /// Restates the problem and the power caps, and returns whether the estimates were new.
    pub(super) fn adopt_estimates(&mut self, estimates: Estimates) -> bool {
        if estimates == self.estimates {
            return false;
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
        self.estimates_version += 1;
        self.peers.renew();
        let budgets_w = self.budgets_w();
        for (index, caps_w) in self.caps_w.iter_mut().enumerate() {
            *caps_w = HOPS.map(|hop| {
                let gain = self.problem.protected_gain(hop, index / rbs, index % rbs);
                // Zero over zero gives way to the budget.
                budgets_w[hop as usize].min(self.config.threshold_w / gain) * ROUNDING_MARGIN
            });
        }
        self.refresh_interference();
        true
    }

    /// A UE's budget and the relay's.
    pub(crate) fn budgets_w(&self) -> [f64; 2] {
        [self.config.ue_power_w, self.config.relay_power_w]
    }

    /// Lowers whatever in `rbs` would break a protected threshold or a budget, or lies above the top
    /// of the rate curve, and silences what makes no sense.
    pub(crate) fn enforce_limits(&self, rbs: &mut [Transmission]) {
        for (rb, transmission) in rbs.iter_mut().enumerate() {
            let powers_w = transmission.powers_w();
            *transmission = match transmission.owner() {
                Some(ue) if ue < self.config.ues() && powers_w.iter().all(|&power| power > 0.0) => {
                    let capped = |hop| self.useful_power_w(hop, ue, rb).min(powers_w[hop as usize]);
                    Transmission::new(ue, HOPS.map(capped))
                }
                _ => Transmission::default(),
            };
        }
        for ue in 0..self.config.ues() {
            let powers = rbs.iter().filter(|rb| rb.owner() == Some(ue)).map(|rb| rb.ue_power_w);
            if let Some(level) = clipping_level(powers, self.config.ue_power_w) {
                let owned = rbs.iter_mut().filter(|rb| rb.owner() == Some(ue));
                owned.for_each(|rb| rb.ue_power_w = rb.ue_power_w.min(level));
            }
        }
        let powers = rbs.iter().map(|rb| rb.relay_power_w);
        if let Some(level) = clipping_level(powers, self.config.relay_power_w) {
            rbs.iter_mut().for_each(|rb| rb.relay_power_w = rb.relay_power_w.min(level));
        }
    }
}

/// The level at which to clip `powers` so that they fit `budget`, if they do not. Clipping the
/// largest costs the least rate, and spares the links that only just meet their requirement.
fn clipping_level(powers: impl Iterator<Item = f64> + Clone, budget: f64) -> Option<f64> {
    if powers.clone().sum::<f64>() <= budget {
        return None;
    }
    let mut powers: Vec<f64> = powers.collect();
    twohop_slices::sort(&mut powers);
    let mut left = budget * ROUNDING_MARGIN;
    powers.iter().enumerate().find_map(|(i, &power)| {
        let even = left / (powers.len() - i) as f64;
        left -= power;
        (power > even).then_some(even)
    })
}
