//! The `twohop` command as a library, and all that a protocol or an eNB scheduler needs.
//!
//! A program that adds its own protocol to [`Command`] has every subcommand of `twohop`, and its
//! scenarios and studies can name that protocol:
//!
//! ```no_run
//! use twohop::{Hop, NoParameters, Protocol, ProtocolDefinition, Transmission, View};
//!
//! /// Gives the RBs to the UEs in turn, at full power.
//! struct InTurn;
//!
//! impl Protocol for InTurn {
//!     fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
//!         for (rb, on_air) in rbs.iter_mut().enumerate() {
//!             let ue = rb % view.config().ues();
//!             on_air.ue = u16::try_from(ue).ok();
//!             on_air.ue_power_w = view.power_cap_w(Hop::First, ue, rb);
//!             on_air.relay_power_w = view.power_cap_w(Hop::Second, ue, rb);
//!         }
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let in_turn = ProtocolDefinition::new("in-turn", "Takes turns.", |_: NoParameters, _| InTurn);
//!     twohop::Command::new().protocol(in_turn).run()
//! }
//! ```
//!
//! To run scenarios from your own code instead, start at [`Emulation`] or [`Stepper`].

mod cli;
mod commands;
mod console;
#[doc(hidden)]
pub mod embedding;
mod huge_pages;
mod interrupt;
mod logging;
mod program;
mod progress;
mod terminal;

pub use twohop_emulator::{
    Emulation, Error, Outcome, Program, Scenario, Stepper, Summary, registry,
};
pub use twohop_input::{BitRate, Decibels, Document, InputError, Percent, Power, Time};
pub use twohop_node::{
    Demand, EnbConfig, EnbView, Hop, Metrics, NoParameters, Parameters, Protocol,
    ProtocolDefinition, ProtocolKind, RelayConfig, RelayStart, ReportSettings, Scheduler,
    SchedulerDefinition, Slot, SlotScheduler, Transmission, View, abort_run, encode_note,
};
pub use twohop_x2::{Indication, Owner, RbReport, Report};

pub use self::cli::Command;
