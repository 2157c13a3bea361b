//! Lists a UE's *covers*: the sets of free RBs on which it can meet its demand.

use std::ops::ControlFlow;

use super::market::{Market, Offer};
use super::penalty::{Candidate, Penalties, Penalty};
use crate::link::Point;
use crate::model::Model;

#[derive(Clone, Debug, Default)]
pub(super) struct Covers {
    pub(super) market: Market,
    pub(super) penalties: Penalties,
    /// By RB.
    pub(super) taken: Vec<bool>,
    /// Steps taken so far, which the search holds against its allowance.
    pub(super) work: usize,
    pub(super) steps_per_listing: usize,
    /// Whether a listing ran out of steps, and so may have missed covers.
    pub(super) truncated: bool,
    /// The free offers of the UE in hand, dearest first, each with the reach up to it.
    open: Vec<(Offer, f64)>,
    chosen: Vec<usize>,
}

/// A cover in the making.
#[derive(Clone, Copy)]
struct Partial {
    cost: f64,
    reach: f64,
    bid: Point,
    /// The lowest rate among its bids.
    weakest: f64,
}

struct Listing<'a, F> {
    model: &'a Model,
    ue: usize,
    cutoff: f64,
    last_step: usize,
    found: F,
}

impl Covers {
    /// Calls `found` with each cover that costs less than `cutoff` and has no RB to spare, and
    /// with its cost. `found` returns the cutoff from then on.
    pub(super) fn list(
        &mut self,
        model: &Model,
        ue: usize,
        cutoff: f64,
        found: impl FnMut(&[usize], f64) -> f64,
    ) {
        self.open.clear();
        let mut reach = 0.0;
        for offer in self.market.offers(ue).iter().rev() {
            if !self.taken[offer.rb] && offer.reach > 0.0 {
                reach += offer.reach;
                self.open.push((*offer, reach));
            }
        }
        self.work += 1 + model.rbs / 4;
        self.chosen.clear();
        let last_step = self.work + self.steps_per_listing;
        let mut listing = Listing { model, ue, cutoff, last_step, found };
        let empty =
            Partial { cost: 0.0, reach: 0.0, bid: Point::default(), weakest: f64::INFINITY };
        self.truncated |= self.extend(&mut listing, empty, self.open.len()).is_break();
    }

    /// Tries each of the first `left` open offers as the next RB, cheapest per nat first.
    fn extend(
        &mut self,
        listing: &mut Listing<'_, impl FnMut(&[usize], f64) -> f64>,
        partial: Partial,
        left: usize,
    ) -> ControlFlow<()> {
        let needs = listing.model.ues[listing.ue];
        let missing = (needs.demand - partial.reach).max(0.0);
        for next in (0..left).rev() {
            let (offer, reach) = self.open[next];
            if reach < missing || partial.cost + missing * offer.cost_per_nat >= listing.cutoff {
                break;
            }
            self.work += 1;
            if self.work > listing.last_step {
                return ControlFlow::Break(());
            }
            if partial.cost + offer.cost >= listing.cutoff {
                continue;
            }
            let grown = partial.with(offer, self.market.bid(listing.ue, offer.rb).point);
            if grown.bid.rate - grown.weakest >= needs.demand && grown.bid.ue_power <= needs.budget
            {
                continue;
            }
            self.chosen.push(offer.rb);
            if grown.reach < needs.demand || self.report(listing, grown).may_shrink {
                self.extend(listing, grown, next)?;
            }
            self.chosen.pop();
        }
        ControlFlow::Continue(())
    }

    fn report(
        &mut self,
        listing: &mut Listing<'_, impl FnMut(&[usize], f64) -> f64>,
        Partial { cost, bid, .. }: Partial,
    ) -> Penalty {
        let needs = listing.model.ues[listing.ue];
        let penalty = if bid.rate < needs.demand || bid.ue_power > needs.budget {
            let cover = Candidate { ue: listing.ue, rbs: &self.chosen, bid_rate: bid.rate };
            self.penalties.get(listing.model, &self.market, cover, &mut self.work)
        } else {
            Penalty::default()
        };
        if cost + penalty.cost < listing.cutoff {
            listing.cutoff = (listing.found)(&self.chosen, cost + penalty.cost);
        }
        penalty
    }
}

impl Partial {
    fn with(mut self, offer: Offer, bid: Point) -> Self {
        self.cost += offer.cost;
        self.reach += offer.reach;
        self.bid += bid;
        self.weakest = self.weakest.min(bid.rate);
        self
    }
}
