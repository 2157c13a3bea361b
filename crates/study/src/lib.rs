//! Sweeps, statistics, figures and reports for twohop.
//!
//! A [`Study`] varies scenario keys over the same random networks. A [`Sweep`] runs it into a
//! folder, where it can be interrupted, resumed and split into [`Shard`]s, and [`merge`] turns the
//! saved runs into tables and a report. [`write_report`] draws the page of any result folder, and
//! [`write_comparison`] overlays several runs. [`Paper`] redoes the paper's evaluation.
//!
//! ```
//! use twohop_input::Document;
//! use twohop_study::{Study, Sweep, merge};
//!
//! let text = r#"
//!     drops = 2
//!     [set]
//!     duration = "100ms"
//!     [vary]
//!     "x2.loss" = ["0%", "30%"]
//! "#;
//! let study = Study::from_document(&Document::parse("loss.toml", text)?)?;
//! let dir = tempfile::tempdir()?;
//! assert_eq!(Sweep::new(&study, &dir).run()?.done, 4);
//!
//! let results = merge(dir.path())?;
//! println!("{results}");
//! assert!(results.report().exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod figure;
mod files;
mod format;
mod keys;
mod page;
mod paper;
mod parallel;
mod report;
mod stats;
mod sweep;

pub use crate::error::Error;
pub use crate::page::STYLESHEET;
pub use crate::paper::{Evaluation, Paper};
pub use crate::report::{write_comparison, write_report};
pub use crate::sweep::{MAX_POINTS, MAX_RUNS, Results, Shard, Study, Sweep, Tally, merge};
