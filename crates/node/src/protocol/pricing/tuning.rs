//! The constants of `pricing`. Values are in nat/s/Hz unless they are ratios.

pub(super) struct Tuning {
    /// The chance that an update may change owners, when reports are fresh.
    pub(super) turn_chance: f64,
    /// The share of their prices that peers are let off after a wake-up, so that all UEs first
    /// find a place and the poorest places are then priced out.
    pub(super) discount: f64,
    /// What is left of the discount after each update.
    pub(super) discount_decay: f64,
    /// The gain that a first change on an RB must bring.
    pub(super) margin: f64,
    /// What each change adds to its own RB's margin.
    pub(super) margin_per_switch: f64,
    /// What each change adds to the margin of all the relay's RBs, times the changes so far.
    pub(super) margin_per_churn: f64,
    /// The most that a relay's churn adds.
    pub(super) max_churn_margin: f64,
    /// A reversal of a power by a neper counts as this many changes.
    pub(super) switches_per_reversal: f64,
    /// A change of level by more than this is a jump, and counts as a change.
    pub(super) jump: f64,
    /// The cost of a small move is (stiffness + stiffness_per_margin · margin) · move².
    pub(super) stiffness: f64,
    pub(super) stiffness_per_margin: f64,
    /// A power stays put if its target is within this many nepers, plus so many per nat of margin.
    pub(super) dead_band: f64,
    pub(super) dead_band_per_margin: f64,
    /// What a reversal, and a move in the same direction, do to a power's step size.
    pub(super) step_shrink: f64,
    pub(super) step_growth: f64,
    pub(super) min_step: f64,
    /// How steps fall with the lag of the reports.
    pub(super) step_lag: f64,
    /// What serving a UE is worth.
    pub(super) service: f64,
    /// How far above its required rate a UE is aimed.
    pub(super) headroom: f64,
    /// The most that a UE at its required rate weighs against the others.
    pub(super) max_weight: f64,
    /// A link that carries less, and no guarantee, is switched off.
    pub(super) min_level: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    turn_chance: 0.5,
    discount: 0.7,
    discount_decay: 0.8,
    margin: 0.2,
    margin_per_switch: 0.35,
    margin_per_churn: 0.0003,
    max_churn_margin: 3.0,
    switches_per_reversal: 0.3,
    jump: 1.5,
    stiffness: 0.03,
    stiffness_per_margin: 0.06,
    dead_band: 0.02,
    dead_band_per_margin: 0.02,
    step_shrink: 0.6,
    step_growth: 1.15,
    min_step: 0.1,
    step_lag: 0.3,
    service: 25.0,
    headroom: 1.03,
    max_weight: 3.0,
    min_level: 0.15,
};
