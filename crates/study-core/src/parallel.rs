//! Independent runs spread over threads, with a progress bar.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

/// How often progress is printed when standard error is a log file.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Does `work` on every job and passes each result to `finish` as soon as it is ready, one at a
/// time and in no fixed order. After the first error no new job starts.
///
/// `threads` of 0 means every core that the process may use.
pub fn for_each<J, T, E: Send>(
    jobs: impl Iterator<Item = J> + Send,
    threads: usize,
    work: impl Fn(J) -> Result<T, E> + Sync,
    finish: impl FnMut(T) -> Result<(), E> + Send,
) -> Result<(), E> {
    let threads = match threads {
        0 => thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    let shared = Mutex::new((jobs, finish, Ok(())));
    let worker = || {
        let mut done = None;
        loop {
            let mut guard = shared.lock().unwrap_or_else(PoisonError::into_inner);
            let (jobs, finish, status) = &mut *guard;
            if status.is_ok() {
                *status = done.map_or(Ok(()), |result: Result<T, E>| result.and_then(finish));
            }
            let Some(job) = status.is_ok().then(|| jobs.next()).flatten() else { return };
            drop(guard);
            done = Some(work(job));
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(worker);
        }
        worker();
    });
    shared.into_inner().unwrap_or_else(PoisonError::into_inner).2
}

/// Progress and the time left on standard error: a bar on a terminal, else a line now and then.
pub struct Progress {
    bar: ProgressBar,
    next_line: Option<Instant>,
}

impl Progress {
    pub fn new(runs: u64, visible: bool) -> Self {
        let bar = if visible { ProgressBar::new(runs) } else { ProgressBar::hidden() };
        let template = "{wide_bar} {human_pos}/{human_len} runs, {eta} left ";
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        let logs = visible && !io::stderr().is_terminal();
        Self { bar, next_line: logs.then(|| Instant::now() + LOG_INTERVAL) }
    }

    pub fn advance(&mut self) {
        self.bar.inc(1);
        if let Some(due) = self.next_line.as_mut().filter(|due| **due <= Instant::now()) {
            *due = Instant::now() + LOG_INTERVAL;
            let (done, runs) = (self.bar.position(), self.bar.length().unwrap_or(0));
            let line = format!("{done}/{runs} runs, {} left\n", HumanDuration(self.bar.eta()));
            // A closed log must not end the work.
            let _ = io::Write::write_all(&mut io::stderr(), line.as_bytes());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Does two things at once, on this thread and one more.
pub fn side_by_side<A, B: Send>(
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    std::thread::scope(|scope| {
        let second = scope.spawn(second);
        (first(), second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_finishes_once() {
        let mut seen = Vec::new();
        let finish = |square| {
            seen.push(square);
            Ok::<_, ()>(())
        };
        for_each(0..100, 3, |job| Ok(job * job), finish).unwrap();
        seen.sort_unstable();
        assert!(seen.into_iter().eq((0..100).map(|job| job * job)));
    }

    #[test]
    fn an_error_ends_an_endless_queue() {
        let work = |job| if job == 7 { Err("seven") } else { Ok(()) };
        assert_eq!(for_each(0u64.., 2, work, Ok), Err("seven"));
    }
}
