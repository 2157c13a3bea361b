//! `twohop paper`: redo the paper's evaluation.

use std::io::{self, Write};
use std::path::PathBuf;

use twohop_study::Paper;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for the report, the figures and the measurements
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Random networks per point
    #[arg(long, value_name = "N", default_value_t = 250)]
    drops: u64,
    /// The first network's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Networks at a time [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Replace an earlier evaluation in the folder
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let evaluation = Paper::new(args.out)
        .drops(args.drops)
        .seed(args.seed)
        .threads(args.threads.unwrap_or(0).into())
        .overwrite(args.force)
        .progress(true)
        .run()?;
    Ok(writeln!(io::stdout(), "{evaluation}\nReport: {}", evaluation.report().display())?)
}
