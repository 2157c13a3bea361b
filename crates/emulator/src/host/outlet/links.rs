//! A node's outgoing links, by plane and far end.

use twohop_slices::prefetch;
use twohop_x2::{Endpoint, Link};

use crate::wire::Plane;

/// Two sorted lists side by side, since every message looks its link up.
#[derive(Default)]
pub(super) struct Links {
    keys: Vec<u64>,
    links: Vec<Link>,
}

impl Links {
    pub(super) fn prefetch(&self) {
        prefetch(&self.keys[..]);
        prefetch(&self.links[..]);
    }

    pub(super) fn get_mut(&mut self, plane: Plane, to: Endpoint) -> Option<&mut Link> {
        self.keys.binary_search(&key(plane, to)).ok().map(|index| &mut self.links[index])
    }

    /// Adds a link that is not there yet.
    pub(super) fn insert(&mut self, plane: Plane, to: Endpoint, link: Link) {
        let index = self.keys.partition_point(|&other| other < key(plane, to));
        self.keys.insert(index, key(plane, to));
        self.links.insert(index, link);
    }
}

fn key(plane: Plane, to: Endpoint) -> u64 {
    let (Endpoint::Relay(id) | Endpoint::Enb(id)) = to;
    (plane as u64) << 33 | u64::from(matches!(to, Endpoint::Enb(_))) << 32 | u64::from(id)
}
