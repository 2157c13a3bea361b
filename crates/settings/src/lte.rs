//! The `[lte]` table of a scenario.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{Decibels, InputError, Percent};

use crate::{RadioSettings, RateModel, refuse};

/// The most RBs that LTE's table of block sizes covers.
#[doc(hidden)]
pub const MAX_RBS: usize = 110;
/// The bandwidth of the RBs that it is for.
#[doc(hidden)]
pub const RB_HERTZ: f64 = 180e3;

/// The link layer under `radio.rate_model = "lte"`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct LteSettings {
    /// How often HARQ sends a block before it gives up, from 1 to 28. More lose fewer packets, and
    /// hold up those behind for 8ms each.
    pub max_transmissions: u32,
    /// Whether each link corrects the SINR that its relay believes, so that `target_error_rate` of
    /// its first transmissions fail.
    pub outer_loop: bool,
    /// The share of first transmissions that the outer loop lets fail; at most 50%.
    pub target_error_rate: Percent,
    /// How far each failure lowers the outer loop's correction. Larger follows a change sooner, and
    /// wanders more.
    pub outer_loop_step: Decibels,
    /// How much more than a UE's required rate the protocol plans for. It covers retransmissions
    /// and the steps between block sizes, which the rate curve does not show.
    pub rate_margin: Percent,
}

impl Default for LteSettings {
    fn default() -> Self {
        Self {
            max_transmissions: 4,
            outer_loop: true,
            target_error_rate: Percent::from_fraction(0.1),
            outer_loop_step: Decibels::from_db(0.5),
            rate_margin: Percent::from_fraction(0.2),
        }
    }
}

impl LteSettings {
    /// Checks the settings and, if `radio` chooses LTE, that its tables cover a network of `rbs` RBs.
    pub fn validate(&self, radio: &RadioSettings, rbs: usize) -> Result<(), InputError> {
        let (target, step_db) = (self.target_error_rate.fraction(), self.outer_loop_step.db());
        let margin = self.rate_margin.fraction();
        for (key, holds, range, example) in [
            ("max_transmissions", (1..=28).contains(&self.max_transmissions), "1 to 28", "4"),
            ("target_error_rate", (1e-6..=0.5).contains(&target), "0.0001% to 50%", "\"10%\""),
            ("outer_loop_step", (1e-3..=10.0).contains(&step_db), "0.001dB to 10dB", "\"0.5dB\""),
            ("rate_margin", (0.0..=10.0).contains(&margin), "0% to 1000%", "\"20%\""),
        ] {
            if !holds {
                return Err(refuse("lte", key, format!("it must be from {range}"), example));
            }
        }
        if radio.rate_model != RateModel::Lte {
            return Ok(());
        }
        if radio.rb_bandwidth.hertz() != RB_HERTZ {
            let cause =
                format!("LTE's block sizes are for RBs of 180kHz, not {}", radio.rb_bandwidth);
            return Err(refuse("radio", "rb_bandwidth", cause, "\"180kHz\""));
        }
        if rbs > MAX_RBS {
            let cause =
                format!("LTE's block sizes go up to {MAX_RBS} RBs, but the network has {rbs}");
            return Err(refuse("network", "resource_blocks", cause, "100"));
        }
        Ok(())
    }
}
