//! What the search drivers call. `bounds` rests on the problem and the incumbent, `trees` on
//! `bounds`, and the paper's merits on `trees`.

pub mod nested;
pub mod paper;
pub mod quick;

pub mod assignment;
mod bounds;
mod incumbent;
mod link_model;
mod objective;
mod prices;
mod problem;
mod setting;
mod trees;

pub use bounds::region::region;
pub use bounds::subproblem::Subproblem;
pub use bounds::sweep::Sweep;
pub use incumbent::Incumbent;
pub use objective::{Function, Measure, Objective};
pub use prices::Terms;
pub use problem::Problem;
pub use trees::depth_first::TowardTarget;
pub use trees::prefixes::Id;
pub use trees::{Tree, exact};

#[cfg(test)]
mod tests;
