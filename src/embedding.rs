//! What the Python package shares with the command, so that the two cannot differ.

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::thread;

use clap::{Args, FromArgMatches};
use twohop_input::InputError;

use crate::commands::solve;

/// With fewer relays, threads spend longer waiting for each other than working.
const RELAYS_PER_THREAD: usize = 24;

/// The threads of a run that is given no number.
pub fn threads_for(relays: usize) -> usize {
    match relays / RELAYS_PER_THREAD {
        0 | 1 => 1,
        most => thread::available_parallelism().map_or(1, NonZeroUsize::get).min(most),
    }
}

/// Whether the user's input is at fault, so that the exit status is 2.
pub fn is_bad_input(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        cause.is::<InputError>()
            || matches!(cause.downcast_ref(), Some(twohop_emulator::Error::Input(_)))
    })
}

/// `twohop solve` with these arguments, printing to `out`.
pub fn solve(arguments: Vec<OsString>, out: &mut impl Write) -> anyhow::Result<()> {
    let command = solve::Args::augment_args(clap::Command::new("solve").no_binary_name(true));
    let args = (command.try_get_matches_from(arguments))
        .and_then(|matches| solve::Args::from_arg_matches(&matches))
        .map_err(|error| {
            let text = error.to_string();
            let message = text.split("\n\n").next().unwrap_or_default();
            InputError::new(message.trim_start_matches("error: "))
        })?;
    solve::run(args, out)
}
