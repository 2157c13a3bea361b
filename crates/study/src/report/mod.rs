//! The report of one run, and the comparison of several.

mod allocation;
mod curve;
mod map;
mod overlay;
mod run;
mod summary;
mod trace;
mod traffic;
mod ues;

use std::path::{Path, PathBuf};

pub use self::overlay::write_comparison;
use self::summary::Summary;
use crate::Error;
use crate::paper::{self, Evaluation};
use crate::sweep::{MANIFEST, Results, merge};

/// A network with more relays than this is summarised instead of drawn relay by relay.
const MOST_RELAYS: usize = 9;

/// Draws `report.html` and `figures/` from the files in `dir`, and returns the page's path.
///
/// The folder may hold a run, a sweep or the paper's evaluation.
/// Large files are streamed, so neither the memory used nor
/// the page grows with a run's length.
pub fn write_report(dir: &Path) -> Result<PathBuf, Error> {
    if dir.join(paper::MANIFEST).exists() {
        return Ok(Evaluation::write(dir)?.report().to_owned());
    }
    if dir.join(MANIFEST).exists() {
        let merged = dir.join("runs.csv").exists();
        let results = if merged { Results::write(dir) } else { merge(dir) };
        return Ok(results?.report().to_owned());
    }
    run::page(dir, &Summary::read(dir)?)?.write(dir)
}

/// The folder's own name, which is what the user calls the run.
pub(crate) fn folder_name(dir: &Path) -> String {
    let dir = dir.canonicalize().unwrap_or_else(|_| dir.to_owned());
    dir.file_name().unwrap_or(dir.as_os_str()).to_string_lossy().into_owned()
}
