//! The Python module `qroute._core`. It converts values and errors, and nothing else.
//!
//! Imports run one way: `fibres`, `nested` → `search` → `objective` → `model` → `results`.

mod adjacency;
mod assignment;
mod calls;
mod fibres;
mod graph;
mod model;
mod nested;
mod objective;
mod packing;
mod poset;
mod results;
mod search;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        adjacency::read_links,
        assignment::Assignment,
        calls::{OutOfBudgetError, OutOfMemoryError},
        fibres::Fibres,
        graph::Graph,
        model::Model,
        nested::NestedRoutes,
        objective::Objective,
        packing::Packing,
        poset::Poset,
        search::{Incumbent, Problem, Subproblem, Sweep, TowardTarget, Tree},
    };

    #[pymodule_export]
    const MAX_LINKS: usize = qroute_core::chain::MAX_LINKS;

    #[pymodule_export]
    const MOST_LINKS_FOR_ALL_TREES: usize = qroute_core::nested::MOST_LINKS_FOR_ALL_TREES;
}
