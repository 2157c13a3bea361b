//! Many runs of one scenario, as a row of a table.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use twohop_emulator::{Emulation, Scenario, Summary};
use twohop_input::Document;

use crate::Result;

/// The default scenario with `settings`, which are `key=value` words.
pub(crate) fn emulation(settings: &str, channel_file: Option<&Path>) -> Result<Emulation> {
    let mut document = Document::parse("benchmark", "")?;
    for (key, value) in settings.split_whitespace().filter_map(|word| word.split_once('=')) {
        document.set(key, value)?;
    }
    let mut scenario = Scenario::from_document(&document)?;
    scenario.radio.channel_file = channel_file.map(Path::to_owned);
    Ok(Emulation::new(&scenario)?)
}

pub(crate) struct Batch(Vec<Summary>);

impl Batch {
    pub(crate) fn of(
        runs: usize,
        make: impl Fn(usize) -> Result<Emulation> + Sync,
    ) -> Result<Self> {
        let run = |index| Ok(make(index)?.run()?.summary);
        (0..runs).into_par_iter().map(run).collect::<Result<_>>().map(Self)
    }

    pub(crate) fn on_draws(draws: usize, settings: &str) -> Result<Self> {
        Self::of(draws, |seed| emulation(&format!("{settings} seed={seed}"), None))
    }

    pub(crate) fn on_files(files: &[PathBuf], settings: &str) -> Result<Self> {
        Self::of(files.len(), |index| emulation(settings, Some(&files[index])))
    }

    /// Over all runs.
    pub(crate) fn delivered_bps(&self) -> f64 {
        self.sum(|run| run.delivered_bps)
    }

    fn sum(&self, of: impl Fn(&Summary) -> f64) -> f64 {
        self.0.iter().map(of).sum()
    }

    pub(crate) fn print_header(subject: &str) {
        println!(
            "| {subject} | Planned, Mb/s | Delivered, Mb/s | Relative | UEs served | Converged | Median, ms | X2, kB/s |"
        );
        println!("|{}", " --- |".repeat(8));
    }

    /// Prints a row, with the rate relative to `baseline_bps`. Convergence is timed from the last
    /// event, if there is one.
    pub(crate) fn print(&self, name: &str, baseline_bps: f64) {
        let time_ms = |run: &Summary| {
            run.events.last().map_or(run.convergence_time_ms, |event| event.reconvergence_ms)
        };
        let mut times_ms: Vec<f64> = self.0.iter().filter_map(time_ms).collect();
        times_ms.sort_by(f64::total_cmp);
        let runs = self.0.len();
        println!(
            "| {name} | {:.1} | {:.1} | {:.1}% | {:.1}% | {} of {runs} | {} | {:.0} |",
            self.sum(|run| run.planned_bps) / runs as f64 / 1e6,
            self.delivered_bps() / runs as f64 / 1e6,
            100.0 * self.delivered_bps() / baseline_bps,
            100.0 * self.sum(|run| run.ues_served as f64) / self.sum(|run| run.ues as f64),
            times_ms.len(),
            // A run that never converged counts as slower than any that did.
            times_ms.get(runs / 2).map_or("never".to_owned(), |ms| format!("{ms:.0}")),
            self.sum(|run| run.x2_bytes as f64) / self.sum(|run| run.duration_ms),
        );
    }
}
