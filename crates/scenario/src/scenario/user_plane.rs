//! What several tables together say about blocks, packets and motion.

use twohop_input::{InputError, Time};
use twohop_mac::{SLOT, UserPlaneConfig};
use twohop_radio::{RateModel, Shape};

use super::Scenario;

/// Each UE keeps a number for every slot of the window.
const MAX_GOODPUT_WINDOW: Time = Time::from_secs(10);

impl Scenario {
    pub(super) fn validate_user_plane(&self, shape: &Shape) -> Result<(), InputError> {
        if !(SLOT..=MAX_GOODPUT_WINDOW).contains(&self.output.goodput_window) {
            return Err(InputError::new(format!("must be from {SLOT} to 10s"))
                .key("output.goodput_window")
                .example("goodput_window = \"200ms\""));
        }
        self.lte.validate(&self.radio, shape.rbs())?;
        self.traffic.validate(self.required_bps())?;
        self.mobility.validate(&self.radio)
    }

    /// `None` if a formula gives the rates, so that no slot needs to be played.
    #[doc(hidden)]
    pub fn user_plane(&self) -> Option<UserPlaneConfig> {
        (self.is_lte() || self.traffic.has_packets()).then(|| UserPlaneConfig {
            radio: self.radio.clone(),
            lte: self.lte.clone(),
            traffic: self.traffic.clone(),
            required_bps: self.required_bps(),
            warm_up: self.output.warm_up,
            goodput_window: self.output.goodput_window,
            seed: self.seed,
        })
    }

    #[doc(hidden)]
    pub fn is_lte(&self) -> bool {
        self.radio.rate_model == RateModel::Lte
    }

    /// What protocols plan for, as a multiple of the required rates.
    #[doc(hidden)]
    pub fn planning_factor(&self) -> f64 {
        if self.is_lte() { 1.0 + self.lte.rate_margin.fraction() } else { 1.0 }
    }

    #[doc(hidden)]
    pub fn channel_drifts(&self) -> bool {
        self.radio.coherence_time.is_some() || self.mobility.moves()
    }

    fn required_bps(&self) -> [f64; 2] {
        [self.qos.cue.bps(), self.qos.d2d.bps()]
    }
}
