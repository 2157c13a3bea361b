//! `metrics.csv`: a protocol's own numbers over time.

use std::path::Path;

use twohop_figure::chart::{Axis, Figure, Lines, Series};
use twohop_study_core::Error;
use twohop_study_core::files::Rows;

use crate::curve::Curve;
use crate::trace::time_axis;
use crate::{MOST_RELAYS, Summary};

const MOST_FIGURES: usize = 64;
/// Values that span this factor, and are never negative, get a logarithmic axis.
const LOG_SPAN: f64 = 100.0;

/// Entries in the order of their first use.
type Named<T> = Vec<(String, T)>;

/// One figure for each name, with a line for each of the first relays.
pub(crate) fn figures(dir: &Path, summary: &Summary) -> Result<Vec<Figure>, Error> {
    let Some(mut rows) = Rows::open_if_present(dir.join("metrics.csv"))? else { return Ok(vec![]) };
    let [time, relay, name, value] = rows.columns(["time_ms", "relay", "name", "value"])?;
    let mut metrics: Named<Named<Curve>> = Vec::new();
    while rows.advance()? {
        let number = rows.text(relay).strip_prefix('r').and_then(|n| n.parse::<usize>().ok());
        // An infinite value is allowed, but cannot be drawn.
        if number.is_some_and(|number| number < MOST_RELAYS)
            && !rows.text(value).ends_with("inf")
            && let Some(relays) = entry(&mut metrics, rows.text(name), MOST_FIGURES)
            && let Some(curve) = entry(relays, rows.text(relay), MOST_RELAYS)
        {
            curve.push(rows.number(time)?, rows.number(value)?);
        }
    }
    let figures = metrics.into_iter().zip(1..).map(|((name, mut relays), number)| {
        relays.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        figure(number, &name, &relays, summary)
    });
    Ok(figures.collect())
}

fn entry<'a, T: Default>(all: &'a mut Named<T>, name: &str, most: usize) -> Option<&'a mut T> {
    let index = all.iter().position(|(known, _)| known == name).unwrap_or(all.len());
    if index == all.len() && index < most {
        all.push((name.to_owned(), T::default()));
    }
    all.get_mut(index).map(|(_, entry)| entry)
}

fn figure(number: usize, name: &str, relays: &Named<Curve>, summary: &Summary) -> Figure {
    let values = || relays.iter().flat_map(|(_, curve)| curve.points(1.0)).map(|(_, y)| y.value);
    let least = values().filter(|&value| value != 0.0).fold(f64::INFINITY, f64::min);
    let is_log = least > 0.0 && values().any(|value| value >= LOG_SPAN * least);
    let y = if is_log { Axis::new(name).log() } else { Axis::new(name) };
    let series = relays.iter().map(|(relay, curve)| Series::new(relay, curve.points(1.0)).plain());
    let chart = Lines::new(time_axis().including(summary.duration_ms), y, series);
    let caption =
        if is_log { "Where there is no line, the value is zero or not yet set." } else { "" };
    // The number keeps apart names that differ only in case or punctuation.
    Figure::new(&format!("metric-{number}-{name}"), name, &summary.mark_events(chart))
        .caption(caption)
}
