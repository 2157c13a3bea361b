//! Choosing every RB's owner at once.
//!
//! Each UE's required rate rests on one RB, or in equal portions on a few: its anchors. Anchors
//! are matched to RBs at the least loss of value, and every other RB goes to its best bidder.

use super::lanes::LANES;
use super::link::{Link, Point, best_of};
use super::matching::cheapest;
use super::needs::Need;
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

/// Whether a bidder already has the RB.
#[derive(Clone, Copy, Debug)]
pub(super) enum Standing {
    /// It leaves its present level only for a gain above the margin.
    Owner { level: f32, margin: f32 },
    /// It may count on this value at the top, from driving peers off.
    Challenger { takeover: f32 },
}

impl Bid {
    /// Samples a link's whole range, which may have several peaks.
    pub(super) fn survey(link: &Link, portion: f32, standing: Standing) -> Self {
        const TOP: usize = 4;
        const PRESENT: usize = LANES - 1;
        let floor = portion.min(link.top);
        let step = |i: usize| floor + (link.top - floor) * i as f32 / TOP as f32;
        let low = if floor > 0.0 { floor / 2.0 } else { link.top / 8.0 };
        let (present, margin) = match standing {
            // Near the floor counts as on it, for the power control will make up the rest.
            Standing::Owner { level, margin } if level > floor / 2.0 => (level.max(floor), margin),
            Standing::Owner { level, margin } => (level, margin),
            Standing::Challenger { .. } => (floor, 0.0),
        };
        let (safe, present) = (link.safe_level(), present.min(link.top));
        let levels = [floor, step(1), step(2), step(3), link.top, safe, low, present];
        let mut values = link.values(&levels);
        if let Standing::Challenger { takeover } = standing {
            values[TOP] = values[TOP].max(takeover);
        }
        let best = |lowest: f32| {
            let point = |i: usize| Point { level: levels[i], value: values[i] };
            let best = best_of((0..LANES).map(point).filter(|point| point.level >= lowest));
            let stays = present >= lowest && values[PRESENT] + margin >= best.value;
            if stays { point(PRESENT) } else { best }
        };
        Self { free: best(f32::MIN_POSITIVE), anchored: best(floor), top: link.top }
    }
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
    /// The least that a link must carry unless it is an anchor.
    pub(super) min_level: f32,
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
            if value + loyalty > best.score && level > self.min_level {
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

    /// What each anchor of `ue` is worth: more if it takes fewer to serve the UE.
    fn service(&self, ue: usize) -> f64 {
        TUNING.service * (1.0 + 1.0 / self.needs[ue].anchors as f64) / 2.0
    }

    /// Matches `anchors` to RBs. Each also has a column of its own, for going without.
    fn place(&self, anchors: &[usize], free: &[FreeUse]) -> Vec<Option<Award>> {
        let (rbs, columns) = (free.len(), free.len() + anchors.len());
        let mut costs = vec![NEVER; anchors.len() * columns];
        for (row, (&ue, costs)) in anchors.iter().zip(costs.chunks_mut(columns)).enumerate() {
            for rb in 0..rbs {
                let stays = if self.holdings[rb].relocation.is_some() {
                    TUNING.anchor_loyalty
                } else {
                    1.0
                };
                let score = self.anchor_value(ue, rb) + stays * self.loyalty(Some(ue), rb);
                costs[rb] = free[rb].score - score;
            }
            costs[rbs + row] = self.service(ue);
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
