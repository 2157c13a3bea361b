//! Checks a solution against the model's formulas, with none of the solvers' code.

use twohop_alloc::{Hop, Problem, Solution};

const SLACK: f64 = 1e-7;

pub(crate) fn owners(solution: &Solution) -> Vec<Option<usize>> {
    solution.rbs.iter().map(|rb| rb.ue).collect()
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs() + 1e-3, "{found} is not {expected}");
}

fn rate(problem: &Problem, ue: usize, rb: usize, powers: [f64; 2]) -> f64 {
    let ue = &problem.ues[ue];
    let bits = |hop, received: f64, interference: f64| {
        let noise = problem.noise_w + interference * problem.protection.interference_factor(hop);
        (received / noise).ln_1p() / 2_f64.ln()
    };
    let first = bits(Hop::First, powers[0] * ue.gain_hop1[rb], ue.interference_hop1_w[rb]);
    let second = bits(Hop::Second, powers[1] * ue.gain_hop2[rb], ue.interference_hop2_w[rb]);
    problem.rb_bandwidth_hz / 2.0 * first.min(ue.slot_share * second)
}

/// Panics unless the solution is feasible and says what its powers really give.
pub(crate) fn audit(problem: &Problem, solution: &Solution) {
    let within = |used: f64, limit: f64| {
        assert!(used >= 0.0 && used <= limit * (1.0 + SLACK), "{used:e} is over {limit:e}");
    };
    assert_eq!((solution.rbs.len(), solution.ues.len()), (problem.rbs(), problem.ues.len()));
    let mut totals = vec![(0.0, 0.0); problem.ues.len()];
    let mut objective = 0.0;
    for (rb, grant) in solution.rbs.iter().enumerate() {
        let powers = [grant.ue_power_w, grant.relay_power_w];
        let Some(ue) = grant.ue else {
            assert_eq!(powers, [0.0; 2]);
            continue;
        };
        within(powers[0] * problem.protected_gain(Hop::First, ue, rb), problem.threshold_hop1_w);
        within(powers[1] * problem.protected_gain(Hop::Second, ue, rb), problem.threshold_hop2_w);
        let rate = rate(problem, ue, rb, powers);
        assert_close(grant.rate_bps, rate, SLACK);
        totals[ue].0 += rate;
        totals[ue].1 += powers[0];
        let (ue, optional) =
            (&problem.ues[ue], |list: &[f64]| list.get(rb).copied().unwrap_or(0.0));
        objective += rate + optional(&ue.bonus_bps)
            - optional(&ue.price_hop1) * powers[0]
            - optional(&ue.price_hop2) * powers[1];
    }
    within(solution.rbs.iter().map(|rb| rb.relay_power_w).sum(), problem.relay_power_w);
    for ((ue, outcome), &(rate, power)) in problem.ues.iter().zip(&solution.ues).zip(&totals) {
        within(power, ue.power_w);
        assert_close(outcome.rate_bps, rate, SLACK);
        assert_eq!(outcome.served, rate >= ue.min_rate_bps);
    }
    assert_eq!(solution.ues_served, solution.ues.iter().filter(|ue| ue.served).count());
    assert_close(solution.sum_rate_bps, totals.iter().map(|total| total.0).sum(), SLACK);
    assert_close(solution.objective_bps, objective, 1e-6);
    assert_finite(solution);
}

fn assert_finite(solution: &Solution) {
    let by_rb =
        solution.rbs.iter().flat_map(|rb| [rb.threshold_multipliers, rb.interference_multipliers]);
    let by_ue = solution.ues.iter().map(|ue| [ue.qos_multiplier, ue.power_multiplier]);
    let mut multipliers = by_rb.chain(by_ue).flatten().chain([solution.relay_power_multiplier]);
    assert!(multipliers.all(|value| value.is_finite() && value >= 0.0), "{solution:?}");
    assert!(solution.dual_bound_bps.is_finite());
}
