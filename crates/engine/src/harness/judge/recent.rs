//! The last quarter of a stretch, on which its verdict rests.

use std::collections::VecDeque;

use twohop_input::Time;

use crate::PeersHeard;

/// A longer quarter is judged by this many samples at its end.
const MOST_SAMPLES: usize = 1024;

/// How well the relays that are up hear each other at one sample.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::harness) struct Contact {
    /// The reports that would be in use if all arrived, and those that are.
    pub(in crate::harness) expected: usize,
    pub(in crate::harness) in_use: usize,
    /// The age of each relay's oldest report in use, on average. With no report in use, the time
    /// that one takes.
    pub(in crate::harness) age: Time,
}

#[derive(Default)]
pub(super) struct Recent(VecDeque<(Time, f64, Contact)>);

impl Recent {
    pub(super) fn push(&mut self, time: Time, delivered_bps: f64, contact: Contact) {
        if self.0.len() == MOST_SAMPLES {
            self.0.pop_front();
        }
        self.0.push_back((time, delivered_bps, contact));
    }

    /// The latest sample's time and rate.
    pub(super) fn last(&self) -> Option<(Time, f64)> {
        self.0.back().map(|&(time, rate, _)| (time, rate))
    }

    fn within(&self, span: Time) -> impl Iterator<Item = &(Time, f64, Contact)> {
        let from = self.last().map_or(Time::ZERO, |(end, _)| end.saturating_sub(span));
        self.0.iter().filter(move |(time, ..)| *time >= from)
    }

    /// How often the rate crossed the middle half of its range in the last `span`.
    pub(super) fn swings(&self, span: Time) -> usize {
        let rates = || self.within(span).map(|&(_, rate, _)| rate);
        let (low, high) = (rates().fold(f64::MAX, f64::min), rates().fold(0.0, f64::max));
        let margin = (high - low) / 4.0;
        let mut sides: Vec<bool> = rates()
            .filter(|&rate| rate <= low + margin || rate >= high - margin)
            .map(|rate| rate > low + margin)
            .collect();
        sides.dedup();
        sides.len().saturating_sub(1)
    }

    /// Whether the relays heard each other in the last `span`. Calm for that long proves nothing if
    /// reports take longer, since a peer's answer may still be on its way.
    pub(super) fn peers_heard(&self, span: Time) -> Option<PeersHeard> {
        let contacts = || self.within(span).map(|(.., contact)| contact).filter(|c| c.expected > 0);
        let count = u32::try_from(contacts().count()).ok().filter(|&count| count > 0)?;
        let age_s = contacts().map(|c| c.age.as_secs_f64()).sum::<f64>() / f64::from(count);
        // Reports that stopped coming stay in use for a while, and only their age shows it.
        let is_stale = contacts().last().is_some_and(|contact| contact.age > span);
        Some(if age_s > span.as_secs_f64() || is_stale {
            PeersHeard::Late
        } else if contacts().all(|contact| contact.in_use == 0) {
            PeersHeard::None
        } else if contacts().any(|contact| contact.in_use < contact.expected) {
            PeersHeard::Some
        } else {
            PeersHeard::All
        })
    }
}
