//! What passes between a relay and its host.
//!
//! A relay's UEs are indexed CUEs first, then pairs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::Time;
use twohop_rate::RateCurve;
use twohop_x2::{Endpoint, Message};

use crate::SlotSet;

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
    /// How a hop's SINR becomes a rate.
    pub rate_curve: RateCurve,
    /// Whether its links choose their MCS by [`Status::believed_sinrs`].
    pub adapts_links: bool,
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
    /// The share of second-hop slots (τ) that the relay plans with until the first grant.
    pub slot_share: f64,
    /// How long after its arrival a grant holds, if it expires at all.
    pub grant_lifetime: Option<Time>,
    /// How the relay learns its gains into other cells.
    pub cross_gains: CrossGains,
    /// Whether some relays are not peers, so that their interference can only be measured.
    pub has_strangers: bool,
    /// The number of relays that its eNB serves.
    pub enb_relays: usize,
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
            rate_curve: RateCurve::SHANNON,
            adapts_links: false,
            ue_power_w: 0.199_526,
            relay_power_w: 1.0,
            threshold_w: 1e-10,
            cue_rate_bps: 128e3,
            d2d_rate_bps: 256e3,
            slot_share: 1.0,
            grant_lifetime: None,
            cross_gains: CrossGains::Given,
            has_strangers: false,
            enb_relays: 1,
        }
    }
}

impl RelayConfig {
    /// Whether there are several cells, and not all relays are peers.
    pub(crate) fn is_in_large_network(&self) -> bool {
        self.has_strangers && self.peers.iter().any(|peer| peer.enb != self.enb)
    }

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

/// How a relay learns the gains from its own cell into other cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CrossGains {
    /// With its other estimates, at once and whatever X2 does, as the paper assumes.
    #[default]
    Given,
    /// Only over X2, from the peer whose cell receives them.
    Reported,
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
    /// The SINRs that it believes the two hops to have, protection included, by RB. Empty unless
    /// [`RelayConfig::adapts_links`].
    pub believed_sinrs: Vec<[f64; 2]>,
    /// The age of the oldest report in use, at the last timeout.
    pub report_age: Option<Time>,
    /// How many peers' reports were in use then.
    pub peers_heard: usize,
    /// The second-hop slots in which it forwards: those of its newest grant, until that expires.
    pub slots: SlotSet,
    /// The share of slots that it plans with. Before the first grant this is an assumption.
    pub slot_share: f64,
    /// The peers whose interference it needs measured for want of a trusted report, as ascending
    /// indices into [`RelayConfig::peers`].
    pub peers_to_measure: Vec<usize>,
}

/// A message for the host to send.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transmit {
    /// The recipient.
    pub to: Endpoint,
    /// The message.
    pub message: Message,
}
