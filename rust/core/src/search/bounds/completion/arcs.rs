//! The arcs that the completion bounds are built from: those that a winning route may take.

use std::ops::Range;

use crate::chain::plus;
use crate::error::{Poll, Result};
use crate::exact::grid::Grid;
use crate::exact::terms::{add_link, rounds_of};
use crate::graph::{Hop, NONE, Node, paths};
use crate::search::Problem;
use crate::search::bounds::costs::{Costs, greatest};
use crate::search::bounds::from_source::{FromSource, LossFromSource};
use crate::search::bounds::limits::Limits;
use crate::search::bounds::memory::MemoryCost;
use crate::search::bounds::value::{link_noise, rounds_alone, value};
use crate::search::prices::Prices;

/// Where the walks behind a set of completion bounds may start.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// With the way from there, if it is known.
    Source(Option<&'a LossFromSource>),
    /// Such bounds serve every search toward their target.
    Anywhere,
}

/// A link in one direction.
pub struct Arc {
    pub from: Node,
    pub to: Node,
    pub link: u32,
    /// The fewest links from the origin to `from`.
    pub depth: u32,
    pub costs: Costs,
}

/// The arcs into each node, with costs that are worked out when Bellman-Ford first gets there.
pub struct Arcs<'a> {
    problem: &'a Problem,
    source: Option<Node>,
    from_source: Option<FromSource<'a>>,
    limits: &'a Limits,
    pub memory: MemoryCost,
    /// The grid of the terms, if there are any.
    grid: Option<&'a Grid>,
    threshold: f64,
    pub depths: Vec<u32>,
    /// The least price of a walk from the source to each node. It is empty if there are no prices.
    pub paid: Vec<f64>,
    ranges: Vec<(u32, u32)>,
    pub arcs: Vec<Arc>,
    pub terms: Vec<f64>,
    pub least_success: f64,
}

impl<'a> Arcs<'a> {
    pub fn new(
        problem: &'a Problem,
        origin: Origin<'a>,
        limits: &'a Limits,
        grid: Option<&'a Grid>,
        threshold: f64,
        poll: Poll,
    ) -> Result<Self> {
        let (source, from_source) = match origin {
            Origin::Source(losses) => {
                (Some(problem.source), losses.map(|losses| FromSource::new(problem, limits, losses)))
            }
            Origin::Anywhere => (None, None),
        };
        let (nodes, floor) = (problem.graph.node_count(), Costs::of_bottleneck(problem, limits.floor));
        let loses = |way: &FromSource| {
            value(problem, &floor, way.rounds(2), way.noise(problem.target, 2.0), 2) <= threshold
        };
        let depths = match &from_source {
            _ if source.is_none() => vec![0; nodes],
            Some(from_source) if loses(from_source) => vec![NONE; nodes],
            _ => depths(problem, limits, poll)?,
        };
        let paid = match source {
            _ if problem.prices.is_none() => Vec::new(),
            Some(source) => {
                let (passable, price) =
                    (|node| problem.graph.is_repeater(node), |hop: &Hop| problem.price(hop.to));
                paths::tree(&problem.graph, source, None, limits.top(), passable, price, poll)?.costs
            }
            None => vec![0.0; nodes],
        };
        Ok(Self {
            paid,
            problem,
            from_source,
            source,
            threshold,
            depths,
            limits,
            memory: MemoryCost::new(problem, limits.floor, limits.top().max(0.0)),
            grid,
            ranges: vec![(NONE, NONE); nodes],
            arcs: Vec::new(),
            terms: Vec::new(),
            least_success: 1.0,
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.arcs.as_slice()) + size_of_val(self.terms.as_slice())
    }

    /// Whether a winning route can swap at `node` and then take a walk with these costs.
    pub fn can_lead_to(&self, node: Node, links: usize, costs: &Costs, terms: &[f64]) -> bool {
        Some(node) != self.source
            && self.problem.graph.is_repeater(node)
            && self.best_over(node, links, costs, terms) > self.threshold
    }

    /// The most that a winning route can pay in all, if it ends with a walk from `node` with these costs.
    pub fn most_price(&self, prices: &Prices, node: Node, links: usize, costs: &Costs, terms: &[f64]) -> f64 {
        let charged =
            prices.at_least(costs.price + self.paid[node as usize], self.links_before(node) + links);
        let lead = self.best_over(node, links, costs, terms) / self.threshold;
        if lead.is_nan() {
            f64::INFINITY
        } else {
            lead * (prices.terms.fixed + charged) * (1.0 + 1e-12) - prices.terms.fixed
        }
    }

    fn links_before(&self, node: Node) -> usize {
        self.depths[node as usize].max(1) as usize
    }

    fn best_over(&self, node: Node, links: usize, costs: &Costs, terms: &[f64]) -> f64 {
        let problem = self.problem;
        let before = self.links_before(node);
        let (mut so_far, mut rounds) =
            (link_noise(problem, [0.0; 2], before), rounds_alone(problem, costs.worst));
        if let Some(from_source) = &self.from_source {
            so_far = greatest(so_far, from_source.noise(node, 1.0));
            rounds = rounds.max(from_source.rounds(before + links));
        }
        let noise = plus(so_far, plus(link_noise(problem, costs.noise, links), self.memory.scaled(costs)));
        let rounds = self.grid.map_or(1.0, |grid| rounds_of(terms, grid)).max(rounds);
        let costs = &Costs { price: costs.price + self.paid.get(node as usize).unwrap_or(&0.0), ..*costs };
        value(problem, costs, rounds, noise, before + links)
    }

    pub fn entering(&mut self, node: Node, links: usize) -> Range<usize> {
        if self.ranges[node as usize].0 == NONE {
            let start = self.arcs.len() as u32;
            self.add_into(node, links + 1);
            self.ranges[node as usize] = (start, self.arcs.len() as u32);
        }
        self.known_into(node)
    }

    /// Empty for a node at which no winning route swaps.
    pub fn known_into(&self, node: Node) -> Range<usize> {
        let (start, end) = self.ranges[node as usize];
        if start == NONE { 0..0 } else { start as usize..end as usize }
    }

    fn add_into(&mut self, node: Node, links: usize) {
        let problem = self.problem;
        for hop in problem.graph.hops_up_to(node, self.limits.longest(links)) {
            let depth = self.depths[hop.to as usize];
            let reached = depth != NONE && hop.to != problem.target && problem.allows(hop.to, node);
            if !reached || hop.length > self.limits.longest(depth as usize + links) {
                continue;
            }
            let repeater = |node| (Some(node) != self.source && node != problem.target).then_some(node);
            let link = problem.links.link(hop);
            let [near, far] = self.memory.at_ends(problem, [node, hop.to].map(repeater), &link);
            let costs = Costs { price: problem.price(node), ..Costs::of_link(problem, hop, &link) };
            let costs = self.memory.charged(costs, plus(near, far));
            self.arcs.push(Arc { from: hop.to, to: node, link: hop.link, depth, costs });
            self.least_success = self.least_success.min(link.success);
            if let Some(grid) = self.grid {
                let start = self.terms.len();
                self.terms.resize(start + grid.width(), 1.0);
                add_link(&mut self.terms[start..], grid, link.success);
            }
        }
    }
}

/// The fewest links from the source to each node, by breadth-first search.
fn depths(problem: &Problem, limits: &Limits, poll: Poll) -> Result<Vec<u32>> {
    let graph = &problem.graph;
    let mut depths = vec![NONE; graph.node_count()];
    depths[problem.source as usize] = 0;
    let mut queue = vec![problem.source];
    let mut index = 0;
    while let Some(&node) = queue.get(index) {
        if index % 256 == 255 {
            poll()?;
        }
        let depth = depths[node as usize] + 1;
        // Any node but the target is followed by one more link.
        for hop in graph.hops_up_to(node, limits.longest(depth as usize + 1)) {
            if depths[hop.to as usize] == NONE && graph.is_repeater(hop.to) && hop.to != problem.target {
                depths[hop.to as usize] = depth;
                queue.push(hop.to);
            }
        }
        index += 1;
    }
    let last_depths = graph.hops_up_to(problem.target, limits.top()).map(|hop| depths[hop.to as usize]);
    depths[problem.target as usize] = last_depths.min().unwrap_or(NONE).saturating_add(1);
    Ok(depths)
}
