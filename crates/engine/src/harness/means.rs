//! Means over a run's samples, and the fairness of a set of rates.

use crate::world::World;

/// Sums over the samples after the warm-up.
#[derive(Default)]
pub(super) struct Means {
    samples: u64,
    planned_bps: f64,
    served_share: f64,
    threshold_violations: u64,
    delivered_bps: f64,
    ue_rates_bps: Vec<f64>,
}

impl Means {
    pub(super) fn add(&mut self, world: &World) {
        let ues = world.channel().shape().ues();
        self.samples += 1;
        self.planned_bps += world.planned();
        self.delivered_bps += world.delivered();
        self.served_share += world.served() as f64 / ues as f64;
        self.threshold_violations += world.threshold_violations() as u64;
        self.ue_rates_bps.resize(ues, 0.0);
        self.ue_rates_bps.iter_mut().zip(world.ue_rates()).for_each(|(sum, rate)| *sum += rate);
    }

    fn mean(&self, sum: f64) -> Option<f64> {
        (self.samples > 0).then(|| sum / self.samples as f64)
    }

    pub(super) fn planned_bps(&self) -> Option<f64> {
        self.mean(self.planned_bps)
    }

    pub(super) fn delivered_bps(&self) -> Option<f64> {
        self.mean(self.delivered_bps)
    }

    pub(super) fn served_share(&self) -> Option<f64> {
        self.mean(self.served_share)
    }

    pub(super) fn threshold_violations(&self) -> Option<f64> {
        self.mean(self.threshold_violations as f64)
    }

    /// Each UE's mean delivered rate.
    pub(super) fn ue_rates_bps(&self) -> Vec<f64> {
        self.ue_rates_bps.iter().filter_map(|&sum| self.mean(sum)).collect()
    }
}

/// Jain's fairness index, (Σx)² / (n Σx²): 1 if all rates are equal, and 1/n if one UE has it all
/// (Jain, Chiu and Hawe, DEC-TR-301, 1984).
pub(super) fn jain_index(rates: &[f64]) -> Option<f64> {
    let squares: f64 = rates.iter().map(|rate| rate * rate).sum();
    (squares > 0.0).then(|| rates.iter().sum::<f64>().powi(2) / (rates.len() as f64 * squares))
}

/// The 5th percentile, linear between order statistics as in NumPy and R.
pub(super) fn fifth_percentile(mut rates: Vec<f64>) -> Option<f64> {
    let rank = 0.05 * rates.len().checked_sub(1)? as f64;
    twohop_slices::sort(&mut rates);
    let (below, above) = (rates[rank.floor() as usize], rates[rank.ceil() as usize]);
    Some(below + rank.fract() * (above - below))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fairness_has_its_known_values() {
        assert_eq!(jain_index(&[3.0; 4]), Some(1.0));
        assert_eq!(jain_index(&[0.0, 0.0, 0.0, 8.0]), Some(0.25));
        assert_eq!(jain_index(&[0.0; 4]), None);
        assert_eq!(fifth_percentile((0..=10).rev().map(f64::from).collect()), Some(0.5));
        assert_eq!(fifth_percentile(vec![]), None);
    }
}
