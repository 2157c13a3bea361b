//! The links that share one RB.

use twohop_alloc::link::ByHop;

use crate::link::{Control, Coupling, Link};

/// The links on one RB, at most one of each relay, and the gains between them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rb {
    pub(crate) links: Vec<Link>,
    /// The interference of one watt, by receiving and then by sending link.
    pub(crate) cross: Vec<ByHop>,
}

impl Rb {
    /// The link of `relay`, if it uses the RB.
    pub(crate) fn link_of(&self, relay: u32) -> Option<&Link> {
        self.links.iter().find(|link| link.relay == relay)
    }

    pub(crate) fn link_of_mut(&mut self, relay: u32) -> Option<&mut Link> {
        self.links.iter_mut().find(|link| link.relay == relay)
    }

    /// The part of `cross` that [`Self::cross`] gives.
    pub(crate) fn cross_mut(&mut self, to: usize) -> &mut [ByHop] {
        &mut self.cross[to * self.links.len()..][..self.links.len()]
    }

    /// The interference that one watt of each link puts on link `to`.
    pub(crate) fn cross(&self, to: usize) -> &[ByHop] {
        &self.cross[to * self.links.len()..][..self.links.len()]
    }

    /// Makes `link` the last one, in place of any that its relay has.
    pub(crate) fn put(&mut self, link: Link, coupling: impl Fn(&Link) -> Coupling) {
        if self.links.last().is_none_or(|last| last.relay != link.relay) {
            self.retain(|other| other.relay != link.relay);
            let old = self.links.len();
            (1..=old).rev().for_each(|row| self.cross.insert(row * old, [0.0; 2]));
            self.cross.resize((old + 1) * (old + 1), [0.0; 2]);
            self.links.push(link);
        }
        let (count, last) = (self.links.len(), self.links.len() - 1);
        self.links[last] = link;
        for other in 0..last {
            let Coupling { incoming, outgoing } = coupling(&self.links[other]);
            self.cross[last * count + other] = incoming;
            self.cross[other * count + last] = outgoing;
        }
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&Link) -> bool) {
        if self.links.iter().all(&keep) {
            return;
        }
        let links = &self.links;
        let mut pairs = links.iter().flat_map(|to| links.iter().map(move |from| (to, from)));
        self.cross.retain(|_| pairs.next().is_some_and(|(to, from)| keep(to) && keep(from)));
        self.links.retain(keep);
    }

    pub(crate) fn controls(&self) -> Vec<Control> {
        // With room for one more link, which a market adds.
        let mut controls = Vec::with_capacity(self.links.len() + 1);
        controls.extend(self.links.iter().map(|link| link.control));
        controls
    }
}
