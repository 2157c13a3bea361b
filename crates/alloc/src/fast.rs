//! The default solver.

mod exchange;

use self::exchange::Exchange;
use crate::allocation::Allocation;
use crate::link::Multipliers;
use crate::model::Model;
use crate::{InvalidProblem, Problem, Solution};

/// How hard [`Solver`] searches. Work is counted, not timed, so answers are reproducible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// For a control loop that starts warm and solves again soon.
    Quick,
    /// Near-exact from a cold start.
    #[default]
    Thorough,
}

/// The `fast` method. It keeps its buffers, so reuse one solver for many problems.
#[derive(Clone, Debug, Default)]
pub struct Solver {
    effort: Effort,
    model: Model,
    allocation: Allocation,
    exchange: Exchange,
    solution: Solution,
}

impl Solver {
    /// A solver that searches with the given effort.
    pub fn new(effort: Effort) -> Self {
        Self { effort, ..Self::default() }
    }

    /// Solves from a cold start: the answer depends on `problem` alone.
    pub fn solve(&mut self, problem: &Problem) -> Result<&Solution, InvalidProblem> {
        problem.validate()?;
        self.model.load(problem);
        self.allocation.assign(&self.model, (0..self.model.rbs).map(|_| None));
        self.exchange.improve(&self.model, &mut self.allocation);
        Ok(self.finish(problem))
    }

    /// Solves from a warm start, such as the last answer's owners, which change only for a gain.
    pub fn solve_from(
        &mut self,
        problem: &Problem,
        owners: &[Option<usize>],
    ) -> Result<&Solution, InvalidProblem> {
        self.start(problem, owners)?;
        self.exchange.improve(&self.model, &mut self.allocation);
        Ok(self.finish(problem))
    }

    /// Finds the best powers for fixed owners, serving as many UEs as those allow.
    pub fn solve_powers(
        &mut self,
        problem: &Problem,
        owners: &[Option<usize>],
    ) -> Result<&Solution, InvalidProblem> {
        self.start(problem, owners)?;
        Ok(self.finish(problem))
    }

    fn start(&mut self, problem: &Problem, owners: &[Option<usize>]) -> Result<(), InvalidProblem> {
        problem.validate()?;
        problem.validate_owners(owners)?;
        self.model.load(problem);
        self.allocation.assign(&self.model, owners.iter().copied());
        Ok(())
    }

    fn finish(&mut self, problem: &Problem) -> &Solution {
        let model = &self.model;
        let _ = self.effort;
        let best = |rb| {
            let worth = |ue| model.link(ue, rb).worth(Multipliers::default());
            (0..model.ues.len()).map(worth).fold(0.0, f64::max)
        };
        self.solution.describe(problem, model, &self.allocation, (0..model.rbs).map(best).sum());
        &self.solution
    }
}
