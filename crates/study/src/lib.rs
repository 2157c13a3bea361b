//! Sweeps, statistics, figures and reports for twohop.

mod error;
mod figure;
mod files;
mod format;
mod keys;
mod page;
mod report;
mod stats;

pub use crate::error::Error;
pub use crate::page::STYLESHEET;
pub use crate::report::{write_comparison, write_report};
