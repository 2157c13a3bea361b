//! A rate limit behind a drop-tail queue.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use twohop_input::Time;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Bottleneck {
    pub(super) bps: f64,
    /// Messages, counting the one being sent.
    pub(super) capacity: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Queue {
    /// When the last bit of each queued message leaves.
    departures: VecDeque<Time>,
}

impl Queue {
    /// How long a message takes to wait and be sent, or `None` if the queue is full.
    #[inline]
    pub(super) fn admit(&mut self, limit: Bottleneck, now: Time, bytes: usize) -> Option<Time> {
        while self.departures.pop_front_if(|departure| *departure <= now).is_some() {}
        if self.departures.len() >= limit.capacity {
            return None;
        }
        let start = self.departures.back().copied().unwrap_or(now);
        let departure = start + Time::from_secs_f64(8.0 * bytes as f64 / limit.bps);
        self.departures.push_back(departure);
        Some(departure - now)
    }
}
