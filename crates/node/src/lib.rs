//! The relay and the eNB of twohop, as state machines without I/O.
//!
//! A node takes the time and an input, and offers messages to send and its next wake-up. It
//! transmits only from `handle_timeout`; a message merely updates its state. A [`Relay`] knows no
//! more than its [`View`] shows, and leaves its decisions to a [`Protocol`].
//!
//! ```
//! use twohop_input::Time;
//! use twohop_node::{AllocationSettings, Estimates, Relay, RelayConfig, ReportSettings};
//!
//! // One CUE on one RB, with no neighbours.
//! let mut config = RelayConfig::default();
//! (config.rbs, config.cues, config.pairs) = (1, 1, 0);
//! let mut estimates = Estimates::blank(&config);
//! (estimates.gain_hop1[0], estimates.gain_hop2[0]) = (1e-9, 1e-8);
//! let (allocation, reports) = (AllocationSettings::default(), ReportSettings::default());
//! let mut relay = Relay::new(config, &allocation, &reports, None, estimates, Time::ZERO);
//!
//! relay.handle_timeout(relay.poll_timeout());
//! assert_eq!(relay.status().rbs[0].ue, Some(0));
//! assert!(relay.status().planned_bps[0] > 128e3);
//! ```

mod config;
mod definition;
mod enb;
mod estimates;
mod protocol;
mod relay;
mod slots;
mod timer;
mod view;

pub use config::{CrossGains, Peer, RelayConfig, Status, Transmission, Transmit};
pub use definition::{
    Definition, NoParameters, Parameters, ProtocolDefinition, SchedulerDefinition,
};
pub use enb::{
    BuiltInScheduler, Demand, Enb, EnbConfig, EnbView, Slot, SlotScheduler, built_in_schedulers,
};
pub use estimates::{Estimates, Measurement, PeerGains};
pub use protocol::{
    MAX_NOTE_BYTES, Metrics, Protocol, RelayStart, abort_run, built_in_protocols, encode_note,
};
pub use relay::Relay;
pub use slots::SlotSet;
pub use twohop_alloc::Hop;
pub use twohop_rate::RateCurve;
pub use twohop_settings::{
    AllocationSettings, ErrorFamily, InterferenceSource, Name, Precision, ProtectionKind,
    ProtocolKind, ReportSettings, Scheduler, SolverKind, Timing, Trigger, Uncertainty,
};
pub use view::View;
