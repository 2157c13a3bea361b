//! LTE's modulation and coding schemes (MCS): how much a block carries, and when it fails.

use std::sync::LazyLock;

use twohop_settings::MAX_RBS;

/// The block widths at which errors were measured.
const MEASURED_RBS: [f64; 4] = [1.0, 6.0, 13.0, 25.0];
/// The standard normal distribution's 90th percentile.
const DEVIATIONS_TO_10_PERCENT: f64 = 1.281_551_6;

/// Every format, by number of RBs less one, and then by rising MCS.
static FORMATS: LazyLock<Vec<Vec<Format>>> = LazyLock::new(|| {
    let sizes = numbers(include_str!("../../data/block-bytes.txt"));
    let errors = numbers(include_str!("../../data/block-errors.txt"));
    let on = |rbs| sizes.iter().zip(&errors).map(|rows| Format::from_rows(rows, rbs)).collect();
    (1..=MAX_RBS).map(on).collect()
});

fn numbers(table: &str) -> Vec<Vec<f64>> {
    let number = |field: &str| field.parse().expect("the built-in tables hold only numbers");
    let rows = table.lines().filter(|line| !line.starts_with('#'));
    rows.map(|line| line.split(' ').map(number).collect()).collect()
}

/// A transport block's format: one MCS on some number of RBs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Format {
    pub(super) mcs: u8,
    pub(super) rbs: usize,
    pub(super) bits: u64,
    /// The effective SINRs at which half and a tenth of such blocks fail.
    pub(super) half_fail_db: f64,
    pub(super) tenth_fail_db: f64,
}

impl Format {
    /// All formats on `rbs` RBs, from the smallest block to the largest.
    pub(super) fn all_on(rbs: usize) -> &'static [Self] {
        &FORMATS[rbs - 1]
    }

    /// Errors are interpolated in the logarithm of the width, and stay as they are beyond 25 RBs.
    fn from_rows((sizes, errors): (&Vec<f64>, &Vec<f64>), rbs: usize) -> Self {
        let width = (rbs as f64).min(MEASURED_RBS[3]);
        let below = MEASURED_RBS[1..].partition_point(|&measured| measured < width);
        let weight =
            (width / MEASURED_RBS[below]).log(MEASURED_RBS[below + 1] / MEASURED_RBS[below]);
        let [half_fail_db, tenth_fail_db] = [1, 2].map(|column| {
            (1.0 - weight) * errors[2 * below + column] + weight * errors[2 * below + column + 2]
        });
        Self { mcs: sizes[0] as u8, rbs, bits: 8 * sizes[rbs] as u64, half_fail_db, tenth_fail_db }
    }

    pub(super) fn modulation(&self) -> Modulation {
        match self.mcs {
            ..10 => Modulation::Qpsk,
            10..17 => Modulation::Qam16,
            17.. => Modulation::Qam64,
        }
    }

    /// Whether a block is decoded, given a standard normal draw. The error rate is thus a Gaussian
    /// tail in dB through the two measured points.
    pub(super) fn is_decoded(&self, sinr_db: f64, draw: f64) -> bool {
        let deviation_db = (self.tenth_fail_db - self.half_fail_db) / DEVIATIONS_TO_10_PERCENT;
        sinr_db > self.half_fail_db + draw * deviation_db
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Modulation {
    Qpsk,
    Qam16,
    Qam64,
}

impl Modulation {
    pub(super) const ALL: [Self; 3] = [Self::Qpsk, Self::Qam16, Self::Qam64];

    /// The SINR of a flat channel that has the same mean mutual information as RBs with these
    /// `sinrs`. That of M-QAM is taken as log₂((1 + γ)/(1 + γ/M)), which is near Shannon's at a low
    /// SINR and levels off at log₂ M, so that one excellent RB cannot make up for dead ones.
    pub(super) fn effective_sinr(self, sinrs: &[f64]) -> f64 {
        let points = [4.0, 16.0, 64.0][self as usize];
        let product: f64 = sinrs.iter().map(|sinr| (1.0 + sinr) / (1.0 + sinr / points)).product();
        let mean = if sinrs.len() == 1 { product } else { product.powf(1.0 / sinrs.len() as f64) };
        (mean - 1.0) / (1.0 - mean / points).max(f64::EPSILON)
    }
}

pub(super) fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;
    use twohop_radio::{Key, RateCurve};

    use twohop_settings::RB_HERTZ;

    use super::*;

    fn format(mcs: u8, rbs: usize) -> Format {
        *Format::all_on(rbs).iter().find(|format| format.mcs == mcs).unwrap()
    }

    #[test]
    fn blocks_have_the_standards_sizes() {
        for (mcs, rbs, bits) in [(0, 1, 16), (9, 6, 936), (20, 25, 9912), (28, 100, 75376)] {
            assert_eq!(format(mcs, rbs).bits, bits);
        }
    }

    #[test]
    fn blocks_fail_as_measured_also_at_points_that_the_table_leaves_out() {
        let mut stream = Key::new(1, "test").stream();
        for (mcs, rbs, sinrs_db) in
            [(5, 6, [-2.93, -2.27, -1.64, -1.16]), (22, 13, [13.64, 13.87, 14.13, 14.30])]
        {
            for (sinr_db, expected) in sinrs_db.into_iter().zip([0.9, 0.5, 0.1, 0.01]) {
                let format = format(mcs, rbs);
                let fails = |_: &u32| !format.is_decoded(sinr_db, stream.sample(StandardNormal));
                let rate = (0..20_000).filter(fails).count() as f64 / 20e3;
                assert!((rate - expected).abs() < 0.01 + 0.03 * expected, "MCS {mcs}: {rate}");
            }
        }
    }

    #[test]
    fn the_effective_sinr_is_that_of_a_flat_channel_and_leans_to_the_weak_rbs() {
        for modulation in Modulation::ALL {
            assert!((modulation.effective_sinr(&[30.0; 110]) / 30.0 - 1.0).abs() < 1e-9);
            assert!((1.0..20.0).contains(&modulation.effective_sinr(&[1.0, 1e6])));
            assert!(modulation.effective_sinr(&[1e30; 3]) > 1e9);
        }
    }

    #[test]
    fn the_rate_curve_follows_the_tables() {
        for rbs in [2, 6, 25, 100] {
            for sinr_db in 0..=30 {
                let usable =
                    Format::all_on(rbs).iter().rfind(|it| it.tenth_fail_db <= sinr_db.into());
                let table_bps = usable.unwrap().bits as f64 / 2e-3 / rbs as f64;
                let sinr = 10f64.powf(f64::from(sinr_db) / 10.0);
                let ratio = RateCurve::LTE.rate_bps(RB_HERTZ, [sinr; 2], 1.0) / table_bps;
                assert!((0.73..1.25).contains(&ratio), "{ratio} on {rbs} RBs at {sinr_db} dB");
            }
        }
    }
}
