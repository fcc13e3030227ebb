//! The routes that a search has evaluated, and the steps that it has taken.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use crate::chain::Pairs;
use crate::error::{Error, Poll, Result};
use crate::graph::{Hop, Node, Walk};
use crate::nested::Chain;
use crate::search::{Incumbent, Problem};

/// Further routes are not remembered, which only costs time.
const MOST_ROUTES: usize = 100_000;

/// A glance moves the dimming by this much for as long as the value rises. With no value, it does so
/// for as long as the fidelity rises by `CLEANER`.
const DIMMING_STEP: isize = 3;
const CLEANER: f64 = 0.003;

pub struct Effort<'a> {
    left: Cell<u64>,
    poll: Poll<'a>,
}

impl<'a> Effort<'a> {
    pub fn new(steps: u64, poll: Poll<'a>) -> Self {
        Self { left: Cell::new(steps), poll }
    }

    pub fn spend(&self, steps: usize) -> Result<()> {
        self.left.set(self.left.get().saturating_sub(steps as u64));
        if self.left() == 0 { Err(Error::OutOfBudget) } else { (self.poll)() }
    }

    pub fn left(&self) -> u64 {
        self.left.get()
    }
}

/// What a route gives with a tree that is good at a glance.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Glance {
    pub value: f64,
    /// Among routes that are worth nothing, this leads toward key.
    pub fidelity: f64,
    pub distillation: u8,
}

struct Route {
    hops: Vec<Hop>,
    glance: Glance,
    /// With the tree that the model chooses.
    value: Option<f64>,
}

pub struct Seen {
    pub problem: Problem,
    routes: Vec<Route>,
    /// By their links.
    numbers: HashMap<Vec<u32>, usize>,
    taken: HashSet<Vec<Node>>,
    /// That of the latest glance, if the hardware has dimmings.
    dimming: usize,
}

impl Seen {
    pub fn new(problem: Problem) -> Self {
        let dimming = problem.setting.as_ref().map_or(0, |setting| setting.first(&problem));
        Self { problem, routes: Vec::new(), numbers: HashMap::new(), taken: HashSet::new(), dimming }
    }

    pub fn is_empty(&self) -> bool {
        self.routes.is_empty()
    }

    pub fn take(&mut self, nodes: Vec<Node>) {
        self.taken.insert(nodes);
    }

    /// A first look at a route is one query. One that may be the best so far is settled at once.
    pub fn glance(
        &mut self,
        hops: &[Hop],
        levels: RangeInclusive<u8>,
        incumbent: &mut Incumbent,
        effort: &Effort,
    ) -> Result<Glance> {
        if let Some(route) = self.find(hops) {
            return Ok(route.glance);
        }
        incumbent.charge()?;
        let mut glance = self.glance_at(hops, levels.clone(), self.dimming, effort)?;
        for step in [DIMMING_STEP, -DIMMING_STEP] {
            let start = self.dimming;
            while let Some(next) =
                self.dimming.checked_add_signed(step).filter(|next| self.problem.places.contains(next))
            {
                let other = self.glance_at(hops, levels.clone(), next, effort)?;
                if other.value <= glance.value
                    && (glance.value > 0.0 || other.fidelity < glance.fidelity + CLEANER)
                {
                    break;
                }
                (glance, self.dimming) = (other, next);
            }
            if self.dimming != start {
                break;
            }
        }
        self.remember(hops, glance, None);
        if glance.value > incumbent.value {
            // If no time is left for the model's own tree, this is still a route to show. But its
            // value is unknown, so it may rule out nothing, and may miss a floor.
            let unsettled = |error| {
                if self.problem.objective.min_fidelity == 0.0 {
                    self.offer(hops, f64::MIN_POSITIVE, incumbent);
                }
                error
            };
            let value = self.evaluate(hops, &|| effort.spend(1)).map_err(unsettled)?;
            self.keep(hops, value, incumbent);
        }
        Ok(glance)
    }

    fn glance_at(
        &self,
        hops: &[Hop],
        levels: RangeInclusive<u8>,
        dimming: usize,
        effort: &Effort,
    ) -> Result<Glance> {
        let key = |pairs| self.problem.model.key.rate(pairs);
        let (pairs, distillation) = self.chain(hops, dimming).glance(levels, &key, &|| effort.spend(1))?;
        Ok(Glance { value: self.value_of(pairs), fidelity: pairs.fidelity(), distillation })
    }

    /// The `count` routes that look best, best first.
    pub fn leaders(&self, count: usize) -> Vec<(Vec<Hop>, Glance)> {
        let mut routes: Vec<_> = self.routes.iter().collect();
        routes.sort_by(|a, b| {
            b.glance.value.total_cmp(&a.glance.value).then(b.glance.fidelity.total_cmp(&a.glance.fidelity))
        });
        routes.iter().take(count).map(|route| (route.hops.clone(), route.glance)).collect()
    }

    /// Gives the routes that look best their best trees.
    pub fn settle_best(&mut self, count: usize, incumbent: &mut Incumbent, effort: &Effort) -> Result<()> {
        for (hops, _) in self.leaders(count) {
            if self.find(&hops).is_some_and(|route| route.value.is_none()) {
                let value = self.evaluate(&hops, &|| effort.spend(1))?;
                self.keep(&hops, value, incumbent);
            }
        }
        Ok(())
    }

    /// Offers the route to the incumbent, unless no tree at this level and dimming makes it the best.
    pub fn challenge(
        &mut self,
        hops: &[Hop],
        level: u8,
        dimming: usize,
        incumbent: &mut Incumbent,
        effort: &Effort,
    ) -> Result<()> {
        match self.find(hops) {
            Some(Route { value: Some(_), .. }) => return Ok(()),
            Some(_) => {}
            None => incumbent.charge()?,
        }
        let (step, threshold) = (|| effort.spend(1), incumbent.threshold());
        if self.chain(hops, dimming).may_deliver(level, &|pairs| self.value_of(pairs) > threshold, &step)? {
            let value = self.evaluate(hops, &step)?;
            self.keep(hops, value, incumbent);
        }
        Ok(())
    }

    pub fn offer_all(&self, incumbent: &mut Incumbent) {
        for route in &self.routes {
            route.value.inspect(|&value| self.offer(&route.hops, value, incumbent));
        }
    }

    pub fn value_of(&self, pairs: Pairs) -> f64 {
        self.problem.objective.value(pairs)
    }

    fn evaluate(&self, hops: &[Hop], poll: Poll) -> Result<f64> {
        match &self.problem.setting {
            Some(setting) => Ok(setting.best(&self.problem, hops, 0.0, poll)?.1),
            None => {
                Ok(self.value_of(self.problem.model.choose(&self.chain(hops, 0), None, None, poll)?.pairs))
            }
        }
    }

    fn keep(&mut self, hops: &[Hop], value: f64, incumbent: &mut Incumbent) {
        self.remember(hops, Glance { value, ..Glance::default() }, Some(value));
        self.offer(hops, value, incumbent);
    }

    fn offer(&self, hops: &[Hop], value: f64, incumbent: &mut Incumbent) {
        if value > incumbent.value {
            let walk = Walk::new(self.problem.source, hops);
            if !self.taken.contains(&walk.nodes) {
                incumbent.offer(value, || walk);
            }
        }
    }

    fn chain(&self, hops: &[Hop], dimming: usize) -> Chain {
        let hardware = &self.problem.model.hardware;
        Chain::new(&hardware.chain(&self.problem.layout_along(hops), dimming), hardware)
    }

    fn find(&self, hops: &[Hop]) -> Option<&Route> {
        self.numbers.get(&links_of(hops)).map(|&number| &self.routes[number])
    }

    fn remember(&mut self, hops: &[Hop], glance: Glance, value: Option<f64>) {
        let links = links_of(hops);
        if let Some(&number) = self.numbers.get(&links) {
            self.routes[number].value = value;
        } else if self.routes.len() < MOST_ROUTES {
            self.numbers.insert(links, self.routes.len());
            self.routes.push(Route { hops: hops.to_vec(), glance, value });
        }
    }
}

fn links_of(hops: &[Hop]) -> Vec<u32> {
    hops.iter().map(|hop| hop.link).collect()
}
