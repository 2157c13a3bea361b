//! A periodic timer that ticks on whole microseconds.

use twohop_input::Time;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer {
    period_us: u64,
    next_us: u64,
}

impl Timer {
    /// A timer that ticks at `phase_us` plus every multiple of `period`, from `now` on.
    pub(crate) fn new(period: Time, phase_us: u64, now: Time) -> Self {
        let period_us = period.as_micros().max(1);
        let mut timer = Self { period_us, next_us: phase_us % period_us };
        if now > Time::ZERO {
            timer.fire(now - Time::from_nanos(1));
        }
        timer
    }

    pub(crate) fn next(self) -> Time {
        Time::from_micros(self.next_us)
    }

    /// Whether a tick is due. Ticks that were missed are dropped, not made up for.
    pub(crate) fn fire(&mut self, now: Time) -> bool {
        let Some(late_us) = now.as_micros().checked_sub(self.next_us) else { return false };
        self.next_us += (late_us / self.period_us + 1) * self.period_us;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_call_keeps_the_phase() {
        let mut timer = Timer::new(Time::from_millis(10), 3_000, Time::from_millis(13));
        assert_eq!(timer.next(), Time::from_millis(13));
        assert!(!timer.fire(Time::from_millis(12)));
        assert!(timer.fire(Time::from_millis(43)));
        assert_eq!(timer.next(), Time::from_millis(53));
    }
}
