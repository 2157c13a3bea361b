//! What can go wrong in a run.

use std::io;

use twohop_input::{InputError, Time};
use twohop_x2::Endpoint;

/// Why a run did not finish. Not converging is a result, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scenario, one of its files, or the output folder is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The operating system refused something.
    #[error("cannot {action}")]
    Io {
        /// What was being done.
        action: String,
        /// The refusal.
        source: io::Error,
    },
    /// A process of the run did not come, was refused, or was lost.
    #[error("{0}")]
    Membership(String),
    /// The run was cancelled during a long set-up, before it had any result.
    #[error("interrupted during set-up; there are no results")]
    Interrupted,
    /// A relay's protocol or an eNB's scheduler panicked, gave a NaN, or sent too large a message.
    #[error("{node} failed at {time}: {cause}")]
    #[non_exhaustive]
    Node {
        /// The relay or eNB.
        node: Endpoint,
        /// The emulated time.
        time: Time,
        /// What went wrong.
        cause: String,
    },
}

/// Turns a refusal of the operating system into an [`Error`].
pub trait Doing<T> {
    /// Says what was being done, in words that follow "cannot".
    fn doing<S: Into<String>>(self, action: impl FnOnce() -> S) -> Result<T, Error>;
}

impl<T> Doing<T> for io::Result<T> {
    fn doing<S: Into<String>>(self, action: impl FnOnce() -> S) -> Result<T, Error> {
        self.map_err(|source| Error::Io { action: action().into(), source })
    }
}
