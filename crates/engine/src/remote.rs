//! Watching and steering a run on the wall clock from outside.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::Serialize;
use tokio::sync::{mpsc, oneshot, watch};
use twohop_input::InputError;
use twohop_x2::LinkSettings;

use crate::{Event, EventOutcome, PacketSummary, PeersHeard};

const SPEEDS: RangeInclusive<f64> = 0.001..=100.0;

/// The network at one moment.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// Emulated time of the last sample.
    pub time_ms: f64,
    /// Emulated seconds per real second, when not paused.
    pub speed: f64,
    /// Whether time stands still.
    pub paused: bool,
    /// The injected error, as a fraction.
    pub estimation_error: f64,
    /// What the relays believe that they deliver.
    pub planned_bps: f64,
    /// What they deliver on the true channel.
    pub delivered_bps: f64,
    /// Periods that nodes have skipped by running late.
    pub deadlines_missed: u64,
    /// Whether the relays have heard each other in the last half second.
    pub peers_heard: Option<PeersHeard>,
    /// Present in a run with LTE's blocks or with packets.
    pub traffic: Option<TrafficView>,
    /// Every node that has a position.
    pub nodes: Vec<NodeView>,
    /// How far from its relay a moving UE may go; 0 if UEs stand still.
    pub roaming_radius_m: f64,
    /// Every relay.
    pub relays: Vec<RelayView>,
    /// Every X2 link, once for each direction.
    pub links: Vec<LinkView>,
    /// Each sender and destination that a partition separates.
    pub partitions: Vec<[String; 2]>,
    /// The latest events, oldest first.
    pub events: Vec<EventOutcome>,
}

/// Totals since the start. Those of two snapshots show what happened in between.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TrafficView {
    /// First transmissions of transport blocks.
    pub blocks: u64,
    /// Those that failed.
    pub block_errors: u64,
    /// The sum of the delays of all delivered packets.
    pub delay_sum_ms: f64,
    /// As in the summary of a run that ended now.
    pub packets: Option<PacketSummary>,
}

/// A node on the map.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NodeView {
    /// Such as `r0.d1.tx`.
    pub name: String,
    /// Eastwards.
    pub x_m: f64,
    /// Northwards.
    pub y_m: f64,
}

/// One relay in a [`Snapshot`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RelayView {
    /// Such as `r0`.
    pub name: String,
    /// The eNB that serves it.
    pub enb: String,
    /// False while it is crashed or its process is missing.
    pub up: bool,
    /// What it believes that it delivers.
    pub planned_bps: f64,
    /// What it delivers.
    pub delivered_bps: f64,
    /// Its share of the second-hop slots.
    pub slot_share: f64,
    /// The age of the oldest report that it uses.
    pub report_age_ms: Option<f64>,
    /// Its CUEs, then its pairs.
    pub ues: Vec<UeView>,
    /// What it does on each RB.
    pub rbs: Vec<RbView>,
}

/// One CUE or pair in a [`Snapshot`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UeView {
    /// Such as `r0.c2` or `r0.d1`.
    pub name: String,
    /// What it needs.
    pub required_bps: f64,
    /// What its relay believes that it gets.
    pub planned_bps: f64,
    /// What it gets.
    pub delivered_bps: f64,
    /// Whether it gets 99% of what it needs, or all of its packets get through.
    pub served: bool,
    /// What waits at the UE and at the relay, if it sends packets.
    pub queued_bits: Option<[u64; 2]>,
}

/// One relay's use of one RB.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RbView {
    /// The owner, as an index into [`RelayView::ues`].
    pub ue: Option<u16>,
    /// Power on the first hop.
    pub ue_power_w: f64,
    /// Power on the second hop.
    pub relay_power_w: f64,
}

/// One direction of an X2 link in a [`Snapshot`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LinkView {
    /// The sender.
    pub from: String,
    /// The receiver.
    pub to: String,
    /// Messages sent since the start.
    pub sent: u64,
    /// Those that have reached the receiver. Its count can lag the sender's by one period.
    pub received: u64,
    /// Those that the emulated link dropped. What a real network drops is only never received.
    pub lost: u64,
    /// The link's impairments, with defaults filled in.
    pub settings: LinkSettings,
}

pub(crate) enum Request {
    Apply(Box<Event>, oneshot::Sender<Result<Event, InputError>>),
    Speed(f64),
    Pause(bool),
}

/// Controls a live run; see `Emulation::live`. It works from any thread
/// or async runtime, and a slow user of it never slows the run.
#[derive(Clone, Debug)]
pub struct Remote {
    requests: mpsc::UnboundedSender<Request>,
    snapshots: watch::Receiver<Arc<Snapshot>>,
}

impl Remote {
    /// The newest snapshot, renewed 20 times a second. It has no relays until the run starts, and
    /// the channel closes when the run ends.
    pub fn snapshots(&self) -> watch::Receiver<Arc<Snapshot>> {
        self.snapshots.clone()
    }

    /// Applies an event now, whatever its `at`, and returns it as saved in `scenario.toml`.
    pub async fn apply(&self, event: Event) -> Result<Event, InputError> {
        let (reply, answer) = oneshot::channel();
        drop(self.requests.send(Request::Apply(Box::new(event), reply)));
        answer.await.unwrap_or_else(|_| Err(InputError::new("the run has ended")))
    }

    /// Sets the emulated seconds per real second, from 0.001 to 100.
    pub fn set_speed(&self, speed: f64) -> Result<(), InputError> {
        if !SPEEDS.contains(&speed) {
            let cause = format!("must lie between {} and {}", SPEEDS.start(), SPEEDS.end());
            return Err(InputError::new(cause).key("speed").example("0.5"));
        }
        drop(self.requests.send(Request::Speed(speed)));
        Ok(())
    }

    /// Stops emulated time, or lets it run on.
    pub fn set_paused(&self, paused: bool) {
        drop(self.requests.send(Request::Pause(paused)));
    }
}

/// The harness's end of a [`Remote`].
pub struct Console {
    requests: mpsc::UnboundedReceiver<Request>,
    snapshots: watch::Sender<Arc<Snapshot>>,
}

impl Console {
    /// Both ends.
    pub fn new() -> (Self, Remote) {
        let (ask, requests) = mpsc::unbounded_channel();
        let (snapshots, watch) = watch::channel(Arc::default());
        (Self { requests, snapshots }, Remote { requests: ask, snapshots: watch })
    }

    pub(crate) async fn next_request(console: &mut Option<Self>) -> Option<Request> {
        console.as_mut()?.requests.recv().await
    }

    pub(crate) fn publish(&self, snapshot: Snapshot) {
        self.snapshots.send_replace(Arc::new(snapshot));
    }
}
