//! Accuracy on problems whose optimum is known.

use twohop_alloc::{Problem, Solver, relaxation_bound};

use crate::audit::audit;

pub(crate) struct Case {
    pub(crate) problem: Problem,
    pub(crate) most_served: usize,
    pub(crate) optimum_bps: f64,
}

pub(crate) fn cases() -> impl Iterator<Item = Case> {
    let problems = include_str!("../../../../testdata/problems.jsonl").lines();
    let optima = include_str!("../../../../testdata/optima.csv").lines().skip(1);
    problems.zip(optima).map(|(problem, optimum)| {
        let fields: Vec<_> = optimum.split(',').collect();
        let problem: Problem = serde_json::from_str(problem).unwrap();
        assert_eq!(problem.name, fields[0]);
        let (most_served, optimum_bps) = (fields[2].parse().unwrap(), fields[3].parse().unwrap());
        Case { problem, most_served, optimum_bps }
    })
}

#[test]
fn fast_serves_the_most_ues_at_nearly_the_optimum() {
    let mut solver = Solver::default();
    let mut shares = Vec::new();
    for Case { problem, most_served, optimum_bps } in cases() {
        let solution = solver.solve(&problem).unwrap();
        audit(&problem, solution);
        let share = solution.sum_rate_bps / optimum_bps;
        assert_eq!(solution.ues_served, most_served, "{}", problem.name);
        assert!((0.99..1.0004).contains(&share), "{} reaches {share}", problem.name);
        assert!(solution.dual_bound_bps >= optimum_bps * (1.0 - 1e-6), "{}", problem.name);
        shares.push(share);
    }
    assert_eq!(shares.len(), 45);
    assert!(shares.iter().sum::<f64>() / 45.0 > 0.999);
}

#[test]
fn the_relaxation_bounds_the_optimum_but_is_not_tight() {
    let servable = |case: &Case| case.most_served == case.problem.ues.len();
    let mut lowest = 1.0_f64;
    for case in cases().filter(servable).filter(|case| case.problem.rbs() <= 13) {
        let share = case.optimum_bps / relaxation_bound(&case.problem).unwrap().unwrap().bound_bps;
        assert!(share < 1.0 + 1e-6, "{}", case.problem.name);
        lowest = lowest.min(share);
    }
    assert!((0.78..0.80).contains(&lowest), "{lowest}");
}
