//! From `runs.csv` to the estimates at each point, and `points.csv`.

use std::collections::BTreeSet;
use std::path::Path;

use twohop_figure::chart::cell;
use twohop_figure::stats::{self, Estimate, Mean, Ratio};
use twohop_study_core::Error;
use twohop_study_core::files::{self, Rows};

use crate::manifest::Manifest;
use crate::metrics::{METRICS, Metric, Run, Statistic};

/// What the runs at one point say: an estimate of each of [`METRICS`] that any of them fills.
#[derive(Clone, Debug)]
pub(crate) struct Point(Vec<Option<Estimate>>);

impl Point {
    /// In the unit of the metric's figures.
    pub(crate) fn shown(&self, metric: &Metric) -> Estimate {
        self.0[Metric::index(metric.column)].map_or(f64::NAN.into(), |e| e.scaled(metric.unit.1))
    }

    /// How many of its `runs` a share stands for.
    pub(crate) fn count(&self, share: &str, runs: u64) -> u64 {
        self.0[Metric::index(share)].map_or(0, |share| (share.value * runs as f64).round() as u64)
    }

    /// Whether in any run the relays did not hear each other.
    pub(crate) fn unheard(&self) -> bool {
        self.0[Metric::index("unheard_share")].is_some_and(|share| share.value > 0.0)
    }
}

/// All that `runs.csv` says.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub(crate) points: Vec<Point>,
    pub(crate) seeds: Option<(u64, u64)>,
    /// Empty unless the runs name their builds.
    pub(crate) builds: BTreeSet<String>,
    /// Whether any run's channel drifts, so that its end is one random sample.
    pub(crate) drifts: bool,
}

impl Findings {
    pub(crate) fn read(dir: &Path, manifest: &Manifest) -> Result<Self, Error> {
        let mut rows = Rows::open(dir.join("runs.csv"))?;
        rows.columns(["delivered_bps", "convergence_time_ms"])?;
        let mut findings = Self::default();
        for _ in 0..manifest.points() {
            let mut samples = vec![Sample::default(); METRICS.len()];
            for _ in 0..manifest.drops {
                if !rows.advance()? {
                    let cause = "runs are missing; `twohop merge` writes this file again";
                    return Err(rows.error(cause));
                }
                findings.note(&Run(&rows));
                for (sample, metric) in samples.iter_mut().zip(METRICS) {
                    sample.add(metric, &Run(&rows))?;
                }
            }
            let estimates = samples.into_iter().zip(METRICS).map(|(s, metric)| s.estimate(metric));
            findings.points.push(Point(estimates.collect()));
        }
        Ok(findings)
    }

    fn note(&mut self, run: &Run) {
        if let Some(seed) = run.text("seed").and_then(|seed| seed.parse().ok()) {
            let (first, last) = self.seeds.unwrap_or((seed, seed));
            self.seeds = Some((first.min(seed), last.max(seed)));
        }
        self.builds.extend(run.text("build").map(str::to_owned));
        self.drifts |= run.text("channel_drifts") == Some("true");
    }

    /// Writes `points.csv`, with the metrics that any point has.
    pub(crate) fn write(&self, dir: &Path, manifest: &Manifest) -> Result<(), Error> {
        let is_filled = |&index: &usize| self.points.iter().any(|point| point.0[index].is_some());
        let filled: Vec<_> = (0..METRICS.len()).filter(is_filled).collect();
        let estimates = (filled.iter().map(|&index| METRICS[index].column))
            .flat_map(|name| ["", "_low", "_high"].map(|suffix| format!("{name}{suffix}")));
        let counts = ["runs", "not_converged"].map(str::to_owned);
        let header: Vec<_> = manifest.keys().chain(counts).chain(estimates).collect();
        let rows = self.points.iter().enumerate().map(|(index, point)| {
            let runs = manifest.drops;
            let counts = [runs, runs - point.count("converged_share", runs)].map(|n| n.to_string());
            let estimates =
                (filled.iter().map(|&metric| point.0[metric].unwrap_or(f64::NAN.into())))
                    .flat_map(|estimate| [estimate.value, estimate.low, estimate.high]);
            manifest.labels(index).chain(counts).chain(estimates.map(cell)).collect()
        });
        files::write_csv(&dir.join("points.csv"), [header].into_iter().chain(rows))
    }
}

/// What one metric needs of one point's runs.
#[derive(Clone, Default)]
struct Sample {
    runs: u64,
    mean: Mean,
    ratio: Ratio,
    /// The runs that a share counts, or the items of which it is one.
    total: f64,
    /// Kept only for a median.
    values: Vec<f64>,
}

impl Sample {
    fn add(&mut self, metric: &Metric, run: &Run) -> Result<(), Error> {
        let pair = match metric.statistic {
            Statistic::Column => run.get(metric.column).zip(Some(1.0)),
            Statistic::Mean(of) | Statistic::Median(of) => of(run).zip(Some(1.0)),
            Statistic::Share(holds) => holds(run).map(f64::from).zip(Some(1.0)),
            Statistic::ShareOf(part, whole) | Statistic::Ratio(part, whole) => {
                run.get(part).zip(run.get(whole))
            }
        };
        let Some((value, whole)) = pair else { return Ok(()) };
        if value.is_nan() || whole.is_nan() {
            return Err(run.0.error(format!("a cell behind `{}` is not a number", metric.column)));
        }
        self.runs += 1;
        match metric.statistic {
            Statistic::Column | Statistic::Mean(_) => self.mean.add(value),
            Statistic::Median(_) => self.values.push(value),
            Statistic::Share(_) => self.total += value,
            Statistic::ShareOf(..) => {
                self.mean.add(value / whole);
                self.total += whole;
            }
            Statistic::Ratio(..) => self.ratio.add(value, whole),
        }
        Ok(())
    }

    fn estimate(mut self, metric: &Metric) -> Option<Estimate> {
        (self.runs > 0).then(|| match metric.statistic {
            Statistic::Column | Statistic::Mean(_) => {
                self.mean.estimate().within(0.0, metric.ceiling())
            }
            Statistic::Median(_) => stats::median(&mut self.values),
            Statistic::Share(_) => stats::share(self.total as u64, self.runs),
            Statistic::ShareOf(..) => self.mean.clustered_share(self.total),
            Statistic::Ratio(..) => self.ratio.estimate().within(0.0, f64::INFINITY),
        })
    }
}
