//! The default solver: a global search for covers, exact powers, then exchanges.

mod covers;
mod crowding;
mod exchange;
mod market;
mod packing;
mod penalty;
mod tree;

use self::exchange::Exchange;
use self::packing::{PERSISTENCE, Packing, Verdict};
use crate::allocation::Allocation;
use crate::dual::cap_bound;
use crate::model::Model;
use crate::{InvalidProblem, Problem, Solution};

/// How hard [`Solver`] searches. Work is counted, not timed, so answers are reproducible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// For a control loop. From a warm start it only moves and swaps RBs, unless a UE is unserved.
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
    candidate: Allocation,
    packing: Packing,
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
        self.allocation.assign(&self.model, std::iter::repeat_n(None, self.model.rbs));
        let bound = self.search();
        Ok(self.finish(problem, bound))
    }

    /// Solves from a warm start, such as the last answer's owners, which change only for a gain.
    pub fn solve_from(
        &mut self,
        problem: &Problem,
        owners: &[Option<usize>],
    ) -> Result<&Solution, InvalidProblem> {
        self.start(problem, owners)?;
        self.exchange.improve(&self.model, &mut self.allocation);
        if self.effort == Effort::Thorough {
            let bound = self.search();
            return Ok(self.finish(problem, bound));
        }
        let bound = self.exchange.dual_bound(&self.model, &self.allocation);
        self.serve_more(4 * self.steps());
        Ok(self.finish(problem, bound))
    }

    /// Finds the best powers for fixed owners, serving as many UEs as those allow.
    pub fn solve_powers(
        &mut self,
        problem: &Problem,
        owners: &[Option<usize>],
    ) -> Result<&Solution, InvalidProblem> {
        self.start(problem, owners)?;
        Ok(self.finish(problem, f64::INFINITY))
    }

    fn start(&mut self, problem: &Problem, owners: &[Option<usize>]) -> Result<(), InvalidProblem> {
        problem.validate()?;
        problem.validate_owners(owners)?;
        self.model.load(problem);
        self.allocation.assign(&self.model, owners.iter().copied());
        Ok(())
    }

    /// Replaces the allocation if a global search finds a better one. Returns the dual bound.
    fn search(&mut self) -> f64 {
        let mut price = self.open_market();
        let (mut bound, mut ceiling) = (f64::INFINITY, f64::INFINITY);
        let (mut fewest_unserved, mut distracted) = (usize::MAX, false);
        for _ in 0..self.effort.rounds() {
            ceiling = ceiling.min(self.packing.market().ceiling);
            let (verdict, next_price) = self.pack(price);
            bound = bound.min(verdict.bound);
            fewest_unserved = fewest_unserved.min(verdict.unserved);
            distracted = verdict.distracted;
            if (next_price - price).abs() <= 0.05 * price {
                break;
            }
            price = next_price;
            self.packing.market().open(&self.model, price, |_| 0.0);
        }
        if distracted {
            self.serve_more(PERSISTENCE * self.steps());
        }
        if self.effort == Effort::Thorough && !is_close(&self.allocation, bound, 0.01) {
            self.pack_within_ue_budgets();
        }
        let proven = self.allocation.unserved() <= fewest_unserved;
        if self.effort == Effort::Thorough && !(proven && is_close(&self.allocation, bound, 1e-3)) {
            self.try_everything_if_tiny();
        }
        if self.allocation.unserved() <= fewest_unserved { bound } else { ceiling }
    }

    /// With very few RBs, a binding budget can hide the optimum from prices and exchanges alike.
    fn try_everything_if_tiny(&mut self) {
        const MOST_ASSIGNMENTS: usize = 1024;
        let (choices, rbs) = (self.model.ues.len() + 1, self.model.rbs as u32);
        let count = choices.checked_pow(rbs).filter(|&count| count <= MOST_ASSIGNMENTS);
        for code in 0..count.unwrap_or(0) {
            let owners = (0..rbs).map(|rb| (code / choices.pow(rb) % choices).checked_sub(1));
            self.candidate.assign(&self.model, owners);
            self.keep_the_better();
        }
    }

    /// Opens the market at the last or the likely price of the relay's power, and returns that.
    fn open_market(&mut self) -> f64 {
        let (model, market) = (&self.model, self.packing.market());
        let mut price = self.allocation.relay_price;
        market.open(model, price, |_| 0.0);
        if price == 0.0 && market.relay_power() > model.relay_budget {
            self.candidate.assign(model, market.favourites());
            price = self.candidate.relay_price;
            market.open(model, price, |_| 0.0);
        }
        price
    }

    /// Packs covers in the open market, and keeps the result if it is the best so far.
    ///
    /// Also returns the price of the relay's power that the result calls for.
    fn pack(&mut self, price: f64) -> (Verdict, f64) {
        let verdict = self.packing.search(&self.model, self.steps());
        self.candidate.assign(&self.model, self.packing.owners());
        let short_of_power = self.candidate.unserved() > verdict.unserved;
        let next_price = if short_of_power {
            10.0 * price.max(self.model.rbs as f64 / self.model.relay_budget)
        } else {
            self.candidate.relay_price
        };
        if short_of_power || !is_close(&self.candidate, verdict.bound, 1e-3) {
            self.exchange.improve(&self.model, &mut self.candidate);
        }
        self.keep_the_better();
        (verdict, next_price)
    }

    /// The market hands out spare RBs as if no UE's budget could bind. This prices them in.
    fn pack_within_ue_budgets(&mut self) {
        let ue_price = |ue: usize| self.allocation.fills[ue].multipliers.ue;
        if (0..self.model.ues.len()).any(|ue| ue_price(ue) > 0.0) {
            let price = self.allocation.relay_price;
            self.packing.market().open(&self.model, price, ue_price);
            self.pack(price);
        }
    }

    /// Looks for an allocation that serves more UEs, whatever the prices.
    fn serve_more(&mut self, steps: usize) {
        let unserved = self.allocation.unserved();
        if unserved > 0 && self.packing.serve_more(&self.model, unserved, steps) {
            let owners = self.packing.owners_or(self.allocation.owners.iter().copied());
            self.candidate.assign(&self.model, owners);
            self.exchange.improve(&self.model, &mut self.candidate);
            self.keep_the_better();
        }
    }

    fn keep_the_better(&mut self) {
        if self.candidate.score().beats(self.allocation.score()) {
            std::mem::swap(&mut self.allocation, &mut self.candidate);
        }
    }

    /// The allowance for one stage of the search.
    fn steps(&self) -> usize {
        // Small problems are searched to the end; in large ones a single choice matters little.
        self.effort.steps_per_link() * (self.model.ues.len() * self.model.rbs).clamp(100, 800)
    }

    fn finish(&mut self, problem: &Problem, bound: f64) -> &Solution {
        let bound = bound.min(cap_bound(&self.model));
        self.solution.describe(problem, &self.model, &self.allocation, bound);
        &self.solution
    }
}

impl Effort {
    fn steps_per_link(self) -> usize {
        match self {
            Self::Quick => 10,
            Self::Thorough => 50,
        }
    }

    /// How many prices of the relay's power may be tried.
    fn rounds(self) -> usize {
        match self {
            Self::Quick => 1,
            Self::Thorough => 4,
        }
    }
}

fn is_close(allocation: &Allocation, bound: f64, share: f64) -> bool {
    bound - allocation.score().value <= share * bound.abs()
}
