//! The `[mobility]` table of a scenario.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{Distance, InputError, Speed, Time};

use crate::{RadioSettings, refuse};

const MAX_SPEED_KMH: f64 = 1000.0;
const MAX_DELAY_SPREAD: Time = Time::from_millis(1);

/// How the UEs move, and how the channel follows them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct MobilitySettings {
    /// The speed of every UE. It goes straight, and is reflected at `network.relay_radius` from its
    /// relay.
    pub speed: Speed,
    /// The RMS delay spread, which makes neighbouring RBs fade alike; shorter makes them more so.
    /// Without it, 500ns if UEs move, and otherwise each RB fades on its own.
    #[schemars(example = &"500ns")]
    pub delay_spread: Option<Time>,
    /// The distance over which the correlation of a link's shadowing falls to 1/e.
    pub shadowing_distance: Distance,
}

impl Default for MobilitySettings {
    fn default() -> Self {
        Self {
            speed: Speed::default(),
            delay_spread: None,
            shadowing_distance: Distance::from_metres(50.0),
        }
    }
}

impl MobilitySettings {
    /// Whether the UEs move.
    pub fn moves(&self) -> bool {
        self.speed.metres_per_second() > 0.0
    }

    /// The delay spread, unless the RBs fade independently.
    #[doc(hidden)]
    pub fn multipath(&self) -> Option<Time> {
        self.delay_spread.or(self.moves().then_some(Time::from_nanos(500)))
    }

    /// Checks the settings, and that `radio` does not make the fading drift in another way.
    pub fn validate(&self, radio: &RadioSettings) -> Result<(), InputError> {
        if !(0.0..=MAX_SPEED_KMH).contains(&(3.6 * self.speed.metres_per_second())) {
            let cause = format!("it must be from 0km/h to {MAX_SPEED_KMH}km/h");
            return Err(refuse("mobility", "speed", cause, "\"3km/h\""));
        }
        if self.delay_spread > Some(MAX_DELAY_SPREAD) {
            let cause = format!("it must be at most {MAX_DELAY_SPREAD}");
            return Err(refuse("mobility", "delay_spread", cause, "\"500ns\""));
        }
        if !(1e-3..=1e9).contains(&self.shadowing_distance.metres()) {
            let cause = "it must be from 0.001m to 1000000km";
            return Err(refuse("mobility", "shadowing_distance", cause, "\"50m\""));
        }
        if self.multipath().is_some() && radio.coherence_time.is_some() {
            let cause = "with `mobility.speed` or `mobility.delay_spread`, the speed and the carrier \
                         set how fast the fading changes";
            let error = InputError::new(cause).key("radio.coherence_time");
            return Err(error.example("no coherence_time, or no [mobility] table"));
        }
        Ok(())
    }
}
