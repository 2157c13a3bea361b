//! What relays and eNBs say to each other.

mod content;
mod encoded;
mod gains;
mod indication;
mod packed;
mod pdu;
mod quantise;
mod rb;
mod report;
mod shared;

use std::fmt;

use serde::{Deserialize, Serialize};
use twohop_input::Time;

pub use self::content::Contents;
pub use self::encoded::Encoded;
pub use self::gains::GainFeedback;
pub use self::indication::{Indication, Overload, X2apScale};
pub use self::packed::{CommonPart, PeerPart};
pub use self::pdu::{Backlog, Pdu};
pub use self::rb::{Owner, RbReport, Stake};
pub use self::report::Report;

/// One end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Endpoint {
    /// The relay with this number, shown as `r0`.
    Relay(u32),
    /// The eNB with this number, shown as `enb0`.
    Enb(u32),
}

impl twohop_slices::Key for Endpoint {
    #[inline]
    fn rank(self) -> u64 {
        match self {
            Self::Relay(id) => id.into(),
            Self::Enb(id) => 1 << u32::BITS | u64::from(id),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Relay(id) => write!(f, "r{id}"),
            Self::Enb(id) => write!(f, "enb{id}"),
        }
    }
}

/// A report, a request or a grant. [`Pdu`] holds these and all later kinds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Message {
    /// From a relay to a peer.
    Report(Report),
    /// From a relay to its eNB.
    Request(Request),
    /// From an eNB to one of its relays.
    Grant(Grant),
}

/// A relay's demand for second-hop slots. It also tells the eNB that the relay is alive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// When it was sent. A receiver keeps the newest.
    pub sent: Time,
    /// The share of slots in which the whole band would just carry the CUEs' required rates.
    pub needed_share: f32,
    /// What the first hop could bring in on the CUEs' RBs.
    pub offered_bps: f32,
    /// What the second hop could carry on those RBs, given every slot.
    pub link_bps: f32,
}

/// The second-hop slots that a relay may use in every frame, until this grant is replaced or expires.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    /// When it was sent. A receiver keeps the newest.
    pub sent: Time,
    /// Slots per frame.
    pub frame: u32,
    /// The granted slots, counted from 0.
    pub slots: Vec<u32>,
}

impl Grant {
    /// The granted share of the frame (τ), or `None` if the grant makes no sense.
    pub fn share(&self) -> Option<f64> {
        let share = self.slots.len() as f64 / f64::from(self.frame);
        (share <= 1.0).then_some(share)
    }
}
