//! One module for each subcommand.

pub(crate) mod harness;
pub(crate) mod merge;
pub(crate) mod node;
pub(crate) mod report;
pub(crate) mod run;
pub(crate) mod sweep;
