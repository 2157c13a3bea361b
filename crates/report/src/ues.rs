//! `ues.csv`: each UE's rate against its requirement.

use std::collections::HashMap;
use std::path::Path;

use twohop_figure::chart::{Axis, Bars, Figure, Lines, Series};
use twohop_figure::format;
use twohop_figure::page::Page;
use twohop_study_core::Error;
use twohop_study_core::files::Rows;

use crate::Summary;
use crate::trace::{PER_MEGA, RATE};

/// More UEs than this are shown as a distribution.
const MOST_BARS: usize = 48;
const MOST_TABLE_ROWS: usize = 12;

#[derive(Debug)]
pub(crate) struct Ue {
    pub(crate) name: String,
    pub(crate) relay: String,
    required_bps: f64,
    planned_bps: f64,
    pub(crate) delivered_bps: f64,
    pub(crate) served: bool,
}

pub(crate) fn read(dir: &Path) -> Result<Vec<Ue>, Error> {
    let Some(mut rows) = Rows::open_if_present(dir.join("ues.csv"))? else { return Ok(vec![]) };
    let [ue, relay, required, planned, delivered, served] =
        rows.columns(["ue", "relay", "required_bps", "planned_bps", "delivered_bps", "served"])?;
    let mut ues = Vec::new();
    while rows.advance()? {
        ues.push(Ue {
            name: rows.text(ue).to_owned(),
            relay: rows.text(relay).to_owned(),
            required_bps: rows.number(required)?,
            planned_bps: rows.number(planned)?,
            delivered_bps: rows.number(delivered)?,
            served: rows.text(served).eq_ignore_ascii_case("true"),
        });
    }
    Ok(ues)
}

pub(crate) fn figure(ues: &[Ue]) -> Option<Figure> {
    let rates = |rate: fn(&Ue) -> f64| ues.iter().map(move |ue| rate(ue) * PER_MEGA);
    if ues.len() > MOST_BARS {
        let series = [
            distribution("delivered", rates(|ue| ue.delivered_bps)),
            distribution("planned", rates(|ue| ue.planned_bps)).dashed(),
            distribution("required", rates(|ue| ue.required_bps)),
        ];
        let figure = Figure::wide("ue-rates", "Rates of the UEs", &distributions(series));
        return Some(figure.caption("The share of UEs at or below each rate, at the end."));
    }
    let names = ues.iter().map(|ue| ue.name.clone()).collect();
    let chart = Bars::new("", names, Axis::new(RATE))
        .group("delivered", rates(|ue| ue.delivered_bps))
        .group("planned", rates(|ue| ue.planned_bps))
        .targets("required", rates(|ue| ue.required_bps));
    (!ues.is_empty()).then(|| Figure::wide("ue-rates", "Each UE against its requirement", &chart))
}

/// The empirical distribution of `values`, at no more than 200 of its points.
pub(crate) fn distribution(label: &str, values: impl Iterator<Item = f64>) -> Series {
    let mut values: Vec<_> = values.collect();
    twohop_slices::sort(&mut values);
    let (count, steps) = (values.len(), values.len().min(200));
    let percent = |step: usize| 100.0 * step as f64 / steps as f64;
    let points = (1..=steps).flat_map(|step| {
        let value = values[step * count / steps - 1];
        [(value, percent(step - 1)), (value, percent(step))]
    });
    Series::new(label, points).plain()
}

pub(crate) fn distributions(series: impl IntoIterator<Item = Series>) -> Lines {
    Lines::new(Axis::new(RATE).log(), Axis::new("UEs (%)").including(0.0), series)
}

/// Lists the relays, or in a large network those that serve the fewest of their UEs.
pub(crate) fn relay_table(page: &mut Page, ues: &[Ue], summary: &Summary) {
    let mut relays: Vec<_> = ues.chunk_by(|a, b| a.relay == b.relay).collect();
    let mut note = String::new();
    if relays.len() > MOST_TABLE_ROWS {
        let total = format::count(relays.len() as u64);
        note = format!("The {MOST_TABLE_ROWS} of {total} relays that leave out the most UEs.");
        twohop_slices::sort_by_key(&mut relays, |ues| {
            std::cmp::Reverse(ues.iter().filter(|ue| !ue.served).count())
        });
        relays.truncate(MOST_TABLE_ROWS);
    }
    let rows: Vec<_> = relays.iter().map(|ues| relay_row(ues, &summary.slot_share)).collect();
    if !rows.is_empty() {
        let header = ["Relay", "Delivered", "Planned", "Slots", "UEs served", "Left short"];
        page.table(&header, &rows, &note);
    }
}

fn relay_row(ues: &[Ue], slot_share: &HashMap<String, f64>) -> Vec<String> {
    let relay = &ues[0].relay;
    let short: Vec<_> = ues.iter().filter(|ue| !ue.served).map(|ue| &ue.name).collect();
    vec![
        relay.clone(),
        format::rate(ues.iter().map(|ue| ue.delivered_bps).sum()),
        format::rate(ues.iter().map(|ue| ue.planned_bps).sum()),
        slot_share.get(relay).map(|&share| format::percent(share)).unwrap_or_default(),
        format!("{} of {}", ues.len() - short.len(), ues.len()),
        format::list(&short, 8),
    ]
}
