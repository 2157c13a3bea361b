//! The layout of one run's report.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use twohop_figure::format;
use twohop_figure::page::Page;
use twohop_study_core::parallel::side_by_side;
use twohop_study_core::{Error, folder};

use crate::trace::Trace;
use crate::{Summary, allocation, map, metrics, packets, traffic, ues};

const MOST_EVENTS: usize = 200;
const LONGEST_LISTING: u64 = 32 * 1024;

pub(crate) fn page(dir: &Path, summary: &Summary) -> Result<Page, Error> {
    let ues = ues::read(dir)?;
    // The two long files are read at the same time.
    let (traced, (traffic, map, allocation)) = side_by_side(
        || Trace::read(dir).map(|it| (it.rate_figures(summary), it.protocol_figures(summary))),
        || {
            let map = map::figure(dir, &ues, summary.relays);
            (traffic::figures(dir, summary), map, allocation::figure(dir, summary))
        },
    );
    let (rates, convergence) = traced?;
    let mut page = Page::new("run", folder::name(dir), lead(summary));
    page.tiles(summary.tiles());
    page.tiles(packets::tiles(summary));

    page.section("Rates over time");
    page.figures(rates);
    event_table(&mut page, summary);

    page.section("Blocks and packets");
    page.figures(packets::figures(dir, summary)?);

    page.section("The network at the end");
    page.figures(map?);
    page.figures(allocation?);
    page.figures(ues::figure(&ues));
    ues::relay_table(&mut page, &ues, summary);

    page.section("Convergence");
    page.figures(convergence);

    page.section("The protocol's own numbers");
    page.figures(metrics::figures(dir, summary)?);

    page.section("X2 traffic");
    page.figures(traffic?);

    page.section("Settings");
    if let Some(text) = beginning(&dir.join("scenario.toml")) {
        page.listing("scenario.toml", &text);
    }
    Ok(page)
}

fn lead(summary: &Summary) -> String {
    let mut lead = format!(
        "{}, {} and {} over {}.",
        format::counted(summary.relays, "relay"),
        format::counted(summary.ues, "UE"),
        format::counted(summary.resource_blocks as u64, "resource block"),
        format::time(summary.duration_ms),
    );
    if !summary.protocol.is_empty() {
        let Summary { protocol, scheduler, .. } = summary;
        lead += &format!(" Protocol: {protocol}. Scheduler: {scheduler}.");
    }
    if summary.partial {
        lead += " The run was stopped early, so these results are partial.";
    }
    if summary.deadlines_missed > 0 {
        lead +=
            &format!(" Nodes missed {}.", format::counted(summary.deadlines_missed, "deadline"));
    }
    lead
}

fn event_table(page: &mut Page, summary: &Summary) {
    let rows = (1..=MOST_EVENTS).zip(&summary.events).map(|(number, event)| {
        let again = event.outcome();
        vec![number.to_string(), format::time(event.time_ms), event.description.clone(), again]
    });
    let note = match summary.events.len() {
        0 => return,
        1..=MOST_EVENTS => "The numbers are those of the dashed lines in the figures.".to_owned(),
        all => format!("The first {MOST_EVENTS} of {all} events; summary.json has them all."),
    };
    page.table(
        &["Event", "Time", "What happened", "Converged again"],
        &Vec::from_iter(rows),
        &note,
    );
}

/// As much of a text file as a page should carry.
fn beginning(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    let length = File::open(path).ok()?.take(LONGEST_LISTING).read_to_end(&mut bytes).ok()?;
    let ending = if length as u64 == LONGEST_LISTING { "…" } else { "" };
    Some(String::from_utf8_lossy(&bytes).into_owned() + ending)
}
