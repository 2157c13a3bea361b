//! `twohop merge`: join the shards of a sweep.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Example:
  twohop sweep study.toml --out results/study --shard 1/2
  twohop sweep study.toml --out results/study --shard 2/2
  twohop merge results/study";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The folder that the shards wrote to
    dir: PathBuf,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    merge_and_print(&args.dir)
}

pub(super) fn merge_and_print(dir: &Path) -> anyhow::Result<()> {
    let results = twohop_study::merge(dir)?;
    Ok(writeln!(io::stdout(), "{results}\nReport: {}", results.report().display())?)
}
