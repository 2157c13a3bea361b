//! Robust resource-block and power allocation for one two-hop relay.

mod allocation;
mod bundle;
mod fast;
mod link;
mod math;
mod model;
mod problem;
mod protection;
mod root;
mod solution;
mod validate;

pub use fast::{Effort, Solver};
pub use problem::{Hop, Problem, Ue};
pub use protection::{Bounds, Family, Protection, UncertaintySet};
pub use solution::{RbAllocation, Solution, UeAllocation};
pub use validate::InvalidProblem;
