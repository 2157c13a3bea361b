//! Accuracy on the problems in `testdata/`, and speed against Clarabel's relaxation.
//!
//! Run with `cargo bench -p twohop-alloc`. It fails if a speed target is missed.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use twohop_alloc::{Effort, Problem, Solver, Subgradient, relaxation_bound};

const TARGET_RATIO: f64 = 50.0;

/// Each group's prefix, and whether the target applies to it.
const GROUPS: [(&str, bool); 7] = [
    ("paper", true),
    ("coupled", true),
    ("crowded", false),
    ("budget", false),
    ("wide-50", false),
    ("wide-100", true),
    ("", false),
];

struct Case {
    problem: Problem,
    most_served: usize,
    optimum_bps: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let cases = cases()?;
    let group = |prefix: &str| -> Vec<&Case> {
        cases.iter().filter(|case| case.problem.name.starts_with(prefix)).collect()
    };
    println!("| Problems | Method | Most UEs served | Mean of optimum | Worst | Mean dual bound |");
    for (prefix, _) in GROUPS {
        print_accuracy(if prefix.is_empty() { "all" } else { prefix }, &group(prefix))?;
    }
    println!("\n| Problems | Cold | Warm | Algorithm 1 | Clarabel | Clarabel / cold |");
    let mut missed = Vec::new();
    for (prefix, has_target) in GROUPS.into_iter().filter(|group| !group.0.is_empty()) {
        if print_speed(prefix, &group(prefix))? < TARGET_RATIO && has_target {
            missed.push(prefix);
        }
    }
    if missed.is_empty() {
        return Ok(());
    }
    Err(format!("less than {TARGET_RATIO} times as fast as Clarabel on {missed:?}").into())
}

fn cases() -> Result<Vec<Case>, Box<dyn Error>> {
    let problems = include_str!("../../../testdata/problems.jsonl").lines();
    let optima = include_str!("../../../testdata/optima.csv").lines().skip(1);
    let case = |(problem, optimum): (&str, &str)| {
        let fields: Vec<_> = optimum.split(',').collect();
        let (most_served, optimum_bps) = (fields[2].parse()?, fields[3].parse()?);
        Ok(Case { problem: serde_json::from_str(problem)?, most_served, optimum_bps })
    };
    problems.zip(optima).map(case).collect()
}

fn print_accuracy(name: &str, cases: &[&Case]) -> Result<(), Box<dyn Error>> {
    let (mut fast, mut subgradient) = (Solver::default(), Subgradient::default());
    for method in ["fast", "subgradient"] {
        let (mut shares, mut bounds) = (Vec::new(), 0.0);
        for Case { problem, most_served, optimum_bps } in cases {
            let solution =
                if method == "fast" { fast.solve(problem)? } else { subgradient.solve(problem)? };
            if solution.ues_served == *most_served {
                shares.push(100.0 * solution.sum_rate_bps / optimum_bps);
                bounds += 100.0 * solution.dual_bound_bps / optimum_bps;
            }
        }
        let matched = shares.len() as f64;
        println!(
            "| {name} | {method} | {matched} of {} | {:.2}% | {:.2}% | {:.1}% |",
            cases.len(),
            shares.iter().sum::<f64>() / matched,
            shares.iter().copied().fold(f64::NAN, f64::min),
            bounds / matched,
        );
    }
    Ok(())
}

/// Prints the mean times, and returns how many times faster a cold start is than Clarabel.
fn print_speed(name: &str, cases: &[&Case]) -> Result<f64, Box<dyn Error>> {
    let mut totals = [0.0; 4];
    for Case { problem, .. } in cases {
        let owners: Vec<_> = Solver::default().solve(problem)?.rbs.iter().map(|rb| rb.ue).collect();
        let mut warm = Solver::new(Effort::Quick);
        let times = [
            fastest(|| Solver::default().solve(black_box(problem)).is_ok()),
            fastest(|| warm.solve_from(black_box(problem), &owners).is_ok()),
            fastest(|| Subgradient::default().solve(black_box(problem)).is_ok()),
            fastest(|| relaxation_bound(black_box(problem)).is_ok()),
        ];
        totals.iter_mut().zip(times).for_each(|(total, time)| *total += time);
    }
    let [cold, warm, subgradient, clarabel] = totals.map(|total| total / cases.len() as f64);
    println!(
        "| {name} | {:.0} µs | {:.0} µs | {:.1} ms | {:.1} ms | {:.0} |",
        cold * 1e6,
        warm * 1e6,
        subgradient * 1e3,
        clarabel * 1e3,
        clarabel / cold,
    );
    Ok(clarabel / cold)
}

/// The shortest of three runs, in seconds.
fn fastest(mut run: impl FnMut() -> bool) -> f64 {
    let time = |_| {
        let start = Instant::now();
        assert!(run(), "a method failed");
        start.elapsed().as_secs_f64()
    };
    (0..3).map(time).fold(f64::INFINITY, f64::min)
}
