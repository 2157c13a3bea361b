//! When and how relays report to each other.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{InputError, Percent, Time};

/// When and how relays report to each other, and what they make of the reports.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ReportSettings {
    /// Whether relays update on their own timers or in step.
    pub timing: Timing,
    /// The share of the way to its new value, in dB, that a power holds back at each update. More
    /// damping is steadier and slower. Unless given, it is none, or 10% for `pricing` with
    /// the `subgradient` solver.
    #[schemars(example = &"50%")]
    pub damping: Option<Percent>,
    /// When a report is sent.
    pub send: Trigger,
    /// How finely a report states its numbers. Coarser reports are smaller and cost rate.
    pub precision: Precision,
    /// How long a silent peer's last report stays in use, though never less than three periods.
    /// After that its interference is measured.
    /// A short time frees a crashed peer's RBs sooner, but mistakes a run of losses for a crash.
    pub trust: Time,
    /// How a relay learns its interference.
    pub interference: InterferenceSource,
}

/// Whether relays update on their own timers or in step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Timing {
    /// Every period, at a phase of its own, on whatever reports have arrived.
    #[default]
    FreeRunning,
    /// On aligned timers, and only once every live peer's last round has arrived.
    Rounds,
    /// Every period, all at the same instant, on whatever reports have arrived.
    Aligned,
}

/// When a report is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Trigger {
    /// Every period.
    #[default]
    Periodic,
    /// When it differs from the last one, and eight times per `trust` to stay trusted.
    OnChange,
    /// Not at all. Relays then measure each other's interference.
    Never,
}

/// How finely a report states its numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// Floating-point numbers.
    #[default]
    Full,
    /// One byte per number, in steps of 1 dB.
    Byte,
    /// X2AP's two flags and three overload levels, and nothing else. Interference is then measured.
    X2ap,
}

/// How a relay learns its interference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InterferenceSource {
    /// From its peers' reported powers and its estimates of the cross gains. A peer without a
    /// trusted report is measured.
    #[default]
    Reported,
    /// By measuring the air, whatever X2 does. Prices still come by report.
    Measured,
}

impl Default for ReportSettings {
    fn default() -> Self {
        Self {
            timing: Timing::default(),
            damping: None,
            send: Trigger::default(),
            precision: Precision::default(),
            trust: Time::from_millis(750),
            interference: InterferenceSource::default(),
        }
    }
}

impl ReportSettings {
    /// Checks the values that their types allow but a relay cannot use.
    pub fn validate(&self) -> Result<(), InputError> {
        if self.damping.is_some_and(|damping| damping.fraction() >= 1.0) {
            let error = InputError::new("damping must be below 100%, or no power would ever move");
            return Err(error.key("reports.damping").example("damping = \"50%\""));
        }
        if self.trust == Time::ZERO {
            let error = InputError::new("a report must be trusted for some time");
            return Err(error.key("reports.trust").example("trust = \"750ms\""));
        }
        Ok(())
    }

    /// Whether relays need measurements of all the interference on the air.
    pub fn measures_air(&self) -> bool {
        // X2AP's fields say nothing of the power on the first hop.
        self.interference == InterferenceSource::Measured || self.precision == Precision::X2ap
    }

    /// The trust time in force for relays that report every `period`.
    #[doc(hidden)]
    pub fn trust_at(&self, period: Time) -> Time {
        self.trust.max(period * 3)
    }
}
