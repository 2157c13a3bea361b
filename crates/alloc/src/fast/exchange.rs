//! Local search: move an RB to another UE, or swap two.

use crate::allocation::{Allocation, MIN_GAIN};
use crate::bundle::{Bundle, Fill};
use crate::dual::dual_bound;
use crate::link::Multipliers;
use crate::model::Model;

/// Exchange search. Every change that it keeps is an exact improvement.
#[derive(Clone, Debug, Default)]
pub(super) struct Exchange {
    /// Each link's worth at its UE's multipliers. By duality, a UE gains at most the worth of
    /// what it takes less the worth of what it gives, which rules out most changes unseen.
    worth: Vec<f64>,
    /// The sum of the caps of each UE's RBs.
    reach: Vec<f64>,
    rbs: Vec<usize>,
    trial: Allocation,
}

/// One UE's side of a change.
#[derive(Clone, Copy)]
struct Trade {
    ue: usize,
    gives: Option<usize>,
    takes: Option<usize>,
}

impl Exchange {
    pub(super) fn improve(&mut self, model: &Model, allocation: &mut Allocation) {
        self.worth.resize(model.ues.len() * model.rbs, 0.0);
        self.reach.resize(model.ues.len(), 0.0);
        (0..model.ues.len()).for_each(|ue| self.appraise(model, allocation, ue));
        for _ in 0..20 {
            let mut improved = false;
            for rb in 0..model.rbs {
                for to in (0..model.ues.len()).map(Some).chain([None]) {
                    improved |= self.attempt(model, allocation, rb, to, None);
                }
                for other in 0..rb {
                    improved |=
                        self.attempt(model, allocation, rb, allocation.owners[other], Some(other));
                }
            }
            if !improved {
                break;
            }
        }
    }

    /// The dual bound at the multipliers of the allocation just improved.
    pub(super) fn dual_bound(&self, model: &Model, allocation: &Allocation) -> f64 {
        // Another allocation may serve other UEs, and then earns nothing for these demands.
        let all_served = allocation.unserved() == 0;
        let multipliers = allocation.fills.iter().map(|fill| {
            if all_served {
                fill.multipliers
            } else {
                Multipliers { weight: 1.0, ..fill.multipliers }
            }
        });
        let worth = |ue, rb| self.worth[ue * model.rbs + rb];
        dual_bound(model, allocation.relay_price, multipliers, worth)
    }

    fn appraise(&mut self, model: &Model, allocation: &Allocation, ue: usize) {
        let links = model.links(ue);
        let multipliers = allocation.fills[ue].multipliers;
        for (worth, link) in self.worth[ue * model.rbs..].iter_mut().zip(links) {
            *worth = link.worth(multipliers);
        }
        self.reach[ue] = allocation.holding(ue).iter().map(|&rb| links[rb].cap.rate).sum();
    }

    /// Gives `rb` to `to`, in return for `back`, if that is an improvement.
    #[inline]
    fn attempt(
        &mut self,
        model: &Model,
        allocation: &mut Allocation,
        rb: usize,
        to: Option<usize>,
        back: Option<usize>,
    ) -> bool {
        let from = allocation.owners[rb];
        if from == to {
            return false;
        }
        let trades = [
            from.map(|ue| Trade { ue, gives: Some(rb), takes: back }),
            to.map(|ue| Trade { ue, gives: back, takes: Some(rb) }),
        ];
        let hopes = trades.map(|t| t.map_or((0, 0.0), |t| self.hope(model, allocation, t)));
        if (hopes[0].0 + hopes[1].0, hopes[0].1 + hopes[1].1) <= (0, MIN_GAIN) {
            return false;
        }
        let mut outlook = (hopes[0].0 + hopes[1].0, hopes[0].1 + hopes[1].1);
        let mut fills = [Fill::default(); 2];
        for side in 0..2 {
            let Some(trade) = trades[side] else { continue };
            let (old, new) = (allocation.fills[trade.ue], self.fill(model, allocation, trade));
            outlook.0 += i32::from(new.served) - i32::from(old.served) - hopes[side].0;
            outlook.1 += new.net_value() - old.net_value() - hopes[side].1;
            if outlook <= (0, MIN_GAIN) {
                return false;
            }
            fills[side] = new;
        }
        let changes = [Some((rb, to)), back.map(|back| (back, from))];
        self.commit(model, allocation, changes, [(from, fills[0]), (to, fills[1])])
    }

    /// Upper bounds on what a trade adds to the UEs served and to the objective.
    #[inline]
    fn hope(&self, model: &Model, allocation: &Allocation, trade: Trade) -> (i32, f64) {
        let fill = &allocation.fills[trade.ue];
        let demand = model.ues[trade.ue].demand;
        let (mut reach, mut gain) = (self.reach[trade.ue], 0.0);
        for (rb, sign) in [(trade.gives, -1.0), (trade.takes, 1.0)] {
            if let Some(rb) = rb {
                reach += sign * model.link(trade.ue, rb).cap.rate;
                gain += sign * self.worth[trade.ue * model.rbs + rb];
            }
        }
        let may_serve = reach + MIN_GAIN >= demand;
        if fill.served && !may_serve {
            gain += (fill.multipliers.weight - 1.0) * demand;
        }
        (i32::from(may_serve) - i32::from(fill.served), gain)
    }

    fn fill(&mut self, model: &Model, allocation: &Allocation, trade: Trade) -> Fill {
        let kept = allocation.holding(trade.ue).iter().filter(|&&rb| Some(rb) != trade.gives);
        self.rbs.clear();
        self.rbs.extend(kept.copied().chain(trade.takes));
        let bundle = Bundle::new(model, trade.ue, &self.rbs);
        let price = allocation.relay_price;
        bundle.serve(price).unwrap_or_else(|| bundle.best_effort(price))
    }

    fn commit(
        &mut self,
        model: &Model,
        allocation: &mut Allocation,
        changes: [Option<(usize, Option<usize>)>; 2],
        fills: [(Option<usize>, Fill); 2],
    ) -> bool {
        let fills = fills.into_iter().filter_map(|(ue, fill)| Some((ue?, fill)));
        let extra_power: f64 = (fills.clone())
            .map(|(ue, fill)| fill.total.relay_power - allocation.fills[ue].total.relay_power)
            .sum();
        let changes = changes.into_iter().flatten();
        if allocation.relay_price == 0.0
            && allocation.relay_power() + extra_power <= model.relay_budget
        {
            changes.for_each(|(rb, to)| allocation.transfer(rb, to));
            for (ue, fill) in fills {
                allocation.fills[ue] = fill;
                self.appraise(model, allocation, ue);
            }
            return true;
        }
        // The relay's budget binds, so the change touches every UE.
        let owners = allocation.owners.iter().enumerate().map(|(rb, &owner)| {
            changes.clone().find(|change| change.0 == rb).map_or(owner, |change| change.1)
        });
        self.trial.assign(model, owners);
        let improved = self.trial.score().beats(allocation.score());
        if improved {
            std::mem::swap(allocation, &mut self.trial);
            (0..model.ues.len()).for_each(|ue| self.appraise(model, allocation, ue));
        }
        improved
    }
}
