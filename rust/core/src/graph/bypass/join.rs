//! Gathers fibres and paths into a graph of links.

use std::collections::HashMap;
use std::sync::Arc;

use super::super::{Graph, NONE, Node, OwnParameters, Stated};
use super::spread::{MOST_PATHS, Reach, Spread, Spreader};
use super::{Fibres, Span};
use crate::error::{Error, Poll, Result};

/// The fibres behind each link.
#[derive(Default)]
pub struct Courses {
    /// Each step is a fibre, and the step before it on the way from a link's lower end.
    steps: Vec<(u32, u32)>,
    last_steps: Vec<u32>,
}

impl Courses {
    pub fn fibres(&self, link: u32, from_lower_end: bool) -> Vec<u32> {
        let last = self.steps.get(self.last_steps[link as usize] as usize);
        let steps = std::iter::successors(last, |step| self.steps.get(step.1 as usize));
        let mut fibres: Vec<_> = steps.map(|step| step.0).collect();
        if from_lower_end {
            fibres.reverse();
        }
        fibres
    }
}

/// The spreads of earlier regions, which spare a plan or a table most of its work.
#[derive(Default)]
pub struct Kept {
    spreads: HashMap<Node, Arc<Spread>>,
    paths: usize,
}

/// The links so far, each from its lower end.
pub struct Joiner<'a> {
    fibres: &'a Fibres,
    pub spreader: Spreader<'a>,
    ends: [Vec<Node>; 2],
    spans: Vec<Span>,
    courses: Courses,
}

impl<'a> Joiner<'a> {
    pub fn new(fibres: &'a Fibres, work: u64, roots: usize) -> Self {
        let (spreader, courses) = (Spreader::new(fibres, work, roots), Courses::default());
        Self { fibres, spreader, ends: Default::default(), spans: Vec::new(), courses }
    }

    /// The spread that an earlier region has left, if it reaches far enough, or else a new one.
    pub fn kept_spread(&mut self, root: Node, reach: Reach, poll: Poll) -> Result<Arc<Spread>> {
        let known = self.fibres.kept.try_lock().ok().and_then(|kept| kept.spreads.get(&root).cloned());
        if let Some(spread) = known.filter(|spread| spread.reach.holds(reach.length, reach.loss_db)) {
            return Ok(spread);
        }
        let spread = Arc::new(self.spreader.spread(root, reach, None, poll)?);
        if let Ok(mut kept) = self.fibres.kept.try_lock() {
            if kept.paths > MOST_PATHS / 2 {
                *kept = Kept::default();
            }
            kept.paths += spread.paths.len();
            kept.paths -= kept.spreads.insert(root, spread.clone()).map_or(0, |old| old.paths.len());
        }
        Ok(spread)
    }

    /// Adds the root's own fibres and the paths of its spread, where they are `wanted`.
    pub fn add(&mut self, spread: &Spread, wanted: impl Fn(Node, &Span) -> bool) -> Result<()> {
        let root = spread.paths[0].end;
        for hop in self.fibres.graph.hops_up_to(root, spread.reach.length) {
            let span = self.fibres.extended(Span::EMPTY, 0.0, hop);
            if hop.to > root && wanted(hop.to, &span) {
                self.add_along([root, hop.to], span, &[hop.link]);
            }
        }
        // Only the paths that lead to a link become steps.
        let mut steps = vec![NONE; spread.paths.len()];
        let mut missing = Vec::new();
        for (index, path) in spread.paths.iter().enumerate().skip(1) {
            if path.before == 0 || path.end < root || !wanted(path.end, &path.span) {
                continue;
            }
            let back = std::iter::successors(Some(index), |&i| Some(spread.paths[i].before as usize));
            missing.extend(back.take_while(|&i| i != 0 && steps[i] == NONE));
            for i in missing.drain(..).rev() {
                steps[i] = self.courses.steps.len() as u32;
                self.courses.steps.push((spread.paths[i].fibre, steps[spread.paths[i].before as usize]));
            }
            self.push([root, path.end], path.span, steps[index]);
        }
        if self.spans.len() > MOST_PATHS { Err(Error::OutOfMemory) } else { Ok(()) }
    }

    /// Adds one link, whose fibres run from its lower end.
    pub fn add_along(&mut self, ends: [Node; 2], span: Span, fibres: &[u32]) {
        let last = fibres.iter().fold(NONE, |before, &fibre| {
            self.courses.steps.push((fibre, before));
            self.courses.steps.len() as u32 - 1
        });
        self.push(ends, span, last);
    }

    fn push(&mut self, [a, b]: [Node; 2], span: Span, last_step: u32) {
        self.ends[0].push(a);
        self.ends[1].push(b);
        self.spans.push(span);
        self.courses.last_steps.push(last_step);
    }

    pub fn finish(self, poll: Poll) -> Result<Graph> {
        let Self { fibres, ends: [sources, targets], spans, courses, .. } = self;
        let column = |parameter: fn(&Span) -> f64| spans.iter().map(parameter).collect::<Vec<_>>();
        let mut own =
            OwnParameters { loss_db: Stated::new(column(|span| span.loss_db)), ..fibres.graph.own.clone() };
        if !own.fidelity.is_empty() {
            own.fidelity = Stated::new(column(|span| span.fidelity));
        }
        let lengths = column(|span| span.length);
        drop(spans);
        let graph = Graph::new([&sources, &targets], &lengths, own, poll)?;
        fibres.at_stations(Graph { courses: Some(Arc::new(courses)), ..graph }, poll)
    }
}

impl Fibres {
    /// Every link of the map within the reach. It is `OutOfMemory` if that would take over `work` steps.
    pub fn whole(&self, reach: Reach, work: u64, poll: Poll) -> Result<Graph> {
        let mut joiner = Joiner::new(self, work, self.graph.node_count());
        for root in 0..self.graph.node_count() as Node {
            poll()?;
            let spread = joiner.spreader.spread(root, reach, None, poll)?;
            joiner.add(&spread, |_, _| true)?;
        }
        joiner.finish(poll)
    }
}
