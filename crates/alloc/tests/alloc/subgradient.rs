//! Algorithm 1.

use twohop_alloc::Subgradient;

use crate::audit::{assert_close, audit};
use crate::reference::cases;

#[test]
fn it_comes_close_to_the_optimum_in_the_papers_setting() {
    let mut algorithm = Subgradient::default();
    for case in cases().filter(|case| case.problem.name.starts_with("paper")) {
        let solution = algorithm.solve(&case.problem).unwrap();
        audit(&case.problem, solution);
        assert_eq!(solution.ues_served, case.most_served);
        assert!(solution.sum_rate_bps > 0.98 * case.optimum_bps, "{}", case.problem.name);
    }
}

#[test]
fn the_trace_ends_at_the_answer_and_never_falls_back() {
    let problem = cases().nth(12).unwrap().problem;
    let mut algorithm = Subgradient::default();
    let answer = algorithm.solve(&problem).unwrap().sum_rate_bps;
    let scores: Vec<_> = algorithm.trace().iter().map(|t| (t.ues_served, t.feasible_bps)).collect();
    assert!(scores.len() > 1 && scores.is_sorted());
    assert_close(scores[scores.len() - 1].1, answer, 1e-12);
}

#[test]
fn a_flat_sum_rate_alone_does_not_stop_it() {
    let mut algorithm = Subgradient::default();
    (algorithm.step, algorithm.max_iterations) = (1e-9, 20);
    algorithm.solve(&cases().next().unwrap().problem).unwrap();
    let trace = algorithm.trace();
    assert_close(trace[1].sum_rate_bps, trace[0].sum_rate_bps, 1e-6);
    assert_eq!((trace.len(), algorithm.converged()), (20, false));
}

#[test]
fn its_iterates_reach_the_optimum_where_there_is_no_duality_gap() {
    let case = cases().find(|case| case.problem.name == "one-rb").unwrap();
    let mut algorithm = Subgradient::default();
    (algorithm.step, algorithm.tolerance, algorithm.max_iterations) = (0.5, 0.0, 2000);
    algorithm.solve(&case.problem).unwrap();
    let last = algorithm.trace().last().unwrap();
    assert_close(last.sum_rate_bps, case.optimum_bps, 1e-3);
    assert!(last.power_excess < 0.01);
}
