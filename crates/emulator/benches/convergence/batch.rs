//! Many runs of one scenario, as a row of a table.

use std::path::{Path, PathBuf};

use twohop_emulator::{Emulation, Outcome, Scenario, Summary};
use twohop_input::{Document, Time};
use twohop_slices::parallel;

use crate::Result;

/// The default scenario with `settings`, which are `key=value` words.
pub(crate) fn emulation(settings: &str, channel_file: Option<&Path>) -> Result<Emulation> {
    let mut document = Document::parse("benchmark", "")?;
    for (key, value) in settings.split_whitespace().filter_map(|word| word.split_once('=')) {
        document.set(key, value)?;
    }
    if let Some(file) = channel_file {
        document.set_value("radio.channel_file", file.display().to_string().into())?;
    }
    Ok(Emulation::new(&Scenario::from_document(&document)?)?)
}

/// What one run is measured against.
#[derive(Clone, Copy)]
pub(crate) struct Baseline {
    pub(crate) rate_bps: f64,
    pub(crate) ues_served: f64,
}

pub(crate) struct Batch(Vec<Outcome>);

impl Batch {
    pub(crate) fn of(
        runs: usize,
        make: impl Fn(usize) -> Result<Emulation> + Sync,
    ) -> Result<Self> {
        let run = |index| Ok(make(index)?.run()?);
        parallel::map(runs, 1, run).into_iter().collect::<Result<_>>().map(Self)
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

    /// How each run ended.
    pub(crate) fn baselines(&self) -> Vec<Baseline> {
        let baseline = |Outcome { summary, .. }: &Outcome| Baseline {
            rate_bps: summary.delivered_bps,
            ues_served: summary.ues_served as f64,
        };
        self.0.iter().map(baseline).collect()
    }

    fn sum(&self, of: impl Fn(&Summary) -> f64) -> f64 {
        self.0.iter().map(|run| of(&run.summary)).sum()
    }

    pub(crate) fn print_header(subject: &str) {
        println!(
            "| {subject} | Mb/s | Rate | UEs | Mean Mb/s | Mean served | Holds 90%, ms | Converged | After, ms | X2, kB/s |"
        );
        println!("|{}", " --- |".repeat(10));
    }

    /// Prints a row, with the final rate and UEs served relative to `baselines`. Convergence is
    /// timed from the last event, if there is one.
    pub(crate) fn print(&self, name: &str, baselines: &[Baseline]) {
        let converged_ms = |Outcome { summary, .. }: &Outcome| {
            summary.events.last().map_or(summary.convergence_time_ms, |it| it.reconvergence_ms)
        };
        let holds_ms = |(run, baseline)| holds_from_ms(run, baseline);
        let runs = self.0.len();
        println!(
            "| {name} | {:.2} | {:.1}% | {:.1}% | {:.2} | {:.1}% | {} | {} of {runs} | {} | {:.0} |",
            self.delivered_bps() / runs as f64 / 1e6,
            100.0 * self.delivered_bps() / baselines.iter().map(|it| it.rate_bps).sum::<f64>(),
            100.0 * self.sum(|run| run.ues_served as f64)
                / baselines.iter().map(|it| it.ues_served).sum::<f64>(),
            self.sum(|run| run.mean_delivered_bps.unwrap_or(0.0)) / runs as f64 / 1e6,
            100.0 * self.sum(|run| run.mean_served_share.unwrap_or(0.0)) / runs as f64,
            median(self.0.iter().zip(baselines).map(holds_ms)),
            self.0.iter().filter_map(converged_ms).count(),
            median(self.0.iter().map(converged_ms)),
            self.sum(|run| run.x2_bytes as f64) / self.sum(|run| run.duration_ms),
        );
    }
}

/// The time from which a run delivers at least 90% of its baseline.
fn holds_from_ms(run: &Outcome, baseline: &Baseline) -> Option<f64> {
    let profile = &run.rate_profile;
    let holds = |&ms: &u64| profile.rate_at(Time::from_millis(ms)) >= 0.9 * baseline.rate_bps;
    (0..=profile.end().as_micros() / 1000).rev().take_while(holds).last().map(|ms| ms as f64)
}

/// A run without a time counts as slower than any with one.
fn median(times_ms: impl Iterator<Item = Option<f64>>) -> String {
    let mut times_ms: Vec<f64> = times_ms.map(|ms| ms.unwrap_or(f64::INFINITY)).collect();
    times_ms.sort_by(f64::total_cmp);
    let median = times_ms.get(times_ms.len() / 2).filter(|ms| ms.is_finite());
    median.map_or("never".to_owned(), |ms| format!("{ms:.0}"))
}
