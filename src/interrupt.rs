//! Ctrl-C and SIGTERM.

use anyhow::Context;
use twohop_emulator::CancellationToken;

/// A token that the first signal cancels; a second one ends the process at once. The handler also
/// makes signals work for PID 1, which has no default action for them.
pub(crate) fn token() -> anyhow::Result<CancellationToken> {
    let token = CancellationToken::new();
    let handle = token.clone();
    ctrlc::set_handler(move || {
        if handle.is_cancelled() {
            std::process::exit(1);
        }
        handle.cancel();
    })
    .context("cannot listen for signals")?;
    Ok(token)
}
