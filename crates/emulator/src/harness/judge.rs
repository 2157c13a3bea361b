//! Judges convergence from the delivered rate alone, without keeping its history.

use std::collections::VecDeque;

use twohop_input::Time;

use crate::{EventOutcome, Verdict};

/// A rate has settled once it stays this close to its final value.
const TOLERANCE: f64 = 0.01;
/// Samples kept to tell oscillation from drift.
const RECENT: usize = 1024;
/// Crossings of the middle half of the rate's range that make an oscillation.
const SWINGS: usize = 3;

/// Finds when a series last lay outside a band that is known only at its end.
#[derive(Default)]
struct Settling {
    start: Time,
    last: (Time, f64),
    /// Samples above, and below, all later ones. Each has the time of the sample after it.
    peaks: VecDeque<(f64, Time)>,
    troughs: VecDeque<(f64, Time)>,
}

impl Settling {
    fn push(&mut self, time: Time, rate: f64) {
        for (extremes, sign) in [(&mut self.peaks, 1.0), (&mut self.troughs, -1.0)] {
            if let Some((_, next)) = extremes.back_mut() {
                *next = time;
            }
            while extremes.pop_back_if(|(value, _)| sign * *value <= sign * rate).is_some() {}
            extremes.push_back((rate, time));
            // No band holds both this sample and one so far off, so anything older cannot matter.
            let far_off = |value: f64| (value - rate).abs() > 3.0 * TOLERANCE * value.max(rate);
            while extremes.get(1).is_some_and(|&(value, _)| far_off(value)) {
                extremes.pop_front();
            }
        }
        self.last = (time, rate);
    }

    /// How long the series took to settle, if that was within three quarters of its length.
    fn settled_after(&self) -> Option<Time> {
        let (end, last) = self.last;
        let outside = |&&(value, _): &&(f64, Time)| (value - last).abs() > TOLERANCE * last;
        let since = self.peaks.iter().chain(&self.troughs).filter(outside).map(|&(_, next)| next);
        let taken = since.max().unwrap_or(self.start) - self.start;
        (!self.peaks.is_empty() && taken * 4 <= (end - self.start) * 3).then_some(taken)
    }
}

/// Follows the network's delivered rate through a run.
#[derive(Default)]
pub(super) struct Judge {
    whole: Settling,
    since_event: Settling,
    recent: VecDeque<(Time, f64)>,
    events: Vec<EventOutcome>,
    /// How many of `events` have their verdict.
    judged: usize,
}

impl Judge {
    pub(super) fn sample(&mut self, time: Time, delivered_bps: f64) {
        self.whole.push(time, delivered_bps);
        self.since_event.push(time, delivered_bps);
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back((time, delivered_bps));
    }

    /// Starts a new stretch. Events with no sample between them share one.
    pub(super) fn event(&mut self, time: Time, description: String) {
        if !self.since_event.peaks.is_empty() {
            self.close_stretch();
        }
        self.since_event = Settling { start: time, ..Settling::default() };
        let time_ms = time.as_millis_f64();
        self.events.push(EventOutcome { time_ms, description, reconvergence_ms: None });
    }

    fn close_stretch(&mut self) {
        let taken = self.since_event.settled_after().map(Time::as_millis_f64);
        self.events[self.judged..].iter_mut().for_each(|event| event.reconvergence_ms = taken);
        self.judged = self.events.len();
    }

    pub(super) fn events(&self) -> &[EventOutcome] {
        &self.events
    }

    /// The verdict, the time of convergence, and the same for each event.
    pub(super) fn finish(&mut self) -> (Verdict, Option<Time>, Vec<EventOutcome>) {
        self.close_stretch();
        let settled = self.whole.settled_after();
        let verdict = match settled {
            Some(_) => Verdict::Converged,
            None if self.swings() >= SWINGS => Verdict::Oscillating,
            None => Verdict::Drifting,
        };
        (verdict, settled, std::mem::take(&mut self.events))
    }

    /// How often the rate crossed the middle half of its range in the run's last quarter.
    fn swings(&self) -> usize {
        let end = self.whole.last.0;
        let rates = || self.recent.iter().filter(|&&(time, _)| time * 4 >= end * 3).map(|s| s.1);
        let (low, high) = (rates().fold(f64::MAX, f64::min), rates().fold(0.0, f64::max));
        let margin = (high - low) / 4.0;
        let mut sides: Vec<bool> = rates()
            .filter(|&rate| rate <= low + margin || rate >= high - margin)
            .map(|rate| rate > low + margin)
            .collect();
        sides.dedup();
        sides.len().saturating_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn judge(rates: impl IntoIterator<Item = f64>) -> Judge {
        let mut judge = Judge::default();
        (0..).zip(rates).for_each(|(ms, rate)| judge.sample(Time::from_millis(ms), rate));
        judge
    }

    #[test]
    fn verdicts_tell_the_three_kinds_apart() {
        let verdict = |rate: fn(f64) -> f64| judge((0..=200).map(|t| rate(t.into()))).finish().0;
        assert_eq!(verdict(|t| 1.0 - (-t / 20.0).exp()), Verdict::Converged);
        assert_eq!(verdict(|t| 1.0 + 0.1 * t.sin()), Verdict::Oscillating);
        assert_eq!(verdict(|t| 1.0 + t / 100.0), Verdict::Drifting);
        assert_eq!(verdict(|t| if t < 190.0 { 1.0 } else { 2.0 }), Verdict::Drifting);
    }

    #[test]
    fn each_event_is_timed_to_its_own_settling() {
        let mut judge = judge([5.0; 11]);
        judge.event(Time::from_millis(10), "first".into());
        (11..=30).for_each(|ms| judge.sample(Time::from_millis(ms), ms.min(14) as f64));
        judge.event(Time::from_millis(30), "second".into());
        (31..=40).for_each(|ms| judge.sample(Time::from_millis(ms), ms as f64));
        let times: Vec<_> = judge.finish().2.iter().map(|event| event.reconvergence_ms).collect();
        assert_eq!(times, [Some(4.0), None]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn convergence_matches_its_definition(steps in prop::collection::vec(-1.0..1.0, 1..80)) {
            let rates: Vec<f64> =
                (1..).zip(&steps).map(|(t, step)| 1.0 + step * 0.15 / f64::from(t)).collect();
            let last = rates[rates.len() - 1];
            let first_inside =
                rates.iter().rposition(|rate| (rate - last).abs() > 0.01 * last).map_or(0, |i| i + 1);
            let expected = (first_inside * 4 <= (rates.len() - 1) * 3).then_some(first_inside as u64);
            prop_assert_eq!(judge(rates).finish().1, expected.map(Time::from_millis));
        }
    }
}
