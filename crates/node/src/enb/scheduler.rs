//! Who gets each slot of a frame.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_x2::Request;

/// A frame has at least this many slots, and at least [`MIN_SLOTS_EACH`] per live relay.
const MIN_FRAME: usize = 60;
const MIN_SLOTS_EACH: usize = 4;

/// How an eNB shares the second hop's slots among its relays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheduler {
    /// Equal shares for all live relays.
    #[default]
    RoundRobin,
    /// Each slot goes to the relay whose throughput it raises by the largest factor.
    ProportionalFair,
    /// Each slot goes to the relay that is furthest behind its CUEs' required rates.
    Qos,
    /// Every relay has every slot, as the paper assumes. No real eNB could do so.
    Unshared,
}

/// A relay's demand, as in [`Request`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    needed_share: f64,
    /// The share of slots beyond which the first hop has nothing more to forward.
    useful_share: f64,
}

impl Demand {
    /// Stands in for a relay that has yet to ask.
    pub(super) const UNKNOWN: Self = Self { needed_share: 0.1, useful_share: 1.0 };

    /// The demand in a request, unless its numbers make no sense.
    pub(super) fn of(request: &Request) -> Option<Self> {
        let numbers = [request.needed_share, request.offered_bps, request.link_bps].map(f64::from);
        let [needed_share, offered_bps, link_bps] = numbers;
        let useful_share = if link_bps > 0.0 { (offered_bps / link_bps).min(1.0) } else { 0.0 };
        let sane = numbers.iter().all(|x| x.is_finite() && *x >= 0.0);
        sane.then_some(Self { needed_share: needed_share.min(1.0), useful_share })
    }

    pub(super) fn towards(self, other: Self, step: f64) -> Self {
        Self {
            needed_share: self.needed_share + step * (other.needed_share - self.needed_share),
            useful_share: self.useful_share + step * (other.useful_share - self.useful_share),
        }
    }
}

/// One frame's slots, by relay.
#[derive(Clone, Debug, Default)]
pub(super) struct Frame {
    pub(super) length: u32,
    pub(super) slots: Vec<Vec<u32>>,
}

impl Scheduler {
    /// Hands out a frame slot by slot. A relay without a demand is gone, and gets none.
    pub(super) fn frame(self, demands: &[Option<Demand>]) -> Frame {
        let live: Vec<(usize, Demand)> =
            demands.iter().enumerate().filter_map(|(i, demand)| Some((i, (*demand)?))).collect();
        if self == Self::Unshared || live.is_empty() {
            let slots = demands.iter().map(|demand| demand.iter().map(|_| 0).collect()).collect();
            return Frame { length: 1, slots };
        }
        // A multiple of the number of relays, so that equal shares are exact.
        let length = (live.len() * MIN_FRAME.div_ceil(live.len()).max(MIN_SLOTS_EACH)) as u32;
        let mut slots = vec![Vec::new(); demands.len()];
        for slot in 0..length {
            let claims = live.iter().map(|&(relay, demand)| {
                let held = slots[relay].len() as f64;
                // Slots that nobody can use go round in turn, to relays with CUEs first.
                let turn = (f64::from(u8::from(self.has_traffic(demand))), -held);
                ((self.claim(demand, held, length.into()), turn), relay)
            });
            let winner = claims.reduce(|best, next| if next.0 > best.0 { next } else { best });
            if let Some((_, relay)) = winner {
                slots[relay].push(slot);
            }
        }
        Frame { length, slots }
    }

    /// Whether the part of the demand that this scheduler heeds has changed by more than `ratio`.
    pub(super) fn tells_apart(self, old: Demand, new: Demand, ratio: f64) -> bool {
        const NEGLIGIBLE_SHARE: f64 = 1e-3;
        let (old, new) = (self.heeded(old), self.heeded(new));
        old.max(new) > ratio * old.min(new) + NEGLIGIBLE_SHARE
    }

    fn heeded(self, demand: Demand) -> f64 {
        match self {
            Self::RoundRobin | Self::Unshared => 1.0,
            Self::ProportionalFair => demand.useful_share,
            Self::Qos => demand.needed_share,
        }
    }

    fn has_traffic(self, demand: Demand) -> bool {
        matches!(self, Self::RoundRobin) || demand.useful_share > 0.0
    }

    /// The strength of a relay's claim to the next slot, when it already holds `held`.
    fn claim(self, demand: Demand, held: f64, length: f64) -> f64 {
        match self {
            Self::RoundRobin | Self::Unshared => 0.0,
            // The slot's throughput over that so far; the link's rate cancels.
            Self::ProportionalFair => {
                (demand.useful_share * length - held).clamp(0.0, 1.0) / (held + 0.5)
            }
            // A relay with any need gets a first slot before another gets a second.
            Self::Qos => demand.needed_share / held.max(f64::MIN_POSITIVE),
        }
    }
}
