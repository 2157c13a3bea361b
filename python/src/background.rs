//! Which thread does the work.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use twohop_emulator::CancellationToken;

use crate::error::{OrRaise, RunError};

/// How often Python gets to handle signals and show progress.
const POLL: Duration = Duration::from_millis(50);
/// As much as a main thread has, since protocols import their libraries on this one.
const STACK_BYTES: usize = 8 << 20;

/// What a long call and its caller share.
#[derive(Clone, Default)]
pub(crate) struct Control {
    pub(crate) cancel: CancellationToken,
    done: Arc<AtomicU64>,
    total: Arc<AtomicU64>,
}

impl Control {
    pub(crate) fn set_progress(&self, done: u64, total: u64) {
        self.total.store(total, Ordering::Relaxed);
        self.done.store(done, Ordering::Relaxed);
    }

    fn progress(&self) -> (u64, u64) {
        (self.done.load(Ordering::Relaxed), self.total.load(Ordering::Relaxed))
    }
}

/// Does `work` on another thread, without the GIL, and calls `show(done, total)` meanwhile.
///
/// Ctrl-C cancels the work, and is raised once that has ended in good order. A second one leaves
/// the thread behind, which is the way out of a protocol that never returns.
pub(crate) fn supervise<T: Send + 'static>(
    show: &Bound<'_, PyAny>,
    work: impl FnOnce(&Control) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (py, control, (sender, mut receiver)) = (show.py(), Control::default(), channel());
    let shared = control.clone();
    thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(work(&shared))))?;
    let mut interruption = None;
    loop {
        let receiver = &mut receiver;
        let ended = match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(result) => Some(result.or_raise()),
            Err(RecvTimeoutError::Disconnected) => Some(Err(RunError::new_err("twohop panicked"))),
            Err(RecvTimeoutError::Timeout) => None,
        };
        if let Err(error) = py.check_signals().and_then(|()| show.call1(control.progress())) {
            control.cancel.cancel();
            if let Some(first) = interruption.replace(error) {
                return Err(first);
            }
        }
        if let Some(result) = ended {
            return interruption.map_or(result, Err);
        }
    }
}

/// Makes rayon's loops run inline on this thread from now on. Otherwise they would use the global
/// pool, which is slower on small networks and hangs in the forked workers of a vector environment.
pub(crate) fn run_loops_inline() {
    thread_local! {
        static POOL: Option<rayon_core::ThreadPool> =
            rayon_core::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().ok();
    }
    POOL.with(|_| ());
}
