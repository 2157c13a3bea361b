//! The limit on open files, which every connection and child process counts against.

use std::io;

use twohop_engine::{Doing, Error};

/// What a process needs besides: standard streams, result files, listeners and the runtime.
const OVERHEAD: u64 = 24;
/// What is asked for where the need is not known. macOS starts a process with 256.
const AMPLE: u64 = 4096;

/// Raises the soft limit as far as is useful and allowed, and returns it if it is known.
pub(super) fn raise_limit(at_least: u64) -> Option<u64> {
    rlimit::increase_nofile_limit(at_least.max(AMPLE)).ok()
}

/// Makes sure that the harness can hold `nodes` nodes at `each` descriptors.
pub(super) fn reserve(nodes: usize, each: usize) -> Result<(), Error> {
    let needed = (nodes * each) as u64 + OVERHEAD;
    let Some(limit) = raise_limit(2 * needed).filter(|&limit| limit < needed) else {
        return Ok(());
    };
    let cause = format!(
        "that takes {needed} open files, and the limit is {limit}; raise it with `ulimit -n`"
    );
    Err(io::Error::other(cause)).doing(|| format!("connect {nodes} processes"))
}
