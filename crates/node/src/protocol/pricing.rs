//! The `pricing` protocol: each relay maximises its own rate less what it costs its peers.
//!
//! On some updates a relay auctions its RBs among its UEs ([`owners`]); on all it moves its powers
//! a damped step ([`power`]) and restates its own prices. Every change raises the gain that the
//! next must bring, which ends any cycle, and a disturbance lowers it again.

mod lanes;
mod link;
mod matching;
mod owners;
mod power;
mod tuning;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use twohop_x2::Stake;

use self::link::Link;
use self::owners::{Auction, Bid, Need};
use self::power::{Holding, Step};
use self::tuning::TUNING;
use super::stake::Stakes;
use crate::view::HOPS;
use crate::{Protocol, RelayConfig, Transmission, View};

/// A smaller discount is none, so that bids stop going stale.
const MIN_DISCOUNT: f64 = 0.02;
/// A disturbance of this size or more starts the search afresh.
const WAKE: f64 = 0.5;
/// The relay's budget is shared evenly once this many RBs would each take more.
const RELAY_BUDGET_SHARES: f64 = 5.0;

pub(super) struct Pricing {
    rng: ChaCha8Rng,
    damping: f64,
    /// The share of the peers' prices that is not yet paid.
    discount: f64,
    /// Changes on all RBs since the last wake-up.
    churn: f64,
    holdings: Vec<Holding>,
    needs: Vec<Need>,
    /// By RB and UE.
    bids: Vec<Bid>,
    /// By RB: whether its bids, and whether its powers and prices, are out of date.
    stale_bids: Vec<bool>,
    stale_powers: Vec<bool>,
    stakes: Stakes,
    link: Link,
}

impl Pricing {
    pub(super) fn new(config: &RelayConfig, damping: f64, rng: ChaCha8Rng) -> Self {
        Self {
            rng,
            damping,
            discount: 0.0,
            churn: 0.0,
            holdings: vec![Holding::default(); config.rbs],
            needs: vec![Need::default(); config.ues()],
            bids: vec![Bid::default(); config.rbs * config.ues()],
            stale_bids: vec![true; config.rbs],
            stale_powers: vec![true; config.rbs],
            stakes: Stakes::new(config),
            link: Link::default(),
        }
    }

    /// Forgets as much of the past changes as the network has been disturbed, and marks the RBs
    /// that need another look.
    fn take_stock(&mut self, view: &View, pace: f64) {
        let (disturbance, discounted) = (view.disturbance(), self.discount > 0.0);
        self.discount *= 1.0 - pace * (1.0 - TUNING.discount_decay);
        if self.discount < MIN_DISCOUNT {
            self.discount = 0.0;
        }
        if disturbance >= WAKE {
            self.discount = TUNING.discount;
        }
        self.churn *= 1.0 - disturbance;
        let shared = (TUNING.margin_per_churn * self.churn.powi(2)).min(TUNING.max_churn_margin);
        for (rb, holding) in self.holdings.iter_mut().enumerate() {
            holding.switches *= 1.0 - disturbance;
            holding.margin = TUNING.margin + TUNING.margin_per_switch * holding.switches + shared;
            let stale = view.has_changed(rb) || discounted || disturbance >= WAKE;
            self.stale_bids[rb] |= stale;
            self.stale_powers[rb] |= stale;
        }
    }

    fn auction(&mut self, view: &View, rbs: &[Transmission]) {
        let present: Vec<f32> = (rbs.iter().enumerate())
            .map(|(rb, &on_air)| (view.planned_bps(rb, on_air) / view.bps_per_nat()) as f32)
            .collect();
        let ues = self.needs.len();
        for rb in 0..rbs.len() {
            if std::mem::take(&mut self.stale_bids[rb]) {
                (0..ues).for_each(|ue| self.survey(view, rbs, ue, rb, present[rb]));
            }
        }
        for ue in 0..ues {
            let need = self.need(view, ue);
            if std::mem::replace(&mut self.needs[ue], need) != need {
                (0..rbs.len()).for_each(|rb| self.survey(view, rbs, ue, rb, present[rb]));
                self.stale_powers.fill(true);
            }
        }
        let auction = Auction { bids: &self.bids, needs: &self.needs, holdings: &self.holdings };
        for (rb, award) in auction.run().into_iter().enumerate() {
            let holding = &mut self.holdings[rb];
            let relocation = holding.relocation;
            let switches = holding.award(award, present[rb]);
            self.churn += f64::from(u8::from(switches));
            self.stale_powers[rb] |= switches || holding.relocation != relocation;
        }
    }

    fn survey(&mut self, view: &View, rbs: &[Transmission], ue: usize, rb: usize, level: f32) {
        let holding = &self.holdings[rb];
        self.link.load(view, ue, rb, caps_w(view, rbs, ue, rb), (1.0 - self.discount) as f32);
        let present = (holding.owner == Some(ue)).then_some(level);
        self.bids[rb * self.needs.len() + ue] =
            Bid::survey(&self.link, self.needs[ue].portion, present, holding.margin as f32);
    }

    /// Splits a UE's requirement over the fewest RBs that can carry it. If none can under the
    /// present interference, it asks for those that could without, so that peers make room.
    fn need(&self, view: &View, ue: usize) -> Need {
        let level = TUNING.headroom * view.required_bps(ue) / view.bps_per_nat();
        let rbs = 0..self.holdings.len();
        let tops = rbs.clone().map(|rb| f64::from(self.bids[rb * self.needs.len() + ue].top));
        let quiet_tops = rbs.map(|rb| {
            let sinr = |hop| {
                view.power_cap_w(hop, ue, rb) * view.gain(hop, ue, rb) / view.config().noise_w
            };
            let [first, second] = HOPS.map(|hop| libm::log1p(sinr(hop)));
            first.min(view.slot_share(ue) * second)
        });
        let held = self.needs[ue].anchors;
        let anchors = if level > 0.0 {
            fewest_anchors(tops, level, held).or_else(|| fewest_anchors(quiet_tops, level, 0))
        } else {
            None
        };
        anchors.map_or_else(Need::default, |anchors| Need {
            anchors,
            portion: (level / anchors as f64) as f32,
        })
    }

    fn control(&mut self, view: &View, rbs: &mut [Transmission], rb: usize, size: f64) {
        let before = rbs[rb];
        let exposure = self.holdings[rb].owner.and_then(|ue| {
            let caps_w = caps_w(view, rbs, ue, rb);
            self.link.load(view, ue, rb, caps_w, (1.0 - self.discount) as f32);
            let portion = self.needs[ue].portion;
            let step = Step { view, rb, link: &self.link, caps_w, portion, size };
            self.holdings[rb].control(ue, &step, &mut rbs[rb])
        });
        if exposure.is_none() {
            rbs[rb] = Transmission::default();
        }
        self.stakes.publish(view, rb, exposure);
        self.stale_powers[rb] = rbs[rb] != before;
        self.stale_bids[rb] |= rbs[rb] != before;
    }
}

impl Protocol for Pricing {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        // The older the news, the likelier that a peer has made a move that is not yet known.
        let pace = view.lag().max(1.0).recip();
        self.take_stock(view, pace);
        let silent = self.holdings.iter().all(|holding| holding.owner.is_none());
        if self.stale_bids.contains(&true)
            && (silent || self.rng.random_bool(TUNING.turn_chance * pace))
        {
            self.auction(view, rbs);
        }
        let size = (1.0 - self.damping) / (1.0 + TUNING.step_lag * (pace.recip() - 1.0));
        for rb in 0..rbs.len() {
            if self.stale_powers[rb] {
                self.control(view, rbs, rb, size);
            }
        }
    }

    fn stake(&self, peer: usize, rb: usize) -> Option<Stake> {
        self.stakes.get(peer, rb)
    }
}

/// The most power for `ue` on `rb`: within its thresholds, and within what the other RBs leave of
/// each budget, or else an even share of it, for which they must then make way.
fn caps_w(view: &View, rbs: &[Transmission], ue: usize, rb: usize) -> [f64; 2] {
    let (mut spent_w, mut shares) = ([0.0; 2], [1.0, RELAY_BUDGET_SHARES]);
    for (_, other) in rbs.iter().enumerate().filter(|&(other, _)| other != rb) {
        spent_w[1] += other.relay_power_w;
        if other.owner() == Some(ue) {
            spent_w[0] += other.ue_power_w;
            shares[0] += 1.0;
        }
    }
    HOPS.map(|hop| {
        let (i, budget_w) = (hop as usize, view.budgets_w()[hop as usize]);
        view.power_cap_w(hop, ue, rb).min((budget_w - spent_w[i]).max(budget_w / shares[i]))
    })
}

/// The fewest RBs that could each carry an equal portion of `level`. Going below the number
/// `held` takes some room to spare, lest it flap.
fn fewest_anchors(tops: impl Iterator<Item = f64>, level: f64, held: usize) -> Option<usize> {
    const SPARE: f64 = 1.25;
    let mut tops: Vec<f64> = tops.collect();
    tops.sort_by(|a, b| b.total_cmp(a));
    (1..=tops.len()).find(|&count| {
        count as f64 * tops[count - 1] >= if count < held { SPARE * level } else { level }
    })
}
