//! When a rate last lay outside a band that is known only at the end, without keeping its history.

use std::collections::VecDeque;

use twohop_input::Time;

/// Extremes kept on each side. Only a rate that creeps one way for more samples than this has them
/// thinned. Its band then counts as at most 2% narrower, so it never settles too early.
const MOST_EXTREMES: usize = 512;

pub(super) struct Settling {
    /// The band's half-width, relative to the final rate or to the floor, whichever is larger.
    tolerance: f64,
    rate: f64,
    floor: f64,
    /// The samples above all later ones, and those below. Each has the time of the next sample.
    extremes: [VecDeque<(f64, Time)>; 2],
}

impl Settling {
    pub(super) fn new(tolerance: f64) -> Self {
        Self { tolerance, rate: 0.0, floor: 0.0, extremes: Default::default() }
    }

    /// `floor` must stay within a few percent of its final value once the run has settled.
    pub(super) fn push(&mut self, time: Time, rate: f64, floor: f64) {
        for (extremes, sign) in self.extremes.iter_mut().zip([1.0, -1.0]) {
            if let Some((_, next)) = extremes.back_mut() {
                *next = time;
            }
            while extremes.pop_back_if(|(value, _)| sign * *value <= sign * rate).is_some() {}
            extremes.push_back((rate, time));
            // No band holds both this sample and one so far off, so anything older cannot matter.
            let far_off = |value: f64| {
                (value - rate).abs() > 3.0 * self.tolerance * value.max(rate).max(floor)
            };
            while extremes.get(1).is_some_and(|&(value, _)| far_off(value)) {
                extremes.pop_front();
            }
            if extremes.len() > MOST_EXTREMES {
                thin(extremes);
            }
        }
        (self.rate, self.floor) = (rate, floor);
    }

    /// The time from which every sample lies in the band around the latest.
    pub(super) fn in_band_since(&self) -> Time {
        let half_width = self.tolerance * self.rate.max(self.floor);
        let outside = |&&(value, _): &&(f64, Time)| (value - self.rate).abs() > half_width;
        let times = self.extremes.iter().flatten().filter(outside).map(|&(_, next)| next);
        times.max().unwrap_or(Time::ZERO)
    }
}

/// Halves the extremes by joining those of nearly equal rate, under the rate that is farther out
/// and the later time. The oldest may be far off, so it does not set the scale.
fn thin(extremes: &mut VecDeque<(f64, Time)>) {
    let mut all = Vec::from(std::mem::take(extremes));
    let resolution = (all[1].0 - all[all.len() - 1].0).abs() / (MOST_EXTREMES / 2) as f64;
    all.dedup_by(|later, kept| {
        let joined = (kept.0 - later.0).abs() < resolution;
        if joined {
            kept.1 = later.1;
        }
        joined
    });
    *extremes = all.into();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_that_creeps_for_ever_takes_bounded_memory() {
        let rate = |ms: u64| 1.0 - (-(ms as f64) / 10_000.0).exp();
        let mut settling = Settling::new(0.01);
        for ms in 0..=100_000 {
            settling.push(Time::from_millis(ms), rate(ms), 0.0);
            assert!(settling.extremes.iter().all(|side| side.len() <= MOST_EXTREMES));
        }
        let within = |band: f64| (0..).find(|&ms| rate(ms) >= (1.0 - band) * rate(100_000));
        let [earliest, latest] = [0.01, 0.0098].map(|b| Time::from_millis(within(b).unwrap()));
        assert!((earliest..=latest).contains(&settling.in_band_since()));
    }
}
