//! The power and interference report that a relay sends each peer.

use serde::{Deserialize, Serialize};
use twohop_input::Time;

use super::quantise::{ByteRb, X2apLevels, X2apScale};

/// Whom a relay serves on an RB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Owner {
    /// Nobody.
    #[default]
    Idle,
    /// The UE with this index: CUEs first, then pairs.
    Ue(u16),
    /// Somebody, but the report is too coarse to say who.
    Undisclosed,
}

/// What the recipient's interference costs the sender on one RB. Values are in nat/s/Hz, and
/// arrays hold the first hop, then the second.
///
/// Interference of i₁ and i₂ watts puts a load y = `price[0]`·i₁ + `price[1]`·i₂ on the link. That
/// costs `weight`·ln((1 + y) / (1 + `saturation`·y)), plus `penalty` once either exceeds its
/// `tolerance_w`, and at most `ceiling` in all. At the present interference the slope is the
/// classic linear price, but the curve also holds tens of dB away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stake {
    /// Per watt received.
    pub price: [f32; 2],
    /// The cost of each further neper of interference, once the recipient's dominates.
    pub weight: f32,
    /// The reciprocal of the load at which the link has nothing left to lose.
    pub saturation: f32,
    /// The cost at which the sender would rather give the RB up.
    pub ceiling: f32,
    /// The most interference at which the owner can still meet its required rate.
    pub tolerance_w: [f32; 2],
    /// What it would cost to meet that rate elsewhere.
    pub penalty: f32,
}

impl Stake {
    /// Every number in the stake, in the order of its fields.
    #[inline]
    pub fn to_array(self) -> [f32; 8] {
        let Self { price: [p1, p2], weight, saturation, ceiling, tolerance_w: [t1, t2], penalty } =
            self;
        [p1, p2, weight, saturation, ceiling, t1, t2, penalty]
    }
}

/// One RB of a [`Report`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RbReport {
    /// Who transmits on the first hop.
    pub owner: Owner,
    /// The owner's power (p).
    pub ue_power_w: f64,
    /// The relay's power (q).
    pub relay_power_w: f64,
    /// The interference that the relay's power causes at the recipient's eNB.
    pub enb_w: f64,
    /// The first-hop interference at the sender (I₁).
    pub interference_w: f32,
    /// Present if the sender's protocol sets prices.
    pub stake: Option<Stake>,
}

impl RbReport {
    #[inline]
    fn is_sane(&self) -> bool {
        let sane = |x: f64| x.is_finite() && x >= 0.0;
        let stake = self.stake.unwrap_or_default().to_array();
        [self.ue_power_w, self.relay_power_w, self.enb_w, self.interference_w.into()]
            .into_iter()
            .all(sane)
            && stake.into_iter().map(f64::from).all(sane)
    }
}

/// A relay's powers and interference on every RB, as told to one peer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// When it was sent. A receiver keeps the newest, which also holds across a sender's restart.
    pub sent: Time,
    /// How many updates the sender has made.
    pub round: u32,
    /// The sender's share of second-hop slots (τ).
    pub slot_share: f32,
    /// Free for a protocol's own use.
    pub note: Vec<u8>,
    body: Body,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Body {
    Full(Vec<RbReport>),
    Bytes(Vec<ByteRb>),
    X2ap(X2apLevels),
}

impl Report {
    /// A report at full precision, of round 0 and with every slot.
    pub fn new(sent: Time, rbs: Vec<RbReport>) -> Self {
        Self { sent, round: 0, slot_share: 1.0, note: Vec::new(), body: Body::Full(rbs) }
    }

    /// The same report with one byte per quantity, in steps of 1 dB. Powers are rounded up, so
    /// the recipient never underestimates its interference.
    #[must_use]
    pub fn in_bytes(self) -> Self {
        Self { body: Body::Bytes(self.iter().map(ByteRb::from).collect()), ..self }
    }

    /// The same report in X2AP's four bits per RB: in use or not, heard at the eNB or not, relay
    /// power high or low, and three levels of interference. Each power reads back as the top of
    /// its level; at the eNB that is through `enb_gain`, the sender's largest gain to it.
    #[must_use]
    pub fn in_x2ap_levels(self, scale: X2apScale, enb_gain: f32) -> Self {
        Self { body: Body::X2ap(X2apLevels::new(self.iter(), scale, enb_gain)), ..self }
    }

    /// The number of RBs.
    #[inline]
    pub fn rbs(&self) -> usize {
        match &self.body {
            Body::Full(rbs) => rbs.len(),
            Body::Bytes(rbs) => rbs.len(),
            Body::X2ap(levels) => levels.rbs(),
        }
    }

    /// What the report says of `rb`. An RB beyond the last is idle.
    #[inline]
    pub fn rb(&self, rb: usize) -> RbReport {
        match &self.body {
            Body::Full(rbs) => rbs.get(rb).copied(),
            Body::Bytes(rbs) => rbs.get(rb).map(RbReport::from),
            Body::X2ap(levels) => levels.rb(rb),
        }
        .unwrap_or_default()
    }

    /// Every RB in order.
    pub fn iter(&self) -> impl Iterator<Item = RbReport> {
        (0..self.rbs()).map(|rb| self.rb(rb))
    }

    /// The sender's own power on `rb`.
    pub fn relay_power_w(&self, rb: usize) -> f64 {
        self.rb(rb).relay_power_w
    }

    /// The power of the sender's UE on `rb`.
    pub fn ue_power_w(&self, rb: usize) -> f64 {
        self.rb(rb).ue_power_w
    }

    /// The first-hop interference at the sender on `rb`.
    pub fn interference_w(&self, rb: usize) -> f64 {
        self.rb(rb).interference_w.into()
    }

    /// Whether this could come from a relay with `rbs` RBs and `ues` UEs: the right length, known
    /// owners, and no number that is negative or not finite.
    pub fn fits(&self, rbs: usize, ues: usize) -> bool {
        let known = |owner| !matches!(owner, Owner::Ue(ue) if usize::from(ue) >= ues);
        self.rbs() == rbs
            && (0.0..=1.0).contains(&self.slot_share)
            && self.iter().all(|rb| known(rb.owner) && rb.is_sane())
    }
}
