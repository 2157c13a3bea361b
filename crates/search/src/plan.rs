//! The links of a group of relays on every RB.

use serde::{Deserialize, Serialize};
use twohop_alloc::link::ByHop;

use crate::budgets;
use crate::cell::Cell;
use crate::link::{Link, meets};
use crate::power::PowerControl;
use crate::rb::Rb;

/// Numbers that agree to this ratio differ only by rounding to single precision.
const ROUNDING: f64 = 1.0 + 1e-5;

/// The links of a group of relays on every RB, with powers that agree with each other.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) rbs: Vec<Rb>,
}

impl Plan {
    /// A plan in which all `rbs` RBs are idle.
    pub fn new(rbs: usize) -> Self {
        Self { rbs: vec![Rb::default(); rbs] }
    }

    /// The link of `relay` on each RB.
    pub fn links_of(&self, relay: u32) -> impl Iterator<Item = Option<&Link>> {
        self.rbs.iter().map(move |rb| rb.link_of(relay))
    }

    /// The links of all relays.
    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.rbs.iter().flat_map(|rb| &rb.links)
    }

    /// How many UEs with a requirement get it, at the relays for which `counts` holds.
    pub fn served(&self, counts: impl Fn(u32) -> bool) -> usize {
        let links = self.links().filter(|link| link.required > 0.0 && counts(link.relay));
        let mut links: Vec<_> = links.collect();
        twohop_slices::sort_by_key(&mut links, |link| (link.relay, link.ue));
        let ues = links.chunk_by(|a, b| (a.relay, a.ue) == (b.relay, b.ue));
        ues.filter(|ue| meets(ue.iter().map(|link| link.rate).sum(), ue[0].required)).count()
    }

    /// The sum rate in nats, less what it costs the relays outside the plan.
    pub fn net_rate(&self) -> f64 {
        self.links().map(|link| link.rate - link.outside_cost(link.power_w)).sum()
    }

    /// Whether a link of the relay rests on gains, limits or a requirement that no longer hold.
    /// Its background may have moved by the ratio `headroom`, or fallen by twice as many dB.
    pub fn is_outdated(&self, cell: &dyn Cell, rb: usize, headroom: f64) -> bool {
        let links = &self.rbs[rb].links;
        let Some(at) = links.iter().position(|it| it.relay == cell.relay()) else { return false };
        let (old, ue) = (&links[at], usize::from(links[at].ue));
        let new = cell.link(ue, rb);
        let at_most = |a: ByHop, ratio: f64, b: ByHop| {
            (0..2).all(|h| a[h] <= ratio * ROUNDING * b[h] + f64::from(f32::MIN_POSITIVE))
        };
        let same = |a, b| at_most(a, 1.0, b) && at_most(b, 1.0, a);
        let mut others = links.iter().zip(self.rbs[rb].cross(at));
        !(same(old.gain, new.gain)
            && same([old.slot_share, old.required], [new.slot_share, new.required])
            && at_most(old.cap_w, 1.0, new.cap_w)
            && at_most(new.background, headroom, old.background)
            && at_most(old.background, headroom * headroom, new.background)
            && others.all(|(other, &gain)| {
                other.relay == old.relay || same(gain, cell.coupling(ue, rb, other).incoming)
            }))
    }

    /// Restates those of the relay's links that are outdated, and returns whether there were any.
    /// Each relay is the authority on what its own receivers hear.
    pub(crate) fn refresh(&mut self, cell: &dyn Cell, headroom: f64) -> bool {
        let outdated = (0..self.rbs.len()).filter(|&rb| self.is_outdated(cell, rb, headroom));
        let outdated: Vec<_> = outdated.collect();
        let mut breaks_cap = false;
        for &index in &outdated {
            let rb = &mut self.rbs[index];
            let Some(at) = rb.links.iter().position(|it| it.relay == cell.relay()) else {
                continue;
            };
            let (link, ue) = (rb.links[at], usize::from(rb.links[at].ue));
            let Link { slot_share, gain, background, required, cap_w, .. } = cell.link(ue, index);
            // New gains come with new limits, which may also be higher.
            breaks_cap |= (0..2).any(|h| link.cap_w[h] > cap_w[h] * ROUNDING)
                || (gain[0] / link.gain[0] - 1.0).abs() > ROUNDING - 1.0;
            let mut link = Link { slot_share, gain, background, required, ..link };
            if link.control.rate() > 0.0 {
                link.control = link.target(link.control.rate());
            }
            rb.links[at] = link;
            for other in (0..rb.links.len()).filter(|&other| other != at) {
                let incoming = cell.coupling(ue, index, &rb.links[other]).incoming;
                rb.cross_mut(at)[other] = incoming;
            }
        }
        let mut power = PowerControl::new(cell.top_sinr());
        if breaks_cap {
            budgets::divide(cell, &mut self.rbs);
            self.rbs.iter_mut().for_each(|rb| rb.update(&mut power));
        } else {
            outdated.iter().for_each(|&rb| self.rbs[rb].update(&mut power));
        }
        !outdated.is_empty()
    }

    /// Takes the present prices of the relays outside the plan, and returns whether any was new.
    pub(crate) fn reprice(&mut self, cell: &dyn Cell) -> bool {
        let (mut power, mut has_changed) = (PowerControl::new(cell.top_sinr()), false);
        for (index, rb) in self.rbs.iter_mut().enumerate() {
            let Some(link) = rb.link_of_mut(cell.relay()) else { continue };
            let old = link.outside_price;
            cell.set_outside_prices(index, std::slice::from_mut(link));
            if link.outside_price != old {
                rb.update(&mut power);
                has_changed = true;
            }
        }
        has_changed
    }

    pub(crate) fn remove(&mut self, relay: u32, top_sinr: f64) {
        let mut power = PowerControl::new(top_sinr);
        for rb in self.rbs.iter_mut().filter(|rb| rb.link_of(relay).is_some()) {
            rb.retain(|link| link.relay != relay);
            rb.update(&mut power);
        }
    }
}
