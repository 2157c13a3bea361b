//! What must hold on every problem.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use twohop_alloc::{Effort, Problem, Solver, Subgradient, relaxation_bound};

use crate::audit::{assert_close, audit, owners};
use crate::draw::Dice;

fn cases(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// The most UEs served and the best objective, over every choice of owners.
fn brute_force(problem: &Problem) -> (usize, f64) {
    let choices = problem.ues.len() + 1;
    let mut solver = Solver::default();
    let scores = (0..choices.pow(problem.rbs() as u32)).map(|code| {
        let digit = |rb| code / choices.pow(rb as u32) % choices;
        let owners: Vec<_> = (0..problem.rbs()).map(|rb| digit(rb).checked_sub(1)).collect();
        let solution = solver.solve_powers(problem, &owners).unwrap();
        (solution.ues_served, solution.objective_bps)
    });
    scores.max_by(|a, b| a.partial_cmp(b).unwrap()).unwrap()
}

fn audit_every_method(problem: &Problem) {
    audit(problem, Solver::new(Effort::Thorough).solve(problem).unwrap());
    audit(problem, Solver::new(Effort::Quick).solve(problem).unwrap());
    let mut subgradient = Subgradient::default();
    subgradient.max_iterations = 20;
    audit(problem, subgradient.solve(problem).unwrap());
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn every_method_is_feasible(seed: u64, ues in 0..9_usize, rbs in 0..14_usize) {
        audit_every_method(&Dice::new(seed).maybe_priced(ues, rbs));
    }

    #[test]
    fn zeros_and_gains_200_db_apart_give_no_nan(seed: u64, ues in 1..6_usize, rbs in 1..8_usize) {
        let mut dice = Dice::new(seed);
        let mut problem = dice.maybe_priced(ues, rbs);
        let mut zero_sometimes = |value: &mut f64| *value *= dice.pick(&[0.0, 1e-9, 1.0, 1.0, 1.0, 1.0]);
        zero_sometimes(&mut problem.relay_power_w);
        zero_sometimes(&mut problem.threshold_hop1_w);
        zero_sometimes(&mut problem.threshold_hop2_w);
        for ue in &mut problem.ues {
            zero_sometimes(&mut ue.power_w);
            zero_sometimes(&mut ue.slot_share);
        }
        for ue in &mut problem.ues {
            let lists = [&mut ue.gain_hop1, &mut ue.gain_hop2, &mut ue.reference_hop1, &mut ue.reference_hop2];
            lists.into_iter().flatten().for_each(|gain| *gain *= dice.pick(&[0.0, 1e-12, 1.0, 1.0, 1e8]));
        }
        audit_every_method(&problem);
    }

    #[test]
    fn tiny_problems_agree_with_brute_force(seed: u64, ues in 1..4_usize, rbs in 1..5_usize) {
        let problem = Dice::new(seed).maybe_priced(ues, rbs);
        let (served, objective) = brute_force(&problem);
        let mut solver = Solver::default();
        let solution = solver.solve(&problem).unwrap();
        assert_eq!(solution.ues_served, served);
        assert_close(solution.objective_bps, objective, 2e-3);
    }

    #[test]
    fn every_dual_bound_holds(seed: u64, ues in 1..4_usize, rbs in 1..5_usize) {
        let problem = Dice::new(seed).maybe_priced(ues, rbs);
        let (_, best) = brute_force(&problem);
        let idle = vec![None; rbs];
        for bound in [
            Solver::default().solve(&problem).unwrap().dual_bound_bps,
            Solver::new(Effort::Quick).solve_from(&problem, &idle).unwrap().dual_bound_bps,
            Subgradient::default().solve(&problem).unwrap().dual_bound_bps,
        ] {
            assert!(bound >= best - 1e-6 * best.abs(), "{bound} is below {best}");
        }
    }

    #[test]
    fn a_warm_start_never_loses(seed: u64, ues in 1..9_usize, rbs in 1..14_usize) {
        let mut dice = Dice::new(seed);
        let problem = dice.maybe_priced(ues, rbs);
        let choices: Vec<_> = (0..ues).map(Some).chain([None]).collect();
        let start: Vec<_> = (0..rbs).map(|_| dice.pick(&choices)).collect();
        let mut solver = Solver::new(dice.pick(&[Effort::Quick, Effort::Thorough]));
        let before = solver.solve_powers(&problem, &start).unwrap().clone();
        audit(&problem, &before);
        let after = solver.solve_from(&problem, &start).unwrap();
        audit(&problem, after);
        assert!((after.ues_served, after.objective_bps) >= (before.ues_served, before.objective_bps));
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_relaxation_is_never_beaten(seed: u64, ues in 1..6_usize, rbs in 1..9_usize) {
        let problem = Dice::new(seed).maybe_priced(ues, rbs);
        let mut solver = Solver::default();
        let solution = solver.solve(&problem).unwrap();
        let relaxation = relaxation_bound(&problem).unwrap();
        if solution.ues_served == ues {
            let bound = relaxation.unwrap().bound_bps;
            assert!(solution.objective_bps <= bound + 1e-5 * bound.abs() + 1.0);
        }
    }

    /// With one UE per RB there is no time to share, so Clarabel checks the powers exactly.
    #[test]
    fn powers_for_fixed_owners_match_clarabel(seed: u64, ues in 1..4_usize, rbs in 4..9_usize) {
        let mut problem = Dice::new(seed).maybe_priced(ues, rbs);
        for (index, ue) in problem.ues.iter_mut().enumerate() {
            ue.bonus_bps.clear();
            (0..rbs).filter(|rb| rb % ues != index).for_each(|rb| ue.gain_hop1[rb] = 0.0);
        }
        let owners: Vec<_> = (0..rbs).map(|rb| Some(rb % ues)).collect();
        let mut solver = Solver::default();
        let solution = solver.solve_powers(&problem, &owners).unwrap();
        let relaxation = relaxation_bound(&problem).unwrap();
        assert_eq!(relaxation.is_some(), solution.ues_served == ues);
        if let Some(relaxation) = relaxation {
            assert_close(solution.objective_bps, relaxation.bound_bps, 1e-4);
        }
    }

    #[test]
    fn scaling_gains_noise_and_thresholds_changes_nothing(seed: u64, decades in -12..13_i32) {
        let problem = Dice::new(seed).maybe_priced(5, 9);
        let (mut scaled, factor) = (problem.clone(), 10_f64.powi(decades));
        scaled.noise_w *= factor;
        scaled.threshold_hop1_w *= factor;
        scaled.threshold_hop2_w *= factor;
        for ue in &mut scaled.ues {
            let gains = [&mut ue.gain_hop1, &mut ue.gain_hop2, &mut ue.reference_hop1, &mut ue.reference_hop2];
            let interference = [&mut ue.interference_hop1_w, &mut ue.interference_hop2_w];
            gains.into_iter().chain(interference).flatten().for_each(|value| *value *= factor);
        }
        let mut solver = Solver::default();
        let original = solver.solve(&problem).unwrap().clone();
        let scaled = solver.solve(&scaled).unwrap();
        assert_eq!(owners(scaled), owners(&original));
        assert_close(scaled.sum_rate_bps, original.sum_rate_bps, 1e-6);
    }

    #[test]
    fn a_used_solver_answers_as_a_new_one(seed: u64, ues in 0..9_usize, rbs in 0..14_usize) {
        let mut dice = Dice::new(seed);
        let (earlier, problem) = (dice.maybe_priced(ues, rbs), dice.maybe_priced(4, 7));
        let mut used = Solver::default();
        used.solve(&earlier).unwrap();
        assert_eq!(used.solve(&problem), Solver::default().solve(&problem));
    }
}
