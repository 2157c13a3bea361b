//! `adp`: asynchronous distributed pricing. J. Huang, R. A. Berry and M. L. Honig, "Distributed
//! interference compensation for wireless networks", IEEE JSAC, 2006.
//!
//! Each link announces the price πᵢ = −∂uᵢ/∂Iᵢ of interference at its receiver, and sets its power
//! to maximise its utility uᵢ less what it costs the others:
//!
//! ```text
//! u = w·ln(1 + γ):  pᵢ = [ w / Σⱼ πⱼ·gⱼᵢ − Iᵢ/gᵢᵢ ]⁺
//! u = w·ln γ:       pᵢ =   w / Σⱼ πⱼ·gⱼᵢ,   πᵢ = w/Iᵢ
//! ```
//!
//! The second reaches the global optimum of Σuᵢ, even asynchronously. A relay sends one price per
//! RB and hop.
//!
//! With the `rate` utility, u is the end-to-end rate. The solver then makes the first update for
//! both hops at once, under the required rates and the budgets, and picks the owners at the same
//! prices. Its multipliers give each hop's weight w. With `log-sinr`, each hop is a link of its
//! own, with w = 1 and w = τ, and owners are picked without prices.
//!
//! Relays that answer each other at once oscillate under the `rate` utility. So they take turns
//! with their powers, a round trip over X2 apart, and restate their prices in every period.
//!
//! It records `payment`, the sum of what its powers cost its peers, in nat/s/Hz.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_node::{
    Metrics, Parameters, Protocol, ProtocolDefinition, Transmission, View, encode_note,
};

use crate::HOPS;
use crate::assignment::{Assignment, as_solved, caps_w, transmission};
use crate::prices::{HeardPrices, Prices};

/// The protocol under its name.
#[inline]
pub fn definition() -> ProtocolDefinition {
    let summary = "Asynchronous distributed pricing: pays its peers' linear interference prices.";
    ProtocolDefinition::new("adp", summary, |settings: Settings, start| Adp {
        assignment: Assignment::new(start.config.rbs, settings.margin),
        weights: vec![[0.0; 2]; start.config.rbs],
        prices: Vec::new(),
        wait: None,
        payment: 0.0,
        settings,
    })
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// What each link maximises.
    utility: Utility,
    /// A relay sets its powers in one turn out of this many, by its number.
    #[schemars(range(min = 1, max = 1000))]
    turns: u32,
    /// What each change of an RB's owner adds to the gain that the next must bring, in nat/s/Hz.
    #[schemars(range(min = 0))]
    margin: f64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Utility {
    /// The end-to-end rate, after the required rates.
    Rate,
    /// The logarithm of each hop's SINR. No link is ever switched off.
    LogSinr,
}

impl Default for Settings {
    fn default() -> Self {
        Self { utility: Utility::Rate, turns: 3, margin: 0.6 }
    }
}

impl Parameters for Settings {}

struct Adp {
    settings: Settings,
    assignment: Assignment,
    /// By RB and hop (w).
    weights: Vec<[f64; 2]>,
    prices: Prices,
    /// The turns until the relay's next; `None` before its first update.
    wait: Option<f64>,
    payment: f64,
}

impl Adp {
    fn takes_turn(&mut self, view: &View) -> bool {
        let turns = self.settings.turns;
        let Some(wait) = &mut self.wait else {
            self.wait = Some(f64::from(1 + view.config().id % turns));
            return true;
        };
        *wait -= (2.0 * view.lag()).max(1.0).recip();
        let is_due = *wait <= 0.0;
        *wait += if is_due { turns.into() } else { 0.0 };
        is_due
    }

    fn update_powers(&mut self, view: &View, rbs: &mut [Transmission]) {
        let (heard, utility) = (HeardPrices::of(view), self.settings.utility);
        let solution = self.assignment.solve(view, |problem| {
            if utility == Utility::Rate {
                heard.charge(view, problem);
            }
        });
        self.payment = 0.0;
        for (rb, (on_air, solved)) in rbs.iter_mut().zip(&solution.rbs).enumerate() {
            *on_air = as_solved(solved);
            let Some(ue) = solved.ue else { continue };
            let costs = heard.cost_per_watt(view, ue, rb);
            if utility == Utility::Rate {
                let unit = unit_prices(view, rb, *on_air, utility);
                let prices = solved.interference_multipliers.map(|it| it / view.bps_per_nat());
                self.weights[rb] = [0, 1].map(|hop| (prices[hop] / unit[hop]).max(0.0));
            } else {
                let (weights, caps_w) = ([1.0, view.slot_share(ue)], caps_w(view, ue, rb));
                *on_air = transmission(ue, [0, 1].map(|h| caps_w[h].min(weights[h] / costs[h])));
                self.weights[rb] = weights;
            }
            self.payment += costs[0] * on_air.ue_power_w + costs[1] * on_air.relay_power_w;
        }
    }
}

/// −∂u/∂I on each hop, for w = 1.
fn unit_prices(view: &View, rb: usize, on_air: Transmission, utility: Utility) -> [f64; 2] {
    let Some(ue) = on_air.ue.map(usize::from) else { return [0.0; 2] };
    HOPS.map(|hop| {
        let power_w = [on_air.ue_power_w, on_air.relay_power_w][hop as usize];
        let sinr = power_w * view.sinr_per_watt(hop, ue, rb);
        let elasticity = if utility == Utility::Rate { sinr / (1.0 + sinr) } else { 1.0 };
        elasticity / view.interference_plus_noise_w(hop, ue, rb)
    })
}

impl Protocol for Adp {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        if self.takes_turn(view) {
            self.update_powers(view, rbs);
        }
        let prices = |(rb, &on_air)| {
            let (unit, weights) =
                (unit_prices(view, rb, on_air, self.settings.utility), self.weights[rb]);
            [0, 1].map(|h| (weights[h] * unit[h] * view.interference_factor(HOPS[h])) as f32)
        };
        self.prices = rbs.iter().enumerate().map(prices).collect();
    }

    fn note(&self, _: usize) -> Vec<u8> {
        encode_note(&self.prices)
    }

    fn record(&self, metrics: &mut Metrics) {
        metrics.set("payment", self.payment);
    }
}
