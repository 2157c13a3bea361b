//! Damping for any protocol.

use twohop_x2::Stake;

use crate::{Protocol, Transmission, View};

/// A power this close to its target, in nepers, goes the rest of the way, so that it comes to rest.
const ARRIVED: f64 = 1e-3;

/// A protocol whose powers hold back a share of each move.
pub(crate) struct Damped {
    inner: Box<dyn Protocol>,
    damping: f64,
    before: Vec<Transmission>,
}

impl Damped {
    pub(crate) fn new(inner: Box<dyn Protocol>, damping: f64) -> Self {
        Self { inner, damping, before: Vec::new() }
    }
}

impl Protocol for Damped {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        rbs.clone_into(&mut self.before);
        self.inner.allocate(view, rbs);
        for (rb, &before) in rbs.iter_mut().zip(&self.before) {
            *rb = damp(before, *rb, self.damping);
        }
    }

    fn stake(&self, peer: usize, rb: usize) -> Option<Stake> {
        self.inner.stake(peer, rb)
    }

    fn note(&self, peer: usize) -> Vec<u8> {
        self.inner.note(peer)
    }
}

/// Moves from `old` towards `new` in dB. A new owner has no old power to start from, and jumps.
pub(super) fn damp(old: Transmission, new: Transmission, damping: f64) -> Transmission {
    if old.ue != new.ue || damping == 0.0 {
        return new;
    }
    let step = |old: f64, new: f64| match libm::log(old / new) {
        gap if gap.is_finite() && gap.abs() > ARRIVED => new * libm::exp(damping * gap),
        _ => new,
    };
    let ue_power_w = step(old.ue_power_w, new.ue_power_w);
    Transmission { ue_power_w, relay_power_w: step(old.relay_power_w, new.relay_power_w), ..new }
}
