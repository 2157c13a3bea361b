//! Each multiplier is the slope of the objective.

use twohop_alloc::{Hop, Problem, Solver};

use crate::audit::owners;
use crate::draw::Dice;

const NUDGE: f64 = 1e-4;

#[test]
fn multipliers_match_finite_differences() {
    let mut solver = Solver::default();
    let mut exercised = [0; 6];
    for seed in 0..60 {
        let problem = Dice::new(seed).maybe_priced(3, 8);
        let base = solver.solve(&problem).unwrap().clone();
        let mut check = |kind: usize, predicted: f64, nudge: &dyn Fn(&mut Problem)| {
            let mut nudged = problem.clone();
            nudge(&mut nudged);
            let objective = solver.solve_powers(&nudged, &owners(&base)).unwrap().objective_bps;
            let slope = (objective - base.objective_bps) / NUDGE;
            assert!(
                (slope - predicted).abs() <= 0.02 * predicted.abs() + 200.0,
                "seed {seed}, kind {kind}: the slope is {slope}, not {predicted}"
            );
            exercised[kind] += usize::from(predicted.abs() > 1e4);
        };
        let grow = |value: &mut f64| *value *= 1.0 + NUDGE;
        let (ue, given) = (base.ues[0], &problem.ues[0]);
        check(0, -ue.qos_multiplier * given.min_rate_bps, &|p| grow(&mut p.ues[0].min_rate_bps));
        check(1, ue.power_multiplier * given.power_w, &|p| grow(&mut p.ues[0].power_w));
        let relay = base.relay_power_multiplier * problem.relay_power_w;
        check(2, relay, &|p| grow(&mut p.relay_power_w));
        let psi: f64 = base.rbs.iter().map(|rb| rb.threshold_multipliers[0]).sum();
        check(3, psi * problem.threshold_hop1_w, &|p| grow(&mut p.threshold_hop1_w));
        let phi: f64 = base.rbs.iter().map(|rb| rb.threshold_multipliers[1]).sum();
        check(4, phi * problem.threshold_hop2_w, &|p| grow(&mut p.threshold_hop2_w));
        if let Some(owner) = base.rbs[0].ue {
            let [first, second] = base.rbs[0].interference_multipliers;
            let caution = problem.protection.interference_factor(Hop::First);
            let cost = -first * caution * problem.ues[owner].interference_hop1_w[0];
            check(5, cost, &|p| grow(&mut p.ues[owner].interference_hop1_w[0]));
            let cost = -second * caution * problem.ues[owner].interference_hop2_w[0];
            check(5, cost, &|p| grow(&mut p.ues[owner].interference_hop2_w[0]));
        }
    }
    assert!(exercised.iter().all(|&count| count > 0), "{exercised:?}");
}
