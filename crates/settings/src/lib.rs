//! The tables of a scenario that describe the network, the radio, the traffic and the relays.
//! Programs use these names through `twohop-radio`, `twohop-mac` and `twohop-node`, and
//! only those are promised to stay.
//!
//! ```
//! let mut network = twohop_settings::NetworkSettings::default();
//! network.relays = 0;
//! assert!(network.validate().is_err());
//! ```

mod allocation;
mod channel_format;
mod kinds;
pub mod limits;
mod lte;
mod mobility;
mod name;
mod network;
mod positions_format;
mod radio;
mod reports;
mod traffic;

use twohop_input::InputError;

pub use allocation::{AllocationSettings, ErrorFamily, ProtectionKind, SolverKind, Uncertainty};
pub use channel_format::{ChannelAxis, ChannelFormat, GainUnit};
pub use kinds::{ProtocolKind, Scheduler};
pub use lte::{LteSettings, MAX_RBS, RB_HERTZ};
pub use mobility::MobilitySettings;
pub use name::Name;
pub use network::NetworkSettings;
pub use positions_format::{CoordinateUnit, PositionsFormat, SiteKind};
pub use radio::{PathLoss, RadioSettings, RateModel, Shadowing};
pub use reports::{InterferenceSource, Precision, ReportSettings, Timing, Trigger};
pub use traffic::{Profile, TrafficModel, TrafficOverrides, TrafficSettings};

fn refuse(table: &str, key: &str, cause: impl Into<String>, example: &str) -> InputError {
    InputError::new(cause).key(format!("{table}.{key}")).example(format!("{key} = {example}"))
}
