//! `--live`: the browser console of a run.

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener};

use anyhow::Context;
use twohop_emulator::{CancellationToken, Emulation, new_token};
use twohop_input::InputError;
use twohop_live::Console;

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// Run on the wall clock until stopped, with a console in the browser
    #[arg(long, conflicts_with = "clock")]
    live: bool,
    /// Emulated seconds per real second at the start of a live run
    #[arg(long, value_name = "X", default_value_t = 1.0, requires = "live")]
    speed: f64,
    /// Where the console listens; port 0 is any free one
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:0", requires = "live")]
    live_listen: SocketAddr,
}

impl Args {
    /// If asked to, makes the run live and serves its console for as long as that is kept.
    pub(crate) fn attach(
        &self,
        emulation: Emulation,
        stop: &CancellationToken,
    ) -> anyhow::Result<(Emulation, Option<Console>)> {
        if !self.live {
            return Ok((emulation, None));
        }
        let (emulation, remote) = emulation.live();
        remote.set_speed(self.speed)?;
        let listener = TcpListener::bind(self.live_listen).map_err(|error| {
            InputError::new(format!("cannot listen on {}: {error}", self.live_listen))
                .at("--live-listen")
                .example("--live-listen 127.0.0.1:0, for any free port")
        })?;
        let console = Console::serve(listener, &new_token(), remote, stop.clone())
            .context("cannot start the console")?;
        writeln!(io::stdout(), "Live console: {}", console.url())?;
        writeln!(io::stderr(), "Stop there, or with Ctrl-C, to save the results.")?;
        Ok((emulation, Some(console)))
    }
}
