//! The true channel: where the nodes stand, the gains between them, and what an allocation delivers.
//!
//! Programs use these names through `twohop-radio`, which also reads the files, and only those are
//! promised to stay.

mod air;
mod channel;
pub mod decibels;
pub mod draw;
mod given;
mod interference;
mod layout;
mod motion;
mod node;
mod outgoing;
mod propagation;
mod random;
mod shape;
mod thresholds;
mod write;

pub use air::{Allocation, Transmission};
pub use channel::Channel;
pub use given::GivenGains;
pub use interference::Interference;
pub use layout::{Layout, Places, Point};
pub use motion::Motion;
pub use node::Node;
pub use propagation::{DirectPathLoss, Propagation};
pub use random::{Key, Stream};
pub use shape::{RelayShape, Shape};
pub use thresholds::ThresholdCheck;
use twohop_settings::{
    MobilitySettings, NetworkSettings, PathLoss, RadioSettings, Shadowing, limits,
};
