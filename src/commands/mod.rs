//! One module for each subcommand.

pub(crate) mod harness;
pub(crate) mod node;
pub(crate) mod run;
