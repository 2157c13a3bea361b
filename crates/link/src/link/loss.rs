//! The two-state Gilbert–Elliott chain, of which independent and burst loss are special cases.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

/// Probabilities per message.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Loss {
    pub(super) good_to_bad: f64,
    pub(super) bad_to_good: f64,
    pub(super) when_bad: f64,
    pub(super) when_good: f64,
}

impl Loss {
    pub(super) fn independent(loss: f64) -> Self {
        Self { good_to_bad: 0.0, bad_to_good: 1.0, when_bad: loss, when_good: loss }
    }

    /// Runs of losses of mean length `burst`, or `None` if they cannot add up to `loss`: a message
    /// must get through between one run and the next.
    pub(super) fn in_bursts(loss: f64, burst: f64) -> Option<Self> {
        if loss == 1.0 {
            return Some(Self::independent(loss));
        }
        let good_to_bad = loss / (burst * (1.0 - loss));
        (good_to_bad <= 1.0 + 1e-12).then_some(Self {
            good_to_bad,
            bad_to_good: 1.0 / burst,
            when_bad: 1.0,
            when_good: 0.0,
        })
    }

    /// Moves the chain on by one message, and tells whether that message is lost.
    #[inline]
    pub(super) fn strikes(&self, in_bad_state: &mut Option<bool>, rng: &mut impl Rng) -> bool {
        let chance_of_bad = match *in_bad_state {
            Some(true) => 1.0 - self.bad_to_good,
            Some(false) => self.good_to_bad,
            None if self.good_to_bad == 0.0 => 0.0,
            // Starting in the long-run proportions gives short runs the stated mean loss too.
            None => self.good_to_bad / (self.good_to_bad + self.bad_to_good),
        };
        let is_bad = *in_bad_state.insert(rng.random::<f64>() < chance_of_bad);
        rng.random::<f64>() < if is_bad { self.when_bad } else { self.when_good }
    }
}
