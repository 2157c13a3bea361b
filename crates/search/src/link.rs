//! One UE on one RB. Rates are in nat/s/Hz, before the rate curve's attenuation.

use std::array::from_fn;

use twohop_alloc::link::{ByHop, sinrs_at};
use twohop_alloc::math::ln_1p;

/// The cost outside the plan is taken to fall evenly on this many links.
const VICTIMS: f64 = 2.0;

/// How a link sets its powers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Control {
    /// It is silent.
    #[default]
    Off,
    /// It uses the least powers that give these SINRs, and so this rate.
    Target {
        /// The rate.
        rate: f64,
        /// The least SINRs for it.
        sinr: ByHop,
    },
    /// It takes the highest rate that its caps and the others' targets allow.
    Greedy,
}

impl Control {
    /// The rate that it asks for, if any.
    pub(crate) fn rate(self) -> f64 {
        if let Self::Target { rate, .. } = self { rate } else { 0.0 }
    }

    /// The SINRs that it asks for, if any.
    pub(crate) fn sinr(self) -> ByHop {
        if let Self::Target { sinr, .. } = self { sinr } else { [0.0; 2] }
    }
}

/// One UE's two hops on one RB. Gains and interference are relative to the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Link {
    /// The number of the relay that serves it.
    pub relay: u32,
    /// The UE's index at that relay.
    pub ue: u16,
    /// The second hop's share of the slots (τ).
    pub slot_share: f64,
    /// The SNR that one watt gives.
    pub gain: ByHop,
    /// Noise, and interference from outside the plan.
    pub background: ByHop,
    /// The most power that it may use.
    pub cap_w: ByHop,
    /// What one watt costs the relays outside the plan, at the margin.
    pub outside_price: ByHop,
    /// The rate that the UE requires on all its RBs together.
    pub required: f64,
    /// The part of the UE's required rate that rests on this link.
    pub guarantee: f64,
    /// What another relay pays for taking the link below its guarantee.
    pub eviction_price: f64,
    /// How its powers are set.
    pub control: Control,
    /// Its powers.
    pub power_w: ByHop,
    /// The rate that they give.
    pub rate: f64,
}

impl Link {
    /// The control that holds the link at `rate`.
    pub(crate) fn target(&self, rate: f64) -> Control {
        if rate > 0.0 {
            Control::Target { rate, sinr: sinrs_at(rate, self.slot_share) }
        } else {
            Control::Off
        }
    }

    /// The SINRs at full power, under this noise and interference.
    pub(crate) fn top_sinrs(&self, floor: ByHop, top_sinr: f64) -> ByHop {
        from_fn(|h| lesser(self.cap_w[h] * self.gain[h] / floor[h], top_sinr))
    }

    /// The same at the most power that is [worthwhile](Self::worthwhile_w).
    pub(crate) fn greedy_sinrs(&self, floor: ByHop, top_sinr: f64) -> ByHop {
        let power_w = self.worthwhile_w();
        from_fn(|h| lesser(power_w[h] * self.gain[h] / floor[h], top_sinr))
    }

    /// The least that these SINRs cost the relays outside the plan: that with the RB to itself.
    pub(crate) fn least_outside_cost(&self, sinr: ByHop) -> f64 {
        self.outside_cost(from_fn(|h| sinr[h] * self.background[h] / self.gain[h]))
    }

    /// What these powers cost the relays outside the plan. A victim's loss grows only with the
    /// logarithm of its interference, and so does this.
    pub(crate) fn outside_cost(&self, power_w: ByHop) -> f64 {
        let linear = self.outside_price[0] * power_w[0] + self.outside_price[1] * power_w[1];
        if linear > 0.0 { VICTIMS * ln_1p(linear / VICTIMS) } else { 0.0 }
    }

    /// The most that a greedy link uses: its caps, or the powers at which more would cost the
    /// relays outside the plan as much as it gains at high SINR.
    pub(crate) fn worthwhile_w(&self) -> ByHop {
        let slopes = [1.0, self.slot_share].map(|slope| slope * VICTIMS / (VICTIMS - slope));
        from_fn(|h| lesser(slopes[h] / self.outside_price[h], self.cap_w[h]))
    }

    /// What the link adds to the value of its RB.
    pub(crate) fn utility(&self, rate: f64, power_w: ByHop) -> f64 {
        let penalty = if meets(rate, self.guarantee) { 0.0 } else { self.eviction_price };
        rate - penalty - self.outside_cost(power_w)
    }
}

/// Whether `rate` reaches `required`, but for rounding to single precision.
pub(crate) fn meets(rate: f64, required: f64) -> bool {
    rate >= required * (1.0 - 1e-5)
}

/// The lesser of two numbers in one instruction; `b` if `a` is NaN.
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The gains between a link and another relay's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coupling {
    /// The interference that one watt of the other link puts on this one.
    pub incoming: ByHop,
    /// The interference that one watt of this link puts on the other.
    pub outgoing: ByHop,
}
