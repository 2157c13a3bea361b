//! The prices that a relay sets: what each peer's interference costs it.

use twohop_alloc::math::ln;
use twohop_slices::prefetch;
use twohop_x2::Stake;

use crate::view::HOPS;
use crate::{RelayConfig, View};

/// A stake is replaced only once one of its numbers has moved by some ratio, usually this one.
/// Peers then see the same report again, have nothing to work out, and the network comes to rest.
pub(super) const RESOLUTION: f32 = 1.05;
/// A hop bears a share of the price of at least this many times its use of its power cap, up to
/// [`MAX_CAP_SHARE`].
const SHARE_PER_CAP_USE: f64 = 5.0;
const MAX_CAP_SHARE: f64 = 0.25;

/// How a link in use stands to suffer. Values are in nat/s/Hz, and arrays are by hop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exposure {
    pub(super) ue: usize,
    /// What one neper more of noise and interference costs.
    pub(super) cost: [f64; 2],
    /// The power in use over its cap.
    pub(super) cap_use: [f64; 2],
    /// The link's efficiency.
    pub(super) level: f64,
    /// What would be lost with the link.
    pub(super) worth: f64,
    pub(super) guarantee: Option<Guarantee>,
}

/// The part of a UE's required rate that rests on a link.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guarantee {
    /// The most noise and protected interference at which full power still meets it.
    pub(super) bearable_w: [f64; 2],
    /// The cost of meeting it elsewhere.
    pub(super) penalty: f64,
}

/// The stakes in force, by RB and peer.
#[derive(Clone, Debug)]
pub(super) struct Stakes {
    peers: usize,
    resolution: f32,
    stakes: Vec<Option<Stake>>,
    /// By RB: the owner, and its noise and interference, when the stakes were set.
    bases: Vec<Option<(usize, [f64; 2])>>,
}

impl Stakes {
    pub(super) fn new(config: &RelayConfig, resolution: f32) -> Self {
        let stakes = vec![None; config.rbs * config.peers.len()];
        Self { peers: config.peers.len(), resolution, stakes, bases: vec![None; config.rbs] }
    }

    pub(super) fn get(&self, peer: usize, rb: usize) -> Option<Stake> {
        self.stakes[rb * self.peers + peer]
    }

    /// Whether the interference on `rb` has moved enough to show in its stakes.
    pub(super) fn are_outdated(&self, view: &View, rb: usize) -> bool {
        self.bases[rb].is_some_and(|(ue, floors_w)| {
            let ratios = HOPS.map(|hop| view.floor_w(hop, ue, rb) / floors_w[hop as usize]);
            ratios.iter().any(|ratio| ratio.max(ratio.recip()) > self.resolution.into())
        })
    }

    /// Sets every peer's stake on `rb`, and returns whether any has changed.
    pub(super) fn publish(&mut self, view: &View, rb: usize, exposure: Option<Exposure>) -> bool {
        let stakes = &mut self.stakes[rb * self.peers..][..self.peers];
        prefetch(stakes);
        let curve = exposure.map(|exposure| Curve::new(exposure, view, rb));
        self.bases[rb] = curve.as_ref().map(|curve| (curve.exposure.ue, curve.floors_w));
        let mut has_changed = false;
        for (peer, old) in stakes.iter_mut().enumerate() {
            let new = curve.as_ref().and_then(|curve| curve.stake(view, peer, rb));
            if !old.zip(new).is_some_and(|(old, new)| is_close(old, new, self.resolution)) {
                has_changed |= std::mem::replace(old, new) != new;
            }
        }
        has_changed
    }
}

/// Values a link at W·ln(1 + γ / (θ₁x₁ + θ₂x₂)), where x is a hop's noise and interference over
/// what it is now, and θ its share of the costs. That has the true slope, is exact for a single
/// hop, and far away follows the hop that fares worse, as the end-to-end rate does.
struct Curve {
    exposure: Exposure,
    weight: f64,
    sinr: f64,
    shares: [f64; 2],
    floors_w: [f64; 2],
}

impl Curve {
    fn new(exposure: Exposure, view: &View, rb: usize) -> Self {
        let Exposure { ue, cost, cap_use, .. } = exposure;
        let slope = cost[0] + cost[1];
        let (weight, sinr) = exposure.single_hop(slope);
        // A hop may cost nothing at the margin and yet have little power in reserve.
        let least = cap_use.map(|used| (SHARE_PER_CAP_USE * used).min(MAX_CAP_SHARE));
        let shares = [0, 1].map(|hop| (cost[hop] / slope).max(least[hop]));
        let shares = shares.map(|share| share / (shares[0] + shares[1]));
        Self { exposure, weight, sinr, shares, floors_w: HOPS.map(|hop| view.floor_w(hop, ue, rb)) }
    }

    /// The curve as a function of one peer's interference alone.
    fn stake(&self, view: &View, peer: usize, rb: usize) -> Option<Stake> {
        let Self { exposure, weight, sinr, shares, floors_w } = *self;
        let factors = HOPS.map(|hop| view.interference_factor(hop));
        let from_peer_w = view.interference_from_w(peer, exposure.ue, rb);
        let others_w = [0, 1].map(|hop| {
            (floors_w[hop] - factors[hop] * from_peer_w[hop]).max(view.config().noise_w)
        });
        let without_peer =
            shares[0] * others_w[0] / floors_w[0] + shares[1] * others_w[1] / floors_w[1];
        let price = |hop: usize| (shares[hop] * factors[hop] / floors_w[hop] / without_peer) as f32;
        let unhindered = 1.0 + sinr / without_peer;
        let mut stake = Stake {
            price: [0, 1].map(price),
            weight: weight as f32,
            saturation: unhindered.recip() as f32,
            ceiling: (exposure.worth + weight * ln(unhindered / (1.0 + sinr))) as f32,
            ..Stake::default()
        };
        if let Some(Guarantee { bearable_w, penalty }) = exposure.guarantee {
            let tolerance_w = [0, 1].map(|hop| (bearable_w[hop] - others_w[hop]) / factors[hop]);
            // Otherwise the guarantee is lost whatever this peer does.
            if tolerance_w.iter().all(|&watts| watts > 0.0) {
                stake.tolerance_w = tolerance_w.map(|watts| watts.min(1.0) as f32);
                stake.penalty = penalty as f32;
            }
        }
        let sane =
            stake.to_array().iter().fold(true, |all, &x| all & (0.0..f32::INFINITY).contains(&x));
        (weight > 0.0 && sane).then_some(stake)
    }
}

impl Exposure {
    /// The weight W and SINR γ of a one-hop link of about this worth, and exactly this slope.
    fn single_hop(&self, slope: f64) -> (f64, f64) {
        const MAX_NEPERS: f64 = 30.0;
        let rough_weight = (slope / -libm::expm1(-self.level)).min(1.0);
        let sinr = libm::expm1((self.worth / rough_weight).min(MAX_NEPERS));
        (slope * (1.0 + sinr.recip()), sinr)
    }
}

fn is_close(old: Stake, new: Stake, resolution: f32) -> bool {
    let pairs = old.to_array().into_iter().zip(new.to_array());
    pairs.fold(true, |all, (old, new)| all & (old <= resolution * new) & (new <= resolution * old))
}
