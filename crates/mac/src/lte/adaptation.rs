//! Link adaptation: the choice of an MCS from what the relay believes and from acknowledgements.

use super::effective::EffectiveSinrs;
use super::mcs::{Format, Modulation, decibels};
use crate::LteSettings;

/// The outer loop corrects by no more than this, either way.
const MAX_OFFSET_DB: f64 = 30.0;

#[derive(Clone, Debug)]
pub(super) struct Adaptation {
    /// The outer loop's correction to the believed SINR.
    offset_db: f64,
    step_up_db: f64,
    step_down_db: f64,
    /// What all of a block's transmissions gain over one.
    combining_gain_db: f64,
    believed: EffectiveSinrs,
}

impl Adaptation {
    pub(super) fn new(settings: &LteSettings) -> Self {
        let step_down_db = if settings.outer_loop { settings.outer_loop_step.db() } else { 0.0 };
        let target = settings.target_error_rate.fraction();
        Self {
            offset_db: 0.0,
            // The steps cancel when just the target share of blocks fails.
            step_up_db: step_down_db * target / (1.0 - target),
            step_down_db,
            combining_gain_db: decibels(settings.max_transmissions.into()),
            believed: EffectiveSinrs::default(),
        }
    }

    /// The largest block that should fail at most 10% of the time on RBs with the `believed` SINRs,
    /// or else the smallest. `None` if not even retransmissions should get that through.
    pub(super) fn choose(&mut self, believed: &[f64]) -> Option<Format> {
        let effective_db = Modulation::ALL.map(|it| self.believed.of(believed, it).sinr_db);
        let spare_db = |it: &Format| effective_db[it.modulation() as usize] - it.tenth_fail_db;
        let formats = Format::all_on(believed.len());
        let largest = formats.iter().rfind(|format| spare_db(format) + self.offset_db >= 0.0);
        largest
            .or(formats.first().filter(|it| spare_db(it) + self.combining_gain_db >= 0.0))
            .copied()
    }

    /// Takes the outcome of a first transmission. At either end of the table the offset rests, or
    /// it would run away while the MCS cannot follow.
    pub(super) fn on_feedback(&mut self, format: &Format, decoded: bool) {
        let formats = Format::all_on(format.rbs);
        if decoded && formats.last() != Some(format) {
            self.offset_db = (self.offset_db + self.step_up_db).min(MAX_OFFSET_DB);
        } else if !decoded && formats.first() != Some(format) {
            self.offset_db = (self.offset_db - self.step_down_db).max(-MAX_OFFSET_DB);
        }
    }

    pub(super) fn reset(&mut self) {
        self.offset_db = 0.0;
    }
}
