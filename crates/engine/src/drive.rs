//! Runs a harness and its fleet on an async runtime.

use std::pin::Pin;

use tokio::runtime::Builder;
use tokio_util::sync::CancellationToken;

use crate::fleet::Fleet;
use crate::harness::{virtual_clock, wall_clock};
use crate::{Clock, Console, Doing, Error, Harness, Outcome};

/// Tokio's runtime. Its loop is generic, and would be compiled with a caller that is not optimised.
pub struct Runtime(tokio::runtime::Runtime);

impl Runtime {
    /// One with timers, and with I/O if it `has_sockets`.
    pub fn new(threads: usize, has_sockets: bool) -> Result<Self, Error> {
        let mut builder = match threads {
            1 => Builder::new_current_thread(),
            _ => Builder::new_multi_thread(),
        };
        // Without it, giving way to other tasks costs no system call.
        if has_sockets {
            builder.enable_io();
        }
        let runtime = builder.worker_threads(threads).enable_time().build();
        runtime.map(Self).doing(|| "start the async runtime")
    }

    /// Runs `future` to its end.
    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        let mut output = None;
        self.run(std::pin::pin!(async { output = Some(future.await) }));
        output.expect("the future has ended")
    }

    /// Does not wait for threads that are blocked.
    pub fn shut_down(self) {
        self.0.shutdown_background();
    }

    fn run(&self, future: Pin<&mut (dyn Future<Output = ()> + '_)>) {
        self.0.block_on(future);
    }
}

/// Runs to the end or until it is cancelled, stops the fleet, and judges what was run. The future is
/// boxed for the same reason as [`Runtime`].
pub fn drive(
    mut harness: Harness,
    mut fleet: Fleet,
    clock: Clock,
    console: Option<Console>,
    cancel: CancellationToken,
) -> Pin<Box<dyn Future<Output = Result<Outcome, Error>>>> {
    Box::pin(async move {
        let ran = match clock {
            Clock::Virtual => {
                let run = virtual_clock::run(&mut harness, &mut fleet);
                cancel.run_until_cancelled(run).await.unwrap_or(Ok(()))
            }
            Clock::Wall => wall_clock::run(&mut harness, &mut fleet, console, &cancel).await,
        };
        fleet.stop_all().await;
        let outcome = harness.finish();
        ran.and(outcome)
    })
}
