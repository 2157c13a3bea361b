//! Makes the harness on the run's pool, while the calling thread shows progress and listens for a
//! cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;
use twohop_engine::{Harness, OnSample};

use crate::pool::Pool;
use crate::{Error, Scenario};

/// A set-up that is done within this time is never cut short, so its run leaves partial results.
const GRACE: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(50);

/// Takes the number of relays whose links have been drawn.
pub(crate) type OnSetUp = Box<dyn Fn(usize) + Send + Sync>;

/// After a cancellation this returns at once, and the pool stops at the next relay that it draws.
pub(crate) fn harness(
    pool: &Pool,
    scenario: Scenario,
    on_sample: Option<OnSample>,
    on_set_up: Option<OnSetUp>,
    cancel: &CancellationToken,
) -> Result<Harness, Error> {
    let (started, cancel) = (Instant::now(), cancel.clone());
    let gives_up = move || cancel.is_cancelled() && started.elapsed() > GRACE;
    let drawn = Arc::new(AtomicUsize::new(0));
    let goes_on = {
        let (drawn, gives_up) = (Arc::clone(&drawn), gives_up.clone());
        move || {
            drawn.fetch_add(1, Ordering::Relaxed);
            !gives_up()
        }
    };
    let made = pool.start(move || Harness::new(scenario, on_sample, &goes_on));
    while !gives_up() {
        if let Some(made) = made.wait(POLL) {
            return made;
        }
        on_set_up.iter().for_each(|notify| notify(drawn.load(Ordering::Relaxed)));
    }
    Err(Error::Interrupted)
}
