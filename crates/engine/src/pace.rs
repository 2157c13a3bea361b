//! The two clocks, and how the wall clock maps real time to emulated time.

use serde::{Deserialize, Serialize};
use tokio::time::{Duration, Instant, sleep_until};
use twohop_input::Time;

/// What moves emulated time on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Clock {
    /// Jumps from event to event, so results depend on the scenario alone.
    #[default]
    Virtual,
    /// Follows real time, so whatever the machines and their network do shows in the results.
    Wall,
}

/// Emulated time running at `speed` times real time; 0 is a pause.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    origin: Instant,
    at_origin: Time,
    speed: f64,
}

impl Pace {
    pub(crate) fn new(now: Time, speed: f64) -> Self {
        Self { origin: Instant::now(), at_origin: now, speed }
    }

    pub(crate) fn speed(&self) -> f64 {
        self.speed
    }

    pub(crate) fn now(&self) -> Time {
        let elapsed_us = self.origin.elapsed().as_secs_f64() * self.speed * 1e6;
        self.at_origin + Time::from_micros(elapsed_us as u64)
    }

    /// Returns once [`Self::now`] has reached `time`, which in a pause may be never.
    pub(crate) async fn reach(&self, time: Time) {
        while self.now() < time {
            let wait =
                Duration::try_from_secs_f64((time - self.at_origin).as_secs_f64() / self.speed);
            match wait.ok().and_then(|wait| self.origin.checked_add(wait)) {
                Some(deadline) => sleep_until(deadline).await,
                None => std::future::pending().await,
            }
        }
    }
}
