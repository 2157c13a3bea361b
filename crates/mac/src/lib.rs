//! What carries bits over an allocation, slot by slot: packet sources, the queues at the UE and the
//! relay, and LTE's link adaptation, block errors and HARQ.
//!
//! A slot is two subframes of 1 ms, one for each hop. Nothing here does I/O or keeps a clock.
//!
//! ```
//! use twohop_mac::{TrafficModel, UserPlane, UserPlaneConfig};
//! use twohop_radio::{Allocation, Network, NetworkSettings, Transmission};
//!
//! let mut config = UserPlaneConfig::default();
//! config.traffic.model = TrafficModel::Periodic;
//! let channel = Network::build(&NetworkSettings::default(), &config.radio, 1)?.channel;
//! let mut plane = UserPlane::new(channel.shape(), &config);
//!
//! // For one second, relay 0 gives RB 4 to its first CUE, and has every third slot at the eNB.
//! let mut allocation = Allocation::silent(channel.shape());
//! allocation.of_mut(0)[4] = Transmission { ue: Some(0), ue_power_w: 0.1, relay_power_w: 0.5 };
//! for _ in 0..500 {
//!     plane.run_slot(&channel, &allocation, |_relay, slot| slot % 3 == 0);
//! }
//! assert!(plane.flows(0)[0].goodput_bps() > 120e3);
//! assert_eq!(plane.flows(0)[1].counts().delivered, 0);
//! # Ok::<(), twohop_input::InputError>(())
//! ```

mod flow;
mod link;
mod lte;
mod plane;
mod queue;
mod statistics;
mod traffic;

use twohop_input::Time;

#[doc(hidden)]
pub use self::{
    flow::{Backlog, Flow},
    plane::{UserPlane, UserPlaneConfig},
    statistics::{Counts, Delays},
};
pub use twohop_settings::{LteSettings, TrafficModel, TrafficOverrides, TrafficSettings};

/// The time that one hop has for a transport block.
const SUBFRAME: Time = Time::from_millis(1);

/// One subframe for the first hop, then one for the second.
pub const SLOT: Time = Time::from_millis(2);
