//! Upper bounds on the routes that can still *win*, that is, beat the incumbent. Each file uses only
//! those above it here, and names the lemmas of docs/algorithms/exact-search.md that it implements.

pub mod context;
pub mod costs;

pub mod memory;
pub mod value;

pub mod limits;

pub mod from_source;
pub mod lagrangian;
pub mod region;

pub mod completion;
pub mod global_limits;

pub mod repeated;

mod root;

pub mod subproblem;

pub mod shared;
pub mod sweep;
