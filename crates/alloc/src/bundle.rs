//! The best powers for one UE on a given set of RBs.

use crate::link::{Link, Multipliers, Point};
use crate::math::{exp, ln, ln_1p};
use crate::model::{Model, Needs};
use crate::root::{Probe, find_price, find_root};

/// What one UE makes of its RBs, at a given price of the relay's power.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fill {
    pub(crate) total: Point,
    /// The UE's part of the objective.
    pub(crate) value: f64,
    pub(crate) multipliers: Multipliers,
    /// Whether the UE's demand was imposed and met.
    pub(crate) served: bool,
}

impl Fill {
    /// The value, less the cost of the relay's power.
    pub(crate) fn net_value(&self) -> f64 {
        self.value - self.multipliers.relay * self.total.relay_power
    }
}

/// One UE and some RBs.
#[derive(Clone, Copy)]
pub(crate) struct Bundle<'a> {
    links: &'a [Link],
    rbs: &'a [usize],
    needs: Needs,
}

impl<'a> Bundle<'a> {
    pub(crate) fn new(model: &'a Model, ue: usize, rbs: &'a [usize]) -> Self {
        Self { links: model.links(ue), rbs, needs: model.ues[ue] }
    }

    fn links(self) -> impl Iterator<Item = &'a Link> + Clone {
        self.rbs.iter().map(move |&rb| &self.links[rb])
    }

    /// The best powers that meet the UE's demand, if any do.
    pub(crate) fn serve(self, relay_price: f64) -> Option<Fill> {
        if !self.can_serve() {
            return None;
        }
        let fill = self.within_budget(self.needs.demand, relay_price)?;
        Some(Fill { served: true, ..fill })
    }

    /// The best powers if the UE's demand is ignored.
    pub(crate) fn best_effort(self, relay_price: f64) -> Fill {
        self.within_budget(0.0, relay_price).expect("with no demand, some price meets any budget")
    }

    /// Whether the demand can be met within the caps and the UE's budget.
    pub(crate) fn can_serve(self) -> bool {
        let mut caps = Point::default();
        self.links().for_each(|link| caps += link.cap);
        if caps.rate < self.needs.demand || caps.ue_power <= self.needs.budget {
            return caps.rate >= self.needs.demand;
        }
        let level = self.water_level();
        let rate = |link: &Link| match level - link.floor[0] {
            power if power >= link.cap.ue_power => link.cap.rate,
            power if power > 0.0 => ln_1p(power / link.floor[0]),
            _ => 0.0,
        };
        self.links().map(rate).sum::<f64>() >= self.needs.demand
    }

    /// The level at which plain water-filling, up to the caps, spends the UE's budget.
    fn water_level(self) -> f64 {
        // The power spent is piecewise linear in the level: find the piece, then interpolate.
        let spent = |level: f64| -> f64 {
            self.links().map(|link| (level - link.floor[0]).max(0.0).min(link.cap.ue_power)).sum()
        };
        let (mut below, mut above) = ((0.0, 0.0), (f64::INFINITY, f64::INFINITY));
        for link in self.links() {
            for level in [link.floor[0], link.floor[0] + link.cap.ue_power] {
                if level > below.0 && level < above.0 {
                    let power = spent(level);
                    *(if power <= self.needs.budget { &mut below } else { &mut above }) =
                        (level, power);
                }
            }
        }
        if above.0.is_infinite() {
            return below.0;
        }
        below.0 + (above.0 - below.0) * (self.needs.budget - below.1) / (above.1 - below.1)
    }

    fn within_budget(self, demand: f64, relay: f64) -> Option<Fill> {
        let priced = |ue: f64| self.meet(demand, Multipliers { weight: 1.0, ue, relay });
        let mut fill = priced(0.0);
        if fill.total.ue_power > self.needs.budget {
            // Exact when nothing else is priced; the nudge keeps rounding within the budget.
            let guess = (1.0 + 1e-9) / self.water_level();
            find_price(self.needs.budget, fill.total.ue_power, guess, |price| {
                fill = priced(price);
                fill.total.ue_power
            })?;
        }
        Some(fill)
    }

    /// Raises the weight of the UE's rate, if need be, until it meets `demand`.
    fn meet(self, demand: f64, multipliers: Multipliers) -> Fill {
        const TOLERANCE: f64 = 1e-9;
        let mut fill = self.fill(multipliers);
        if fill.total.rate >= demand {
            return fill;
        }
        if let [rb] = *self.rbs {
            let link = &self.links[rb];
            let total = link.at(demand);
            let weight = link.marginal_cost(total, multipliers).max(1.0);
            let multipliers = Multipliers { weight, ..multipliers };
            return Fill { total, value: link.value(total), multipliers, served: false };
        }
        let (mut full_weight, mut full_rate) = (1.0_f64, 0.0);
        for link in self.links() {
            full_weight = full_weight.max(link.marginal_cost(link.cap, multipliers));
            full_rate += link.cap.rate;
        }
        // The rate is nearly piecewise linear in the weight's logarithm.
        let low = Probe { at: 0.0, slack: fill.total.rate - demand };
        let high = Probe { at: ln(full_weight) + TOLERANCE, slack: full_rate - demand };
        find_root(low, high, TOLERANCE * demand, |level| {
            fill = self.fill(Multipliers { weight: exp(level), ..multipliers });
            fill.total.rate - demand
        });
        fill
    }

    fn fill(self, multipliers: Multipliers) -> Fill {
        let mut fill = Fill { multipliers, ..Fill::default() };
        for link in self.links() {
            let point = link.best(multipliers);
            fill.total += point;
            fill.value += link.value(point);
        }
        fill
    }
}
