//! Finds good routes: the cheapest under many additive costs, and then changes to the best of them.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::seen::{Effort, Glance, Seen};
use crate::chain::{Link, MAX_LINKS, X};
use crate::error::Result;
use crate::graph::{Hop, Node, Walk, paths};
use crate::search::{Incumbent, Problem};

/// The limit on a link's length grows by this factor from one set of cheapest routes to the next.
const GROWTH: f64 = 1.12;
const MOST_LIMITS: usize = 40;

/// So many of the routes that look best are tried with every change.
const LEADERS: usize = 4;

/// A change replaces up to three links. It tries this many detours of each number of links.
const DETOURS: usize = 2;

/// Detours start along no more than this many of a site's shortest links.
const MOST_BRANCHES: usize = 100;

/// An additive stand-in for ln(1/key): per_link + (rounds/usual rounds)^power + weight·noise.
#[derive(Clone, Copy)]
struct Pricing {
    per_link: f64,
    power: i32,
    weight: f64,
}

const PRICINGS: [Pricing; 5] = [
    Pricing { per_link: 0.1, power: 2, weight: 10.0 },
    Pricing { per_link: 0.01, power: 3, weight: 0.0 },
    Pricing { per_link: 0.1, power: 1, weight: 0.0 },
    Pricing { per_link: 2.0, power: 2, weight: 10.0 },
    Pricing { per_link: 0.001, power: 1, weight: 1e3 },
];

pub fn scout(seen: &mut Seen, incumbent: &mut Incumbent, effort: &Effort) -> Result<()> {
    let problem = seen.problem.with_usual_links();
    let mut scout = Scout { problem: &problem, seen, incumbent, effort };
    scout.start()?;
    let mut tried = HashSet::new();
    let links = |route: &[Hop]| route.iter().map(|hop| hop.link).collect::<Vec<_>>();
    while let Some((route, glance)) =
        scout.seen.leaders(LEADERS).into_iter().find(|(route, _)| tried.insert(links(route)))
    {
        scout.change(&route, glance)?;
    }
    Ok(())
}

struct Scout<'a> {
    problem: &'a Problem,
    seen: &'a mut Seen,
    incumbent: &'a mut Incumbent,
    effort: &'a Effort<'a>,
}

impl Scout<'_> {
    /// The longest link sets the length of a round, so each limit on it gets its own routes.
    fn start(&mut self) -> Result<()> {
        let (graph, levels) = (&self.problem.graph, self.problem.model.levels());
        let steep = |hop: &Hop| (hop.length / graph.longest().max(1e-300)).powi(12);
        let Some(even) = self.cheapest(f64::INFINITY, steep)? else { return Ok(()) };
        let (mut limit, mut most) = (longest(&even), self.look(&even, levels.clone())?.value);
        let mut in_vain = 0;
        for _ in 0..MOST_LIMITS {
            let mut here = 0.0;
            for pricing in PRICINGS {
                if let Some(route) = self.cheapest(limit, self.cost(pricing, limit))? {
                    here = self.look(&route, levels.clone())?.value.max(here);
                }
            }
            (in_vain, most) =
                (if here > 0.9 * most || most == 0.0 { 0 } else { in_vain + 1 }, most.max(here));
            if limit >= graph.longest() || in_vain == 6 {
                break;
            }
            limit = (limit * GROWTH).max(1e-3 * graph.longest());
        }
        for pricing in PRICINGS {
            if let Some(route) = self.cheapest(f64::INFINITY, self.cost(pricing, limit))? {
                self.look(&route, levels.clone())?;
            }
        }
        Ok(())
    }

    /// Looks at the cheapest routes without each of this one's links, and at short detours.
    fn change(&mut self, route: &[Hop], glance: Glance) -> Result<()> {
        let (all, level) = (self.problem.model.levels(), glance.distillation);
        let levels = level.saturating_sub(1).max(*all.start())..=(level + 1).min(*all.end());
        let (limit, cost) = (longest(route), self.cost(PRICINGS[0], longest(route)));
        if let Some(quicker) = self.cheapest(limit.next_down(), &cost)? {
            self.look(&quicker, levels.clone())?;
        }
        for (first, left_out) in route.iter().enumerate() {
            let without = |hop: &Hop| if hop.link == left_out.link { f64::MAX } else { cost(hop) };
            if let Some(other) = self.cheapest(limit * GROWTH, without)? {
                self.look(&other, levels.clone())?;
            }
            for end in first + 1..=route.len().min(first + 3) {
                for detour in self.detours(route, first, end, &cost)? {
                    self.look(&[&route[..first], &detour, &route[end..]].concat(), levels.clone())?;
                }
            }
        }
        Ok(())
    }

    /// The cheapest ways around the links `first..end` that have about as many links, or just one.
    fn detours(
        &self,
        route: &[Hop],
        first: usize,
        end: usize,
        cost: impl Fn(&Hop) -> f64,
    ) -> Result<Vec<Vec<Hop>>> {
        let (graph, limit) = (&self.problem.graph, 1.5 * longest(route));
        let (from, to) = (route[..first].last().map_or(self.problem.source, |hop| hop.to), route[end - 1].to);
        let is_free = |site: Node| {
            let is_kept = route[..first].iter().chain(&route[end - 1..]).any(|hop| hop.to == site);
            graph.is_repeater(site) && site != self.problem.source && !is_kept
        };
        let branches = |site| graph.hops_up_to(site, limit).take(MOST_BRANCHES).filter(|hop| is_free(hop.to));
        let mut arrivals: Vec<_> = branches(to).map(|hop| (hop.to, Hop { to, ..*hop })).collect();
        arrivals.sort_by_key(|arrival| arrival.0);
        let from_site = |site| {
            let rest = &arrivals[arrivals.partition_point(|arrival| arrival.0 < site)..];
            rest.iter().take_while(move |arrival| arrival.0 == site).map(|arrival| arrival.1)
        };

        let mut by_links =
            [graph.hops_between(from, to).map(|&hop| vec![hop]).collect(), Vec::new(), Vec::new()];
        for &start in branches(from) {
            by_links[1].extend(from_site(start.to).map(|last| vec![start, last]));
            if end - first > 1 {
                for &middle in graph.hops_up_to(start.to, limit).take(MOST_BRANCHES) {
                    by_links[2].extend(from_site(middle.to).map(|last| vec![start, middle, last]));
                }
            }
        }
        self.effort.spend(by_links[2].len() / 100)?;
        let cheapest = |mut detours: Vec<Vec<Hop>>| {
            detours.retain(|detour| {
                !detour.iter().map(|hop| hop.link).eq(route[first..end].iter().map(|hop| hop.link))
            });
            detours.sort_by_cached_key(|detour| detour.iter().map(&cost).sum::<f64>().to_bits());
            detours.into_iter().take(DETOURS)
        };
        Ok(by_links.into_iter().flat_map(cheapest).collect())
    }

    fn look(&mut self, route: &[Hop], levels: RangeInclusive<u8>) -> Result<Glance> {
        if route.len() > self.most_links() {
            return Ok(Glance::default());
        }
        self.seen.glance(route, levels, self.incumbent, self.effort)
    }

    /// For routes whose usual link is this long.
    fn cost(&self, pricing: Pricing, usual: f64) -> impl Fn(&Hop) -> f64 + use<> {
        let problem = self.problem.clone();
        let Link { success: chance, round_time: time, .. } = problem.best_link(usual);
        move |hop| {
            let link = problem.links.link(hop);
            // A longer link makes every round longer.
            let rounds = chance / link.success * (link.round_time / time).max(1.0).powi(2);
            let noise = (1.0 - link.werner[X]) + (problem.decay(hop.to)[X] * time / chance).min(1.0);
            (pricing.per_link + rounds.powi(pricing.power) + pricing.weight * noise).min(1e300)
        }
    }

    fn cheapest(&self, limit: f64, cost: impl Fn(&Hop) -> f64) -> Result<Option<Vec<Hop>>> {
        let Problem { graph, source, target, .. } = self.problem;
        let (passable, poll) = (|site| graph.is_repeater(site), || self.effort.spend(20));
        self.effort.spend(1)?;
        let tree = paths::tree(graph, *target, Some(*source), limit, passable, &cost, &poll)?;
        if tree.costs[*source as usize] >= f64::MAX {
            return Ok(None);
        }
        let mut walk = tree.back_from(*source);
        if walk.links.len() > self.most_links() {
            let ends = [*source, *target];
            let nodes = paths::cheapest_within(graph, ends, self.most_links(), passable, &cost, &poll)?;
            let Some(nodes) = nodes else { return Ok(None) };
            walk = Walk { nodes, links: Vec::new() };
        }
        Ok(Some(graph.hops_along(&walk)?.into_iter().copied().collect()))
    }

    fn most_links(&self) -> usize {
        self.problem.most_links.min(MAX_LINKS)
    }
}

fn longest(route: &[Hop]) -> f64 {
    route.iter().fold(0.0, |most, hop| hop.length.max(most))
}
