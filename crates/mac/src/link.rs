//! One hop of one UE, under either rate model.

use twohop_radio::{RadioSettings, RateCurve, RateModel, Stream};

use crate::lte::LteLink;
use crate::queue::Queue;
use crate::statistics::Counts;
use crate::{LteSettings, SLOT};

#[derive(Clone, Debug)]
pub(crate) enum Link {
    /// Carries what the rate curve gives at the true SINRs, without errors.
    Ideal {
        curve: RateCurve,
        bits_per_nat: f64,
        leftover_bits: f64,
    },
    Lte(Box<LteLink>),
}

impl Link {
    pub(crate) fn new(radio: &RadioSettings, lte: &LteSettings, errors: Stream) -> Self {
        if radio.rate_model == RateModel::Lte {
            return Self::Lte(Box::new(LteLink::new(lte, errors)));
        }
        let curve = radio.rate_curve();
        let bits_per_nat = curve.bps_per_nat(radio.rb_bandwidth.hertz()) * SLOT.as_secs_f64();
        Self::Ideal { curve, bits_per_nat, leftover_bits: 0.0 }
    }

    /// Whether the sender transmits in this slot, on RBs with the `believed` SINRs.
    pub(crate) fn send(&mut self, slot: u64, believed: &[f64], queue: &mut Queue) -> bool {
        match self {
            Self::Ideal { .. } => queue.has_bits(),
            Self::Lte(link) => link.send(slot, believed, queue),
        }
    }

    /// Settles that transmission by the true `sinrs`.
    pub(crate) fn receive(
        &mut self,
        slot: u64,
        sinrs: &[f64],
        queue: &mut Queue,
        counts: &mut Counts,
    ) {
        match self {
            Self::Ideal { curve, bits_per_nat, leftover_bits } => {
                let nats: f64 = sinrs.iter().map(|&sinr| curve.nats(sinr)).sum();
                let bits = *leftover_bits + nats * *bits_per_nat;
                *leftover_bits = bits.fract();
                queue.take(bits as u64);
            }
            Self::Lte(link) => link.receive(slot, sinrs, queue, counts),
        }
    }

    /// The first bit that was sent and that the receiver still waits for.
    pub(crate) fn first_missing_bit(&self) -> Option<u64> {
        match self {
            Self::Ideal { .. } => None,
            Self::Lte(link) => link.first_missing_bit(),
        }
    }

    pub(crate) fn reset(&mut self) {
        if let Self::Lte(link) = self {
            link.reset();
        }
    }
}
