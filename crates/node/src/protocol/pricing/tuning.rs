//! What `pricing` does otherwise in a large network, where each change gives dozens of relays work.

use super::parameters::PricingParameters;
use crate::RelayConfig;
use crate::protocol::stake::RESOLUTION;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// The turns of one annealing in a group of up to three.
    pub(super) annealing_turns: u32,
    /// The ratio by which interference from outside may rise before the plan is revised.
    pub(super) headroom: f64,
    /// Other groups are still settling when a search ends. So any change from outside earns an extra
    /// turn, until there have been this many.
    pub(super) following_turns: u32,
    /// After so many extra turns, a relay with partners gives up a UE that it loses while it waits
    /// for the next. That turn would come when the network is long at rest.
    pub(super) patient_turns: u32,
    /// A group switches plans once in so many periods, so that several turns add up. The groups'
    /// switches are spread over them.
    pub(super) switch_periods: u64,
    /// The share of a peer's penalty that enters the price. Less gives more rate, and serves fewer UEs.
    pub(super) penalty_share: f32,
    /// The ratio by which a stake's interference may move before it is stated again.
    pub(super) stake_resolution: f32,
    /// Whether slight changes of a plan, and bids that the outside prices alone would sink, are
    /// passed over.
    pub(super) is_coarse: bool,
}

impl Tuning {
    pub(super) fn of(config: &RelayConfig, parameters: &PricingParameters) -> Self {
        if config.is_in_large_network() {
            Self {
                annealing_turns: parameters.large_network_turns,
                headroom: parameters.large_network_headroom,
                following_turns: 2,
                patient_turns: 6,
                switch_periods: 4,
                penalty_share: 0.72,
                stake_resolution: 2.0,
                is_coarse: true,
            }
        } else {
            Self {
                annealing_turns: parameters.annealing_turns,
                headroom: parameters.headroom,
                following_turns: 3,
                patient_turns: u32::MAX,
                switch_periods: 1,
                penalty_share: 1.0,
                stake_resolution: RESOLUTION,
                is_coarse: false,
            }
        }
    }
}
