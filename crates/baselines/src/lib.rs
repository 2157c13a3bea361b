//! The literature's protocols, as baselines for your own. Each is one module on the public API of
//! `twohop-node` alone, and its page gives its source and equations.
//!
//! The sources treat one hop on one RB. Each module says how it carries that over to two hops and
//! how it picks owners. In the equations, g is a gain, p a power, I noise plus interference, γ an
//! SINR, and τ a UE's share of the second hop's slots.
//!
//! ```
//! let names: Vec<_> = twohop_baselines::all().iter().map(|it| it.name().as_str()).collect();
//! assert_eq!(names, ["reuse", "ffr", "foschini-miljanic", "adp", "wmmse", "max-sum"]);
//! ```

pub mod adp;
mod assignment;
pub mod ffr;
pub mod foschini_miljanic;
pub mod max_sum;
mod pairwise;
mod prices;
pub mod reuse;
pub mod wmmse;

use twohop_node::{Hop, ProtocolDefinition};

const HOPS: [Hop; 2] = [Hop::First, Hop::Second];

/// Every baseline.
// Definitions are inlined, so that the readers of their parameters are compiled with the registry,
// which is not optimised.
#[inline]
pub fn all() -> Vec<ProtocolDefinition> {
    vec![
        reuse::definition(),
        ffr::definition(),
        foschini_miljanic::definition(),
        adp::definition(),
        wmmse::definition(),
        max_sum::definition(),
    ]
}
