//! The power control of one RB between changes of owner.

use super::link::Link;
use super::owners::Award;
use super::tuning::TUNING;
use crate::protocol::stake::{Exposure, Guarantee};
use crate::view::HOPS;
use crate::{Transmission, View};

/// A guarantee is announced with this much to spare, as two peers may use up the same tolerance.
const TOLERANCE_RESERVE: f64 = 1.1;

/// What a relay remembers of one RB.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Holding {
    pub(super) owner: Option<usize>,
    /// For an anchor, the cost of moving it to the next best RB.
    pub(super) relocation: Option<f64>,
    /// Changes that are not yet forgotten.
    pub(super) switches: f64,
    /// The gain that the next change must bring.
    pub(super) margin: f64,
    /// A level to go to at once.
    jump: Option<f32>,
    strides: [Stride; 2],
}

/// A step size that shrinks when a power turns back, and recovers while it keeps its direction.
#[derive(Clone, Copy, Debug, Default)]
struct Stride {
    size: f64,
    last_gap: f64,
}

impl Stride {
    /// Adapts to a target `gap` nepers away, and returns whether that is a reversal.
    fn adapt(&mut self, gap: f64) -> bool {
        let reverses = gap * self.last_gap < 0.0;
        let factor = if reverses { TUNING.step_shrink } else { TUNING.step_growth };
        *self = Self { size: (self.size * factor).clamp(TUNING.min_step, 1.0), last_gap: gap };
        reverses
    }
}

/// The circumstances of one step of power control.
pub(super) struct Step<'a> {
    pub(super) view: &'a View,
    pub(super) rb: usize,
    pub(super) link: &'a Link,
    pub(super) caps_w: [f64; 2],
    /// The level that the owner's anchors must carry.
    pub(super) portion: f32,
    /// The least that the link must carry unless it is an anchor.
    pub(super) min_level: f32,
    /// The largest share of the way that a power moves.
    pub(super) size: f64,
}

impl Holding {
    /// Takes the auction's result, and returns whether it counts as a change.
    pub(super) fn award(&mut self, award: Option<Award>, present_level: f32) -> bool {
        let owner = award.map(|award| award.ue);
        let level = award.map_or(0.0, |award| award.level);
        let switches = owner != self.owner || f64::from(level - present_level).abs() > TUNING.jump;
        if switches {
            self.switches += 1.0;
            self.jump = Some(level);
        }
        self.owner = owner;
        self.relocation = award.and_then(|award| award.relocation);
        switches
    }

    /// Moves the powers of `ue` towards their best level, and returns how the link is exposed.
    pub(super) fn control(
        &mut self,
        ue: usize,
        step: &Step,
        on_air: &mut Transmission,
    ) -> Option<Exposure> {
        let Step { link, caps_w, .. } = *step;
        let present = link.level_at([0, 1].map(|hop| on_air.powers_w()[hop] / caps_w[hop]));
        let floor = self.relocation.map_or(0.0, |_| step.portion.min(link.top));
        let stiffness = TUNING.stiffness + TUNING.stiffness_per_margin * self.margin;
        let jump = self.jump.take();
        let start = jump.unwrap_or(present);
        // If links stepped out at once, both sides of a clash would leave, and then both return.
        let level = link.refine(start, floor.max(start * TUNING.retreat as f32), stiffness as f32);
        let faint = step.min_level.min(link.top * TUNING.retreat.powi(2) as f32);
        if level <= self.relocation.map_or(faint, |_| 0.0) {
            (self.owner, self.relocation, *on_air) = (None, None, Transmission::default());
            return None;
        }
        let cap_use = link.cap_use(level).map(|share| f64::from(share).min(1.0));
        let target_w = [0, 1].map(|hop| cap_use[hop] * caps_w[hop]);
        let powers_w = if jump.is_some() || on_air.owner() != Some(ue) {
            self.strides = [Stride { size: 1.0, last_gap: 0.0 }; 2];
            target_w
        } else {
            let short = f64::from(present) * TUNING.headroom.sqrt() < f64::from(floor);
            self.approach(on_air.powers_w(), target_w, step.size, short)
        };
        *on_air = Transmission::new(ue, powers_w);
        Some(self.exposure(ue, step, level, cap_use))
    }

    /// One damped step in dB. Holding the powers, and not the level, keeps two relays from
    /// answering each other's every move in kind.
    fn approach(&mut self, from_w: [f64; 2], to_w: [f64; 2], size: f64, short: bool) -> [f64; 2] {
        let dead_band = TUNING.dead_band + TUNING.dead_band_per_margin * self.margin;
        [0, 1].map(|hop| {
            let gap = libm::log(to_w[hop] / from_w[hop]);
            if gap.abs() < dead_band && !(short && gap > 0.0) {
                return from_w[hop];
            }
            if self.strides[hop].adapt(gap) {
                self.switches += TUNING.switches_per_reversal * gap.abs().min(1.0);
            }
            from_w[hop] * libm::exp(size * self.strides[hop].size * gap)
        })
    }

    /// Splits the link's marginal value between its hops: each has what its power costs the peers,
    /// and the rest goes to the hop that its cap holds back.
    fn exposure(&self, ue: usize, step: &Step, level: f32, cap_use: [f64; 2]) -> Exposure {
        let Step { view, rb, link, caps_w, portion, .. } = *step;
        let (costs, elasticities) = (link.marginal_costs(level), link.elasticities(level));
        let paid = costs[0] / elasticities[0] + costs[1] / elasticities[1];
        let weight = match self.relocation {
            Some(_) if link.top < portion => TUNING.max_weight,
            Some(_) if level < 1.05 * portion => paid.clamp(1.0, TUNING.max_weight),
            _ => 1.0,
        };
        let tightness = cap_use.map(|share| share * share + f64::MIN_POSITIVE);
        let cost = [0, 1].map(|hop| {
            let rent = (weight - paid).max(0.0) * tightness[hop] / (tightness[0] + tightness[1]);
            costs[hop] * (weight / paid).min(1.0) + rent * elasticities[hop]
        });
        let guarantee = self.relocation.map(|relocation| {
            let shares = [1.0, view.slot_share(ue)];
            let bearable_w = HOPS.map(|hop| {
                let sinr = libm::expm1(f64::from(portion) / shares[hop as usize]);
                caps_w[hop as usize] * view.gain(hop, ue, rb) / sinr / TOLERANCE_RESERVE
            });
            Guarantee { bearable_w, penalty: relocation + self.margin / 2.0 }
        });
        let worth = f64::from(level) + self.margin + self.relocation.unwrap_or(0.0);
        Exposure { ue, cost, cap_use, level: level.into(), worth, guarantee }
    }
}
