//! What one relay brings to a search.

use twohop_alloc::link::ByHop;

use crate::link::{Coupling, Link};

/// What a relay knows of its own UEs.
pub trait Cell {
    /// The relay's number.
    fn relay(&self) -> u32;

    /// The number of its UEs.
    fn ues(&self) -> usize;

    /// Each UE's power budget, and the relay's.
    fn budgets_w(&self) -> ByHop;

    /// The SINR above which a hop gains nothing.
    fn top_sinr(&self) -> f64;

    /// `ue` on `rb`, switched off, with the caps that hold on this RB alone.
    fn link(&self, ue: usize, rb: usize) -> Link;

    /// Tells each of the relay's `links` on `rb` what a watt on each hop costs the relays outside
    /// the plan.
    fn set_outside_prices(&self, _rb: usize, _links: &mut [Link]) {}

    /// Whether those prices count in deciding which bids are worth working out. That saves much of
    /// a turn where they are high, and passes over a few good bids.
    fn prunes_by_prices(&self) -> bool {
        false
    }

    /// The gains between `ue` and another relay's link on `rb`.
    fn coupling(&self, ue: usize, rb: usize, other: &Link) -> Coupling;
}
