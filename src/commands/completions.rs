//! `twohop completions`.

use std::io::{self, Write};

use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  twohop completions bash > ~/.local/share/bash-completion/completions/twohop
  twohop completions zsh > ~/.zfunc/_twohop
  twohop completions fish > ~/.config/fish/completions/twohop.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell to write a script for
    shell: Shell,
}

pub(crate) fn run(args: Args, mut command: clap::Command) -> anyhow::Result<()> {
    // Buffered, since the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "twohop", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
