//! What one UE on one RB is worth to the network, as a function of its level.
//!
//! A link's level is its end-to-end efficiency in nat/s/Hz. With the two hops matched it fixes
//! both powers, and its value is the level less what those powers cost the peers.

use std::array::from_fn;

use twohop_x2::Stake;

use super::lanes::{LANES, Lanes, exp_m1, ln};
use super::tuning::TUNING;
use crate::View;
use crate::view::HOPS;

/// Bounds on a ratio of powers, which keep the products of two within an `f32`.
const TINY: f64 = 1e-18;
const HUGE: f64 = 1e18;
/// A peer on whom full power puts less load than this is priced linearly.
const LIGHT_LOAD: f32 = 0.05;

/// A peer's stake, with powers measured in the link's own caps.
#[derive(Clone, Copy, Debug)]
struct Victim {
    peer: usize,
    load: [f32; 2],
    weight: f32,
    saturation: f32,
    ceiling: f32,
    /// The level above which the peer's guarantee breaks, and the cost of that.
    cliff: f32,
    penalty: f32,
}

impl Victim {
    #[inline]
    fn cost(&self, level: f32, cap_use: [f32; 2]) -> f32 {
        let load = self.load[0] * cap_use[0] + self.load[1] * cap_use[1];
        let penalty = if level > self.cliff { self.penalty } else { 0.0 };
        let cost = self.weight * ln((1.0 + load) / (1.0 + self.saturation * load)) + penalty;
        if cost < self.ceiling { cost } else { self.ceiling }
    }
}

/// A level and its value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub(super) level: f32,
    pub(super) value: f32,
}

/// One candidate link. It keeps its buffers, so load one after another into the same value.
#[derive(Clone, Debug, Default)]
pub(super) struct Link {
    /// The highest level that the caps allow.
    pub(super) top: f32,
    /// The reciprocal of each hop's SINR at its cap.
    inverse_sinr: [f32; 2],
    slot_share: f32,
    /// The cost of each hop's whole cap to all lightly loaded peers.
    linear: [f32; 2],
    victims: Vec<Victim>,
}

impl Link {
    /// Describes `ue` on `rb`, with at most `caps_w`.
    pub(super) fn load(&mut self, view: &View, ue: usize, rb: usize, caps_w: [f64; 2]) {
        let sinr = HOPS.map(|hop| ratio(caps_w[hop as usize] * view.sinr_per_watt(hop, ue, rb)));
        self.inverse_sinr = sinr.map(f32::recip);
        self.slot_share = ratio(view.slot_share(ue));
        self.top = self.level(sinr);
        self.linear = [0.0; 2];
        self.victims.clear();
        for peer in 0..view.config().peers.len() {
            let Some(stake) = view.peer_rb(peer, rb).stake else { continue };
            let Stake { price, weight, saturation, ceiling, tolerance_w, penalty } = stake;
            let gains = view.gains_to_peer(peer, ue, rb);
            let caused_w = [0, 1].map(|hop| (gains[hop] * caps_w[hop]) as f32);
            let load = [0, 1].map(|hop| (price[hop] * caused_w[hop]).min(HUGE as f32));
            let breaks = penalty > 0.0 && (0..2).any(|hop| caused_w[hop] > tolerance_w[hop]);
            if breaks || load[0] + load[1] >= LIGHT_LOAD {
                let allowed = |hop: usize| sinr[hop] * (tolerance_w[hop] / caused_w[hop]).min(1.0);
                let cliff = if breaks { self.level([0, 1].map(allowed)) } else { f32::MAX };
                self.victims.push(Victim {
                    peer,
                    load,
                    weight,
                    saturation,
                    ceiling,
                    cliff,
                    penalty,
                });
            } else {
                self.linear =
                    [0, 1].map(|hop| self.linear[hop] + weight * (1.0 - saturation) * load[hop]);
            }
        }
    }

    /// The value at the top if the peers that it hurts badly leave the RB, and take their
    /// interference with them. No sequence of small steps would find this.
    pub(super) fn takeover(&self, view: &View, ue: usize, rb: usize) -> f32 {
        let cap_use = self.cap_use(self.top);
        let mut cost = self.linear[0] * cap_use[0] + self.linear[1] * cap_use[1];
        let mut relief_w = [0.0; 2];
        for victim in &self.victims {
            let loss = victim.cost(self.top, cap_use);
            let leaves = loss > TUNING.eviction as f32 * victim.ceiling;
            cost += if leaves { victim.ceiling } else { loss };
            if leaves {
                let from_w = view.interference_from_w(victim.peer, ue, rb);
                relief_w = [0, 1].map(|hop| relief_w[hop] + from_w[hop]);
            }
        }
        let sinr = HOPS.map(|hop| {
            let floor_w = view.floor_w(hop, ue, rb);
            let left_w = floor_w - view.interference_factor(hop) * relief_w[hop as usize];
            let gain = floor_w / left_w.max(view.config().noise_w);
            ratio(gain / f64::from(self.inverse_sinr[hop as usize]))
        });
        self.level(sinr) - cost
    }

    fn level(&self, sinr: [f32; 2]) -> f32 {
        ln(1.0 + sinr[0]).min(self.slot_share * ln(1.0 + sinr[1]))
    }

    /// The level that these shares of the caps reach.
    pub(super) fn level_at(&self, cap_use: [f64; 2]) -> f32 {
        self.level([0, 1].map(|hop| cap_use[hop] as f32 / self.inverse_sinr[hop]))
    }

    /// The share of each hop's cap that `level` takes.
    #[inline]
    pub(super) fn cap_use(&self, level: f32) -> [f32; 2] {
        let sinr = [exp_m1(level), exp_m1(level / self.slot_share)];
        [sinr[0] * self.inverse_sinr[0], sinr[1] * self.inverse_sinr[1]]
    }

    /// The highest level that breaks no peer's guarantee.
    pub(super) fn safe_level(&self) -> f32 {
        self.victims.iter().fold(self.top, |level, victim| level.min(victim.cliff))
    }

    /// The values of `levels`, none of which may exceed the top.
    pub(super) fn values(&self, levels: &Lanes) -> Lanes {
        let (mut first, mut second, mut values) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
        for i in 0..LANES {
            [first[i], second[i]] = self.cap_use(levels[i]);
            values[i] = levels[i] - self.linear[0] * first[i] - self.linear[1] * second[i];
        }
        for victim in &self.victims {
            for i in 0..LANES {
                values[i] -= victim.cost(levels[i], [first[i], second[i]]);
            }
        }
        values
    }

    /// The best level near `start` and not below `floor`, when a move costs `stiffness · move²`.
    pub(super) fn refine(&self, start: f32, floor: f32, stiffness: f32) -> f32 {
        let safe = self.safe_level();
        let mut best = start;
        for spacing in [0.8, 0.16, 0.032, 0.008] {
            const OFFSETS: [f32; LANES - 1] = [0.0, -1.0, 1.0, -2.0, 2.0, -3.0, 3.0];
            let level = |i| OFFSETS.get(i).map_or(safe, |offset| best + offset * spacing);
            let levels: Lanes = from_fn(|i| level(i).max(floor).min(self.top));
            let values = self.values(&levels);
            let net = |i: usize| values[i] - stiffness * (levels[i] - start).powi(2);
            best = best_of((0..LANES).map(|i| Point { level: levels[i], value: net(i) })).level;
        }
        best
    }

    /// What one neper more power on each hop costs the peers, at `level`.
    pub(super) fn marginal_costs(&self, level: f32) -> [f64; 2] {
        let cap_use = self.cap_use(level);
        let mut costs = [0, 1].map(|hop| self.linear[hop] * cap_use[hop]);
        for victim in &self.victims {
            let loads = [0, 1].map(|hop| victim.load[hop] * cap_use[hop]);
            let (load, saturation) = (loads[0] + loads[1], victim.saturation);
            if victim.cost(0.0, cap_use) < victim.ceiling {
                let slope = (1.0 - saturation) / (1.0 + load) / (1.0 + saturation * load);
                costs = [0, 1].map(|hop| costs[hop] + victim.weight * slope * loads[hop]);
            }
        }
        costs.map(f64::from)
    }

    /// The level that one neper more power buys on each hop, at `level`.
    pub(super) fn elasticities(&self, level: f32) -> [f64; 2] {
        [1.0, self.slot_share].map(|share| {
            let sinr = exp_m1(level / share);
            f64::from(share * sinr / (1.0 + sinr)).max(TINY)
        })
    }
}

fn ratio(x: f64) -> f32 {
    x.clamp(TINY, HUGE) as f32
}

/// The first of the points with the highest value.
pub(super) fn best_of(points: impl Iterator<Item = Point>) -> Point {
    points
        .reduce(|best, next| if next.value > best.value { next } else { best })
        .unwrap_or_default()
}
