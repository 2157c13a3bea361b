//! The definitions of the protocols in this crate.

use super::pricing::{Pricing, PricingParameters};
use super::response::Response;
use crate::{
    NoParameters, Protocol, ProtocolDefinition, RelayStart, SolverKind, Transmission, View,
};

/// The damping of `pricing` with the paper's solver, unless the settings give one.
const PRICING_DAMPING: f64 = 0.1;

/// The protocols that [`ProtocolKind`](crate::ProtocolKind) has variants for.
// Inlined, so that the readers of the parameters are compiled with the registry, which is not
// optimised.
#[doc(hidden)]
#[inline]
pub fn built_in_protocols() -> Vec<ProtocolDefinition> {
    vec![
        ProtocolDefinition::boxed(
            "pricing",
            "Pays for the rate that it takes from others, in turns on a plan that it shares with its peers.",
            pricing,
        ),
        ProtocolDefinition::new(
            "isolated",
            "Assumes interference of twice the noise, as the paper does.",
            selfish,
        ),
        ProtocolDefinition::new(
            "best-response",
            "Does the best for itself against the interference that its peers report.",
            selfish,
        ),
        ProtocolDefinition::new(
            "central",
            "A baseline that no relay could run: one search over all relays, on the true gains.",
            |_: NoParameters, _| Passive,
        ),
    ]
}

fn pricing(parameters: PricingParameters, start: &RelayStart) -> Box<dyn Protocol> {
    let RelayStart { config, allocation, reports } = start;
    // Alone in the network, the problem is the solver's own, and it does best.
    if config.peers.is_empty() && !config.has_strangers {
        return Box::new(selfish(NoParameters::default(), start));
    }
    let damping = reports.damping.map_or(PRICING_DAMPING, |damping| damping.fraction());
    match allocation.solver {
        SolverKind::Fast => Box::new(Pricing::new(parameters, start)),
        solver => Box::new(Response::priced(config, solver, damping)),
    }
}

fn selfish(_: NoParameters, start: &RelayStart) -> Response {
    Response::selfish(&start.config, start.allocation.solver, start.damping())
}

/// Decides nothing: under `central` the harness supplies the allocation.
struct Passive;

impl Protocol for Passive {
    fn allocate(&mut self, _: &View, _: &mut [Transmission]) {}
}
