//! `wmmse`: weighted minimum mean-square error. Q. Shi, M. Razaviyayn, Z.-Q. Luo and C. He, "An
//! iteratively weighted MMSE approach to distributed sum-utility maximization for a MIMO
//! interfering broadcast channel", IEEE Trans. Signal Processing, 2011.
//!
//! With amplitudes v = √p and priorities α, one iteration is
//!
//! ```text
//! uᵢ = √gᵢᵢ·vᵢ / (Iᵢ + gᵢᵢ·pᵢ),   wᵢ = 1 + γᵢ,   vᵢ = αᵢ·wᵢ·uᵢ·√gᵢᵢ / Σⱼ αⱼ·wⱼ·uⱼ²·gⱼᵢ
//! ```
//!
//! A relay sends α·w·u² for each RB and hop. An iteration takes two reports, one for the powers and
//! one for those weights. The method is synchronous, so relays update in `rounds` unless
//! `reports.timing` is `aligned`. From full power they then follow the source's iterates, and the
//! sum rate never falls.
//!
//! A link's two hops have the priorities λ and (1 − λ)·τ, with the λ at which their rates
//! match. α·w·u² is also the link's interference price, so owners come from the solver at those
//! prices. A new owner starts at the solver's powers, as does a UE that is short of its required
//! rate.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_node::{
    Parameters, Protocol, ProtocolDefinition, Timing, Transmission, View, encode_note,
};

use crate::HOPS;
use crate::assignment::{Assignment, as_solved, caps_w, transmission};
use crate::prices::{HeardPrices, Prices};

const BISECTIONS: usize = 30;

/// The protocol under its name.
#[inline]
pub fn definition() -> ProtocolDefinition {
    let summary = "Weighted MMSE: alternates receive filters, their weights and the powers.";
    ProtocolDefinition::new("wmmse", summary, |settings: Settings, start| Wmmse {
        assignment: Assignment::new(start.config.rbs, settings.margin),
        links: vec![None; start.config.rbs],
        prices: None,
        has_started: false,
    })
    .with_reports(|reports| {
        if reports.timing == Timing::FreeRunning {
            reports.timing = Timing::Rounds;
        }
    })
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// What each change of an RB's owner adds to the gain that the next must bring, in nat/s/Hz.
    #[schemars(range(min = 0))]
    margin: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { margin: 0.5 }
    }
}

impl Parameters for Settings {}

struct Wmmse {
    assignment: Assignment,
    /// By RB: the filters behind the prices that were last sent.
    links: Vec<Option<Link>>,
    prices: Option<Prices>,
    has_started: bool,
}

impl Protocol for Wmmse {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        let heard = HeardPrices::of(view);
        let solution = self.assignment.solve(view, |problem| heard.charge(view, problem));
        if !std::mem::replace(&mut self.has_started, true) {
            for (rb, (on_air, solved)) in rbs.iter_mut().zip(&solution.rbs).enumerate() {
                *on_air =
                    solved.ue.map(|ue| transmission(ue, caps_w(view, ue, rb))).unwrap_or_default();
            }
            return;
        }
        let mut planned_bps = vec![0.0; view.config().ues()];
        for (rb, &on_air) in rbs.iter().enumerate() {
            on_air.ue.inspect(|&ue| planned_bps[usize::from(ue)] += view.planned_bps(rb, on_air));
        }
        let prices = self.prices.insert(vec![[0.0; 2]; rbs.len()]);
        for (rb, (on_air, solved)) in rbs.iter_mut().zip(&solution.rbs).enumerate() {
            let mut previous = self.links[rb].take();
            let is_short = |ue| planned_bps[ue] < view.required_bps(ue);
            if on_air.ue.map(usize::from) != solved.ue || solved.ue.is_some_and(is_short) {
                (*on_air, previous) = (as_solved(solved), None);
            }
            let Some(ue) = on_air.ue.map(usize::from) else { continue };
            let link = Link::at(view, ue, rb, *on_air);
            let costs = heard.cost_per_watt(view, ue, rb);
            let priorities = link.priorities(costs);
            prices[rb] = [0, 1].map(|hop| {
                let Filter { receiver, weight, .. } = link.filters[hop];
                (priorities[hop] * weight * receiver.powi(2) * view.interference_factor(HOPS[hop]))
                    as f32
            });
            // The peers' prices are a report old, and so must be the relay's own filters.
            if let Some(link) = previous.filter(|_| !heard.are_incomplete(view)) {
                let amplitudes = link.amplitudes(link.priorities(costs), costs);
                *on_air = transmission(ue, amplitudes.map(|v| v * v));
            }
            self.links[rb] = Some(link);
        }
    }

    fn note(&self, _: usize) -> Vec<u8> {
        self.prices.as_ref().map(encode_note).unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
struct Link {
    filters: [Filter; 2],
    slot_share: f64,
}

/// One hop's MMSE receiver u and weight w, with √g, I and the largest amplitude.
#[derive(Clone, Copy)]
struct Filter {
    receiver: f64,
    weight: f64,
    channel: f64,
    interference_w: f64,
    max_amplitude: f64,
}

impl Link {
    fn at(view: &View, ue: usize, rb: usize, on_air: Transmission) -> Self {
        let filters = HOPS.map(|hop| {
            let (gain, interference_w) =
                (view.gain(hop, ue, rb), view.interference_plus_noise_w(hop, ue, rb));
            let signal_w = gain * [on_air.ue_power_w, on_air.relay_power_w][hop as usize];
            Filter {
                receiver: signal_w.sqrt() / (interference_w + signal_w),
                weight: 1.0 + signal_w / interference_w,
                channel: gain.sqrt(),
                interference_w,
                max_amplitude: view.useful_power_w(hop, ue, rb).sqrt(),
            }
        });
        Self { filters, slot_share: view.slot_share(ue) }
    }

    /// The update of v, when the others' terms of its denominator add up to `costs`.
    fn amplitudes(&self, priorities: [f64; 2], costs: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|hop| {
            let Filter { receiver, weight, channel, max_amplitude, .. } = self.filters[hop];
            let numerator = priorities[hop] * weight * receiver * channel;
            max_amplitude.min(numerator / (numerator * receiver * channel + costs[hop]))
        })
    }

    /// Each hop's α, by bisection on λ.
    fn priorities(&self, costs: [f64; 2]) -> [f64; 2] {
        let split = |first: f64| [first, (1.0 - first) * self.slot_share];
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let middle = f64::midpoint(low, high);
            let amplitudes = self.amplitudes(split(middle), costs);
            let [first, second] = [0, 1].map(|hop| self.filters[hop].rate_bound(amplitudes[hop]));
            *(if first < self.slot_share * second { &mut low } else { &mut high }) = middle;
        }
        split(f64::midpoint(low, high))
    }
}

impl Filter {
    /// ln w − w·MSE + 1, which is ln(1 + γ) at the present amplitude and below it elsewhere.
    fn rate_bound(&self, amplitude: f64) -> f64 {
        let Self { receiver, weight, channel, interference_w, .. } = *self;
        let error =
            (1.0 - receiver * channel * amplitude).powi(2) + receiver.powi(2) * interference_w;
        weight.ln() - weight * error + 1.0
    }
}
