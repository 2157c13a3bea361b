//! What a cover costs beyond its RBs, when the demand or the budget bends the UE's powers.

use super::market::Market;
use crate::bundle::Bundle;
use crate::link::Multipliers;
use crate::model::Model;

const SLOTS: usize = 512;

/// The work of finding exact powers, per RB, in steps of the search.
const EXACT_STEPS: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Penalty {
    /// Infinite if the RBs cannot serve the UE after all.
    pub(super) cost: f64,
    /// Whether adding RBs might lower it by more than they are worth.
    pub(super) may_shrink: bool,
}

/// Some RBs whose caps add up to a UE's demand.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub(super) ue: usize,
    pub(super) rbs: &'a [usize],
    /// The rate that the UE bids for on them.
    pub(super) bid_rate: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Penalties {
    /// A cache, by Zobrist hash of the UE and its RBs.
    slots: Vec<(u64, Penalty)>,
    exact: bool,
    /// Whether a penalty was overestimated to save time.
    pub(super) estimated: bool,
}

impl Penalties {
    /// Forgets all penalties. Unless `exact`, those that prices cause will only be estimated.
    pub(super) fn reset(&mut self, exact: bool) {
        self.slots.clear();
        (self.exact, self.estimated) = (exact, false);
    }

    pub(super) fn get(
        &mut self,
        model: &Model,
        market: &Market,
        cover: Candidate<'_>,
        work: &mut usize,
    ) -> Penalty {
        let key = cover.rbs.iter().fold(0, |key, rb| key ^ scramble(cover.ue * model.rbs + rb));
        let slot = key as usize % SLOTS;
        self.slots.resize(SLOTS, Default::default());
        if self.slots[slot].0 != key {
            self.slots[slot] = (key, self.compute(model, market, cover, work));
        }
        self.slots[slot].1
    }

    fn compute(
        &mut self,
        model: &Model,
        market: &Market,
        cover: Candidate<'_>,
        work: &mut usize,
    ) -> Penalty {
        const USELESS: Penalty = Penalty { cost: f64::INFINITY, may_shrink: true };
        let bundle = Bundle::new(model, cover.ue, cover.rbs);
        *work += cover.rbs.len();
        let Some(multipliers) = market.multipliers(cover.ue) else {
            return if bundle.can_serve() { Penalty::default() } else { USELESS };
        };
        let worth: f64 = cover.rbs.iter().map(|&rb| market.bid(cover.ue, rb).worth).sum();
        let estimate = !self.exact && cover.bid_rate < model.ues[cover.ue].demand;
        self.estimated |= estimate;
        if estimate && let Some(net_value) = press_evenly(model, market, cover, multipliers) {
            return Penalty { cost: (worth - net_value).max(0.0), may_shrink: false };
        }
        *work += EXACT_STEPS * cover.rbs.len();
        bundle.serve(multipliers.relay).map_or(USELESS, |fill| Penalty {
            cost: (worth - fill.net_value() + multipliers.ue * fill.total.ue_power).max(0.0),
            may_shrink: !estimate && fill.multipliers.weight > 1.0,
        })
    }
}

/// The net value of meeting the demand by moving every RB the same share of the way from its bid
/// to its cap, if the UE's budget allows that.
fn press_evenly(
    model: &Model,
    market: &Market,
    Candidate { ue, rbs, bid_rate }: Candidate<'_>,
    multipliers: Multipliers,
) -> Option<f64> {
    let needs = model.ues[ue];
    let caps: f64 = rbs.iter().map(|&rb| model.link(ue, rb).cap.rate).sum();
    let share = (needs.demand - bid_rate) / (caps - bid_rate);
    let (mut power, mut net_value) = (0.0, 0.0);
    for &rb in rbs {
        let (link, bid) = (model.link(ue, rb), market.bid(ue, rb).point.rate);
        let point = link.at(bid + share * (link.cap.rate - bid));
        power += point.ue_power;
        net_value += link.lagrangian(point, multipliers);
    }
    (power <= needs.budget).then_some(net_value)
}

/// SplitMix64's output function.
fn scramble(index: usize) -> u64 {
    let x = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
