//! The small tables of a scenario.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use toml::Table;
use twohop_input::{BitRate, Decibels, InputError, Percent, Time};
use twohop_node::{CrossGains, Name, Scheduler};
use twohop_x2::LinkSettings;

use super::check_time;

/// The eNB's periods for which a grant holds, unless told otherwise.
const GRANT_PERIODS: u64 = 20;
/// Far beyond any receiver's, and small enough that no draw overflows.
const MAX_NOISE_DB: f64 = 30.0;

/// The `[qos]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct QosSettings {
    /// The rate that each CUE requires. A UE is served when it is delivered 99% of its rate.
    pub cue: BitRate,
    /// The rate that each D2D pair requires.
    pub d2d: BitRate,
}

impl Default for QosSettings {
    fn default() -> Self {
        Self { cue: BitRate::from_bps(128e3), d2d: BitRate::from_bps(256e3) }
    }
}

/// The distribution of ξ in true = estimate · (1 + ξ · error).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorDistribution {
    /// Uniform from −1 to 1.
    Uniform,
    /// Gaussian with deviation ½, truncated at −1 and 1.
    Gaussian,
    /// Always at the harmful edge: 1 on cross links and interference, −1 on own links.
    Worst,
}

impl ErrorDistribution {
    /// One ξ.
    #[doc(hidden)]
    #[inline(always)]
    pub fn draw(self, stream: &mut impl Rng) -> f64 {
        match self {
            Self::Uniform => stream.random_range(-1.0..=1.0),
            Self::Gaussian => loop {
                let xi = 0.5 * stream.sample::<f64, _>(StandardNormal);
                if xi.abs() <= 1.0 {
                    break xi;
                }
            },
            Self::Worst => 1.0,
        }
    }
}

/// The `[estimation]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct EstimationSettings {
    /// Largest error in cross gains and measured interference, relative to the estimate; below
    /// 100%.
    pub error: Percent,
    /// How errors are spread within that bound. They are drawn per link and RB.
    pub distribution: ErrorDistribution,
    /// Whether a relay's own links have errors too. No protection covers those.
    pub own_links: bool,
    /// How often gains are estimated again while the fading drifts or UEs move. They go stale in between.
    pub period: Time,
    /// How a relay learns the gains from its cell into other cells, which its thresholds rest on.
    pub cross_gains: CrossGains,
    /// The deviation of log-normal noise on measured interference, drawn anew at each sample; at
    /// most 30dB. It comes on top of `error`, and no protection covers it.
    pub measurement_noise: Decibels,
}

impl Default for EstimationSettings {
    fn default() -> Self {
        Self {
            error: Percent::from_fraction(0.2),
            distribution: ErrorDistribution::Uniform,
            own_links: false,
            period: Time::from_millis(100),
            cross_gains: CrossGains::default(),
            measurement_noise: Decibels::from_db(0.0),
        }
    }
}

impl EstimationSettings {
    pub(super) fn validate(&self) -> Result<(), InputError> {
        check_error("estimation.error", self.error)?;
        if !(0.0..=MAX_NOISE_DB).contains(&self.measurement_noise.db()) {
            return Err(InputError::new(format!(
                "a deviation must be from 0dB to {MAX_NOISE_DB}dB"
            ))
            .key("estimation.measurement_noise")
            .example("measurement_noise = \"1dB\""));
        }
        check_time("estimation.period", self.period, "100ms")
    }
}

pub(super) fn check_error(key: &str, error: Percent) -> Result<(), InputError> {
    if !(0.0..1.0).contains(&error.fraction()) {
        let cause = format!("must be below 100%, not {error}, or an estimate could be infinite");
        return Err(InputError::new(cause).key(key).example("error = \"20%\""));
    }
    Ok(())
}

/// The `[enb]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, remote = "EnbSettings")]
#[non_exhaustive]
pub struct EnbSettings {
    /// The kind of scheduler. [`Self::set_scheduler`] chooses any by its name.
    #[serde(skip)]
    pub scheduler: Scheduler,
    /// How second-hop slots are shared among the eNB's relays. `twohop protocols` lists the choices.
    #[serde(rename = "scheduler")]
    #[schemars(with = "Scheduler")]
    name: Name,
    /// The chosen scheduler's own parameters, which `twohop protocols` lists.
    #[serde(skip_serializing_if = "Table::is_empty")]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub parameters: Table,
    /// Time between grants.
    pub period: Time,
    /// A relay that sends no request for this long loses its slots. Shorter frees a crashed
    /// relay's slots sooner, and mistakes more losses for crashes. Without it, 20 allocation
    /// periods on top of the link's latency.
    pub relay_timeout: Option<Time>,
    /// A relay that receives no grant for this long stops forwarding its CUEs. Shorter gives up an
    /// outdated schedule sooner, and rides out fewer losses. Without it, 20 times `period`.
    #[schemars(example = &"200ms")]
    pub grant_lifetime: Option<Time>,
    /// The link that carries requests and grants. It takes the keys of an X2 link, and none of
    /// their values.
    pub link: LinkSettings,
}

impl EnbSettings {
    /// Chooses the scheduler of this name. Whether there is one is checked with the scenario.
    pub fn set_scheduler(&mut self, name: &str) {
        (self.scheduler, self.name) = Scheduler::split(name);
    }

    /// What scenarios call the chosen scheduler.
    pub fn scheduler_name(&self) -> Name {
        self.scheduler.name_or(self.name)
    }
}

// These wrap the derived functions, so that one key serves two fields.
impl Serialize for EnbSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(&Self { name: self.scheduler_name(), ..self.clone() }, serializer)
    }
}

impl<'de> Deserialize<'de> for EnbSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut settings = Self::deserialize(deserializer)?;
        settings.set_scheduler(settings.name.as_str());
        Ok(settings)
    }
}

impl Default for EnbSettings {
    fn default() -> Self {
        Self {
            scheduler: Scheduler::default(),
            name: Scheduler::default().name(),
            parameters: Table::new(),
            period: Time::from_millis(10),
            relay_timeout: None,
            grant_lifetime: None,
            link: LinkSettings::default(),
        }
    }
}

impl EnbSettings {
    pub(super) fn validate(&self) -> Result<(), InputError> {
        check_time("enb.period", self.period, "10ms")?;
        if let Some(timeout) = self.relay_timeout {
            check_time("enb.relay_timeout", timeout, "200ms")?;
        }
        if let Some(lifetime) = self.grant_lifetime {
            check_time("enb.grant_lifetime", lifetime, "200ms")?;
            if lifetime < self.period {
                return Err(InputError::new(
                    "must be at least enb.period, to last until the next grant",
                )
                .key("enb.grant_lifetime")
                .example(format!("grant_lifetime = \"{}\"", self.period * GRANT_PERIODS)));
            }
        }
        self.link.model("enb.link").map(drop)
    }

    #[doc(hidden)]
    pub fn grant_lifetime(&self) -> Time {
        self.grant_lifetime.unwrap_or(self.period * GRANT_PERIODS)
    }
}

/// The `[output]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct OutputSettings {
    /// Time between the rows of `trace.csv`, between measurements of interference, and between
    /// steps of drifting fading. It is at most `allocation.period`, and without it the same.
    pub sample_period: Option<Time>,
    /// With `lte` or packets, a UE's delivered rate is its goodput over this much of the past; at most
    /// 10s. Shorter follows a change sooner, and is noisier.
    pub goodput_window: Time,
    /// Whether to write `channel.csv`. Without it, the file is written unless weak couplings are
    /// pooled, which it cannot express.
    pub channel: Option<bool>,
    /// The means in `summary.json` leave out the samples before this time.
    pub warm_up: Time,
}

impl Default for OutputSettings {
    fn default() -> Self {
        Self {
            sample_period: None,
            warm_up: Time::ZERO,
            goodput_window: Time::from_millis(200),
            channel: None,
        }
    }
}

impl OutputSettings {
    pub(super) fn validate(
        &self,
        allocation_period: Time,
        duration: Time,
    ) -> Result<(), InputError> {
        if self.warm_up > duration {
            return Err(InputError::new(format!("the run ends at {duration}"))
                .key("output.warm_up")
                .example("a shorter `warm_up`, or a longer `duration`"));
        }
        let Some(period) = self.sample_period else { return Ok(()) };
        if period > allocation_period {
            return Err(InputError::new("must be at most allocation.period, or updates go unseen")
                .key("output.sample_period")
                .example(format!("sample_period = \"{allocation_period}\"")));
        }
        check_time("output.sample_period", period, "5ms")
    }
}
