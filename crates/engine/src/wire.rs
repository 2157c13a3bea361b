//! What the harness and the hosts say to each other, and the envelope of messages between hosts.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twohop_input::Time;
use twohop_node::{Estimates, Measurement, Metrics, SlotSet, Status};
use twohop_scenario::NodeSetup;
use twohop_x2::{Backlog, Encoded, Endpoint, LinkModel, SctpSettings};

use crate::transport::Address;
use crate::{Error, Routing};

/// The delay of a link with no latency. It keeps a cause before its effect, and rounds away in the
/// result files.
pub(crate) const MIN_DELAY: Time = Time::from_nanos(1);

/// The two sets of links, whose impairments are set separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Plane {
    /// Reports between relays.
    X2,
    /// Requests and grants.
    Enb,
}

/// From the harness to a host.
#[derive(Debug, Serialize, Deserialize)]
pub enum Command {
    /// Where a peer listens. It concerns the sockets, and never reaches the host.
    Address(Endpoint, Address),
    Start(Box<Setup>),
    Input(Input),
    /// Virtual clock: act on everything before `until`, once `frames` more frames that arrive
    /// before then are in. The last measurement comes along, so that the host wakes only once.
    Step {
        until: Time,
        frames: usize,
        measurement: Option<Arc<Measurement>>,
    },
    /// Wall clock: the harness's time and speed.
    Pace {
        now: Time,
        speed: f64,
    },
    Stop,
}

/// All that a host needs to start its node.
#[derive(Debug, Serialize, Deserialize)]
pub struct Setup {
    pub(crate) now: Time,
    pub(crate) end: Time,
    pub(crate) seed: u64,
    pub(crate) routing: Routing,
    /// Present if X2 runs on SCTP.
    pub(crate) sctp: Option<SctpSettings>,
    /// Whether records carry the bytes of each report, for a packet capture.
    pub(crate) capture: bool,
    /// A relay is down until its first [`Input::Start`].
    pub(crate) node: NodeSetup,
    pub(crate) inputs: Vec<Input>,
}

/// A change in a node's surroundings.
#[derive(Debug, Serialize, Deserialize)]
pub enum Input {
    Start(Time, Box<Estimates>),
    Crash,
    Estimates(Box<Estimates>),
    Measurement(Arc<Measurement>),
    /// What waits for each of a relay's UEs.
    Backlogs(Vec<Backlog>),
    /// Creates or changes the link to a neighbour.
    Link(Plane, Endpoint, Box<LinkModel>),
    /// Whether messages for this final destination are lost from now on.
    Cut(Endpoint, bool),
    /// SCTP only: the link by which this neighbour's SACKs come, and whether it is cut.
    WayBack(Endpoint, Box<LinkModel>, bool),
    /// SCTP only: this neighbour has restarted, and so has the association with it.
    PeerRestart(Endpoint),
}

/// From a host to the harness: what has happened since the last one.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Progress {
    pub(crate) next_wake: Time,
    /// Left out while a relay's stays the same.
    pub(crate) state: Option<State>,
    /// What a relay's protocol has recorded, if it has acted.
    pub(crate) metrics: Option<Metrics>,
    pub(crate) failure: Option<Failure>,
    /// Messages whose fate is now known.
    pub(crate) sent: Vec<Record>,
    /// When the oldest of the others was sent. Only SCTP leaves any open.
    pub(crate) oldest_open: Option<Time>,
    pub(crate) posted: Vec<Posted>,
    /// What was put on X2 links, retransmissions included.
    pub(crate) x2_bytes: u64,
    /// Wall clock only: what the real network delivered.
    pub(crate) received: Vec<Record>,
    pub(crate) deadlines_missed: u64,
}

/// A protocol or a scheduler has panicked, or asked for what cannot be done.
#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    pub(crate) node: Endpoint,
    pub(crate) time: Time,
    pub(crate) cause: String,
}

impl From<Failure> for Error {
    fn from(Failure { node, time, cause }: Failure) -> Self {
        Self::Node { node, time, cause }
    }
}

/// What a node has put into effect.
#[derive(Debug, Serialize, Deserialize)]
pub enum State {
    Relay(Box<Status>),
    /// The slots that the eNB holds for each of its relays.
    Enb(Vec<SlotSet>),
}

/// One message on one link.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub(crate) plane: Plane,
    pub(crate) from: Endpoint,
    pub(crate) to: Endpoint,
    /// Counts up at the sender.
    pub(crate) serial: u64,
    pub(crate) sent: Time,
    /// `None` if it is lost.
    pub(crate) arrival: Option<Time>,
    pub(crate) bytes: u32,
    /// How often those were sent: once as a datagram, and under SCTP any number of times.
    pub(crate) transmissions: u32,
    /// What it carried, if the run is captured.
    pub(crate) parcel: Option<Box<Parcel>>,
}

impl Record {
    /// Its place in sending order.
    pub(crate) fn order(&self) -> (Time, Endpoint, u64) {
        (self.sent, self.from, self.serial)
    }

    pub(crate) fn bytes_sent(&self) -> u64 {
        u64::from(self.bytes) * u64::from(self.transmissions)
    }
}

/// A frame is on its way.
#[derive(Debug, Serialize, Deserialize)]
pub struct Posted {
    pub(crate) to: Endpoint,
    pub(crate) arrival: Time,
    /// Whether `to` forwards it, and so must wake when it arrives.
    pub(crate) in_transit: bool,
}

/// From host to host. It travels at once, and waits at the receiver until its time of arrival.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    pub plane: Plane,
    pub from: Endpoint,
    pub serial: u64,
    pub sent: Time,
    /// When it left its host, which SCTP may put off.
    pub posted: Time,
    pub arrival: Time,
    pub parcel: Parcel,
}

/// Frames, each with the host that it is for.
pub type Mail = Vec<(Endpoint, Frame)>;

/// An encoded message and its way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parcel {
    /// Present if it takes more than one hop. Boxed, since a frame is copied several times.
    pub route: Option<Box<Route>>,
    pub payload: Encoded,
}

/// The way of a report that eNBs forward.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Route {
    /// The sender and the recipient.
    pub(crate) ends: [Endpoint; 2],
    /// The hops still to go after the next one, last first.
    pub(crate) onward: Vec<Endpoint>,
}

impl Parcel {
    /// The recipient, unless the next hop ends there.
    pub(crate) fn onward_to(&self) -> Option<Endpoint> {
        self.route.as_ref()?.onward.first().copied()
    }
}

impl Frame {
    pub(crate) fn in_transit(&self) -> bool {
        self.parcel.onward_to().is_some()
    }

    /// The node that wrote the message.
    pub(crate) fn origin(&self) -> Endpoint {
        self.parcel.route.as_ref().map_or(self.from, |route| route.ends[0])
    }

    pub(crate) fn record(&self, to: Endpoint) -> Record {
        Record {
            plane: self.plane,
            from: self.from,
            to,
            serial: self.serial,
            sent: self.sent,
            arrival: Some(self.arrival),
            bytes: self.parcel.payload.bytes() as u32,
            transmissions: 1,
            parcel: None,
        }
    }
}
