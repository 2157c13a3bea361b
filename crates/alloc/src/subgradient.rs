//! The paper's Algorithm 1.

mod iterate;

use serde::Serialize;

use self::iterate::Iterate;
use crate::allocation::Allocation;
use crate::dual::{cap_bound, dual_bound};
use crate::link::Multipliers;
use crate::model::Model;
use crate::validate::Range;
use crate::{InvalidProblem, Problem, Solution};

/// An iterate counts as feasible when no constraint is broken by more than this share.
const NEARLY_FEASIBLE: f64 = 0.01;

/// The feasible point counts as settled after this many iterations without improvement.
const PATIENCE: usize = 40;

/// Algorithm 1: water-filling, the RB rule and projected subgradient steps on the multipliers.
///
/// Its iterates break constraints, so it returns the best feasible point recovered from them.
#[derive(Clone, Debug)]
pub struct Subgradient {
    /// The constant a of the step a/√t, on constraints divided by their limits. Default 0.1.
    pub step: f64,
    /// The most iterations (Tₘₐₓ). Default 200.
    pub max_iterations: usize,
    /// It stops once the sum rate changes by less than this share (ε) and either the iterate is
    /// within 1% of feasible or the feasible point has settled. Default 1e-3.
    pub tolerance: f64,
    model: Model,
    iterate: Iterate,
    candidate: Allocation,
    best: Allocation,
    trace: Vec<Iteration>,
    last_improved: usize,
    converged: bool,
    solution: Solution,
}

/// One iteration of Algorithm 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Iteration {
    /// The iterate's own sum rate, R(t), feasible or not.
    pub sum_rate_bps: f64,
    /// The largest share by which the iterate exceeds a budget or a threshold.
    pub power_excess: f64,
    /// The largest share of its required rate that a UE lacks in the iterate.
    pub rate_shortfall: f64,
    /// The sum rate of the best feasible point so far.
    pub feasible_bps: f64,
    /// The UEs that this point serves.
    pub ues_served: usize,
}

impl Default for Subgradient {
    fn default() -> Self {
        Self {
            step: 0.1,
            max_iterations: 200,
            tolerance: 1e-3,
            model: Model::default(),
            iterate: Iterate::default(),
            candidate: Allocation::default(),
            best: Allocation::default(),
            trace: Vec::new(),
            last_improved: 0,
            converged: false,
            solution: Solution::default(),
        }
    }
}

impl Subgradient {
    /// Runs the algorithm from multipliers of 1.
    pub fn solve(&mut self, problem: &Problem) -> Result<&Solution, InvalidProblem> {
        Range::POSITIVE.check("step", self.step)?;
        Range::NON_NEGATIVE.check("tolerance", self.tolerance)?;
        problem.validate()?;
        self.model.load(problem);
        self.iterate.start(problem);
        self.best.assign(&self.model, std::iter::repeat_n(None, self.model.rbs));
        self.candidate.owners.clear();
        self.trace.clear();
        (self.last_improved, self.converged) = (0, false);
        while !self.converged && self.trace.len() < self.max_iterations {
            self.advance(problem.bps_per_nat());
        }
        self.solution.describe(problem, &self.model, &self.best, self.bound());
        Ok(&self.solution)
    }

    /// The iterations of the last solve.
    pub fn trace(&self) -> &[Iteration] {
        &self.trace
    }

    /// Whether the last solve met the stopping rule, rather than running out of iterations.
    pub fn converged(&self) -> bool {
        self.converged
    }

    fn advance(&mut self, bps: f64) {
        self.iterate.allocate(&self.model);
        let residuals = self.iterate.update(self.step / ((self.trace.len() + 1) as f64).sqrt());
        let owners = self.iterate.repaired_owners(&self.model);
        if owners != self.candidate.owners {
            self.candidate.assign(&self.model, owners.iter().copied());
            if self.candidate.score().beats(self.best.score()) {
                self.best.assign(&self.model, owners.iter().copied());
                self.last_improved = self.trace.len();
            }
        }
        let sum_rate_bps = residuals.sum_rate * bps;
        let flat = self.trace.last().is_some_and(|last| {
            (sum_rate_bps - last.sum_rate_bps).abs() <= self.tolerance * sum_rate_bps
        });
        let feasible = residuals.power_excess.max(residuals.rate_shortfall) <= NEARLY_FEASIBLE;
        self.converged = flat && (feasible || self.trace.len() >= self.last_improved + PATIENCE);
        self.trace.push(Iteration {
            sum_rate_bps,
            power_excess: residuals.power_excess,
            rate_shortfall: residuals.rate_shortfall,
            feasible_bps: self.best.fills.iter().fold(0.0, |sum, f| sum + f.total.rate) * bps,
            ues_served: self.best.score().served,
        });
    }

    /// The dual function at the last multipliers; without the demands, unless all are met.
    fn bound(&self) -> f64 {
        let ues = self.model.ues.len();
        let all_served = self.best.score().served == ues;
        let multipliers = |ue| {
            let multipliers = self.iterate.multipliers(ue);
            if all_served { multipliers } else { Multipliers { weight: 1.0, ..multipliers } }
        };
        let worth = |ue, rb| self.model.link(ue, rb).worth(multipliers(ue));
        dual_bound(&self.model, self.iterate.relay_price(), (0..ues).map(multipliers), worth)
            .min(cap_bound(&self.model))
    }
}
