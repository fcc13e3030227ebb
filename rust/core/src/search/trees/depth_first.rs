//! Settles one source after another on bounds that they share (Lemma 17).
//!
//! Those bounds are tight enough that most proofs expand little but the best route's own prefixes. A
//! depth-first search then needs no queue, and extends each prefix's costs in place of adding them up anew.

use super::exact::PrefixCosts;
use super::prefixes::Path;
use crate::error::{Poll, Result};
use crate::graph::{Hop, Node};
use crate::search::bounds::shared::SharedBounds;
use crate::search::{Incumbent, Problem, Subproblem};

/// A proof may expand this many prefixes, before a search with bounds of its own would be quicker.
const MOST_EXPANSIONS: usize = 1000;

/// So many dimmings share their upper bounds.
const MOST_DIMMINGS: usize = 3;

pub struct TowardTarget {
    problem: Problem,
    bounds: SharedBounds,
}

impl TowardTarget {
    /// The problem must have no prices and no branch. With a setting, the bounds are loose.
    pub fn new(problem: &Problem, most_arcs: usize, poll: Poll) -> Result<Self> {
        Ok(Self { problem: problem.clone(), bounds: SharedBounds::new(problem, most_arcs, poll)? })
    }

    /// Improves the incumbent, and tells whether no route from `source` can beat it. It is quickest if
    /// the sources come in the order of their distance from the target.
    pub fn settle(&mut self, source: Node, incumbent: &mut Incumbent, poll: Poll) -> Result<bool> {
        let poll = &incumbent.timed(poll);
        self.problem.leave_from(source);
        self.problem.score_direct_links(incumbent, poll)?;
        let (problem, mut done, mut left) = (&self.problem, 0, MOST_EXPANSIONS);
        loop {
            let mut search = Descent { problem, path: Path::at(source), incumbent, poll, left };
            let is_whole = search.leave_source(&self.bounds.intervals[done..])?;
            (done, left) = (self.bounds.intervals.len(), search.left);
            if !is_whole {
                return Ok(false);
            }
            if self.bounds.beyond(problem, incumbent.threshold()) <= incumbent.threshold() {
                incumbent.tighten(f64::NEG_INFINITY);
                return Ok(true);
            }
            if !self.bounds.extend(poll)? {
                return Ok(false);
            }
        }
    }

    /// No route from these sources is worth more. It takes no search, and a bound is `enough` if that is more.
    ///
    /// Bounds for all dimmings at once are too loose, so it halves the ranges that could raise a bound.
    pub fn upper_bounds(
        problem: &Problem,
        sources: &[Node],
        enough: f64,
        most_arcs: usize,
        poll: Poll,
    ) -> Result<Vec<f64>> {
        let dimming = problem.setting.as_ref().filter(|_| problem.model.hardware.tunes());
        let (mut bounds, mut open) =
            (vec![enough; sources.len()], vec![(problem.places.clone(), Vec::from_iter(0..sources.len()))]);
        while let Some((places, mut active)) = open.pop() {
            let mut shared = Self::new(&problem.clone().under(places.clone()), most_arcs, poll)?;
            let to_split = dimming.filter(|setting| places.len() > MOST_DIMMINGS * setting.stride());
            for i in std::mem::take(&mut active) {
                poll()?;
                match shared.upper_bound(sources[i], bounds[i], poll)? {
                    bound if to_split.is_none() => bounds[i] = bound,
                    bound if bound > bounds[i] => active.push(i),
                    _ => {}
                }
            }
            if let Some(setting) = to_split.filter(|_| !active.is_empty()) {
                let middle = places.start + places.len() / setting.stride() / 2 * setting.stride();
                let mut halves = [places.start..middle, middle..places.end];
                if setting.first(problem) < middle {
                    halves.reverse();
                }
                open.extend(halves.map(|half| (half, active.clone())));
            }
        }
        Ok(bounds
            .into_iter()
            .map(|bound| if bound > enough { bound * (1.0 + 1e-9) } else { bound })
            .collect())
    }

    fn upper_bound(&mut self, source: Node, enough: f64, poll: Poll) -> Result<f64> {
        self.problem.leave_from(source);
        let (problem, incumbent) = (&self.problem, &mut Incumbent::new(u64::MAX, None, enough));
        problem.score_direct_links(incumbent, poll)?;
        let (mut done, mut bound) = (0, incumbent.value);
        loop {
            let mut search = Descent { problem, path: Path::at(source), incumbent, poll, left: 0 };
            bound = search.first_hops(&self.bounds.intervals[done..])?.iter().fold(bound, |a, b| a.max(b.0));
            done = self.bounds.intervals.len();
            let beyond = self.bounds.beyond(problem, bound);
            if beyond <= bound || !self.bounds.extend(poll)? {
                return Ok(bound.max(beyond));
            }
        }
    }
}

struct Descent<'a> {
    problem: &'a Problem,
    path: Path,
    incumbent: &'a mut Incumbent,
    poll: Poll<'a>,
    /// Of the expansions.
    left: usize,
}

impl Descent<'_> {
    /// False if it has run out of expansions, as below.
    fn leave_source(&mut self, intervals: &[Subproblem]) -> Result<bool> {
        for (merit, hop, interval) in self.first_hops(intervals)? {
            if merit > self.incumbent.threshold()
                && !self.enter(interval, &PrefixCosts::new(interval, &self.path), hop)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// With their merits, the best first.
    fn first_hops<'s>(&mut self, intervals: &'s [Subproblem]) -> Result<Vec<(f64, Hop, &'s Subproblem)>> {
        let mut all = Vec::new();
        for interval in intervals.iter().filter(|interval| interval.completion.reaches(self.problem.source)) {
            let children = self.children(interval, &PrefixCosts::new(interval, &self.path))?;
            all.extend(children.into_iter().map(|(merit, hop)| (merit, hop, interval)));
        }
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(all)
    }

    /// Explores all that begins with the path and this hop.
    fn enter(&mut self, interval: &Subproblem, parent: &PrefixCosts, hop: Hop) -> Result<bool> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(false) };
        self.left = left;
        let link = self.problem.links.link(&hop);
        let prefix = parent.clone().then(&interval.completion, &self.path, &hop, &link);
        self.path.push(self.problem, hop, link);
        let mut children = self.children(interval, &prefix)?;
        children.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (merit, hop) in children {
            if merit > self.incumbent.threshold() && !self.enter(interval, &prefix, hop)? {
                return Ok(false);
            }
        }
        self.path.pop();
        Ok(true)
    }

    fn children(&mut self, interval: &Subproblem, prefix: &PrefixCosts) -> Result<Vec<(f64, Hop)>> {
        prefix.children(self.problem, interval, &mut self.path, self.incumbent, self.poll)
    }
}
