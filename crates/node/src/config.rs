//! What passes between a relay and its host.
//!
//! A relay's UEs are indexed CUEs first, then pairs. A list "by UE and RB" holds UE `u`'s value
//! for RB `n` at `u * rbs + n`, and likewise for pairs.

use serde::{Deserialize, Serialize};
use twohop_input::Time;
use twohop_x2::{Endpoint, Message};

/// What a relay is told once, at its start. The default is a lone relay with the paper's figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RelayConfig {
    /// The relay's number.
    pub id: u32,
    /// Its eNB's number.
    pub enb: u32,
    /// Seeds its timer's phase and its protocol.
    pub seed: u64,
    /// The number of resource blocks.
    pub rbs: usize,
    /// The number of cellular UEs.
    pub cues: usize,
    /// The number of D2D pairs.
    pub pairs: usize,
    /// Its X2 neighbours, sorted by number.
    pub peers: Vec<Peer>,
    /// The bandwidth of one RB (B).
    pub rb_bandwidth_hz: f64,
    /// The noise power on one RB (σ²).
    pub noise_w: f64,
    /// Each UE's power budget.
    pub ue_power_w: f64,
    /// The relay's power budget.
    pub relay_power_w: f64,
    /// The most interference that either hop may cause on one RB.
    pub threshold_w: f64,
    /// The rate that a CUE requires.
    pub cue_rate_bps: f64,
    /// The rate that a pair requires.
    pub d2d_rate_bps: f64,
    /// The share of second-hop slots (τ) assumed until the first grant.
    pub slot_share: f64,
    /// Whether some relays are not peers, so that their interference can only be measured.
    pub has_strangers: bool,
}

impl Default for RelayConfig {
    fn default() -> Self {
        Self {
            id: 0,
            enb: 0,
            seed: 0,
            rbs: 13,
            cues: 5,
            pairs: 3,
            peers: Vec::new(),
            rb_bandwidth_hz: 180e3,
            noise_w: 7.16593e-16,
            ue_power_w: 0.199_526,
            relay_power_w: 1.0,
            threshold_w: 1e-10,
            cue_rate_bps: 128e3,
            d2d_rate_bps: 256e3,
            slot_share: 1.0,
            has_strangers: false,
        }
    }
}

impl RelayConfig {
    /// The number of CUEs and pairs.
    pub fn ues(&self) -> usize {
        self.cues + self.pairs
    }
}

/// An X2 neighbour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Peer {
    /// Its number.
    pub id: u32,
    /// Its eNB's number.
    pub enb: u32,
    /// How many CUEs it serves.
    pub cues: usize,
    /// How many pairs it serves.
    pub pairs: usize,
}

/// A relay's estimates of the links that have an end in its own cell.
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
}

/// Interference measured on the air, without noise: all of it if the relay is set to measure,
/// otherwise only what relays that are not its peers cause.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measurement {
    /// At the relay, by RB.
    pub hop1_w: Vec<f64>,
    /// At its eNB, by RB.
    pub enb_w: Vec<f64>,
    /// At its D2D receivers, by pair and RB.
    pub rx_w: Vec<f64>,
}

/// What a relay puts on the air on one RB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Transmission {
    /// The RB's owner, if it is in use.
    pub ue: Option<u16>,
    /// The owner's power (p).
    pub ue_power_w: f64,
    /// The relay's power (q).
    pub relay_power_w: f64,
}

impl Transmission {
    /// The power on the first hop and on the second.
    pub(crate) fn powers_w(self) -> [f64; 2] {
        [self.ue_power_w, self.relay_power_w]
    }

    pub(crate) fn owner(self) -> Option<usize> {
        self.ue.map(usize::from)
    }

    pub(crate) fn new(ue: usize, [ue_power_w, relay_power_w]: [f64; 2]) -> Self {
        Self { ue: u16::try_from(ue).ok(), ue_power_w, relay_power_w }
    }
}

/// What a relay is doing, and what it expects of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// What is on the air, by RB.
    pub rbs: Vec<Transmission>,
    /// The rate that the relay believes each UE gets.
    pub planned_bps: Vec<f64>,
    /// The age of the oldest report in use, at the last timeout.
    pub report_age: Option<Time>,
}

/// A message for the host to send.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transmit {
    /// The recipient.
    pub to: Endpoint,
    /// The message.
    pub message: Message,
}
