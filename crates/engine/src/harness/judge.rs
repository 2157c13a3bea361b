//! Judges a run, and the stretch after each event, from what is delivered.

mod recent;
mod settling;

use twohop_input::Time;

pub(super) use self::recent::Contact;
use self::recent::Recent;
use self::settling::Settling;
use crate::{EventOutcome, PeersHeard, Verdict};

/// The network's rate has settled once it stays this close to its final value.
const NETWORK_TOLERANCE: f64 = 0.01;
/// The same for a relay's, relative to its own final rate or the relays' mean, whichever is larger.
const RELAY_TOLERANCE: f64 = 0.05;
/// Crossings of the middle half of the rate's range that make an oscillation.
const SWINGS: usize = 3;

/// The verdict on a stretch of the run.
pub(super) struct Judgement {
    pub(super) verdict: Verdict,
    /// From the stretch's start, if it converged.
    pub(super) settled_after: Option<Time>,
    pub(super) peers_heard: Option<PeersHeard>,
}

/// Follows the delivered rates through a run, in memory that does not grow with it.
pub(super) struct Judge {
    network: Settling,
    relays: Vec<Settling>,
    recent: Recent,
    events: Vec<EventOutcome>,
    /// How many of `events` have their verdict. The rest share the open stretch.
    judged: usize,
    stretch_start: Time,
    /// When the nodes will have noticed every event so far.
    noticed: Time,
}

impl Judge {
    pub(super) fn new(relays: usize) -> Self {
        Self {
            network: Settling::new(NETWORK_TOLERANCE),
            relays: (0..relays).map(|_| Settling::new(RELAY_TOLERANCE)).collect(),
            recent: Recent::default(),
            events: Vec::new(),
            judged: 0,
            stretch_start: Time::ZERO,
            noticed: Time::ZERO,
        }
    }

    /// Takes each relay's delivered rate.
    pub(super) fn sample(&mut self, time: Time, delivered_bps: &[f64], contact: Contact) {
        let total: f64 = delivered_bps.iter().sum();
        let mean = total / delivered_bps.len() as f64;
        self.network.push(time, total, 0.0);
        for (relay, &rate) in self.relays.iter_mut().zip(delivered_bps) {
            relay.push(time, rate, mean);
        }
        self.recent.push(time, total, contact);
    }

    /// Starts a new stretch with an event that nodes may take `notice` to learn of. Events with no
    /// sample between them share a stretch.
    pub(super) fn event(&mut self, time: Time, description: String, notice: Time) {
        if self.recent.last().is_some_and(|(sampled, _)| sampled > self.stretch_start) {
            self.close_stretch();
        }
        self.stretch_start = time;
        self.noticed = self.noticed.max(time.saturating_add(notice));
        self.events.push(EventOutcome::at(time, description));
    }

    fn close_stretch(&mut self) {
        let judgement = self.judge(self.stretch_start, self.noticed);
        for event in &mut self.events[self.judged..] {
            event.reconvergence_ms = judgement.settled_after.map(Time::as_millis_f64);
            (event.verdict, event.peers_heard) = (Some(judgement.verdict), judgement.peers_heard);
        }
        self.judged = self.events.len();
    }

    pub(super) fn events(&self) -> &[EventOutcome] {
        &self.events
    }

    /// Whether the relays heard each other in the last `span`.
    pub(super) fn peers_heard(&self, span: Time) -> Option<PeersHeard> {
        self.recent.peers_heard(span)
    }

    /// The judgement of the whole run, and what followed each event.
    pub(super) fn finish(&mut self) -> (Judgement, Vec<EventOutcome>) {
        self.close_stretch();
        (self.judge(Time::ZERO, Time::ZERO), std::mem::take(&mut self.events))
    }

    /// Judges from `start` to the latest sample. The nodes must have `noticed` what began the
    /// stretch, and the rates must have settled, before its last quarter.
    fn judge(&self, start: Time, noticed: Time) -> Judgement {
        let (end, delivered_bps) = self.recent.last().unwrap_or_default();
        let quarter = Time::from_nanos(end.saturating_sub(start).as_nanos() / 4);
        let deadline = end - quarter;
        let rates = self.relays.iter().chain([&self.network]);
        let settled = rates.map(Settling::in_band_since).fold(start, Time::max);
        let verdict = if end > start && delivered_bps <= 0.0 {
            Verdict::NothingDelivered
        } else if end <= start || noticed > deadline {
            Verdict::TooShort
        } else if settled <= deadline {
            Verdict::Converged
        } else if self.recent.swings(quarter) >= SWINGS {
            Verdict::Oscillating
        } else {
            Verdict::Drifting
        };
        Judgement {
            verdict,
            settled_after: (verdict == Verdict::Converged).then(|| settled - start),
            peers_heard: self.peers_heard(quarter),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// A judge that has seen one sample a millisecond.
    fn judge<const RELAYS: usize>(samples: impl IntoIterator<Item = [f64; RELAYS]>) -> Judge {
        let mut judge = Judge::new(RELAYS);
        for (ms, rates) in (0..).zip(samples) {
            judge.sample(Time::from_millis(ms), &rates, Contact::default());
        }
        judge
    }

    fn verdict<const RELAYS: usize>(rates: fn(f64) -> [f64; RELAYS]) -> Verdict {
        judge((0..=200).map(|t| rates(t.into()))).finish().0.verdict
    }

    #[test]
    fn verdicts_tell_the_kinds_apart() {
        assert_eq!(verdict(|t| [1.0 - (-t / 20.0).exp()]), Verdict::Converged);
        assert_eq!(verdict(|t| [1.0 + 0.1 * t.sin()]), Verdict::Oscillating);
        assert_eq!(verdict(|t| [1.0 + t / 100.0]), Verdict::Drifting);
        assert_eq!(verdict(|t| [if t < 190.0 { 1.0 } else { 2.0 }]), Verdict::Drifting);
        assert_eq!(verdict(|t| [if t < 10.0 { 1.0 } else { 0.0 }]), Verdict::NothingDelivered);
    }

    #[test]
    fn a_steady_sum_does_not_hide_relays_that_trade_rate() {
        assert_eq!(verdict(|t| [1.0 + t / 400.0, 1.0 - t / 400.0]), Verdict::Drifting);
        // The small relay moves by much of its own rate, but by little of the mean.
        assert_eq!(verdict(|t| [2.0 - t / 1e4, t / 1e4]), Verdict::Converged);
    }

    #[test]
    fn each_event_is_judged_on_its_own_stretch() {
        let mut judge = judge([[5.0]; 11]);
        let mut play = |start: u64, notice: u64, rate: fn(u64) -> u64| {
            judge.event(Time::from_millis(start), String::new(), Time::from_millis(notice));
            for ms in start + 1..=start + 20 {
                judge.sample(Time::from_millis(ms), &[rate(ms) as f64], Contact::default());
            }
        };
        play(10, 1, |ms| ms.min(14));
        play(30, 1, |ms| ms);
        play(50, 15, |_| 50);
        play(70, 16, |_| 50);
        let events = judge.finish().1;
        let outcomes = events.iter().map(|event| (event.verdict.unwrap(), event.reconvergence_ms));
        let expected = [
            (Verdict::Converged, Some(4.0)),
            (Verdict::Drifting, None),
            (Verdict::Converged, Some(0.0)),
            (Verdict::TooShort, None),
        ];
        assert_eq!(Vec::from_iter(outcomes), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn convergence_matches_its_definition(
            steps in prop::collection::vec([-1.0..1.0, -1.0..1.0], 2..80),
        ) {
            let sample = |(t, &[common, traded]): (u32, &[f64; 2])| {
                let [common, traded] = [0.1 * common, 0.4 * traded].map(|x| x / f64::from(t));
                [1.5 + common - traded, 0.5 + traded]
            };
            let samples: Vec<[f64; 2]> = (1..).zip(&steps).map(sample).collect();
            let last = samples[samples.len() - 1];
            let total = last[0] + last[1];
            let outside = |rates: &[f64; 2]| {
                (rates[0] + rates[1] - total).abs() > 0.01 * total
                    || (0..2).any(|r| (rates[r] - last[r]).abs() > 0.05 * last[r].max(total / 2.0))
            };
            let first_inside = samples.iter().rposition(outside).map_or(0, |i| i + 1);
            let in_time = first_inside * 4 <= (samples.len() - 1) * 3;
            let expected = in_time.then(|| Time::from_millis(first_inside as u64));
            prop_assert_eq!(judge(samples).finish().0.settled_after, expected);
        }
    }
}
