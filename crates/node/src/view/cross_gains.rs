//! Under [`CrossGains::Reported`], a gain between two cells is estimated where it is received, and
//! the sender's relay learns it from a report.

use twohop_input::Time;
use twohop_x2::GainFeedback;

use super::{View, largest};
use crate::estimates::is_list;
use crate::{CrossGains, Estimates, PeerGains};

/// Which sets of gains have been exchanged. Each is named by the time at which it was first sent.
#[derive(Clone, Debug)]
pub(super) struct GainExchange {
    /// The relay's own set; `None` from new estimates until the next update.
    pub(super) own: Option<Time>,
    /// The newest set from each peer.
    received: Vec<Option<Time>>,
}

impl GainExchange {
    pub(super) fn new(peers: usize) -> Self {
        Self { own: None, received: vec![None; peers] }
    }
}

impl View {
    /// What to tell a peer of its gains into this cell: all of them, until it acknowledges them.
    #[inline]
    pub(crate) fn gain_feedback(&self, peer: usize) -> Option<GainFeedback> {
        if self.config.cross_gains == CrossGains::Given {
            return None;
        }
        let mut feedback = GainFeedback::default();
        feedback.acknowledged = self.gain_exchange.received[peer];
        let own = self.gain_exchange.own.unwrap_or(self.now);
        if self.feedback_from(peer).is_some_and(|theirs| theirs.acknowledged == Some(own)) {
            return Some(feedback);
        }
        let lists = self.estimates.peers[peer].incoming();
        let gains = lists.into_iter().take(self.lists_exchanged_with(peer)).flatten().copied();
        Some(feedback.with_gains(own, gains))
    }

    /// Takes the gains in a peer's newest report, and returns whether there were new ones.
    pub(super) fn take_gains(&mut self, peer: usize) -> bool {
        let Some((set, gains)) = self.feedback_from(peer).and_then(GainFeedback::gains) else {
            return false;
        };
        if self.gain_exchange.received[peer] == Some(set) {
            return false;
        }
        let mut estimates = self.estimates.clone();
        let lists = &mut estimates.peers[peer].outgoing_mut()[..self.lists_exchanged_with(peer)];
        if !is_list(&gains, lists.iter().map(|list| list.len()).sum()) {
            return false;
        }
        let entries = lists.iter_mut().flat_map(|list| list.iter_mut());
        entries.zip(gains).for_each(|(old, new)| *old = new);
        self.gain_exchange.received[peer] = Some(set);
        self.derive_references(&mut estimates);
        self.adopt_estimates(estimates)
    }

    /// Replaces whatever `new` says of gains into other cells by what the peers have reported.
    pub(super) fn keep_reported_gains(&self, new: &mut Estimates) {
        for (peer, (new, old)) in new.peers.iter_mut().zip(&self.estimates.peers).enumerate() {
            let lists = new.outgoing_mut().into_iter().zip(old.outgoing());
            lists.take(self.lists_exchanged_with(peer)).for_each(|(new, old)| new.clone_from(old));
        }
        self.derive_references(new);
    }

    /// Sets the reference gains ḡ₁ and ḡ₂ to the largest that any peer has reported.
    fn derive_references(&self, estimates: &mut Estimates) {
        let Estimates { reference_hop1, reference_hop2, peers, .. } = estimates;
        for (index, reference) in reference_hop1.iter_mut().enumerate() {
            *reference = peers.iter().map(|peer| peer.ue_to_peer[index]).fold(0.0, f64::max);
        }
        for (rb, reference) in reference_hop2.iter_mut().enumerate() {
            let to_receivers =
                |peer: &PeerGains| largest(&peer.relay_to_peer_rx, self.config.rbs, rb);
            *reference = peers.iter().map(to_receivers).fold(0.0, f64::max);
        }
    }

    fn feedback_from(&self, peer: usize) -> Option<&GainFeedback> {
        let is_exchanged = self.config.cross_gains != CrossGains::Given;
        self.peers.newest(peer).filter(|_| is_exchanged)?.gain_feedback()
    }

    /// How many of the lists of [`PeerGains::outgoing`] cross X2. Towards an eNB that both relays
    /// share, the last one is the relay's own link.
    fn lists_exchanged_with(&self, peer: usize) -> usize {
        if self.config.peers[peer].enb == self.config.enb { 2 } else { 3 }
    }
}
