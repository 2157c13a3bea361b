//! The threads of one run.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use std::{io, thread};

use rayon_core::{ThreadPool, ThreadPoolBuilder};
use twohop_engine::{Doing, Error};

pub(crate) struct Pool(ThreadPool);

impl Pool {
    pub(crate) fn new(threads: usize) -> Result<Self, Error> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map(Self).map_err(io::Error::other).doing(|| "start threads")
    }

    /// Rayon's `install` would not do: while it waits, a worker of the caller's own pool would start
    /// further runs on the same stack, until that overflows.
    pub(crate) fn start<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Job<T> {
        let (sender, result) = channel();
        self.0.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
        Job(result)
    }
}

/// Work on the pool. Its panic goes on in the thread that waits for it.
pub(crate) struct Job<T>(Receiver<thread::Result<T>>);

impl<T> Job<T> {
    /// The result, if it comes within `patience`.
    pub(crate) fn wait(&self, patience: Duration) -> Option<T> {
        self.0.recv_timeout(patience).ok().map(|it| it.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    pub(crate) fn join(self) -> T {
        self.wait(Duration::MAX).expect("the pool finishes all that it has started")
    }
}
