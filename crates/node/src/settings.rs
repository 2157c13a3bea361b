//! The `[allocation]` and `[reports]` tables of a scenario.

mod allocation;
mod reports;

pub use self::allocation::{
    AllocationSettings, ErrorFamily, ProtectionKind, ProtocolKind, SolverKind, Uncertainty,
};
pub use self::reports::{InterferenceSource, Precision, ReportSettings, Timing, Trigger};
