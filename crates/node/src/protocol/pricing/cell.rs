//! The relay's view, in the terms of the search.

use std::array::from_fn;

use twohop_alloc::link::ByHop;
use twohop_search::{Cell, Coupling, Link};

use super::group::Group;
use super::parameters::PricingParameters;
use super::tuning::Tuning;
use crate::View;
use crate::view::HOPS;

/// Interference is measured with an error, so the partners' part of a measurement is taken to be
/// up to this many times what their reports imply.
const MEASUREMENT_DOUBT: f64 = 2.0;

pub(super) struct LocalCell<'a> {
    pub(super) view: &'a View,
    pub(super) group: &'a Group,
    pub(super) parameters: &'a PricingParameters,
    /// The change of the gains to expect before the next estimates, in nepers.
    pub(super) drift: f64,
    pub(super) measures_air: bool,
    pub(super) tuning: &'a Tuning,
}

impl LocalCell<'_> {
    /// Whether any relay transmits outside the plan.
    pub(super) fn has_outsiders(&self) -> bool {
        let config = self.view.config();
        config.has_strangers || self.group.size() as usize <= config.peers.len()
    }

    /// The noise and the interference from outside the plan, with headroom, over the noise.
    fn background(&self, ue: usize, rb: usize) -> [f64; 2] {
        if !self.has_outsiders() {
            return [1.0; 2];
        }
        let (view, noise_w) = (self.view, self.view.config().noise_w);
        let add = |sum_w: ByHop, peer| {
            let from_w = view.interference_from_w(peer, ue, rb);
            from_fn(|h| sum_w[h] + from_w[h])
        };
        let partners_w = self.group.partner_peers().fold([0.0; 2], add);
        let others = (0..view.config().peers.len()).filter(|&peer| !self.group.is_partner(peer));
        let counts_others = self.measures_air && self.group.size() > 1;
        let others_w = if counts_others { others.fold([0.0; 2], add) } else { [0.0; 2] };
        let doubt = if self.measures_air { MEASUREMENT_DOUBT } else { 1.0 };
        HOPS.map(|hop| {
            let (h, factor) = (hop as usize, view.interference_factor(hop));
            let rest_w = view.floor_w(hop, ue, rb) - doubt * factor * partners_w[h];
            self.tuning.headroom * rest_w.max(noise_w + factor * others_w[h]) / noise_w
        })
    }

    /// The gains between `ue` and a peer's UE, before protection.
    fn gains_with(&self, ue: usize, rb: usize, peer: usize, other: usize) -> Coupling {
        let (config, gains) = (self.view.config(), &self.view.estimates().peers[peer]);
        let (shape, at) = (config.peers[peer], |row: usize| row * config.rbs + rb);
        let (pair, other_pair) = (ue.checked_sub(config.cues), other.checked_sub(shape.cues));
        // Relays of one eNB take turns to forward CUEs.
        let second_hops = if pair.is_none() && other_pair.is_none() && shape.enb == config.enb {
            [0.0; 2]
        } else {
            [
                pair.map_or(gains.peer_to_enb[rb], |pair| gains.peer_to_rx[at(pair)]),
                other_pair.map_or(gains.relay_to_peer_enb[rb], |it| gains.relay_to_peer_rx[at(it)]),
            ]
        };
        Coupling {
            incoming: [gains.peer_ue_to_relay[at(other)], second_hops[0]],
            outgoing: [gains.ue_to_peer[at(ue)], second_hops[1]],
        }
    }

    /// Nobody estimates the gains to a relay of the group that is no peer. They are taken to be
    /// the median of those to the partners.
    fn typical_gains(&self, ue: usize, rb: usize) -> Coupling {
        let peers = self.view.config().peers.iter().enumerate();
        let known: Vec<_> = peers
            .filter(|&(peer, shape)| self.group.is_partner(peer) && shape.cues + shape.pairs > 0)
            .map(|(peer, shape)| self.gains_with(ue, rb, peer, shape.cues + shape.pairs - 1))
            .collect();
        let median = |gain: &dyn Fn(&Coupling) -> f64| {
            let mut gains: Vec<_> = known.iter().map(gain).collect();
            twohop_slices::sort(&mut gains);
            gains.get(gains.len() / 2).copied().unwrap_or(0.0)
        };
        Coupling {
            incoming: from_fn(|h| median(&|it| it.incoming[h])),
            outgoing: from_fn(|h| median(&|it| it.outgoing[h])),
        }
    }
}

impl Cell for LocalCell<'_> {
    fn relay(&self) -> u32 {
        self.view.config().id
    }

    fn ues(&self) -> usize {
        self.view.config().ues()
    }

    fn budgets_w(&self) -> [f64; 2] {
        self.view.budgets_w()
    }

    fn top_sinr(&self) -> f64 {
        self.view.rate_curve().top_sinr()
    }

    fn link(&self, ue: usize, rb: usize) -> Link {
        let Self { view, parameters, drift, .. } = *self;
        let fade_margin = if drift > 0.0 { libm::exp(parameters.fade_margin * drift) } else { 1.0 };
        let rate_margin = parameters.rate_margin + parameters.fade_rate_margin * drift;
        Link {
            relay: self.relay(),
            ue: ue as u16,
            slot_share: view.slot_share(ue),
            gain: HOPS.map(|hop| view.gain(hop, ue, rb) / (fade_margin * view.config().noise_w)),
            background: self.background(ue, rb),
            cap_w: HOPS.map(|hop| view.power_cap_w(hop, ue, rb)),
            required: (1.0 + rate_margin) * view.required_bps(ue) / view.bps_per_nat(),
            ..Link::default()
        }
    }

    /// The slopes of the peers' stakes, with each penalty spread over its tolerance.
    fn set_outside_prices(&self, rb: usize, links: &mut [Link]) {
        let share = self.tuning.penalty_share;
        links.iter_mut().for_each(|link| link.outside_price = [0.0; 2]);
        for peer in (0..self.view.config().peers.len()).filter(|&it| !self.group.is_partner(it)) {
            let Some(stake) = &self.view.peer_rb(peer, rb).stake else { continue };
            let per_w = [0, 1].map(|h| {
                let tolerance_w = stake.tolerance_w[h];
                let cliff =
                    if tolerance_w > 0.0 { share * stake.penalty / tolerance_w } else { 0.0 };
                let slope = stake.weight * (1.0 - stake.saturation).max(0.0) * stake.price[h];
                f64::from((slope + cliff).min(f32::MAX))
            });
            let gains_of = self.view.gains_to_peer_by_ue(peer, rb);
            for Link { ue, outside_price, .. } in &mut *links {
                let gains = gains_of((*ue).into());
                *outside_price = from_fn(|h| outside_price[h] + per_w[h] * gains[h]);
            }
        }
        for Link { outside_price, .. } in links {
            *outside_price = outside_price.map(|price| self.parameters.outside_weight * price);
        }
    }

    fn prunes_by_prices(&self) -> bool {
        self.tuning.is_coarse
    }

    fn coupling(&self, ue: usize, rb: usize, other: &Link) -> Coupling {
        let config = self.view.config();
        let gains = match config.peers.binary_search_by_key(&other.relay, |peer| peer.id) {
            Ok(peer) => self.gains_with(ue, rb, peer, other.ue.into()),
            Err(_) => self.typical_gains(ue, rb),
        };
        let factors = HOPS.map(|hop| self.view.interference_factor(hop) / config.noise_w);
        let protect = |gains: [f64; 2]| from_fn(|h| gains[h] * factors[h]);
        Coupling { incoming: protect(gains.incoming), outgoing: protect(gains.outgoing) }
    }
}
