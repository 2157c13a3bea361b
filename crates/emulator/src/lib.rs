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

mod arrivals;
mod build_id;
mod emulation;
mod error;
mod fleet;
mod harness;
mod host;
mod net;
mod pace;
pub mod registry;
mod remote;
mod results;
mod set_up;
mod wire;
mod world;

pub use build_id::{build_id, identify_build_by};
pub use emulation::{Emulation, Outcome};
pub use error::Error;
pub use harness::virtual_clock::Stepper;
pub use net::{Member, Program, Rendezvous, Role, new_token};
pub use pace::Clock;
pub use remote::{LinkView, NodeView, RbView, RelayView, Remote, Snapshot, TrafficView, UeView};
#[doc(hidden)]
pub use results::FolderKind;
pub use results::{EventOutcome, FORMAT, PacketSummary, PeersHeard, RateProfile, Summary, Verdict};
pub use tokio_util::sync::CancellationToken;
pub use twohop_mac::{LteSettings, TrafficModel, TrafficOverrides, TrafficSettings};
#[doc(hidden)]
pub use twohop_scenario::Forecast;
pub use twohop_scenario::{
    Action, EnbSettings, ErrorDistribution, EstimationSettings, Event, LinkOverride,
    OutputSettings, QosSettings, Routing, Scenario, X2Settings,
};
