//! The constants of `pricing`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_search::Settings;

use crate::Parameters;

/// The parameters of `pricing`. Values and prices are in nat/s/Hz.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct PricingParameters {
    /// The most relays that plan together. With 1, relays only pay each other's prices.
    #[schemars(range(min = 1, max = 64))]
    pub(super) group_size: u32,
    /// The turns of one annealing in a group of up to three. They grow with the square of a relay's
    /// partners. More find a better plan, and come to rest later.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub(super) annealing_turns: u32,
    /// The same among several cells, where not all relays are peers. Annealing then gains
    /// little, since the other groups change as much meanwhile.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub(super) large_network_turns: u32,
    /// The most turns of annealing after a disturbance. Within these a group anneals again while a
    /// UE is unserved.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub(super) max_turns: u32,
    /// What serving a UE is worth, in nat/s/Hz.
    #[schemars(range(min = 0, max = 10_000))]
    service_value: f64,
    /// The scale of the noise on each bid when an annealing starts, in nat/s/Hz.
    #[schemars(range(min = 0, max = 100))]
    temperature: f64,
    /// What is added to the price of displacing a UE when an annealing ends, in nat/s/Hz.
    #[schemars(range(min = 0, max = 10_000))]
    surcharge: f64,
    /// A UE whose required rate costs more than this on one RB also tries two, in nat/s/Hz.
    #[schemars(range(min = 0, max = 10_000))]
    split_above: f64,
    /// The share by which a UE is aimed above its required rate.
    #[schemars(range(min = 0, max = 10))]
    pub(super) rate_margin: f64,
    /// The ratio by which interference from outside the group may rise before the plan is revised.
    #[schemars(range(min = 1, max = 100))]
    pub(super) headroom: f64,
    /// The same among several cells, where not all relays are peers. Less serves more UEs, but
    /// each revision then causes others, and the network comes to rest later.
    #[schemars(range(min = 1, max = 100))]
    pub(super) large_network_headroom: f64,
    /// For a relay without partners, what each extra turn adds to the gain that a change of owner
    /// must bring, in nat/s/Hz. Relays that only answer each other then come to rest.
    #[schemars(range(min = 0, max = 10_000))]
    loyalty: f64,
    /// While the channel drifts, the SINR margin in root-mean-square changes between estimates.
    #[schemars(range(min = 0, max = 10))]
    pub(super) fade_margin: f64,
    /// While the channel drifts, what each neper of that change adds to `rate_margin`.
    #[schemars(range(min = 0, max = 10))]
    pub(super) fade_rate_margin: f64,
    /// The weight of the prices of peers outside the group: 0 ignores them.
    #[schemars(range(min = 0, max = 100))]
    pub(super) outside_weight: f64,
}

impl Default for PricingParameters {
    fn default() -> Self {
        let Settings { service_value, temperature, surcharge, split_above, .. } =
            Settings::default();
        Self {
            group_size: 20,
            annealing_turns: 28,
            large_network_turns: 0,
            max_turns: 170,
            service_value,
            temperature,
            surcharge,
            split_above,
            rate_margin: 0.001,
            headroom: 1.1,
            large_network_headroom: 1.2,
            loyalty: 1.0,
            fade_margin: 1.0,
            fade_rate_margin: 0.4,
            outside_weight: 1.0,
        }
    }
}

impl Parameters for PricingParameters {}

impl PricingParameters {
    /// While the channel drifts, any plan may soon be the best, so evictions are dear at once.
    pub(super) fn search(&self, is_drifting: bool, extra_turns: u32) -> Settings {
        let Self { service_value, temperature, split_above, .. } = *self;
        let surcharge = if is_drifting { f64::MAX } else { self.surcharge };
        let loyalty = self.loyalty * f64::from(extra_turns);
        Settings { service_value, temperature, surcharge, split_above, loyalty }
    }

    /// The turns of one annealing among `relays`, if it takes `turns` among three.
    pub(super) fn annealing_length(&self, relays: u32, turns: u32) -> u32 {
        let partners = relays.max(3) - 1;
        (turns.saturating_mul(partners * partners) / 4).min(self.max_turns)
    }
}
