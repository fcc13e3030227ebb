//! The subproblems that a search starts with, for one range of the model's setting after another.
//!
//! The best route under its own best setting is the best of the best routes under each, and one set
//! of bounds serves a whole range (Lemma 11).

use std::ops::Range;

use super::context::Context;
use super::from_source::LossFromSource;
use super::limits::Limits;
use super::root::first_intervals;
use super::subproblem::Subproblem;
use crate::bisect::most;
use crate::chain::Pairs;
use crate::error::{Poll, Result};
use crate::exact::evaluate;
use crate::graph::Hop;
use crate::search::setting::Setting;
use crate::search::{Incumbent, Problem};

pub struct Sweep {
    problem: Problem,
    /// The places that have no subproblems yet.
    left: Vec<Range<usize>>,
    losses: Option<LossFromSource>,
}

impl Sweep {
    pub fn new(problem: &Problem) -> Self {
        Self { problem: problem.clone(), left: vec![problem.places.clone()], losses: None }
    }

    pub fn is_empty(&self) -> bool {
        self.left.is_empty()
    }

    /// They hold the routes that win under the next range. With `improve`, it first finds a good one.
    pub fn next_subproblems(
        &mut self,
        improve: bool,
        incumbent: &mut Incumbent,
        poll: Poll,
    ) -> Result<Vec<Subproblem>> {
        let Some((index, taken)) = self.choose(incumbent, poll)? else { return Ok(Vec::new()) };
        let problem = if taken == self.problem.places {
            &self.problem
        } else {
            &self.problem.clone().under(taken.clone())
        };
        let context = &mut Context { poll: &incumbent.timed(poll), incumbent, improve };
        let (intervals, threshold) =
            (first_intervals(problem, &mut self.losses, context)?, context.threshold());
        let Range { start, end } = self.left.remove(index);
        self.left
            .extend([start..taken.start, taken.end..end].into_iter().filter(|places| !places.is_empty()));
        let subproblems = intervals.into_iter().map(|completion| Subproblem::new(completion, threshold));
        Ok(subproblems.filter(|subproblem| subproblem.upper_bound() > threshold).collect())
    }

    /// One of those `left`, and the places to take from it.
    fn choose(&self, incumbent: &mut Incumbent, poll: Poll) -> Result<Option<(usize, Range<usize>)>> {
        let (problem, Some(places)) = (&self.problem, self.left.first()) else { return Ok(None) };
        let Some(setting) = &problem.setting else { return Ok(Some((0, 0..1))) };
        let first = setting.first(problem);
        Ok(Some(match &incumbent.route {
            _ if *places == problem.places => {
                incumbent.tighten(Limits::from_loss(problem, 0.0, incumbent.threshold()).upper_bound);
                (0, first..first + 1)
            }
            Some(route) if route.nodes.len() > 2 => {
                let hops: Vec<_> = problem.graph.hops_along(route)?.into_iter().copied().collect();
                let own = setting.best(problem, &hops, 0.0, poll)?.0;
                self.around(&**setting, self.nearest(own), &hops, incumbent.threshold())
            }
            _ => self.blind(&**setting, self.nearest(first), incumbent.threshold()),
        }))
    }

    /// The range that is left nearest to a place, and its nearest place.
    fn nearest(&self, place: usize) -> (usize, usize) {
        let seeds = self.left.iter().map(|places| place.clamp(places.start, places.end - 1));
        seeds.enumerate().min_by_key(|(_, seed)| seed.abs_diff(place)).unwrap_or_default()
    }

    /// With no route to go by: a few places, or the whole range if a first bound rules it out.
    fn blind(
        &self,
        setting: &dyn Setting,
        (index, seed): (usize, usize),
        value: f64,
    ) -> (usize, Range<usize>) {
        let (places, stride) = (&self.left[index], setting.stride());
        let bound = || Limits::from_loss(&self.problem.clone().under(places.clone()), 0.0, value).upper_bound;
        match places.len() {
            count if count <= stride || self.problem.model.hardware.tunes() && bound() <= value => {
                (index, places.clone())
            }
            _ if seed == places.start => (index, seed..seed + stride),
            _ => (index, (seed + 1).saturating_sub(stride).max(places.start)..seed + 1),
        }
    }

    /// A range around the place nearest a route's own, which is the likeliest to improve on it.
    fn around(
        &self,
        setting: &dyn Setting,
        (index, seed): (usize, usize),
        route: &[Hop],
        value: f64,
    ) -> (usize, Range<usize>) {
        let places = &self.left[index];
        let fits = |places, slack| self.overrated(setting, route, places) <= value * slack;
        // Where it can also grow downward, half of the slack is kept for that.
        let slack = setting.slack();
        let upward = if seed > places.start { slack.sqrt().min(slack) } else { slack };
        let end = seed + 1 + most(places.end - seed - 1, |more| fits(seed..seed + 1 + more, upward));
        (index, seed - most(seed - places.start, |more| fits(seed - more..end, slack))..end)
    }

    /// About what the bounds for a range make of a route, if they lose nothing else.
    fn overrated(&self, setting: &dyn Setting, route: &[Hop], places: Range<usize>) -> f64 {
        let mut problem = self.problem.clone();
        (problem.links, problem.cutoffs) = setting.relaxed(&self.problem, places);
        let chain = problem.chain_along(route);
        let under = |cutoff| evaluate(&chain, &problem.model.hardware, cutoff);
        let rate = under(problem.cutoffs.latest).rate;
        let value = problem.objective.value(Pairs { rate, ..under(problem.cutoffs.earliest) });
        problem.worth(value, route.iter().map(|hop| hop.to))
    }
}
