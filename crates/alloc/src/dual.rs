//! Upper bounds on the objective, by weak duality.

use crate::link::Multipliers;
use crate::model::Model;

/// The dual function, which bounds every allocation that serves the UEs whose weight exceeds 1.
///
/// All UEs must see the same `relay_price`. `worth` gives a link's worth at its UE's multipliers.
pub(crate) fn dual_bound(
    model: &Model,
    relay_price: f64,
    multipliers: impl Iterator<Item = Multipliers>,
    worth: impl Fn(usize, usize) -> f64,
) -> f64 {
    let best = |rb| (0..model.ues.len()).map(|ue| worth(ue, rb)).fold(0.0, f64::max);
    let own = model.ues.iter().zip(multipliers).map(|(needs, multipliers)| {
        multipliers.ue * needs.budget - (multipliers.weight - 1.0) * needs.demand
    });
    (0..model.rbs).map(best).sum::<f64>() + own.sum::<f64>() + relay_price * model.relay_budget
}

/// A bound that holds whoever is served: every RB at its best cap, with power for free.
pub(crate) fn cap_bound(model: &Model) -> f64 {
    dual_bound(model, 0.0, std::iter::empty(), |ue, rb| {
        let link = model.link(ue, rb);
        link.cap.rate + link.bonus
    })
}
