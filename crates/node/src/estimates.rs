//! What a relay's host tells it of the channel.
//!
//! A list "by UE and RB" holds UE `u`'s value for RB `n` at `u * rbs + n`, and likewise for pairs.

use serde::{Deserialize, Serialize};
use twohop_slices::prefetch;

use crate::{Peer, RelayConfig};

/// A relay's estimates of the links that have an end in its own cell.
///
/// Under [`CrossGains::Reported`](crate::CrossGains), a gain into another cell is 0 until a peer
/// has reported it, and the reference gains are the largest of those reported.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimates {
    /// From each UE to the relay (h₁), by UE and RB.
    pub gain_hop1: Vec<f64>,
    /// From the relay to the eNB or the pair's receiver (h₂), by UE and RB.
    pub gain_hop2: Vec<f64>,
    /// Each UE's largest gain to another relay (ḡ₁), by UE and RB.
    pub reference_hop1: Vec<f64>,
    /// The relay's largest gain to another relay's D2D receiver (ḡ₂), by RB.
    pub reference_hop2: Vec<f64>,
    /// The links to and from each peer's cell, in the order of [`RelayConfig::peers`].
    pub peers: Vec<PeerGains>,
}

/// The estimated cross links between a relay's cell and one peer's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeerGains {
    /// From the relay's UEs to the peer, by UE and RB.
    pub ue_to_peer: Vec<f64>,
    /// From the relay to the peer's D2D receivers, by the peer's pair and RB.
    pub relay_to_peer_rx: Vec<f64>,
    /// From the relay to the peer's eNB, by RB.
    pub relay_to_peer_enb: Vec<f64>,
    /// From the peer's UEs to the relay, by the peer's UE and RB.
    pub peer_ue_to_relay: Vec<f64>,
    /// From the peer to the relay's D2D receivers, by pair and RB.
    pub peer_to_rx: Vec<f64>,
    /// From the peer to the relay's eNB, by RB. A host may leave it empty if cross gains are given.
    pub peer_to_enb: Vec<f64>,
}

/// Interference measured on the air, without noise: all of it if the relay is set to measure,
/// otherwise only that of the relays that are not its peers, and of the peers that it lists.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measurement {
    /// At the relay, by RB.
    pub hop1_w: Vec<f64>,
    /// At its eNB, by RB.
    pub enb_w: Vec<f64>,
    /// At its D2D receivers, by pair and RB.
    pub rx_w: Vec<f64>,
    /// The peers that are included, in answer to [`Status::peers_to_measure`](crate::Status). The
    /// relay does not add what their reports imply.
    pub peers: Vec<usize>,
}

impl Measurement {
    /// Asks for its memory.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch(&self) {
        [&self.hop1_w, &self.enb_w, &self.rx_w].into_iter().for_each(|list| prefetch(&list[..]));
    }
}

/// Whether `values` are `len` finite numbers, none negative.
pub(crate) fn is_list(values: &[f64], len: usize) -> bool {
    values.len() == len
        && values.iter().fold(true, |all, value| all & (0.0..f64::INFINITY).contains(value))
}

impl Estimates {
    /// Estimates of the right shape in which no link carries anything.
    pub fn blank(config: &RelayConfig) -> Self {
        let zeros = |rows: usize| vec![0.0; rows * config.rbs];
        let peer = |peer: &Peer| PeerGains {
            ue_to_peer: zeros(config.ues()),
            relay_to_peer_rx: zeros(peer.pairs),
            relay_to_peer_enb: zeros(1),
            peer_ue_to_relay: zeros(peer.cues + peer.pairs),
            peer_to_rx: zeros(config.pairs),
            peer_to_enb: zeros(1),
        };
        Self {
            gain_hop1: zeros(config.ues()),
            gain_hop2: zeros(config.ues()),
            reference_hop1: zeros(config.ues()),
            reference_hop2: zeros(1),
            peers: config.peers.iter().map(peer).collect(),
        }
    }

    fn own_lists(&self) -> [&Vec<f64>; 4] {
        [&self.gain_hop1, &self.gain_hop2, &self.reference_hop1, &self.reference_hop2]
    }

    pub(crate) fn lists(&self) -> impl Iterator<Item = &Vec<f64>> {
        let cross = self.peers.iter().flat_map(|peer| [peer.outgoing(), peer.incoming()]);
        self.own_lists().into_iter().chain(cross.flatten())
    }

    pub(crate) fn is_shaped_like(&self, other: &Self) -> bool {
        self.peers.len() == other.peers.len()
            && self.lists().zip(other.lists()).all(|(mine, theirs)| is_list(mine, theirs.len()))
    }

    /// About the mean square of the gains' changes in nepers, with each large change held to 4.
    /// Independent fading gives 4/3.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let pairs =
            self.own_lists().into_iter().flatten().zip(other.own_lists().into_iter().flatten());
        let changes = pairs.filter(|(a, b)| *a + *b > 0.0).map(|(a, b)| 2.0 * (a - b) / (a + b));
        let (sum, count) = changes.fold((0.0, 0.0), |(sum, n), x| (sum + x * x, n + 1.0));
        sum / f64::max(count, 1.0)
    }
}

impl PeerGains {
    /// The gains from the relay's cell into the peer's.
    pub(crate) fn outgoing(&self) -> [&Vec<f64>; 3] {
        [&self.ue_to_peer, &self.relay_to_peer_rx, &self.relay_to_peer_enb]
    }

    pub(crate) fn outgoing_mut(&mut self) -> [&mut Vec<f64>; 3] {
        [&mut self.ue_to_peer, &mut self.relay_to_peer_rx, &mut self.relay_to_peer_enb]
    }

    /// The gains from the peer's cell into the relay's: the peer's [`Self::outgoing`].
    pub(crate) fn incoming(&self) -> [&Vec<f64>; 3] {
        [&self.peer_ue_to_relay, &self.peer_to_rx, &self.peer_to_enb]
    }
}
