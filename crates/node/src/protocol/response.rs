//! Protocols that hand the relay's problem to a solver: `isolated`, `best-response`, and `pricing`
//! with the paper's algorithm.

use twohop_alloc::{Effort, Problem, RbAllocation, Solution, Solver, Subgradient};
use twohop_x2::Stake;

use super::damp;
use super::stake::{Exposure, RESOLUTION, Stakes};
use crate::view::HOPS;
use crate::{Protocol, RelayConfig, SolverKind, Transmission, View};

/// Under damping, what each change of an RB's owner adds to the gain that the next must bring, in
/// nat/s/Hz. Damping the powers alone would leave the owners to swap for ever.
const MARGIN_PER_SWITCH: f64 = 0.6;
/// The most that a neper of interference may cost, in nat/s/Hz, however tight the QoS.
const MAX_COST: f64 = 3.0;

enum Method {
    Fast(Box<Solver>),
    Subgradient(Box<Subgradient>),
}

pub(super) struct Response {
    method: Method,
    damping: f64,
    /// Present if the relay sets and pays prices.
    stakes: Option<Stakes>,
    /// The problem with prices and margins, if there are any.
    adjusted: Option<Problem>,
    target: Vec<RbAllocation>,
    switches: Vec<f64>,
}

impl Response {
    pub(super) fn selfish(config: &RelayConfig, solver: SolverKind, damping: f64) -> Self {
        Self {
            method: match solver {
                SolverKind::Subgradient => Method::Subgradient(Box::default()),
                _ => Method::Fast(Box::new(Solver::new(Effort::Quick))),
            },
            damping,
            stakes: None,
            adjusted: None,
            target: vec![RbAllocation::default(); config.rbs],
            switches: vec![0.0; config.rbs],
        }
    }

    pub(super) fn priced(config: &RelayConfig, solver: SolverKind, damping: f64) -> Self {
        Self {
            stakes: Some(Stakes::new(config, RESOLUTION)),
            ..Self::selfish(config, solver, damping)
        }
    }

    fn solve(&mut self, view: &View, rbs: &[Transmission]) {
        if self.damping > 0.0 || self.stakes.is_some() {
            self.adjusted = Some(self.adjust(view, rbs));
        }
        let problem = self.adjusted.as_ref().unwrap_or(view.problem());
        let mut cold = Solver::default();
        let solution: Result<&Solution, _> = match &mut self.method {
            Method::Fast(_) if view.disturbance() >= 1.0 => cold.solve(problem),
            Method::Fast(solver) => {
                solver.solve_from(problem, &rbs.iter().map(|rb| rb.owner()).collect::<Vec<_>>())
            }
            Method::Subgradient(solver) => solver.solve(problem),
        };
        // Only an overflow makes the problem invalid; the last answer then stands.
        if let Ok(solution) = solution {
            self.target.clone_from(&solution.rbs);
        }
    }

    /// The relay's problem, with the slopes of its peers' stakes as prices, and a bonus for owners.
    fn adjust(&self, view: &View, rbs: &[Transmission]) -> Problem {
        let mut problem = view.problem().clone();
        let bps = view.bps_per_nat();
        for (index, ue) in problem.ues.iter_mut().enumerate() {
            for (rb, on_air) in rbs.iter().enumerate() {
                if self.stakes.is_some() {
                    let [hop1, hop2] = linear_prices(view, index, rb, *on_air);
                    (ue.price_hop1[rb], ue.price_hop2[rb]) = (hop1 * bps, hop2 * bps);
                }
                if self.damping > 0.0 && on_air.owner() == Some(index) {
                    ue.bonus_bps[rb] = MARGIN_PER_SWITCH * self.switches[rb] * bps;
                }
            }
        }
        problem
    }
}

impl Protocol for Response {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        self.switches.iter_mut().for_each(|count| *count *= 1.0 - view.disturbance());
        if view.config().ues() > 0 && (0..rbs.len()).any(|rb| view.has_changed(rb)) {
            self.solve(view, rbs);
        }
        for (rb, (on_air, target)) in rbs.iter_mut().zip(&self.target).enumerate() {
            let powers_w = [target.ue_power_w, target.relay_power_w];
            let owner = target.ue.filter(|_| target.rate_bps > 0.0);
            let wanted = owner.map(|ue| Transmission::new(ue, powers_w)).unwrap_or_default();
            self.switches[rb] += f64::from(u8::from(wanted.ue != on_air.ue));
            *on_air = damp(*on_air, wanted, self.damping);
            if let Some(stakes) = &mut self.stakes {
                stakes.publish(view, rb, owner.map(|ue| exposure(view, ue, rb, target)));
            }
        }
    }

    fn applies_damping(&self) -> bool {
        true
    }

    fn stake(&self, peer: usize, rb: usize) -> Option<Stake> {
        self.stakes.as_ref()?.get(peer, rb)
    }
}

/// What a watt on each hop costs all peers, in nat/s/Hz, at the interference now on the air.
fn linear_prices(view: &View, ue: usize, rb: usize, on_air: Transmission) -> [f64; 2] {
    let mut prices = [0.0; 2];
    for peer in 0..view.config().peers.len() {
        let Some(stake) = view.peer_rb(peer, rb).stake else { continue };
        let per_watt = |ue| {
            let gains = view.gains_to_peer(peer, ue, rb);
            [0, 1].map(|hop| f64::from(stake.price[hop]) * gains[hop])
        };
        let [first, second] = on_air.owner().map_or([0.0; 2], per_watt);
        let load = 1.0 + first * on_air.ue_power_w + second * on_air.relay_power_w;
        for (price, per_watt) in prices.iter_mut().zip(per_watt(ue)) {
            *price += f64::from(stake.weight) * per_watt / load;
        }
    }
    prices
}

fn exposure(view: &View, ue: usize, rb: usize, target: &RbAllocation) -> Exposure {
    let cost = |hop| {
        let per_watt = target.interference_multipliers[hop as usize] / view.bps_per_nat();
        (per_watt * view.floor_w(hop, ue, rb)).min(MAX_COST)
    };
    let level = target.rate_bps / view.bps_per_nat();
    Exposure { ue, cost: HOPS.map(cost), cap_use: [0.0; 2], level, worth: level, guarantee: None }
}
