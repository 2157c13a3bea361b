//! Choosing every RB's owner at once.
//!
//! Each UE's required rate rests on one RB, or in equal portions on a few: its anchors. Anchors
//! are matched to RBs at the least loss of value, and every other RB goes to its best bidder.

use std::array::from_fn;

use super::lanes::{LANES, Lanes};
use super::link::{Link, Point, best_of};
use super::matching::cheapest;
use super::power::Holding;
use super::tuning::TUNING;

/// Stands in for an infinite cost.
const NEVER: f64 = 1e6;

/// What a UE could make of an RB.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bid {
    /// At its best level.
    free: Point,
    /// At its best level that carries its portion, or else at the top.
    anchored: Point,
    pub(super) top: f32,
}

impl Bid {
    /// Surveys a link's whole range. An owner passes its present level, which it leaves only for
    /// a gain of `margin`.
    pub(super) fn survey(link: &Link, portion: f32, present: Option<f32>, margin: f32) -> Self {
        const PRESENT: usize = LANES - 1;
        let floor = portion.min(link.top);
        let mut levels: Lanes = from_fn(|i| floor + (link.top - floor) * (i as f32 / 4.0).min(1.0));
        levels[5] = link.safe_level();
        levels[6] = if floor > 0.0 { floor / 2.0 } else { link.top / 8.0 };
        // Just below the floor counts as on it, for the power control will make that up.
        levels[PRESENT] = present.map_or(floor, |level| level.min(link.top));
        if levels[PRESENT] > floor / 2.0 {
            levels[PRESENT] = levels[PRESENT].max(floor);
        }
        let values = link.values(&levels);
        let best = |lowest: f32| {
            let point = |i: usize| Point { level: levels[i], value: values[i] };
            let best = best_of((0..LANES).map(point).filter(|point| point.level >= lowest));
            let stays = present.is_some()
                && levels[PRESENT] >= lowest
                && values[PRESENT] + margin >= best.value;
            if stays { point(PRESENT) } else { best }
        };
        Self { free: best(f32::MIN_POSITIVE), anchored: best(floor), top: link.top }
    }
}

/// A UE's requirement, as so many equal portions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Need {
    pub(super) anchors: usize,
    /// The level that each anchor must carry.
    pub(super) portion: f32,
}

/// What an RB is to be used for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Award {
    pub(super) ue: usize,
    pub(super) level: f32,
    /// For an anchor, the cost of moving it to the next best RB.
    pub(super) relocation: Option<f64>,
}

/// One round of bidding for a relay's RBs.
pub(super) struct Auction<'a> {
    /// By RB and UE.
    pub(super) bids: &'a [Bid],
    pub(super) needs: &'a [Need],
    pub(super) holdings: &'a [Holding],
}

impl Auction<'_> {
    /// The award of each RB.
    pub(super) fn run(&self) -> Vec<Option<Award>> {
        let free: Vec<_> = (0..self.holdings.len()).map(|rb| self.best_free(rb)).collect();
        let mut anchors: Vec<usize> = (self.needs.iter().enumerate())
            .flat_map(|(ue, need)| std::iter::repeat_n(ue, need.anchors))
            .collect();
        loop {
            let awards = self.place(&anchors, &free);
            // Part of a requirement serves nobody, so such a UE makes way for the others.
            let placed = |ue| {
                awards.iter().flatten().filter(|a| a.ue == ue && a.relocation.is_some()).count()
            };
            let partial = (0..self.needs.len())
                .filter(|&ue| (1..self.needs[ue].anchors).contains(&placed(ue)))
                .max_by_key(|&ue| self.needs[ue].anchors - placed(ue));
            let Some(partial) = partial else { return awards };
            anchors.retain(|&ue| ue != partial);
        }
    }

    fn bid(&self, ue: usize, rb: usize) -> &Bid {
        &self.bids[rb * self.needs.len() + ue]
    }

    /// What leaving an RB with `owner` saves in margin.
    fn loyalty(&self, owner: Option<usize>, rb: usize) -> f64 {
        let holding = &self.holdings[rb];
        if holding.owner == owner { holding.margin } else { 0.0 }
    }

    fn best_free(&self, rb: usize) -> FreeUse {
        let mut best = FreeUse { award: None, score: self.loyalty(None, rb), value: 0.0 };
        for ue in 0..self.needs.len() {
            let Point { level, value } = self.bid(ue, rb).free;
            let (value, loyalty) = (f64::from(value), self.loyalty(Some(ue), rb));
            if value + loyalty > best.score && f64::from(level) >= TUNING.min_level.min(value / 2.0)
            {
                best.award = Some(Award { ue, level, relocation: None });
                best.score = value + loyalty;
            }
            best.value = best.value.max(value);
        }
        best
    }

    /// What an anchor of `ue` on `rb` is worth. One that falls short is still worth a little: its
    /// stake asks the peers to make room.
    fn anchor_value(&self, ue: usize, rb: usize) -> f64 {
        let (bid, need) = (self.bid(ue, rb), self.needs[ue]);
        let reach = f64::from(bid.top / need.portion) * TUNING.headroom;
        let shortfall = if reach < 1.0 { 1.0 - reach / 2.0 } else { 0.0 };
        f64::from(bid.anchored.value) - shortfall * self.service(ue)
    }

    fn service(&self, ue: usize) -> f64 {
        TUNING.service / self.needs[ue].anchors as f64
    }

    /// Matches `anchors` to RBs. Each also has a column of its own, for going without.
    fn place(&self, anchors: &[usize], free: &[FreeUse]) -> Vec<Option<Award>> {
        let (rbs, columns) = (free.len(), free.len() + anchors.len());
        let mut costs = vec![NEVER; anchors.len() * columns];
        for (row, (&ue, costs)) in anchors.iter().zip(costs.chunks_mut(columns)).enumerate() {
            for rb in 0..rbs {
                let stays = if self.holdings[rb].relocation.is_some() { 1.2 } else { 1.0 };
                let score = self.anchor_value(ue, rb) + stays * self.loyalty(Some(ue), rb);
                costs[rb] = free[rb].score - score;
            }
            let held = self.holdings.iter().find(|h| h.owner == Some(ue) && h.relocation.is_some());
            // A UE that holds no anchor may push in, but not once the relay has churned for long.
            costs[rbs + row] = self.service(ue) + held.map_or(0.0, |holding| holding.margin);
        }
        let matching = cheapest(&costs, anchors.len(), columns);
        let award = |rb: usize| {
            let Some(row) = matching.rows[rb] else { return free[rb].award };
            let ue = anchors[row];
            let elsewhere = (0..rbs)
                .filter(|&other| {
                    other != rb && matching.rows[other].is_none_or(|r| anchors[r] != ue)
                })
                .map(|other| {
                    free[other].value - self.anchor_value(ue, other) + matching.rents[other]
                });
            let relocation = elsewhere.fold(self.service(ue), f64::min).max(0.0);
            Some(Award { ue, level: self.bid(ue, rb).anchored.level, relocation: Some(relocation) })
        };
        (0..rbs).map(award).collect()
    }
}

/// An RB's best use if it carries no anchor.
struct FreeUse {
    award: Option<Award>,
    /// Its value with the present owner's margin.
    score: f64,
    /// The best value without.
    value: f64,
}
