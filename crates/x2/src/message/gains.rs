//! Cross gains on their way from the cell that receives them to the cell that causes them.

use serde::{Deserialize, Serialize};
use twohop_input::Time;

use super::quantise::DbStep;

/// The part of a report that feeds cross gains back. A relay repeats a set of gains until the
/// recipient acknowledges it. A set is named by the time at which it was first sent.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GainFeedback {
    /// The newest set that the sender has received from the recipient.
    pub acknowledged: Option<Time>,
    set: Option<(Time, Gains)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Gains {
    Full(Vec<f32>),
    Bytes(Vec<DbStep>),
}

impl GainFeedback {
    /// Adds a set of gains. They are rounded up, so that a threshold kept on them holds.
    #[must_use]
    pub fn with_gains(self, first_sent: Time, gains: impl IntoIterator<Item = f64>) -> Self {
        let round_up = |gain: f64| match gain as f32 {
            nearest if f64::from(nearest) < gain => nearest.next_up(),
            nearest => nearest,
        };
        let gains = Gains::Full(gains.into_iter().map(round_up).collect());
        Self { set: Some((first_sent, gains)), ..self }
    }

    /// The set of gains, if there is one: when it was first sent, and its values.
    pub fn gains(&self) -> Option<(Time, Vec<f64>)> {
        let (first_sent, gains) = self.set.as_ref()?;
        let values = match gains {
            Gains::Full(gains) => gains.iter().copied().map(f64::from).collect(),
            Gains::Bytes(steps) => steps.iter().copied().map(DbStep::value).collect(),
        };
        Some((*first_sent, values))
    }

    pub(super) fn in_bytes(&self) -> Self {
        let set = self.gains().map(|(first_sent, gains)| {
            (first_sent, Gains::Bytes(gains.into_iter().map(DbStep::at_least).collect()))
        });
        Self { set, acknowledged: self.acknowledged }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_rounded_up_and_zero_stays_zero() {
        let exact = [0.0, 1e-13, 3.3e-10, 7e-7];
        let full = GainFeedback::default().with_gains(Time::ZERO, exact);
        for (feedback, step) in [(full.clone(), 1.000_001), (full.in_bytes(), 1.26)] {
            for (exact, sent) in exact.into_iter().zip(feedback.gains().unwrap().1) {
                assert!((exact..=exact * step).contains(&sent), "{exact} became {sent}");
            }
        }
    }
}
