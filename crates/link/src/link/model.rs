//! From settings to a checked model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twohop_input::{InputError, Percent, Time};

use super::delay::{self, Delay, Jitter};
use super::loss::Loss;
use super::queue::Bottleneck;
use super::{GilbertElliott, LinkSettings, RateLimit};
use crate::trace::{MAX_DELAY, Trace};

const MAX_QUEUE: usize = 1_000_000;

/// Checked link settings, with any trace loaded. Clones share their data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkModel(pub(super) Arc<Impairments>);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Impairments {
    pub(super) delay: Delay,
    pub(super) jitter: Jitter,
    pub(super) reorder: bool,
    pub(super) loss: Loss,
    pub(super) duplicate: f64,
    pub(super) bottleneck: Option<Bottleneck>,
    pub(super) min_delay: Time,
    /// Whether every message arrives once, just `min_delay` after it is sent.
    pub(super) only_delays: bool,
}

impl LinkModel {
    /// No message arrives sooner than this after it is sent.
    #[inline]
    pub fn min_delay(&self) -> Time {
        self.0.min_delay
    }
}

impl LinkSettings {
    /// Checks the settings and loads any trace. Errors name keys under `table`, such as `x2`.
    ///
    /// # Errors
    ///
    /// If a value is out of range, two keys contradict each other, or the trace is faulty.
    pub fn model(&self, table: &str) -> Result<LinkModel, InputError> {
        let checker = Checker { settings: self.filled(), table };
        let Checker { settings, .. } = &checker;
        let jitter = Jitter {
            scale: checker.span("jitter", settings.jitter)?,
            distribution: settings.jitter_distribution.unwrap_or_default(),
        };
        let delay = checker.delay()?;
        let mut it = Impairments {
            min_delay: delay::jittered(delay.least(), jitter.least()),
            delay,
            jitter,
            reorder: settings.reorder.unwrap_or_default(),
            loss: checker.loss()?,
            duplicate: checker.probability("duplicate", settings.duplicate.unwrap_or_default())?,
            bottleneck: checker.bottleneck()?,
            only_delays: false,
        };
        it.only_delays = matches!(it.delay, Delay::Fixed(_))
            && (it.jitter.scale == Time::ZERO && it.reorder)
            && (it.loss == Loss::independent(0.0)
                && it.duplicate == 0.0
                && it.bottleneck.is_none());
        Ok(LinkModel(Arc::new(it)))
    }
}

struct Checker<'a> {
    settings: LinkSettings,
    table: &'a str,
}

impl Checker<'_> {
    fn delay(&self) -> Result<Delay, InputError> {
        match (&self.settings.trace, self.settings.latency) {
            (None, latency) => self.span("latency", latency).map(Delay::Fixed),
            (Some(path), None) => {
                let format = self.settings.trace_format.clone().unwrap_or_default();
                let trace = Trace::read(path, &format, self.table)?;
                Ok(Delay::Replayed(trace, self.settings.trace_start.unwrap_or_default()))
            }
            (Some(_), Some(_)) => Err(self.error(
                "trace",
                "a trace gives the delays, so remove `latency`",
                "\"delays.csv\"",
            )),
        }
    }

    fn loss(&self) -> Result<Loss, InputError> {
        let loss = self.probability("loss", self.settings.loss.unwrap_or_default())?;
        match (&self.settings.gilbert_elliott, self.settings.burst) {
            (None, None) => Ok(Loss::independent(loss)),
            (None, Some(burst)) if !(1.0..f64::INFINITY).contains(&burst) => Err(self.error(
                "burst",
                format!("a run of losses is at least 1 message long, not {burst}"),
                "8",
            )),
            (None, Some(burst)) => Loss::in_bursts(loss, burst).ok_or_else(|| {
                let least = (loss / (1.0 - loss) - 1e-9).ceil();
                let cause = format!(
                    "runs of {burst} are too short to lose {} of messages",
                    Percent::from_fraction(loss)
                );
                self.error("burst", cause, &least.to_string())
            }),
            (Some(chain), None) if loss == 0.0 => self.gilbert_elliott(chain),
            (Some(_), _) => Err(self.error(
                "gilbert_elliott",
                "this sets the loss by itself, so remove `loss` and `burst`",
                "{ p = \"2%\", r = \"25%\" }",
            )),
        }
    }

    fn gilbert_elliott(&self, chain: &GilbertElliott) -> Result<Loss, InputError> {
        Ok(Loss {
            good_to_bad: self.probability("gilbert_elliott.p", chain.p)?,
            bad_to_good: self.probability("gilbert_elliott.r", chain.r)?,
            when_bad: self.probability("gilbert_elliott.bad_loss", chain.bad_loss)?,
            when_good: self.probability("gilbert_elliott.good_loss", chain.good_loss)?,
        })
    }

    fn bottleneck(&self) -> Result<Option<Bottleneck>, InputError> {
        let capacity = self.settings.queue.unwrap_or_default();
        if !(1..=MAX_QUEUE).contains(&capacity) {
            return Err(self.error(
                "queue",
                format!("must be from 1 to {MAX_QUEUE} messages, not {capacity}"),
                "100",
            ));
        }
        match self.settings.rate.unwrap_or_default() {
            RateLimit::Unlimited => Ok(None),
            RateLimit::Limited(rate) if rate.bps() >= 1.0 => {
                Ok(Some(Bottleneck { bps: rate.bps(), capacity }))
            }
            RateLimit::Limited(_) => Err(self.error(
                "rate",
                "must be at least 1bps, or \"unlimited\"; to cut a link, set its loss to 100%",
                "\"1Mbps\"",
            )),
        }
    }

    fn span(&self, key: &str, time: Option<Time>) -> Result<Time, InputError> {
        match time.unwrap_or_default() {
            time if time <= MAX_DELAY => Ok(time),
            time => {
                Err(self.error(key, format!("must be at most {MAX_DELAY}, not {time}"), "\"20ms\""))
            }
        }
    }

    fn probability(&self, key: &str, percent: Percent) -> Result<f64, InputError> {
        match percent.fraction() {
            fraction @ 0.0..=1.0 => Ok(fraction),
            _ => Err(self.error(key, format!("must be from 0% to 100%, not {percent}"), "\"5%\"")),
        }
    }

    fn error(&self, key: &str, cause: impl Into<String>, right_value: &str) -> InputError {
        let dotted =
            if self.table.is_empty() { key.to_owned() } else { format!("{}.{key}", self.table) };
        InputError::new(cause).key(dotted).example(format!("{key} = {right_value}"))
    }
}
