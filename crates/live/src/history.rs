//! The last half minute of rates, so that a page opened late does not start blank.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use tokio::sync::watch;
use twohop_emulator::Snapshot;

const MOST_SAMPLES: usize = 600;

/// As many as the page has colours for.
const MOST_RELAYS: usize = 8;

#[derive(Clone, Copy, Debug, Serialize)]
struct Rates {
    planned_bps: f64,
    delivered_bps: f64,
}

/// A snapshot cut down to its rates.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Sample {
    time_ms: f64,
    #[serde(flatten)]
    network: Rates,
    relays: Vec<Rates>,
}

#[derive(Clone, Default)]
pub(crate) struct History(Arc<Mutex<VecDeque<Sample>>>);

impl History {
    /// Records snapshots until the run ends.
    pub(crate) async fn follow(self, mut snapshots: watch::Receiver<Arc<Snapshot>>) {
        while snapshots.changed().await.is_ok() {
            let snapshot = snapshots.borrow_and_update().clone();
            self.record(&snapshot);
        }
    }

    pub(crate) fn samples(&self) -> VecDeque<Sample> {
        self.lock().clone()
    }

    fn record(&self, snapshot: &Snapshot) {
        let &Snapshot { time_ms, planned_bps, delivered_bps, .. } = snapshot;
        let mut samples = self.lock();
        if samples.back().is_some_and(|last| last.time_ms == time_ms) {
            return;
        }
        if samples.len() == MOST_SAMPLES {
            samples.pop_front();
        }
        let relays = snapshot.relays.iter().take(MOST_RELAYS);
        let relays = relays
            .map(|relay| Rates {
                planned_bps: relay.planned_bps,
                delivered_bps: relay.delivered_bps,
            })
            .collect();
        samples.push_back(Sample {
            time_ms,
            network: Rates { planned_bps, delivered_bps },
            relays,
        });
    }

    fn lock(&self) -> MutexGuard<'_, VecDeque<Sample>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_distinct_times_are_kept() {
        let (history, mut snapshot) = (History::default(), Snapshot::default());
        for step in 0..10_000 {
            snapshot.time_ms = f64::from(step / 2);
            history.record(&snapshot);
        }
        let times = history.samples().into_iter().map(|sample| sample.time_ms);
        assert!(times.eq((4400..5000).map(f64::from)));
    }
}
