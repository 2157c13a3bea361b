//! The few lines that a run ends with.

use std::io::{self, Write};
use std::path::Path;

use twohop_emulator::{Summary, Verdict};

/// Names or events shown before the rest is left to the result files.
const LISTED: usize = 12;

pub(crate) fn print_summary(
    out: &mut impl Write,
    summary: &Summary,
    report: &Path,
) -> io::Result<()> {
    let Summary { relays, ues, resource_blocks, .. } = summary;
    let cut_short = if summary.partial { " (cut short)" } else { "" };
    let seconds = summary.duration_ms / 1e3;
    writeln!(
        out,
        "Network     {relays} relays, {ues} UEs, {resource_blocks} RBs, {seconds} s{cut_short}"
    )?;
    match (summary.convergence_time_ms, summary.verdict) {
        (Some(ms), _) => writeln!(out, "Converged   yes, after {ms} ms")?,
        (None, Verdict::Oscillating) => writeln!(out, "Converged   no, it oscillates")?,
        (None, _) => writeln!(out, "Converged   no, it is still drifting")?,
    }
    writeln!(out, "Planned     {:.2} Mb/s", summary.planned_bps / 1e6)?;
    writeln!(out, "Delivered   {:.2} Mb/s", summary.delivered_bps / 1e6)?;
    writeln!(out, "UEs served  {} of {ues}{}", summary.ues_served, left_out(&summary.unserved))?;
    writeln!(out, "Thresholds  {} broken", summary.threshold_violations)?;
    let kilobytes = summary.x2_bytes as f64 / 1e3;
    writeln!(
        out,
        "X2          {} messages, {} lost, {kilobytes:.0} kB",
        summary.x2_messages, summary.x2_lost
    )?;
    if summary.deadlines_missed > 0 {
        writeln!(out, "Deadlines   {} missed", summary.deadlines_missed)?;
    }
    for event in summary.events.iter().take(LISTED) {
        let after = match event.reconvergence_ms {
            Some(ms) => format!("settled after {ms} ms"),
            None => "did not settle".into(),
        };
        writeln!(out, "Event       {} ms, {}: {after}", event.time_ms, event.description)?;
    }
    writeln!(out, "Report      {}", report.display())
}

fn left_out(names: &[String]) -> String {
    match names.len() {
        0 => String::new(),
        1..=LISTED => format!("; left out: {}", names.join(", ")),
        all => format!(
            "; left out: {} and {} more (ues.csv)",
            names[..LISTED].join(", "),
            all - LISTED
        ),
    }
}
