//! The protocols and eNB schedulers that this program's scenarios can name.
//!
//! There is one registry per process, so that scenarios, sweeps and the nodes of a distributed run
//! all find what has been added. Add to it at the start of `main`.
//!
//! ```
//! use twohop_emulator::{Emulation, Scenario, registry};
//! use twohop_node::{NoParameters, Protocol, ProtocolDefinition, Transmission, View};
//!
//! struct Silent;
//!
//! impl Protocol for Silent {
//!     fn allocate(&mut self, _: &View, _: &mut [Transmission]) {}
//! }
//!
//! let silent = ProtocolDefinition::new("silent", "Sends nothing.", |_: NoParameters, _| Silent);
//! registry::add_protocol(silent)?;
//!
//! let mut scenario = Scenario::default();
//! scenario.allocation.set_protocol("silent");
//! assert_eq!(Emulation::new(&scenario)?.run()?.summary.delivered_bps, 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use twohop_scenario::registry::{
    LoadError, Loader, Source, add_protocol, add_scheduler, protocols, schedulers, set_loader,
};
