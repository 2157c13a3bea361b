//! The network's delivered rate over a run, small enough to keep for every run of a sweep.

use serde::{Deserialize, Serialize};
use twohop_input::Time;

/// A window holds one sample, or this fraction of all before it if that is more.
const RESOLUTION: u64 = 50;

/// The delivered rate as a step function of time.
///
/// The first 100 samples have a window each. Later windows are 2% as long as the time before them,
/// so that a million samples take 600 windows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RateProfile {
    /// Neighbours with the same rates are joined.
    windows: Vec<Window>,
    end_us: u64,
}

/// The time of the first sample in µs, and the mean and the least rate in bit/s.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Window(u64, u64, u64);

impl RateProfile {
    /// The time of the last sample.
    pub fn end(&self) -> Time {
        Time::from_micros(self.end_us)
    }

    /// The mean rate in the window that holds `time`, in bit/s. The last window never ends.
    pub fn rate_at(&self, time: Time) -> f64 {
        self.window_at(time.as_micros()).1 as f64
    }

    fn window_at(&self, time_us: u64) -> Window {
        let after = self.windows.partition_point(|window| window.0 <= time_us);
        after.checked_sub(1).map_or(Window(0, 0, 0), |index| self.windows[index])
    }

    /// The time from which the rate stays at or above `share` of the `baseline`'s at the same
    /// time. Like convergence, it counts only if something is delivered, and if it is no later than
    /// three quarters of the run.
    pub fn holds_from(&self, share: f64, baseline: &Self) -> Option<Time> {
        let holds = |&time_us: &u64| {
            let (own, other) = (self.window_at(time_us), baseline.window_at(time_us));
            own.1 as f64 >= share * other.1 as f64 && own.2 as f64 >= share * other.2 as f64
        };
        let steps = self.windows.iter().chain(&baseline.windows).map(|window| window.0);
        let mut steps: Vec<u64> = steps.filter(|&time_us| time_us <= self.end_us).collect();
        twohop_slices::sort(&mut steps);
        let from_us = steps.into_iter().rev().take_while(holds).last()?;
        let counts = self.rate_at(self.end()) > 0.0 && from_us <= self.end_us - self.end_us / 4;
        counts.then(|| Time::from_micros(from_us))
    }
}

/// Makes a [`RateProfile`] sample by sample.
#[derive(Default)]
pub(crate) struct Profiler {
    profile: RateProfile,
    /// Samples in the closed windows, and in the open one.
    closed: u64,
    open: u64,
    start_us: u64,
    sum_bps: f64,
    least_bps: f64,
}

impl Profiler {
    pub(crate) fn add(&mut self, time: Time, delivered_bps: f64) {
        if self.open == 0 {
            (self.start_us, self.sum_bps, self.least_bps) = (time.as_micros(), 0.0, f64::MAX);
        }
        self.open += 1;
        self.sum_bps += delivered_bps;
        self.least_bps = self.least_bps.min(delivered_bps);
        self.profile.end_us = time.as_micros();
        if self.open >= self.closed / RESOLUTION {
            self.close_window();
        }
    }

    fn close_window(&mut self) {
        let [mean, least] = [self.sum_bps / self.open as f64, self.least_bps].map(f64::round);
        let window = Window(self.start_us, mean as u64, least as u64);
        let windows = &mut self.profile.windows;
        if windows.last().is_none_or(|last| (last.1, last.2) != (window.1, window.2)) {
            windows.push(window);
        }
        self.closed += std::mem::take(&mut self.open);
    }

    pub(crate) fn finish(mut self) -> RateProfile {
        if self.open > 0 {
            self.close_window();
        }
        self.profile
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile(last_ms: u64, rate: impl Fn(u64) -> u64) -> RateProfile {
        let mut profiler = Profiler::default();
        (0..=last_ms).for_each(|ms| profiler.add(Time::from_millis(ms), rate(ms) as f64));
        profiler.finish()
    }

    fn held_ms(run: impl Fn(u64) -> u64, baseline: impl Fn(u64) -> u64) -> Option<f64> {
        profile(1000, run).holds_from(0.9, &profile(1000, baseline)).map(Time::as_millis_f64)
    }

    #[test]
    fn a_share_is_held_from_after_the_last_dip() {
        assert_eq!(held_ms(|ms| ms.min(95), |_| 100), Some(90.0));
        let after_one_dip = held_ms(|ms| if ms == 600 { 89 } else { 100 }, |_| 100).unwrap();
        assert!((601.0..=612.0).contains(&after_one_dip), "{after_one_dip}");
    }

    #[test]
    fn a_share_that_comes_late_or_never_is_not_held() {
        assert_eq!(held_ms(|_| 89, |_| 100), None);
        assert_eq!(held_ms(|ms| if ms < 800 { 0 } else { 100 }, |_| 100), None);
        assert_eq!(held_ms(|ms| 80 + ms % 2 * 40, |_| 100), None);
        assert_eq!(held_ms(|_| 0, |_| 0), None);
    }

    #[test]
    fn a_fall_that_the_baseline_shares_is_no_dip() {
        let halved = |ms| if ms < 505 { 100 } else { 50 };
        assert_eq!(held_ms(halved, halved), Some(0.0));
    }

    #[test]
    fn a_million_samples_take_600_windows() {
        assert!(profile(1_000_000, |ms| ms).windows.len() <= 600);
    }
}
