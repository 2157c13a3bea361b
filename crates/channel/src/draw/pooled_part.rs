//! What a link that is drawn adds to the pool, through the RBs on which it falls under the floor.

use crate::propagation::Path;

const STEPS_PER_DB: f64 = 8.0;
/// The table covers medians up to this many deviations of shadowing from the floor.
const DEVIATIONS: f64 = 4.0;

/// [`Path::mean_gain_below`] for one floor and one deviation, from a table, since it would
/// otherwise be a tenth of a large set-up.
pub(super) struct PooledPart {
    floor_db: f64,
    lowest_db: f64,
    /// By the link's median.
    table: Vec<f64>,
}

impl PooledPart {
    pub(super) fn new(shadowing_db: f64, floor_db: f64) -> Self {
        let lowest_db = floor_db - DEVIATIONS * shadowing_db;
        // A narrow shadowing changes too much within a step.
        let steps =
            if shadowing_db < 2.0 { 0.0 } else { 2.0 * DEVIATIONS * shadowing_db * STEPS_PER_DB };
        let entry = |step| {
            let median_db = lowest_db + step as f64 / STEPS_PER_DB;
            Path::unnamed(median_db, shadowing_db).mean_gain_below(floor_db)
        };
        Self { floor_db, lowest_db, table: (0..steps as usize).map(entry).collect() }
    }

    #[inline]
    pub(super) fn of(&self, path: Path) -> f64 {
        let place = (path.median_db - self.lowest_db) * STEPS_PER_DB;
        let step = place as usize;
        match self.table.get(step..) {
            Some([below, above, ..]) if place >= 0.0 => {
                below + (place - step as f64) * (above - below)
            }
            _ => path.mean_gain_below(self.floor_db),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_within_a_percent_of_the_formula() {
        for shadowing_db in [0.0, 1.0, 2.0, 6.0, 10.0, 30.0] {
            let part = PooledPart::new(shadowing_db, -130.0);
            for step in 0..3000 {
                let path = Path::unnamed(-280.0 + 0.103 * f64::from(step), shadowing_db);
                let exact = path.mean_gain_below(-130.0);
                assert!((part.of(path) - exact).abs() <= 0.01 * exact, "{shadowing_db}, {step}");
            }
        }
    }
}
