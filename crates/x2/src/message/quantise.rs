//! The two coarse forms of a report.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::report::{Owner, RbReport, Stake};

/// A quantity in steps of 1 dB, from 10⁻²¹ to 10⁴·⁴. Step 0 is exactly zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Step(u8);

static STEPS: LazyLock<[f64; 256]> = LazyLock::new(|| {
    std::array::from_fn(|i| if i == 0 { 0.0 } else { 10_f64.powf((i as f64 - 211.0) / 10.0) })
});

impl Step {
    fn at_least(value: impl Into<f64>) -> Self {
        let value = value.into();
        Self(u8::try_from(STEPS.partition_point(|&step| step < value)).unwrap_or(u8::MAX))
    }

    fn nearest(value: f32) -> Self {
        const HALF_STEP_DOWN: f32 = 0.891_251;
        Self::at_least(value * HALF_STEP_DOWN)
    }

    fn value(self) -> f64 {
        STEPS[usize::from(self.0)]
    }
}

/// Prices travel per attowatt, which brings them into the range of a [`Step`].
const PRICE_UNIT_W: f32 = 1e-18;

/// An [`RbReport`] with a byte for each quantity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ByteRb {
    owner: Owner,
    ue_power: Step,
    relay_power: Step,
    enb: Step,
    interference: Step,
    stake: Option<[Step; 8]>,
}

impl From<RbReport> for ByteRb {
    fn from(rb: RbReport) -> Self {
        let stake = rb.stake.map(|stake| {
            let price = stake.price.map(|per_w| per_w * PRICE_UNIT_W);
            Stake { price, ..stake }.to_array().map(Step::nearest)
        });
        Self {
            owner: rb.owner,
            ue_power: Step::at_least(rb.ue_power_w),
            relay_power: Step::at_least(rb.relay_power_w),
            enb: Step::at_least(rb.enb_w),
            interference: Step::nearest(rb.interference_w),
            stake,
        }
    }
}

impl From<&ByteRb> for RbReport {
    fn from(rb: &ByteRb) -> Self {
        let stake = rb.stake.map(|steps| {
            let [p1, p2, weight, saturation, ceiling, t1, t2, penalty] =
                steps.map(|step| step.value() as f32);
            let price = [p1, p2].map(|per_unit| per_unit / PRICE_UNIT_W);
            Stake { price, weight, saturation, ceiling, tolerance_w: [t1, t2], penalty }
        });
        Self {
            owner: rb.owner,
            ue_power_w: rb.ue_power.value(),
            relay_power_w: rb.relay_power.value(),
            enb_w: rb.enb.value(),
            interference_w: rb.interference.value() as f32,
            stake,
        }
    }
}

/// The fixed quantities that give X2AP's levels their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct X2apScale {
    /// A UE's power budget.
    pub ue_power_w: f32,
    /// The relay's power budget.
    pub relay_power_w: f32,
    /// The noise power on one RB.
    pub noise_w: f32,
}

/// The top of the low and of the medium overload level over the noise, and a typical high one.
const OVERLOAD: [f32; 3] = [10.0, 1e3, 1e5];
/// The lowest finite RNTP threshold, −11 dB, relative to an even spread of the relay's budget.
const RNTP_THRESHOLD: f64 = 0.079_432_823;

/// Four bits per RB: one of three overload levels, and one of five uses. Use 0 is idle; the others
/// combine the RNTP bit with the high-interference bit towards the eNB.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct X2apLevels {
    scale: X2apScale,
    enb_gain: f32,
    odd: bool,
    nibbles: Vec<u8>,
}

impl X2apLevels {
    pub(super) fn new(
        rbs: impl Iterator<Item = RbReport>,
        scale: X2apScale,
        enb_gain: f32,
    ) -> Self {
        let rbs: Vec<_> = rbs.collect();
        let nibble = |rb: &RbReport| {
            let levels = scale.levels(rb, rbs.len());
            let bits = u8::from(levels.high_power) + 2 * u8::from(rb.enb_w > 0.0);
            let usage = if levels.in_use { 1 + bits } else { 0 };
            3 * usage + levels.overload
        };
        let pack = |two: &[RbReport]| nibble(&two[0]) | two.get(1).map_or(0, nibble) << 4;
        Self {
            scale,
            enb_gain,
            odd: rbs.len() % 2 == 1,
            nibbles: rbs.chunks(2).map(pack).collect(),
        }
    }

    pub(super) fn rbs(&self) -> usize {
        (2 * self.nibbles.len()).saturating_sub(self.odd.into())
    }

    pub(super) fn rb(&self, rb: usize) -> Option<RbReport> {
        let nibble = self.nibbles.get(rb / 2)? >> (4 * (rb % 2)) & 0xf;
        let interference_w = OVERLOAD[usize::from(nibble % 3)] * self.scale.noise_w;
        let idle = RbReport { interference_w, ..RbReport::default() };
        let Some(bits) = (nibble / 3).checked_sub(1) else { return Some(idle) };
        let relay_power_w = match bits & 1 {
            0 => self.scale.low_power_w(self.rbs()),
            _ => self.scale.relay_power_w.into(),
        };
        Some(RbReport {
            owner: Owner::Undisclosed,
            ue_power_w: self.scale.ue_power_w.into(),
            relay_power_w,
            enb_w: if bits < 2 { 0.0 } else { relay_power_w * f64::from(self.enb_gain) },
            ..idle
        })
    }
}

/// All that X2AP can say of one RB.
pub(crate) struct RbLevels {
    pub(crate) in_use: bool,
    pub(crate) high_power: bool,
    /// 0 is low, 1 medium and 2 high.
    pub(crate) overload: u8,
}

impl X2apScale {
    /// The scale for these budgets and this noise. Budgets are rounded up, so that no level
    /// understates a power.
    pub fn new(ue_power_w: f64, relay_power_w: f64, noise_w: f64) -> Self {
        let [ue_power_w, relay_power_w] = [ue_power_w, relay_power_w].map(|w| (w as f32).next_up());
        Self { ue_power_w, relay_power_w, noise_w: noise_w as f32 }
    }

    /// The levels of one RB out of `rbs`.
    pub(crate) fn levels(&self, rb: &RbReport, rbs: usize) -> RbLevels {
        let over = |level: f32| u8::from(rb.interference_w > level * self.noise_w);
        RbLevels {
            in_use: rb.owner != Owner::Idle,
            high_power: rb.relay_power_w > self.low_power_w(rbs),
            overload: over(OVERLOAD[0]) + over(OVERLOAD[1]),
        }
    }

    fn low_power_w(&self, rbs: usize) -> f64 {
        RNTP_THRESHOLD * f64::from(self.relay_power_w) / rbs as f64
    }
}

#[cfg(test)]
mod tests {
    use twohop_input::Time;

    use super::*;
    use crate::{Report, codec};

    const SCALE: X2apScale = X2apScale { ue_power_w: 0.2, relay_power_w: 1.0, noise_w: 7e-16 };

    fn report() -> Report {
        let rb = |i: u16| RbReport {
            owner: Owner::Ue(i % 8),
            ue_power_w: 0.19 / 3_f64.powi(i.into()),
            relay_power_w: 0.5 / 2_f64.powi(i.into()),
            enb_w: f64::from(i % 2) * 1e-9 / 2_f64.powi(i.into()),
            interference_w: 1e-16 * 4_f32.powi(i.into()),
            stake: Some(Stake { price: [3e14, 2e7], weight: 1.0, ..Stake::default() }),
        };
        Report::new(Time::from_millis(10), (0..12).map(rb).chain([RbReport::default()]).collect())
    }

    #[test]
    fn coarser_reports_are_smaller_on_the_wire() {
        let [full, bytes, x2ap] =
            [report(), report().in_bytes(), report().in_x2ap_levels(SCALE, 1e-8)]
                .map(|report| codec::encode(&report).len());
        assert!(bytes * 3 < full && x2ap * 3 < bytes, "{full}, {bytes}, {x2ap}");
    }

    #[test]
    fn bytes_round_powers_up_by_less_than_a_decibel() {
        for (exact, coarse) in report().iter().zip(report().in_bytes().iter()) {
            assert_eq!(exact.owner, coarse.owner);
            assert!((exact.ue_power_w..=exact.ue_power_w * 1.26).contains(&coarse.ue_power_w));
        }
    }

    #[test]
    fn bytes_keep_a_price_within_half_a_decibel() {
        let price = report().in_bytes().rb(0).stake.unwrap().price;
        assert!((price[0] / 3e14).log10().abs() < 0.05 && (price[1] / 2e7).log10().abs() < 0.05);
    }

    #[test]
    fn x2ap_levels_never_understate_a_power() {
        let coarse = report().in_x2ap_levels(SCALE, 1e-8);
        assert!(coarse.fits(13, 8));
        for (exact, coarse) in report().iter().zip(coarse.iter()) {
            assert_eq!(exact.owner == Owner::Idle, coarse.owner == Owner::Idle);
            assert!(coarse.ue_power_w >= exact.ue_power_w);
            assert!(coarse.relay_power_w >= exact.relay_power_w);
            assert!(coarse.enb_w >= exact.enb_w && (coarse.enb_w > 0.0) == (exact.enb_w > 0.0));
        }
        assert!(coarse.relay_power_w(11) < coarse.relay_power_w(0));
        assert!(coarse.interference_w(0) < coarse.interference_w(5));
        assert!(coarse.interference_w(5) < coarse.interference_w(11));
    }
}
