use std::fmt;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};
use std::str::FromStr;
use std::time::Duration;

use super::{TIME, written_as_text};
use crate::error::quoted;
use crate::{InputError, number};

/// Below this, about 13 days, a count of nanoseconds survives the trip through seconds as a float.
const FLOAT_EXACT_NANOS: u64 = 1 << 50;

/// A span of time, or an instant counted from the start of a run, in whole nanoseconds.
///
/// The operators saturate at [`Time::ZERO`] and [`Time::MAX`], so that "never" plus a delay is
/// still "never".
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    /// No time, or the start of a run.
    pub const ZERO: Self = Self(0);
    /// About 584 years: never.
    pub const MAX: Self = Self(u64::MAX);

    /// From nanoseconds.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// From microseconds.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    /// From milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// From seconds.
    pub const fn from_secs(secs: u64) -> Self {
        Self(secs.saturating_mul(1_000_000_000))
    }

    /// From seconds, to the nearest nanosecond. A negative value or NaN gives zero.
    pub fn from_secs_f64(secs: f64) -> Self {
        Self((secs * 1e9).round() as u64)
    }

    /// In nanoseconds.
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// In whole microseconds, rounded down.
    pub const fn as_micros(self) -> u64 {
        self.0 / 1_000
    }

    /// In milliseconds.
    pub const fn as_millis_f64(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// In seconds.
    pub const fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// The sum, or [`Time::MAX`].
    #[must_use]
    pub const fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// The difference, or [`Time::ZERO`].
    #[must_use]
    pub const fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.saturating_add(other)
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.saturating_sub(other)
    }
}

impl Mul<u64> for Time {
    type Output = Self;

    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Time {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl From<Time> for Duration {
    fn from(time: Time) -> Self {
        Self::from_nanos(time.0)
    }
}

impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        duration.as_nanos().try_into().map_or(Self::MAX, Self)
    }
}

impl FromStr for Time {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        // Whole nanoseconds are read as an integer, since a float cannot hold them all.
        if let Some(Ok(nanos)) = text.strip_suffix("ns").map(str::parse) {
            return Ok(Self(nanos));
        }
        let secs = TIME.parse(text)?;
        let fault = match Self::from_secs_f64(secs) {
            Self::MAX => "is too long",
            Self::ZERO if secs > 0.0 => "is shorter than the clock's step of 1ns",
            time => return Ok(time),
        };
        Err(InputError::new(format!("{} {fault}", quoted(text))).example(TIME.example))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (exponent, unit) = match self.0 {
            1..1_000 | FLOAT_EXACT_NANOS.. => return f.pad(&format!("{}ns", self.0)),
            1_000..1_000_000 => (-3, "us"),
            0 | 1_000_000..1_000_000_000 => (-6, "ms"),
            _ => (-9, "s"),
        };
        let text = number::print_shifted(self.0 as f64, exponent) + unit;
        f.pad(&text)
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

written_as_text!(Time, TIME);
