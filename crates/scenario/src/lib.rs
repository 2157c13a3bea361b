//! The settings of a twohop run, and their checks. Programs use these names through
//! `twohop-emulator`, and only those are promised to stay.
//!
//! ```
//! use twohop_input::Document;
//! use twohop_scenario::Scenario;
//!
//! let scenario = Scenario::from_document(&Document::parse("example", "network.relays = 4")?)?;
//! assert_eq!(scenario.validate()?.relays().len(), 4);
//! # Ok::<(), twohop_input::InputError>(())
//! ```

mod forecast;
mod node_setup;
pub mod registry;
mod scenario;

pub use forecast::Forecast;
pub use node_setup::{EnbSetup, NodeSetup, RelaySetup};
pub use scenario::{
    Action, EnbSettings, ErrorDistribution, EstimationSettings, Event, LinkOverride,
    OutputSettings, QosSettings, Routing, Scenario, X2Settings,
};
#[doc(hidden)]
pub use scenario::{Change, MAX_EVENTS, SOURCE_KEYS, Selection, Sources};
