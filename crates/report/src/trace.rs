//! `trace.csv`: what the relays did over time.

use std::path::Path;

use twohop_figure::chart::{Axis, Colour, Figure, Lines, Series};
use twohop_figure::stats::{Estimate, Mean};
use twohop_study_core::Error;
use twohop_study_core::files::Rows;

use crate::curve::Curve;
use crate::{MOST_RELAYS, Summary};

pub(crate) const PER_MEGA: f64 = 1e-6;
pub(crate) const RATE: &str = "Rate (Mb/s)";

/// The whole network's curves, and those of its first few relays.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    pub(crate) planned: Curve,
    pub(crate) delivered: Curve,
    pub(crate) served: Curve,
    violations: Curve,
    report_age: Curve,
    rb_changes: Curve,
    pub(crate) power_residual: Curve,
    /// The 90th, 50th and 10th percentile of the relays' delivered rates.
    percentiles: [Curve; 3],
    relays: Vec<RelayTrace>,
}

#[derive(Debug, Default)]
struct RelayTrace {
    name: String,
    planned: Curve,
    delivered: Curve,
    slot_share: Curve,
}

/// The rows of one sampling time, added up.
#[derive(Debug, Default)]
struct Sample {
    time_ms: f64,
    planned: f64,
    delivered: Vec<f64>,
    served: f64,
    violations: f64,
    report_age: Mean,
    oldest_report: f64,
    rb_changes: f64,
    power_residual: f64,
}

impl Trace {
    /// Empty if the folder has no trace.
    pub(crate) fn read(dir: &Path) -> Result<Self, Error> {
        let mut trace = Self::default();
        let Some(mut rows) = Rows::open_if_present(dir.join("trace.csv"))? else {
            return Ok(trace);
        };
        let [time, relay, planned, delivered, served] =
            rows.columns(["time_ms", "relay", "planned_bps", "delivered_bps", "ues_served"])?;
        let [share, age, changes, residual] =
            rows.columns(["slot_share", "report_age_ms", "rb_changes", "power_residual"])?;
        // The first release did not trace it.
        let violations = rows.columns(["threshold_violations"]).ok();

        let mut sample = Sample::default();
        while rows.advance()? {
            let time_ms = rows.number(time)?;
            if time_ms != sample.time_ms {
                trace.add(std::mem::replace(&mut sample, Sample { time_ms, ..Sample::default() }));
            }
            let (planned, delivered) = (rows.number(planned)?, rows.number(delivered)?);
            if let Some(relay) = trace.relay(sample.delivered.len(), rows.text(relay)) {
                relay.planned.push(time_ms, planned);
                relay.delivered.push(time_ms, delivered);
                relay.slot_share.push(time_ms, rows.number(share)?);
            }
            sample.planned += planned;
            sample.delivered.push(delivered);
            sample.served += rows.number(served)?;
            sample.violations += violations.map_or(Ok(0.0), |[column]| rows.number(column))?;
            sample.rb_changes += rows.number(changes)?;
            sample.power_residual = sample.power_residual.max(rows.number(residual)?);
            if let Some(age) = rows.optional(age)? {
                sample.report_age.add(age);
                sample.oldest_report = sample.oldest_report.max(age);
            }
        }
        trace.add(sample);
        Ok(trace)
    }

    fn relay(&mut self, index: usize, name: &str) -> Option<&mut RelayTrace> {
        if index == self.relays.len() && index < MOST_RELAYS {
            self.relays.push(RelayTrace { name: name.to_owned(), ..RelayTrace::default() });
        }
        self.relays.get_mut(index)
    }

    fn add(&mut self, mut sample: Sample) {
        let Some(last) = sample.delivered.len().checked_sub(1) else { return };
        let time = sample.time_ms;
        self.planned.push(time, sample.planned);
        self.delivered.push(time, sample.delivered.iter().sum::<f64>());
        self.served.push(time, sample.served);
        self.violations.push(time, sample.violations);
        self.rb_changes.push(time, sample.rb_changes);
        self.power_residual.push(time, sample.power_residual);
        let age = sample.report_age.estimate().value;
        if age.is_finite() {
            self.report_age.push(time, Estimate { high: sample.oldest_report, ..age.into() });
        }
        twohop_slices::sort(&mut sample.delivered);
        for (curve, percent) in self.percentiles.iter_mut().zip([90, 50, 10]) {
            let rank = (last * percent + 50) / 100;
            curve.push(time, sample.delivered[rank]);
        }
    }

    /// The network's rate, each relay's, the UEs served, and any broken thresholds.
    pub(crate) fn rate_figures(&self, summary: &Summary) -> Vec<Figure> {
        if self.delivered.is_empty() {
            return vec![];
        }
        let series = [
            Series::new("delivered", self.delivered.points(PER_MEGA)),
            Series::new("planned", self.planned.points(PER_MEGA)).dashed(),
        ];
        let mut network = over_time(summary, Axis::new(RATE), series);
        if let Some(ms) = summary.convergence_time_ms {
            network = network.mark(ms, "converged", Colour::GOOD);
        }
        let mut caption = "Planned is what the relays believe that they achieve. Delivered is \
                           worked out from the true gains and every power on the air."
            .to_owned();
        if self.delivered.is_merged() {
            caption += " Lines average neighbouring samples, and bands span their extremes.";
        }
        let served = [Series::new("", self.served.points(1.0))];
        let served = over_time(summary, Axis::new("UEs").including(summary.ues as f64), served);
        let mut figures = vec![
            Figure::wide("network-rate", "Network rate", &network).caption(caption),
            self.relay_rates(summary),
            Figure::new("ues-served", "UEs served", &served)
                .caption("A UE is served when it is delivered at least 99% of its required rate."),
        ];
        if self.violations.points(1.0).any(|(_, count)| count.high > 0.0) {
            let series = [Series::new("", self.violations.points(1.0))];
            let chart = over_time(summary, Axis::new("Relay–RB–hop triples"), series);
            figures.push(Figure::wide("violations", "Broken thresholds", &chart));
        }
        figures
    }

    fn relay_rates(&self, summary: &Summary) -> Figure {
        let (series, caption): (Vec<_>, _) = if summary.relays > MOST_RELAYS as u64 {
            let labels = ["90th percentile", "median", "10th percentile"];
            let series = (labels.iter().zip(&self.percentiles))
                .map(|(label, curve)| Series::new(*label, curve.points(PER_MEGA)));
            (series.collect(), "Delivered rates across the relays; trace.csv has each one's.")
        } else {
            let series = self.relays.iter().enumerate().flat_map(|(index, relay)| {
                let planned = Series::new(&relay.name, relay.planned.points(PER_MEGA));
                let delivered = Series::new(&relay.name, relay.delivered.points(PER_MEGA));
                [planned.style(index).dashed().variant("planned"), delivered.style(index)]
            });
            (series.collect(), "Solid lines are delivered rates, dashed ones planned.")
        };
        let chart = over_time(summary, Axis::new(RATE), series);
        Figure::new("relay-rates", "Rate of each relay", &chart).caption(caption)
    }

    /// How the protocol settled.
    pub(crate) fn protocol_figures(&self, summary: &Summary) -> Vec<Figure> {
        let single = |name, title, y, curve: &Curve, caption: &str| {
            let chart = over_time(summary, y, [Series::new("", curve.points(1.0))]);
            (!curve.is_empty()).then(|| Figure::new(name, title, &chart).caption(caption))
        };
        let figures = [
            single(
                "power-residual",
                "Power residual",
                Axis::new("Residual").log(),
                &self.power_residual,
                "How far the powers moved since the last sample, at the relay that moved most. \
                 Where there is no line, nothing moved.",
            ),
            single(
                "rb-changes",
                "RB changes",
                Axis::new("RBs per sample"),
                &self.rb_changes,
                "Resource blocks that changed owner, over all relays.",
            ),
            single(
                "report-age",
                "Age of the reports in use",
                Axis::new("Age (ms)"),
                &self.report_age,
                "Each relay's oldest report: the mean over relays, and a band up to the worst.",
            ),
            self.slot_shares(summary),
        ];
        figures.into_iter().flatten().collect()
    }

    fn slot_shares(&self, summary: &Summary) -> Option<Figure> {
        let series = (self.relays.iter())
            .map(|relay| Series::new(&relay.name, relay.slot_share.points(100.0)));
        let chart = over_time(summary, Axis::new("Share of slots (%)"), series);
        let which =
            if summary.relays > MOST_RELAYS as u64 { "the first relays" } else { "each relay" };
        let figure = Figure::new("slot-share", "Second-hop slots", &chart)
            .caption(format!("What the eNB grants {which} for its cellular UEs."));
        (!self.relays.is_empty()).then_some(figure)
    }
}

pub(crate) fn time_axis() -> Axis {
    Axis::new("Time (ms)").including(0.0).tight()
}

/// A chart over the run's duration, from zero up, with the events marked.
pub(crate) fn over_time(
    summary: &Summary,
    y: Axis,
    series: impl IntoIterator<Item = Series>,
) -> Lines {
    let (x, series) = (time_axis().including(summary.duration_ms), series.into_iter());
    summary.mark_events(Lines::new(x, y.including(0.0), series.map(Series::plain)))
}
