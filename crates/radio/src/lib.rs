//! The radio model of twohop: where the nodes stand, what the gains between them are, and what an
//! allocation of resource blocks (RBs) and power really delivers.
//!
//! ```
//! use twohop_radio::{Allocation, Network, NetworkSettings, RadioSettings, Transmission};
//!
//! let radio = RadioSettings::default();
//! let network = Network::build(&NetworkSettings::default(), &radio, 1)?;
//! let channel = &network.channel;
//!
//! // Relay 0 gives RB 4 to its first CUE; everything else is silent.
//! let mut allocation = Allocation::silent(channel.shape());
//! allocation.of_mut(0)[4] = Transmission { ue: Some(0), ue_power_w: 0.1, relay_power_w: 0.5 };
//!
//! let interference = channel.interference(&allocation);
//! let rates = channel.delivered(0, &allocation, &interference, 1.0 / 3.0, &radio);
//! assert!(rates[0] > 0.0 && rates[1] == 0.0);
//! # Ok::<(), twohop_input::InputError>(())
//! ```

mod file;
mod network;
mod positions;

pub use network::Network;
pub use twohop_channel::{
    Allocation, Channel, DirectPathLoss, Interference, Key, Layout, Node, Point, Propagation,
    RelayShape, Shape, Stream, Transmission,
};
pub use twohop_rate::RateCurve;
pub use twohop_settings::{
    ChannelAxis, ChannelFormat, CoordinateUnit, GainUnit, MobilitySettings, NetworkSettings,
    PathLoss, PositionsFormat, RadioSettings, RateModel, Shadowing, SiteKind, limits,
};
