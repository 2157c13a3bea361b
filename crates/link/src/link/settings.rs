//! A link as the user describes it.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{BitRate, Percent, Time};

use crate::TraceFormat;

/// One direction of a link. Every key is optional, so that settings can be laid over one another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct LinkSettings {
    /// A kind of backhaul, which supplies `latency` and `jitter` unless they are given beside it.
    /// In an override or an event, it also resets every other key of the link.
    pub preset: Option<Preset>,
    /// The mean one-way delay: 5 ms unless given. Longer delays make reports staler.
    #[schemars(example = &"20ms")]
    pub latency: Option<Time>,
    /// How far a delay strays from the latency: none unless given. Delays stop at zero, so jitter
    /// near the latency or above it raises the mean.
    #[schemars(example = &"2ms")]
    pub jitter: Option<Time>,
    /// The shape of the jitter: `uniform` unless given.
    pub jitter_distribution: Option<JitterDistribution>,
    /// Whether jitter may let a message overtake an earlier one: true unless given. If false, it
    /// waits for the earlier one, which raises the mean delay.
    pub reorder: Option<bool>,
    /// The mean share of messages lost: none unless given.
    #[schemars(example = &"5%")]
    pub loss: Option<Percent>,
    /// The mean length of a run of losses, in messages, at the same mean loss. Unless it is given,
    /// losses are independent.
    #[schemars(example = 8)]
    pub burst: Option<f64>,
    /// Loss by netem's four `gemodel` numbers, in place of `loss` and `burst`.
    pub gilbert_elliott: Option<GilbertElliott>,
    /// The share of delivered messages that arrive twice: none unless given.
    #[schemars(example = &"1%")]
    pub duplicate: Option<Percent>,
    /// The link's bit rate: `unlimited` unless given. Messages queue while it is busy.
    #[schemars(example = &"1Mbps")]
    pub rate: Option<RateLimit>,
    /// How many messages a link with a `rate` holds before it drops new ones: 100 unless given. A
    /// long queue trades loss for delay.
    #[schemars(example = 100)]
    pub queue: Option<usize>,
    /// Recorded delays and losses, replayed in a loop in place of `latency`: a table, or the
    /// output of `ping` or irtt.
    #[schemars(example = &"delays.csv")]
    pub trace: Option<PathBuf>,
    /// How to read `trace`, where the file leaves it open.
    pub trace_format: Option<TraceFormat>,
    /// Where in the trace each link starts: `beginning` unless given.
    pub trace_start: Option<TraceStart>,
}

impl LinkSettings {
    /// These settings, changed by the keys that `later` gives.
    ///
    /// A key also displaces the earlier ones that it would contradict: `latency` and `trace`
    /// displace each other, as do `gilbert_elliott` and `loss`. A `preset` displaces everything.
    #[must_use]
    pub fn overlay(&self, later: &Self) -> Self {
        let mut earlier = if later.preset.is_some() { Self::default() } else { self.clone() };
        if later.latency.is_some() || later.trace.is_some() {
            (earlier.latency, earlier.trace, earlier.trace_format) = (None, None, None);
        }
        if later.gilbert_elliott.is_some() {
            (earlier.loss, earlier.burst) = (None, None);
        }
        if later.loss.is_some() || later.burst.is_some() {
            earlier.gilbert_elliott = None;
        }
        later.clone().or(earlier)
    }

    /// The same link, with its defaults and its preset's values written out.
    #[must_use]
    pub fn filled(&self) -> Self {
        let (latency, jitter) =
            self.preset.map_or((Time::from_millis(5), Time::ZERO), Preset::latency_and_jitter);
        self.clone().or(Self {
            latency: self.trace.is_none().then_some(latency),
            jitter: Some(jitter),
            jitter_distribution: Some(JitterDistribution::default()),
            reorder: Some(true),
            loss: self.gilbert_elliott.is_none().then(Percent::default),
            duplicate: Some(Percent::default()),
            rate: Some(RateLimit::default()),
            queue: Some(100),
            trace_start: self.trace.is_some().then(TraceStart::default),
            ..Self::default()
        })
    }

    fn or(self, fallback: Self) -> Self {
        Self {
            preset: self.preset.or(fallback.preset),
            latency: self.latency.or(fallback.latency),
            jitter: self.jitter.or(fallback.jitter),
            jitter_distribution: self.jitter_distribution.or(fallback.jitter_distribution),
            reorder: self.reorder.or(fallback.reorder),
            loss: self.loss.or(fallback.loss),
            burst: self.burst.or(fallback.burst),
            gilbert_elliott: self.gilbert_elliott.or(fallback.gilbert_elliott),
            duplicate: self.duplicate.or(fallback.duplicate),
            rate: self.rate.or(fallback.rate),
            queue: self.queue.or(fallback.queue),
            trace: self.trace.or(fallback.trace),
            trace_format: self.trace_format.or(fallback.trace_format),
            trace_start: self.trace_start.or(fallback.trace_start),
        }
    }
}

/// A kind of backhaul.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// No delay.
    Ideal,
    /// 5 to 10 ms.
    Fibre,
    /// 15 to 60 ms.
    Dsl,
    /// 5 to 35 ms.
    Wireless,
}

impl Preset {
    fn latency_and_jitter(self) -> (Time, Time) {
        let (least_us, most_us) = match self {
            Self::Ideal => (0, 0),
            Self::Fibre => (5_000, 10_000),
            Self::Dsl => (15_000, 60_000),
            Self::Wireless => (5_000, 35_000),
        };
        (Time::from_micros((most_us + least_us) / 2), Time::from_micros((most_us - least_us) / 2))
    }
}

/// How delays spread around the latency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum JitterDistribution {
    /// Evenly, up to `jitter` either way.
    #[default]
    Uniform,
    /// With `jitter` as the standard deviation.
    Normal,
    /// At most `jitter` early, with a heavy tail of late messages. It is wider than netem's.
    Pareto,
}

/// A link that moves between a good and a bad state, one step per message.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct GilbertElliott {
    /// The chance of going from the good state to the bad one.
    pub p: Percent,
    /// The chance of going back. A bad spell lasts 1/r messages on average. Unless it is given it is
    /// 100%, where netem takes 1 − p.
    pub r: Percent,
    /// The loss in the bad state: netem's 1-h.
    pub bad_loss: Percent,
    /// The loss in the good state: netem's 1-k.
    pub good_loss: Percent,
}

impl Default for GilbertElliott {
    fn default() -> Self {
        let (never, always) = (Percent::from_fraction(0.0), Percent::from_fraction(1.0));
        Self { p: never, r: always, bad_loss: always, good_loss: never }
    }
}

/// A link's bit rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RateLimit {
    /// Sending takes no time.
    #[default]
    Unlimited,
    /// Sending takes a message's size over this rate.
    #[serde(untagged)]
    Limited(BitRate),
}

/// Where in a trace a link starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TraceStart {
    /// At the first row, so that all links suffer together.
    #[default]
    Beginning,
    /// At a point of its own, drawn from the seed.
    Random,
}
