//! The `[radio]` table of a scenario.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{Decibels, Frequency, InputError, Power, PowerDensity, Time};
use twohop_rate::RateCurve;

use crate::{ChannelFormat, GainUnit, refuse};

/// The law of path loss on links with a relay at one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PathLoss {
    /// `paper` for one cell and `3gpp` for several.
    Auto,
    /// The paper's formulas, which are 3GPP's for line of sight, at any distance.
    Paper,
    /// Line of sight or not, drawn per link with the probability that TR 36.814 (case 1) gives
    /// for its length.
    #[serde(rename = "3gpp")]
    ByDistance,
    /// Never line of sight.
    Nlos,
}

/// How shadowing varies over a link's RBs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shadowing {
    /// Drawn anew for each RB, as in the paper.
    PerRb,
    /// The same on all RBs of a link.
    PerLink,
}

/// How a hop's SINR becomes a rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RateModel {
    /// Shannon's capacity at the true SINR, as in the paper.
    #[default]
    Shannon,
    /// LTE's transport blocks, each chosen by the SINR that the relay believes and decoded, or not,
    /// by the true one. Protocols plan with a smooth curve through their sizes.
    Lte,
}

/// Powers, noise and propagation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RadioSettings {
    /// Bandwidth of one RB (B).
    pub rb_bandwidth: Frequency,
    /// The carrier frequency. With `mobility.speed` it sets the Doppler shift; path loss does not
    /// depend on it.
    pub carrier: Frequency,
    /// Noise power per hertz, at every receiver.
    pub noise_density: PowerDensity,
    /// What every receiver adds to that noise. 5dB is typical of an eNB or a relay, and 9dB of a UE.
    pub noise_figure: Decibels,
    /// How a hop's SINR becomes a rate.
    pub rate_model: RateModel,
    /// Caps each hop's SINR, as the distortion of real radios does. No relay then spends power
    /// on more.
    pub max_sinr: Option<Decibels>,
    /// Power budget of each UE, over all its RBs.
    pub ue_power: Power,
    /// Power budget of each relay, over all RBs.
    pub relay_power: Power,
    /// Most interference that a UE may put on another relay, or a relay on another relay's D2D
    /// receiver, on one RB.
    pub interference_threshold: Power,
    /// How loss grows with distance.
    pub path_loss: PathLoss,
    /// Whether a link's RBs share their shadowing.
    pub shadowing: Shadowing,
    /// Standard deviation of shadowing between a UE and a relay.
    pub access_shadowing: Decibels,
    /// Standard deviation of shadowing between a relay and an eNB.
    pub backhaul_shadowing: Decibels,
    /// Lets the fading drift: its complex amplitude keeps a correlation of ½ after this time.
    /// Without it the channel stands still.
    pub coherence_time: Option<Time>,
    /// In a drawn network with more relays than this, only about so many of a UE's strongest
    /// couplings per RB are kept one by one, and the weaker ones are pooled. More is closer to
    /// the full sum, and costs time and memory in proportion.
    pub couplings: usize,
    /// A table or array of gains that replaces the drawn ones. Its names and RBs give the
    /// network's shape.
    pub channel_file: Option<PathBuf>,
    /// The unit of the gains in `channel_file`.
    pub channel_unit: GainUnit,
    /// How to read `channel_file`, where the file leaves it open.
    #[serde(skip_serializing_if = "ChannelFormat::is_default")]
    pub channel_format: ChannelFormat,
}

impl Default for RadioSettings {
    fn default() -> Self {
        Self {
            rb_bandwidth: Frequency::from_hertz(180e3),
            carrier: Frequency::from_hertz(2.35e9),
            noise_density: PowerDensity::from_dbm_per_hz(-174.0),
            noise_figure: Decibels::from_db(0.0),
            rate_model: RateModel::Shannon,
            max_sinr: None,
            ue_power: Power::from_dbm(23.0),
            relay_power: Power::from_dbm(30.0),
            interference_threshold: Power::from_dbm(-70.0),
            path_loss: PathLoss::Auto,
            shadowing: Shadowing::PerRb,
            access_shadowing: Decibels::from_db(10.0),
            backhaul_shadowing: Decibels::from_db(6.0),
            coherence_time: None,
            couplings: 64,
            channel_file: None,
            channel_unit: GainUnit::Auto,
            channel_format: ChannelFormat::default(),
        }
    }
}

impl RadioSettings {
    /// Noise power on one RB (σ²), in watts, with the noise figure.
    #[inline]
    pub fn noise_w(&self) -> f64 {
        self.noise_density.watts_per_hz() * self.rb_bandwidth.hertz() * self.noise_figure.linear()
    }

    /// The curve from SINR to rate that `rate_model` and `max_sinr` give.
    #[inline]
    pub fn rate_curve(&self) -> RateCurve {
        let curve = match self.rate_model {
            RateModel::Shannon => RateCurve::SHANNON,
            RateModel::Lte => RateCurve::LTE,
        };
        self.max_sinr.map_or(curve, |top| curve.capped_at(top.linear()))
    }

    /// Checks that every quantity is one that the model can compute with.
    pub fn validate(&self) -> Result<(), InputError> {
        let threshold = self.interference_threshold.watts();
        let coherence = self.coherence_time.map_or(1.0, |time| time.as_secs_f64());
        for (key, value, range, unit, example) in [
            ("rb_bandwidth", self.rb_bandwidth.hertz(), 1.0..=1e12, "Hz", "180kHz"),
            ("carrier", self.carrier.hertz(), 1e6..=1e12, "Hz", "2.35GHz"),
            ("noise_density", self.noise_density.watts_per_hz(), 1e-40..=1e3, "W/Hz", "-174dBm/Hz"),
            ("noise_figure", self.noise_figure.db(), 0.0..=100.0, "dB", "5dB"),
            ("max_sinr", self.max_sinr.map_or(0.0, Decibels::db), -30.0..=300.0, "dB", "17dB"),
            ("ue_power", self.ue_power.watts(), 0.0..=1e9, "W", "23dBm"),
            ("relay_power", self.relay_power.watts(), 0.0..=1e9, "W", "30dBm"),
            ("interference_threshold", threshold, 0.0..=1e30, "W", "-70dBm"),
            ("access_shadowing", self.access_shadowing.db(), 0.0..=30.0, "dB", "10dB"),
            ("backhaul_shadowing", self.backhaul_shadowing.db(), 0.0..=30.0, "dB", "6dB"),
            ("coherence_time", coherence, 1e-6..=1e9, "s", "500ms"),
        ] {
            if !range.contains(&value) {
                let (least, most) = range.into_inner();
                let cause = format!("it must lie between {least:?} and {most:?} {unit}");
                return Err(refuse("radio", key, cause, &format!("\"{example}\"")));
            }
        }
        if self.couplings == 0 {
            return Err(refuse("radio", "couplings", "it must be at least 1", "64"));
        }
        Ok(())
    }

    /// Warns of values that the model can compute with, but that are more likely slips.
    #[doc(hidden)]
    pub fn warn_of_implausible(&self) {
        let threshold = self.interference_threshold;
        if (f64::MIN_POSITIVE..150.0).contains(&threshold.dbm()) {
            tracing::warn!(
                "radio.interference_threshold is {threshold}, which protects no one; did you mean \
                 -{:.0}dBm? To switch it off without this warning, set 200dBm",
                threshold.dbm()
            );
        }
        if self.rb_bandwidth.hertz() >= 1e6 {
            tracing::warn!(
                "radio.rb_bandwidth is {}, for each RB; an LTE RB has 180kHz, and \
                 network.resource_blocks sets the width of the carrier",
                self.rb_bandwidth
            );
        }
        // Gains from a file may be normalised, and the powers and noise with them.
        if self.channel_file.is_some() {
            return;
        }
        let density = Power::from_watts(self.noise_density.watts_per_hz());
        if !(-185.0..-140.0).contains(&density.dbm()) {
            tracing::warn!(
                "radio.noise_density is {}; it is per hertz, and thermal noise is -174dBm/Hz",
                self.noise_density
            );
        }
        for (key, power, most_dbm, usual) in [
            ("ue_power", self.ue_power, 40.0, "23dBm"),
            ("relay_power", self.relay_power, 60.0, "30dBm"),
        ] {
            if power.dbm() > most_dbm {
                tracing::warn!("radio.{key} is {power}, far above the usual {usual}");
            }
        }
    }
}
