//! The constants of `pricing`, tuned on random default networks over three kinds of backhaul.
//! Values are in nat/s/Hz unless they are ratios.

pub(super) struct Tuning {
    /// The chance that an update on fresh reports may change owners.
    pub(super) turn_chance: f64,
    /// The updates on fresh reports that it takes to cool from a full disturbance.
    pub(super) cooling: f64,
    /// The gain that a change must bring when hot, and what cooling adds to it.
    pub(super) margin: f64,
    pub(super) margin_cold: f64,
    /// What the changes on an RB add to its margin, by their number and by its square.
    pub(super) margin_per_switch: f64,
    pub(super) margin_per_switch_squared: f64,
    /// The share of those changes that each update forgets when hot.
    pub(super) forgetting: f64,
    /// A reversal of a power by a neper counts as this many changes.
    pub(super) switches_per_reversal: f64,
    /// A change of level by more than this counts as a change.
    pub(super) jump: f64,
    /// An anchor's margin over that of a mere owner.
    pub(super) anchor_loyalty: f64,
    /// A peer is expected to leave an RB once it has lost this share of its stake.
    pub(super) eviction: f64,
    /// The share of its level that a link keeps in one step of power control, at the least.
    pub(super) retreat: f64,
    /// A small move costs (stiffness + stiffness_per_margin · margin) · move².
    pub(super) stiffness: f64,
    pub(super) stiffness_per_margin: f64,
    /// A power stays put if its target is within this many nepers, plus so many per nat of margin.
    pub(super) dead_band: f64,
    pub(super) dead_band_per_margin: f64,
    /// What a reversal, and a move in the same direction, do to a power's step size.
    pub(super) step_shrink: f64,
    pub(super) step_growth: f64,
    pub(super) min_step: f64,
    /// How steps shrink with each period of lag beyond the first.
    pub(super) step_per_lag: f64,
    /// What serving a UE is worth.
    pub(super) service: f64,
    /// How far above its required rate a UE is aimed.
    pub(super) headroom: f64,
    /// The most that a UE at its required rate weighs against the others.
    pub(super) max_weight: f64,
    /// A link that carries less, and is no anchor, is switched off.
    pub(super) min_level: f64,
    /// Margins and `min_level` hold in full for a relay whose best link could reach this level,
    /// and fall with its square for a weaker one.
    pub(super) full_scale: f64,
    /// The crowding of three relays in the default layout; see [`Surroundings`](super::Surroundings).
    pub(super) usual_crowding: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    turn_chance: 0.65,
    cooling: 40.0,
    margin: 0.2,
    margin_cold: 4.8,
    margin_per_switch: 0.08,
    margin_per_switch_squared: 0.07,
    forgetting: 0.48,
    switches_per_reversal: 0.4,
    jump: 2.0,
    anchor_loyalty: 1.25,
    eviction: 0.58,
    retreat: 0.55,
    stiffness: 0.04,
    stiffness_per_margin: 0.035,
    dead_band: 0.015,
    dead_band_per_margin: 0.05,
    step_shrink: 0.7,
    step_growth: 1.15,
    min_step: 0.23,
    step_per_lag: 0.3,
    service: 35.0,
    headroom: 1.03,
    max_weight: 3.5,
    min_level: 0.25,
    full_scale: 15.0,
    usual_crowding: 0.7,
};
