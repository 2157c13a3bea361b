//! Runs a twohop scenario: hosts each relay and eNB in a task, carries their messages, keeps the
//! time, and judges the result on the true channel.
//!
//! ```
//! use twohop_emulator::{Emulation, Scenario};
//! use twohop_input::Document;
//!
//! let document = Document::parse("example", "duration = '300ms'\nx2.loss = '10%'")?;
//! let scenario = Scenario::from_document(&document)?;
//! let summary = Emulation::new(&scenario)?.run()?.summary;
//!
//! assert!(summary.x2_lost > 0);
//! println!("planned {} bit/s, delivered {}", summary.planned_bps, summary.delivered_bps);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod build_id;
mod documents;
mod emulation;
mod folder_kind;
mod net;
mod pool;
pub mod registry;
mod set_up;

pub use build_id::{build_id, identify_build_by};
pub use emulation::Emulation;
#[doc(hidden)]
pub use folder_kind::FolderKind;
pub use net::{Member, Program, Rendezvous, Role, new_token};
pub use tokio_util::sync::CancellationToken;
pub use twohop_engine::{
    Clock, Error, EventOutcome, FORMAT, LinkView, NodeView, Outcome, PacketSummary, PeersHeard,
    RateProfile, RbView, RelayView, Remote, Snapshot, Stepper, Summary, TrafficView, UeView,
    Verdict,
};
pub use twohop_mac::{LteSettings, TrafficModel, TrafficOverrides, TrafficSettings};
#[doc(hidden)]
pub use twohop_scenario::Forecast;
pub use twohop_scenario::{
    Action, EnbSettings, ErrorDistribution, EstimationSettings, Event, LinkOverride,
    OutputSettings, QosSettings, Routing, Scenario, X2Settings,
};
