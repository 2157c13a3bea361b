//! `foschini-miljanic`: power control to a target SINR. G. J. Foschini and Z. Miljanic, "A simple
//! distributed autonomous power control algorithm and its convergence", IEEE Trans. Vehicular
//! Technology, 1993.
//!
//! ```text
//! p ← p · γ*/γ,  which is γ* · I/g
//! ```
//!
//! Let Fᵢⱼ = γ*ᵢ·gᵢⱼ/gᵢᵢ off the diagonal, and uᵢ = γ*ᵢ·σ²/gᵢᵢ. The targets are feasible exactly
//! when the spectral radius ρ(F) is below 1. The powers then reach the least that meet them,
//! (1 − F)⁻¹u, under any bounded delay and loss, and the error shrinks by ρ in each round.
//!
//! The aim is the least power, not the most rate. Owners come from the solver. A UE's required rate
//! is split over its RBs as the solver's rates are, and each hop's γ* is the SINR that carries that
//! share. Owners and shares are chosen again only after a disturbance or when a target is out of reach. The relays need only
//! each other's powers, and send nothing if `reports.interference` is `measured`.
//!
//! It records `residual`, the largest relative change of a power in the last update.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_alloc::RbAllocation;
use twohop_input::Decibels;
use twohop_node::{Metrics, Parameters, Protocol, ProtocolDefinition, Transmission, Trigger, View};

use crate::HOPS;
use crate::assignment::{Assignment, caps_w, transmission};

/// The protocol under its name.
#[inline]
pub fn definition() -> ProtocolDefinition {
    let summary = "Power control: the least powers that carry each UE's required rate.";
    ProtocolDefinition::new("foschini-miljanic", summary, |settings: Settings, start| {
        FoschiniMiljanic {
            min_sinr: settings.min_sinr.map_or(0.0, |sinr| 10_f64.powf(sinr.db() / 10.0)),
            assignment: Assignment::new(start.config.rbs, settings.margin),
            owners: Vec::new(),
            is_short: false,
            residual: 0.0,
        }
    })
    .with_reports(|reports| {
        if reports.measures_air() {
            reports.send = Trigger::Never;
        }
    })
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// The least target of any first hop, even where the required rate needs less.
    #[schemars(example = &"10dB")]
    min_sinr: Option<Decibels>,
    /// What each change of an RB's owner adds to the gain that the next must bring, in nat/s/Hz.
    #[schemars(range(min = 0))]
    margin: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { min_sinr: None, margin: 0.3 }
    }
}

impl Parameters for Settings {}

struct FoschiniMiljanic {
    min_sinr: f64,
    assignment: Assignment,
    /// By RB: its owner, and the share of the owner's required rate that it carries.
    owners: Vec<Option<(usize, f64)>>,
    /// Whether some target was out of reach in the last update.
    is_short: bool,
    residual: f64,
}

impl Protocol for FoschiniMiljanic {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        if std::mem::take(&mut self.is_short) || view.disturbance() > 0.0 {
            let solution = self.assignment.solve(view, |_| {});
            let owner = |rb: &RbAllocation| {
                let ue = rb.ue.filter(|_| rb.rate_bps > 0.0)?;
                Some((ue, rb.rate_bps / solution.ues[ue].rate_bps))
            };
            self.owners = solution.rbs.iter().map(owner).collect();
            self.is_short = solution.ues_served < view.config().ues();
        }
        self.residual = 0.0;
        for (rb, (on_air, &owner)) in rbs.iter_mut().zip(&self.owners).enumerate() {
            let before = std::mem::take(on_air);
            let Some((ue, share)) = owner else { continue };
            let least_bps = view.rate_bps(ue, [self.min_sinr, f64::MAX]);
            let rate_bps = least_bps.max(share * view.required_bps(ue));
            let targets = view.sinrs_for(ue, rate_bps).unwrap_or([f64::INFINITY; 2]);
            let wanted_w = [0, 1].map(|hop| targets[hop] / view.sinr_per_watt(HOPS[hop], ue, rb));
            let caps_w = caps_w(view, ue, rb);
            self.is_short |= wanted_w[0] > caps_w[0] || wanted_w[1] > caps_w[1];
            *on_air = transmission(ue, [0, 1].map(|hop| caps_w[hop].min(wanted_w[hop])));
            for (old, new) in [
                (before.ue_power_w, on_air.ue_power_w),
                (before.relay_power_w, on_air.relay_power_w),
            ] {
                self.residual = self.residual.max((new - old).abs() / new.max(old));
            }
        }
    }

    fn record(&self, metrics: &mut Metrics) {
        metrics.set("residual", self.residual);
    }
}
