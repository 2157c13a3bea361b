//! Axes: from data to a range with round ticks.

use super::canvas::shorten;
use super::table::{Table, cell};
use crate::format;

/// What an axis shows. Its range follows the data.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub(super) label: String,
    log: bool,
    tight: bool,
    included: Vec<f64>,
    categories: Option<Vec<String>>,
}

impl Axis {
    /// A linear axis. Put the unit in the label: "Rate (Mb/s)".
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// An axis on which 0, 1, 2… stand for `names`.
    pub fn categories(label: impl Into<String>, names: Vec<String>) -> Self {
        Self { categories: Some(names), ..Self::new(label) }
    }

    /// Logarithmic. Values of zero or less are not drawn.
    pub fn log(self) -> Self {
        Self { log: true, ..self }
    }

    /// Ends where the data end, not at the next round number.
    pub fn tight(self) -> Self {
        Self { tight: true, ..self }
    }

    /// Reaches `value` even if the data do not.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }

    /// The category at `value`, or else the number in full.
    pub(super) fn name(&self, value: f64) -> String {
        self.category(value).map_or_else(|| cell(value), str::to_owned)
    }

    /// Adds that name to a table.
    pub(super) fn tabulate<'a>(&self, value: f64, table: &'a mut Table) -> &'a mut Table {
        match self.category(value) {
            Some(category) => table.text(category),
            None => table.number(value),
        }
    }

    fn category(&self, value: f64) -> Option<&str> {
        self.categories.as_ref()?.get(value as usize).map(String::as_str)
    }

    /// Fits the axis to `values`, with about `ticks` ticks.
    pub fn fit(&self, values: impl IntoIterator<Item = f64>, ticks: f64) -> Scale {
        let label = self.label.clone();
        if let Some(names) = &self.categories {
            let ticks = names.iter().enumerate().map(|(i, name)| (i as f64, shorten(name)));
            let (low, high) = (-0.5, names.len().max(1) as f64 - 0.5);
            return Scale { label, low, high, log: false, gridded: false, ticks: ticks.collect() };
        }
        let (low, high) = (values.into_iter().chain(self.included.iter().copied()))
            .filter(|&value| self.shows(value))
            .fold(None, |range, value| {
                let (low, high): (f64, f64) = range.unwrap_or((value, value));
                Some((low.min(value), high.max(value)))
            })
            .unwrap_or(if self.log { (1.0, 10.0) } else { (0.0, 1.0) });
        let mut ticks =
            if self.log { log_ticks(low, high, ticks) } else { ticks_in(low, high, ticks) };
        let (low, high) = if self.tight && low < high {
            let slack = if self.log { low * 1e-9 } else { (high - low) * 1e-9 };
            ticks.retain(|(tick, _)| (low - slack..=high + slack).contains(tick));
            (low, high)
        } else {
            (ticks[0].0, ticks[ticks.len() - 1].0)
        };
        Scale { label, low, high, log: self.log, gridded: true, ticks }
    }
}

/// An axis with its range settled.
#[derive(Clone, Debug)]
pub struct Scale {
    pub(super) label: String,
    pub(super) low: f64,
    pub(super) high: f64,
    log: bool,
    pub(super) gridded: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    /// How far along the axis `value` lies, held between 0 and 1.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        let warp = |value: f64| if self.log { value.max(f64::MIN_POSITIVE).ln() } else { value };
        ((warp(value) - warp(self.low)) / (warp(self.high) - warp(self.low))).clamp(0.0, 1.0)
    }
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `rough`.
pub fn round_step(rough: f64) -> f64 {
    let decade = 10f64.powf(rough.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|m| m * decade >= rough * 0.999).unwrap_or(10.0)
}

/// At least two round ticks that enclose the range.
fn ticks_in(low: f64, high: f64, count: f64) -> Vec<(f64, String)> {
    let size = low.abs().max(high.abs());
    // A constant gets room below it only, since it is often a share at 100%.
    let (low, high) = if size < f64::MIN_POSITIVE {
        (0.0, 1.0)
    } else if high - low <= size * 1e-9 {
        (low - size / 10.0, high)
    } else {
        (low, high)
    };
    let step = round_step(high / count - low / count);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let (first, last) = ((low / step + 1e-9).floor() as i64, (high / step - 1e-9).ceil() as i64);
    let label = |tick: f64| {
        if (1e-5..1e6).contains(&step) {
            format!("{tick:.decimals$}").replace('-', "−")
        } else {
            format::number(tick)
        }
    };
    let ticks = (first..=last.clamp(first + 1, first + 100)).map(|index| index as f64 * step);
    ticks.map(|tick| (tick, label(tick))).collect()
}

/// At least two ticks that enclose the range: at 1, 2 and 5 over a short one, else at decades.
fn log_ticks(low: f64, high: f64, count: f64) -> Vec<(f64, String)> {
    let first = low.log10().floor() as i32;
    let last = (high.log10().ceil() as i32).max(first + 1);
    let mut ticks: Vec<_> = if (high / low).log10() <= 2.0 {
        (first..=last).flat_map(|e| [1.0, 2.0, 5.0].map(|m| m * 10f64.powi(e))).collect()
    } else {
        let stride = (f64::from(last - first) / (count + 1.0)).ceil() as i32;
        (first..last + stride).step_by(stride as usize).map(|e| 10f64.powi(e)).collect()
    };
    ticks.drain(..ticks.iter().rposition(|&tick| tick <= low).unwrap_or(0));
    ticks.truncate(ticks.iter().position(|&tick| tick >= high).unwrap_or(ticks.len()).max(1) + 1);
    ticks.into_iter().map(|tick| (tick, format::number(tick))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> String {
        let ticks = axis.fit(values.iter().copied(), 5.0).ticks;
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_enclose_the_data() {
        let axis = Axis::new("");
        assert_eq!(labels(&axis, &[0.3, 17.4]), "0 5 10 15 20");
        assert_eq!(labels(&axis, &[-0.11, 0.3]), "−0.2 −0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(&axis.clone().tight(), &[0.3, 17.4]), "5 10 15");
        assert_eq!(labels(&axis.clone().log(), &[0.0, 0.3, 4.0]), "0.2 0.5 1 2 5");
        assert_eq!(labels(&axis.log(), &[0.03, 400.0]), "0.01 0.1 1 10 100 1000");
    }

    #[test]
    fn degenerate_data_still_give_a_range() {
        let cases: [&[f64]; 6] =
            [&[], &[0.0], &[7.0], &[f64::NAN, f64::INFINITY], &[1e-200, 1e200], &[1e9, 1e9 + 1e-6]];
        for values in cases {
            for axis in [Axis::new(""), Axis::new("").log(), Axis::new("").tight()] {
                let scale = axis.fit(values.iter().copied(), 5.0);
                assert!(scale.low < scale.high && scale.ticks.len() < 20, "{scale:?}");
                assert!(scale.fraction(7.0).is_finite(), "{scale:?}");
            }
        }
    }
}
