//! The tables of a scenario that describe the network, the radio and the traffic. Programs use these
//! names through `twohop-radio` and `twohop-mac`, and only those are promised to stay.
//!
//! ```
//! let mut network = twohop_settings::NetworkSettings::default();
//! network.relays = 0;
//! assert!(network.validate().is_err());
//! ```

mod channel_format;
pub mod limits;
mod lte;
mod mobility;
mod network;
mod positions_format;
mod radio;
mod traffic;

use twohop_input::InputError;

pub use channel_format::{ChannelAxis, ChannelFormat, GainUnit};
pub use lte::{LteSettings, MAX_RBS, RB_HERTZ};
pub use mobility::MobilitySettings;
pub use network::NetworkSettings;
pub use positions_format::{CoordinateUnit, PositionsFormat, SiteKind};
pub use radio::{PathLoss, RadioSettings, RateModel, Shadowing};
pub use traffic::{Profile, TrafficModel, TrafficOverrides, TrafficSettings};

fn refuse(table: &str, key: &str, cause: impl Into<String>, example: &str) -> InputError {
    InputError::new(cause).key(format!("{table}.{key}")).example(format!("{key} = {example}"))
}
