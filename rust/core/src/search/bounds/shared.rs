//! Completion bounds toward one target that serve every source (Lemma 17).
//!
//! They cannot leave out what one source has no use for. But they are built once for each bottleneck
//! interval, and only as far up as some source needs.

use std::sync::Arc;

use super::completion::{Completion, Effort, Origin};
use super::costs::Costs;
use super::from_source::LossFromSource;
use super::limits::{Known, Limits};
use super::subproblem::Subproblem;
use super::value::Window;
use crate::error::{Error, Poll, Result};
use crate::graph::Node;
use crate::search::Problem;

/// The factor in length that an interval spans. Wider ones leave more prefixes to expand, and narrower
/// ones take longer to build.
const WIDTH: f64 = 1.12;

/// With up to so many links for each node there is little choice of lengths, and one interval serves.
const SPARSE: usize = 3;

pub struct SharedBounds {
    /// Its source does not matter.
    problem: Problem,
    /// For every route that is worth anything.
    limits: Limits,
    from_target: LossFromSource,
    /// From short links to long.
    pub intervals: Vec<Subproblem>,
    /// The shortest link beyond them, and the most that a route with such a link is worth.
    next: Option<(f64, f64)>,
    /// That further intervals may have in all.
    arcs_left: usize,
}

impl SharedBounds {
    pub fn new(problem: &Problem, most_arcs: usize, poll: Poll) -> Result<Self> {
        let limits = Limits::new(problem, [Known::new(2..=problem.link_limit, Costs::default())], 0.0);
        let from_target = LossFromSource::everywhere(problem, poll)?;
        let (problem, intervals) = (problem.clone(), Vec::new());
        let mut shared = Self { problem, limits, from_target, intervals, next: None, arcs_left: most_arcs };
        shared.go_on_from(shared.problem.graph.hops(shared.problem.target).first().map(|hop| hop.length));
        Ok(shared)
    }

    /// No route of this problem is worth more if it has a repeater and lies beyond the intervals. A
    /// bound below `enough` may be left rough.
    pub fn beyond(&self, problem: &Problem, enough: f64) -> f64 {
        let Some((floor, rough)) = self.next else { return f64::NEG_INFINITY };
        if rough <= enough {
            return rough;
        }
        let loss = self.from_target.between(problem, problem.source, &self.limits);
        let known =
            Known::new(2..=problem.link_limit, Costs { loss, ..Costs::of_bottleneck(problem, floor) });
        known.upper_bound(problem, enough)
    }

    /// Adds the next interval, unless it would take too many arcs.
    pub fn extend(&mut self, poll: Poll) -> Result<bool> {
        let (problem, Some((floor, _))) = (&self.problem, self.next) else { return Ok(false) };
        let graph = &problem.graph;
        let is_sparse = graph.link_count() * problem.scale <= SPARSE * graph.node_count();
        let top = if is_sparse { f64::INFINITY } else { floor * WIDTH };
        let (mut arcs, mut longest, mut next) = (0, floor, None::<f64>);
        for hops in (0..graph.node_count() as Node).map(|node| graph.hops(node)) {
            let within = hops.partition_point(|hop| hop.length <= top);
            arcs += within;
            longest = hops[..within].last().map_or(longest, |hop| longest.max(hop.length));
            next = hops.get(within).map(|hop| hop.length.min(next.unwrap_or(f64::INFINITY))).or(next);
        }
        if arcs > self.arcs_left {
            return Ok(false);
        }
        let limits = self.limits.raised(floor).capped(longest);
        let successes = [longest, floor].map(|length| problem.best_link(length).success);
        let effort = Effort::Tight(Window::ROUGH.grid(problem, limits.link_limit(), successes));
        let completion = match Completion::new(problem, Origin::Anywhere, limits.clone(), 0.0, effort, poll) {
            Err(Error::OutOfMemory) => {
                self.arcs_left = 0;
                return Ok(false);
            }
            completion => completion?,
        };
        self.arcs_left -= completion.lengths.len().min(self.arcs_left);
        self.intervals.push(Subproblem { completion: Arc::new(completion), limits });
        self.go_on_from(next);
        Ok(true)
    }

    fn go_on_from(&mut self, floor: Option<f64>) {
        let problem = &self.problem;
        self.next = floor.filter(|&floor| floor <= self.limits.top()).map(|floor| {
            let known = Known::new(2..=problem.link_limit, Costs::of_bottleneck(problem, floor));
            (floor, known.upper_bound(problem, f64::INFINITY))
        });
    }
}
