//! `twohop report`: redraw a report, or overlay several runs.

use std::io::{self, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  twohop report results/lossy
  twohop report results/fibre results/dsl --out results/backhauls";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Result folders
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
    /// The folder for an overlay [default: `comparison` inside the first DIR]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(crate) fn run(Args { dirs, out }: Args) -> anyhow::Result<()> {
    let report = match (dirs.as_slice(), out) {
        ([dir], None) => twohop_study::write_report(dir)?,
        (dirs, out) => twohop_study::write_comparison(
            dirs,
            &out.unwrap_or_else(|| dirs[0].join("comparison")),
        )?,
    };
    Ok(writeln!(io::stdout(), "Report: {}", report.display())?)
}
