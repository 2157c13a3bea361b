//! The per-RB fields of X2AP's LOAD INFORMATION (3GPP TS 36.423).

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;

use super::rb::{Owner, RbReport};

/// The interference over the noise at the top of the low and of the medium overload level, and at
/// a typical high one. The standard leaves the levels to the implementation.
const OVERLOAD_OVER_NOISE: [f32; 3] = [10.0, 1e3, 1e5];
/// The lowest finite RNTP threshold, −11 dB, relative to an even spread of the relay's budget.
const RNTP_THRESHOLD: f64 = 0.079_432_823;

/// All that X2AP can say of one RB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Indication {
    /// UL Interference Overload Indication (TS 36.423 §9.2.17): the interference that the sender
    /// receives on the first hop.
    pub overload: Overload,
    /// UL High Interference Indication (§9.2.18): whether the sender's first hop is highly
    /// sensitive to interference. An RB can be in use and not be sensitive.
    pub high_interference: bool,
    /// Relative Narrowband Tx Power (§9.2.19): unless it is set, the sender promises to keep its
    /// downlink power below the RNTP threshold.
    pub rntp: bool,
}

/// A level of the UL Interference Overload Indication.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overload {
    /// Up to 10 dB over the noise.
    #[default]
    Low,
    /// Up to 30 dB over the noise.
    Medium,
    /// More than that.
    High,
}

impl Indication {
    #[inline]
    fn to_nibble(self) -> u8 {
        (self.overload as u8) << 2 | u8::from(self.high_interference) << 1 | u8::from(self.rntp)
    }

    fn from_nibble(nibble: u8) -> Self {
        let overload = match nibble >> 2 {
            0 => Overload::Low,
            1 => Overload::Medium,
            _ => Overload::High,
        };
        Self { overload, high_interference: nibble & 2 != 0, rntp: nibble & 1 != 0 }
    }
}

/// Indications at four bits per RB.
#[derive(Debug, Default, PartialEq)]
pub(super) struct PackedIndications(SmallVec<[u8; 16]>);

impl Clone for PackedIndications {
    /// The derived one would copy byte by byte.
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Serialize for PackedIndications {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for PackedIndications {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        serde_bytes::deserialize(deserializer).map(|bytes: Cow<[u8]>| Self(bytes[..].into()))
    }
}

impl PackedIndications {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn get(&self, rb: usize) -> Indication {
        let byte = self.0.get(rb / 2).copied().unwrap_or(0);
        Indication::from_nibble(byte >> (4 * (rb % 2)) & 0xf)
    }
}

impl FromIterator<Indication> for PackedIndications {
    fn from_iter<I: IntoIterator<Item = Indication>>(indications: I) -> Self {
        let mut nibbles = indications.into_iter().map(Indication::to_nibble).fuse();
        let mut bytes = SmallVec::new();
        while let Some(low) = nibbles.next() {
            bytes.push(low | nibbles.next().unwrap_or(0) << 4);
        }
        Self(bytes)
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

impl X2apScale {
    /// The scale for these budgets and this noise. Budgets are rounded up, so that no level
    /// understates a power.
    pub fn new(ue_power_w: f64, relay_power_w: f64, noise_w: f64) -> Self {
        let [ue_power_w, relay_power_w] = [ue_power_w, relay_power_w].map(|w| (w as f32).next_up());
        Self { ue_power_w, relay_power_w, noise_w: noise_w as f32 }
    }

    /// The indication of one RB out of `rbs`, from its numbers alone. Any link then counts as
    /// sensitive, and any relay power as downlink; the sender knows better, and may clear either.
    #[doc(hidden)]
    #[inline]
    pub fn indicate(&self, rb: &RbReport, rbs: usize) -> Indication {
        let overload = match OVERLOAD_OVER_NOISE.map(|top| rb.interference_w > top * self.noise_w) {
            [false, ..] => Overload::Low,
            [_, false, _] => Overload::Medium,
            _ => Overload::High,
        };
        Indication {
            overload,
            high_interference: rb.owner != Owner::Idle,
            rntp: rb.relay_power_w > self.rntp_threshold_w(rbs),
        }
    }

    /// The numbers that an indication stands for, on one RB out of `rbs`.
    pub(super) fn read(&self, indication: Indication, rbs: usize) -> RbReport {
        let interference_w = OVERLOAD_OVER_NOISE[indication.overload as usize] * self.noise_w;
        let idle = RbReport { interference_w, ..RbReport::default() };
        let relay_power_w = match indication {
            Indication { rntp: true, .. } => self.relay_power_w.into(),
            Indication { high_interference: true, .. } => self.rntp_threshold_w(rbs),
            _ => return idle,
        };
        let ue_power_w = self.ue_power_w.into();
        RbReport { owner: Owner::Undisclosed, ue_power_w, relay_power_w, ..idle }
    }

    fn rntp_threshold_w(&self, rbs: usize) -> f64 {
        RNTP_THRESHOLD * f64::from(self.relay_power_w) / rbs as f64
    }
}
