//! Robust resource-block and power allocation for one two-hop relay.

mod allocation;
mod bundle;
mod dual;
mod fast;
mod link;
mod math;
mod model;
mod problem;
mod protection;
mod relaxation;
mod robustness;
mod root;
mod solution;
mod subgradient;
mod validate;

pub use fast::{Effort, Solver};
pub use problem::{Hop, Problem, Ue};
pub use protection::{Bounds, Family, Protection, UncertaintySet};
pub use relaxation::{Relaxation, RelaxationError, relaxation_bound};
pub use robustness::RobustnessCost;
pub use solution::{RbAllocation, Solution, UeAllocation};
pub use subgradient::{Iteration, Subgradient};
pub use validate::InvalidProblem;
