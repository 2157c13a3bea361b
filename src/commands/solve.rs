//! `twohop solve`: single relays' problems, from JSON to JSON.

mod problems;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Context;
use serde::Serialize;
use twohop_alloc::{Iteration, Problem, RobustnessCost, Solution, Solver, Subgradient};
use twohop_input::InputError;
use twohop_slices::parallel;

/// Each thread solves about this many problems between writes.
const BATCH: usize = 16;

const EXAMPLES: &str = "\
Examples:
  twohop solve problems.jsonl > answers.jsonl
  twohop solve problems.jsonl --method subgradient --trace";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A file with one JSON object for each problem, as in testdata/problems.jsonl, or an array of them
    problems: PathBuf,
    /// How to solve them
    #[arg(long, value_enum, default_value_t = Method::Fast)]
    method: Method,
    /// Add what each problem's protection costs, exactly and as its multipliers estimate it
    #[arg(long, help_heading = "With --method fast")]
    robustness: bool,
    /// Add a record of every iteration
    #[arg(long, help_heading = "With --method subgradient")]
    trace: bool,
    /// The constant a of the step a/√t [default: 0.1]
    #[arg(long, value_name = "A", help_heading = "With --method subgradient")]
    step: Option<f64>,
    /// The most iterations [default: 200]
    #[arg(long, value_name = "N", help_heading = "With --method subgradient")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    max_iterations: Option<u32>,
    /// The share by which the sum rate may still change when it stops [default: 0.001]
    #[arg(long, value_name = "SHARE", help_heading = "With --method subgradient")]
    tolerance: Option<f64>,
    /// Problems to solve at once; the output stays the same
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Near-exact, with a bound on how far from the optimum it can be
    Fast,
    /// The paper's Algorithm 1
    Subgradient,
    /// No allocation, but the time-sharing relaxation's upper bound, from Clarabel
    Bound,
}

#[derive(Serialize)]
struct Answer<'a> {
    name: &'a str,
    #[serde(flatten)]
    solution: &'a Solution,
    #[serde(skip_serializing_if = "Option::is_none")]
    robustness: Option<RobustnessCost>,
    #[serde(flatten)]
    progress: Option<Progress<'a>>,
}

#[derive(Serialize)]
struct Progress<'a> {
    iterations: usize,
    converged: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<&'a [Iteration]>,
}

pub(crate) fn run(args: Args, out: &mut impl Write) -> anyhow::Result<()> {
    args.validate()?;
    let problems = problems::read(&args.problems)?;
    let answer = |solver: &mut Solver, problem: &Problem| {
        args.answer(solver, problem).with_context(|| format!("cannot solve {:?}", problem.name))
    };
    let threads =
        args.threads.get().min(problems.len()).min(std::thread::available_parallelism()?.get());
    if threads == 1 {
        let mut solver = Solver::default();
        for problem in &problems {
            writeln!(out, "{}", answer(&mut solver, problem)?)?;
        }
        return Ok(());
    }
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).build()?;
    for batch in problems.chunks(threads * BATCH) {
        let answer = |solver: &mut Solver, index: usize| answer(solver, &batch[index]);
        for line in pool.install(|| parallel::map_with(batch.len(), 4, Solver::default, answer)) {
            writeln!(out, "{}", line?)?;
        }
    }
    Ok(())
}

impl Args {
    fn validate(&self) -> Result<(), InputError> {
        for (flag, given, method, name) in [
            ("--robustness", self.robustness, Method::Fast, "fast"),
            ("--trace", self.trace, Method::Subgradient, "subgradient"),
            ("--step", self.step.is_some(), Method::Subgradient, "subgradient"),
            ("--max-iterations", self.max_iterations.is_some(), Method::Subgradient, "subgradient"),
            ("--tolerance", self.tolerance.is_some(), Method::Subgradient, "subgradient"),
        ] {
            if given && self.method != method {
                let error = InputError::new(format!("it applies only to the {name} method"));
                return Err(error.at(flag).example(format!("--method {name}")));
            }
        }
        // An empty problem checks the algorithm's own settings.
        self.subgradient().solve(&Problem::new(0, 0)).map(drop).map_err(|error| {
            let flag = format!("--{}", error.field);
            InputError::new(error.cause).example(format!("{flag} 0.01")).at(flag)
        })
    }

    fn subgradient(&self) -> Subgradient {
        let mut algorithm = Subgradient::default();
        algorithm.step = self.step.unwrap_or(algorithm.step);
        algorithm.tolerance = self.tolerance.unwrap_or(algorithm.tolerance);
        algorithm.max_iterations =
            self.max_iterations.map_or(algorithm.max_iterations, |n| n as usize);
        algorithm
    }

    /// One line of output.
    fn answer(&self, solver: &mut Solver, problem: &Problem) -> anyhow::Result<String> {
        let name = &problem.name;
        Ok(match self.method {
            Method::Fast => {
                let robustness =
                    self.robustness.then(|| solver.robustness_cost(problem)).transpose()?;
                let solution = solver.solve(problem)?;
                serde_json::to_string(&Answer { name, solution, robustness, progress: None })?
            }
            Method::Subgradient => {
                let mut algorithm = self.subgradient();
                let solution = &algorithm.solve(problem)?.clone();
                let progress = Some(Progress {
                    iterations: algorithm.trace().len(),
                    converged: algorithm.converged(),
                    trace: self.trace.then(|| algorithm.trace()),
                });
                serde_json::to_string(&Answer { name, solution, robustness: None, progress })?
            }
            Method::Bound => {
                let relaxation = twohop_alloc::relaxation_bound(problem)?;
                let bound_bps = relaxation.map(|relaxation| relaxation.bound_bps);
                serde_json::json!({ "name": name, "bound_bps": bound_bps }).to_string()
            }
        })
    }
}
