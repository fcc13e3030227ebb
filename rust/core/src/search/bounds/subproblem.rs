//! A node of the branch and bound: the routes in one bottleneck interval, under one range of settings.
//!
//! Each completion bound is the least over all walks, so a merit may pair the short rounds of one
//! walk with the few rounds of another. A narrow interval leaves little room for that.

use std::sync::Arc;

use super::completion::{Completion, Effort, Origin};
use super::context::Context;
use super::lagrangian::eliminate_if_mixed;
use super::limits::Limits;
use super::value::{Window, grid_for};
use crate::error::{Error, Poll, Result};
use crate::search::{Incumbent, Problem};

/// An interval whose round times span a smaller factor is split only if it has stalled, and no lower
/// part spans more than `WIDE`.
const NARROW: f64 = 1.015;
const WIDE: f64 = 1.15;

/// Larger cheap bounds are split before they are made tight, so that the tight ones fit in memory.
const MOST_BYTES_TO_TIGHTEN_WHOLE: usize = 1 << 22;

/// Routes with at least one repeater, and completion bounds for all of them that can still win.
#[derive(Clone)]
pub struct Subproblem {
    pub(crate) completion: Arc<Completion>,
    pub(crate) limits: Limits,
}

impl Subproblem {
    pub(super) fn new(completion: Completion, threshold: f64) -> Self {
        let limits = completion.narrow(&completion.limits, &completion.problem, threshold);
        Self { completion: Arc::new(completion), limits }
    }

    /// None of its routes is worth more, unless the incumbent is.
    pub fn upper_bound(&self) -> f64 {
        self.limits.upper_bound
    }

    /// Whether expanding prefixes would be in vain, since cheap bounds say little under prices.
    pub fn is_loose(&self) -> bool {
        self.completion.problem.prices.is_some() && !self.completion.is_tight()
    }

    /// The same routes with tight bounds, or with these if those would not fit in memory.
    pub fn tightened(&self, problem: &Problem, incumbent: &mut Incumbent, poll: Poll) -> Result<Self> {
        let context = &mut Context { poll: &incumbent.timed(poll), incumbent, improve: false };
        let tight = self.tight(self.limits.clone(), &problem.like(&self.completion.problem), context)?;
        Ok(tight.unwrap_or_else(|| self.clone()))
    }

    /// Subproblems that share its routes between them and bound them better. None if that cannot be.
    /// The incumbent may improve on the way.
    ///
    /// One that has `stalled` is split however narrow it is, as long as its width could be half of
    /// its lead over the incumbent.
    pub fn refined(
        &self,
        problem: &Problem,
        stalled: bool,
        incumbent: &mut Incumbent,
        poll: Poll,
    ) -> Result<Option<Vec<Self>>> {
        let context = &mut Context { poll: &incumbent.timed(poll), incumbent, improve: true };
        let (old, threshold) = (&self.completion, context.threshold());
        let problem = &problem.like(&old.problem);
        let limits = old.narrow(&self.limits, problem, threshold);
        if problem.is_branch() && !old.problem.is_branch() {
            return Ok(self.tight(limits, problem, context)?.map(|tight| vec![tight]));
        }
        let (first, end) = (problem.places.start, problem.places.end);
        let alike = problem
            .setting
            .as_ref()
            .map_or(0, |setting| setting.first_alike(&problem.places, old.least_success));
        if first < alike.min(end - 1) {
            let middle = first.midpoint(alike.min(end - 1)) + 1;
            let under = |half| self.tight(limits.clone(), &problem.clone().under(half), context);
            return [first..middle, middle..end].into_iter().map(under).collect();
        }
        // Intervals end at real links, so that none is empty.
        let range = limits.floor..=limits.top();
        let lengths = || old.lengths.iter().copied().filter(|length| range.contains(length));
        let Some((low, high)) = lengths().reduce(f64::min).zip(lengths().reduce(f64::max)) else {
            return Ok(Some(Vec::new()));
        };
        let limits = limits.raised(low).capped(high);
        let half_lead = (limits.upper_bound / threshold).sqrt();
        let narrow = if stalled && (1.0..NARROW).contains(&half_lead) { half_lead } else { NARROW };
        let apart = |short, long| problem.round_time(long) > problem.round_time(short) * narrow;
        let is_large = problem.prices.is_some() || old.bytes() * problem.scale >= MOST_BYTES_TO_TIGHTEN_WHOLE;
        if apart(low, high) && (old.is_tight() || is_large) {
            let middle = (low.sqrt() * high.sqrt()).min(low * WIDE).clamp(low, high.next_down());
            let next = lengths().filter(|&length| length > middle).fold(high, f64::min);
            let upper = Self { limits: old.narrow(&limits.raised(next), problem, threshold), ..self.clone() };
            return Ok(self.tight(limits.capped(middle), problem, context)?.map(|lower| vec![lower, upper]));
        }
        let outgrown = old.limits.top() > high * narrow || apart(old.limits.floor, low);
        if matches!(old.effort, Effort::Tightest(_)) && !outgrown {
            return Ok(None);
        }
        Ok(self.tight(limits, problem, context)?.map(|tight| vec![tight]))
    }

    /// New bounds for the routes within `limits`, a step tighter than these. None if they do not fit in memory.
    fn tight(&self, limits: Limits, problem: &Problem, context: &mut Context) -> Result<Option<Self>> {
        let (old, links) = (&self.completion, limits.link_limit());
        let tells_ties = old.is_tight() && problem.places.len() == 1;
        let window = if tells_ties { Window::FINE } else { Window::ROUGH };
        let grid = match old.entries(problem.source, links).next() {
            Some(best) => {
                window.grid(problem, links, [old.least_success, problem.links.success(best.costs.worst)])
            }
            None => grid_for(problem, links, old.least_success),
        };
        let again = old.is_tight() && problem.places == old.problem.places;
        let effort = if again { Effort::Tightest(grid) } else { Effort::Tight(grid) };
        let problem = &eliminate_if_mixed(problem, &limits, context)?;
        match Completion::new(
            problem,
            Origin::Source(old.from_source.as_ref()),
            limits,
            context.threshold(),
            effort,
            context.poll,
        ) {
            Err(Error::OutOfMemory) => Ok(None),
            completion => Ok(Some(Self::new(completion?, context.threshold()))),
        }
    }
}
