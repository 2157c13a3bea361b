//! A message's delay: a base, fixed or replayed, plus jitter.

use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};
use twohop_input::Time;

use super::{JitterDistribution, TraceStart};
use crate::trace::Trace;

/// Normal jitter is clipped this many standard deviations out, so that delays have a lower bound.
const NORMAL_CLIP: f64 = 4.0;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Delay {
    Fixed(Time),
    Replayed(Arc<Trace>, TraceStart),
}

impl Delay {
    /// The delay before jitter of a link's `index`th message, or `None` if a trace says it is lost.
    #[inline]
    pub(super) fn base(&self, now: Time, index: u64, trace_phase: f64) -> Option<Time> {
        match self {
            Self::Fixed(latency) => Some(*latency),
            Self::Replayed(trace, TraceStart::Beginning) => trace.delay(now, index, 0.0),
            Self::Replayed(trace, TraceStart::Random) => trace.delay(now, index, trace_phase),
        }
    }

    pub(super) fn least(&self) -> Time {
        match self {
            Self::Fixed(latency) => *latency,
            Self::Replayed(trace, _) => trace.least_delay(),
        }
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Jitter {
    pub(super) scale: Time,
    pub(super) distribution: JitterDistribution,
}

impl Jitter {
    /// An offset in seconds, with a mean of zero.
    #[inline]
    pub(super) fn draw(&self, rng: &mut impl Rng) -> f64 {
        let unit = match self.distribution {
            JitterDistribution::Uniform => 2.0 * rng.random::<f64>() - 1.0,
            JitterDistribution::Normal => {
                rng.sample::<f64, _>(StandardNormal).clamp(-NORMAL_CLIP, NORMAL_CLIP)
            }
            // Shape 3 and minimum 2 give a mean of 3.
            JitterDistribution::Pareto => 2.0 / libm::cbrt(1.0 - rng.random::<f64>()) - 3.0,
        };
        unit * self.scale.as_secs_f64()
    }

    /// The lowest offset that [`Jitter::draw`] can give.
    pub(super) fn least(&self) -> f64 {
        let unit = match self.distribution {
            JitterDistribution::Uniform | JitterDistribution::Pareto => -1.0,
            JitterDistribution::Normal => -NORMAL_CLIP,
        };
        unit * self.scale.as_secs_f64()
    }
}

/// `base` moved by `offset` seconds, to the nearest microsecond and never below zero.
#[inline]
pub(super) fn jittered(base: Time, offset: f64) -> Time {
    if offset == 0.0 && base.as_nanos().is_multiple_of(1_000) {
        return base;
    }
    Time::from_micros(((base.as_secs_f64() + offset) * 1e6).round() as u64)
}
