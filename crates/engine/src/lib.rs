//! All that an emulation does for each message, sample and slot: the hosts, both clocks, the harness
//! and the tables that it writes.
//!
//! `twohop-emulator` sets a run up from these parts. Only the names that it passes on are promised to
//! stay.

mod arrivals;
mod drive;
mod error;
pub mod fleet;
mod harness;
pub mod host;
mod pace;
mod remote;
mod results;
pub mod transport;
#[doc(hidden)]
pub mod wire;
mod world;

pub use drive::{Runtime, drive};
pub use error::{Doing, Error};
pub use harness::virtual_clock::Stepper;
pub use harness::{Harness, OnSample, Outcome};
pub use pace::Clock;
pub use remote::{
    Console, LinkView, NodeView, RbView, RelayView, Remote, Snapshot, TrafficView, UeView,
};
pub use results::{
    Documents, EventOutcome, FORMAT, Folder, PacketSummary, PeersHeard, RateProfile, Summary,
    Verdict,
};
use twohop_scenario::{EstimationSettings, Event, Routing, Scenario};
