//! How a relay decides.

mod damped;
mod pricing;
mod response;
mod stake;

use rand_chacha::ChaCha8Rng;
use twohop_x2::Stake;

pub(crate) use self::damped::Damped;
use self::pricing::Pricing;
use self::response::Response;
use crate::{AllocationSettings, ProtocolKind, RelayConfig, SolverKind, Transmission, View};

/// The damping of `pricing` unless the settings give one.
const PRICING_DAMPING: f64 = 0.1;

/// One relay's way of choosing its RBs and powers.
///
/// The relay does the rest: it keeps the timer, applies any damping, holds the powers within the
/// budgets and protected thresholds, works out the planned rates, and writes the reports.
pub trait Protocol: Send {
    /// Makes one update. `rbs` holds what is on the air, and takes what should be.
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]);

    /// What to tell a peer that its interference on an RB costs, after the last update.
    fn stake(&self, _peer: usize, _rb: usize) -> Option<Stake> {
        None
    }

    /// Anything else to tell a peer, which finds it in [`Report::note`](twohop_x2::Report::note).
    fn note(&self, _peer: usize) -> Vec<u8> {
        Vec::new()
    }
}

/// Decides nothing: under `central` the host supplies the allocation.
struct Passive;

impl Protocol for Passive {
    fn allocate(&mut self, _: &View, _: &mut [Transmission]) {}
}

pub(crate) fn built_in(
    config: &RelayConfig,
    settings: &AllocationSettings,
    damping: Option<f64>,
    rng: ChaCha8Rng,
) -> Box<dyn Protocol> {
    let solver = settings.solver;
    match settings.protocol {
        ProtocolKind::Central => Box::new(Passive),
        // Alone in the network, the problem is the solver's own, and it does best.
        ProtocolKind::Pricing if !config.peers.is_empty() || config.has_strangers => {
            let damping = damping.unwrap_or(PRICING_DAMPING);
            match solver {
                SolverKind::Fast => Box::new(Pricing::new(config, damping, rng)),
                SolverKind::Subgradient => Box::new(Response::priced(config, solver, damping)),
            }
        }
        _ => Box::new(Response::selfish(config, solver, damping.unwrap_or(0.0))),
    }
}
