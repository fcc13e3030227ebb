//! The links of a bottleneck interval that are not too noisy for a winning route, each with all its noise.

use super::surcharge::Surcharge;
use super::tradeoff::turning_point;
use crate::chain::{Bases, Link, X, Z, noise_of, plus};
use crate::error::{Poll, Result};
use crate::graph::queue::Queue;
use crate::graph::{Hop, Node, paths};
use crate::search::Problem;
use crate::search::bounds::costs::{Costs, greater, lesser, noises};
use crate::search::bounds::limits::Limits;
use crate::search::bounds::memory::MemoryCost;
use crate::search::bounds::value::rounds_alone;

/// A link, seen from one end.
#[derive(Clone, Copy)]
pub struct Step {
    pub hop: Hop,
    /// Its place in `links`.
    pub link: usize,
    /// The noise that the multipliers act on: the least over the `covered` bases, with the link's
    /// memory costs in the end form, one swap and its surcharge.
    pub noise: f64,
    /// What a covered basis has beyond that, and all that the other basis has.
    pub rest: Bases,
}

pub struct NoiseGraph<'a> {
    pub problem: &'a Problem,
    pub steps: Vec<Vec<Step>>,
    /// Each as it is seen from its end with the lower number, with its memory costs at both ends.
    pub links: Vec<(Link, [Bases; 2])>,
    /// Lower bounds on the noise from the source to each node, and from there to the target.
    pub so_far: Vec<f64>,
    pub onward: Vec<f64>,
    /// No route of the interval has fewer rounds, or lower costs.
    pub least_rounds: f64,
    pub floor: Costs,
    /// Both bases, unless one has over twice the noise of the other and so decides the value.
    pub covered: [bool; 2],
    pub surcharge: Surcharge,
    memory: MemoryCost,
}

impl<'a> NoiseGraph<'a> {
    pub fn new(problem: &'a Problem, limits: &Limits, threshold: f64, poll: Poll) -> Result<Self> {
        let (graph, floor) = (&problem.graph, Costs::of_bottleneck(problem, limits.floor));
        let least_rounds =
            rounds_alone(problem, problem.links.least_loss(problem.least_loss_db(limits.floor)));
        let surcharge = Surcharge::new(problem, limits.link_limit());
        let wins = |time: f64, rounds: f64, noise| {
            let costs = Costs { round_time: time.max(floor.round_time), ..floor };
            surcharge.wins(problem, &costs, rounds.max(least_rounds), noise, threshold)
        };
        let most_noise = turning_point(surcharge.most_noise(), |noise| wins(0.0, 1.0, [noise; 2]));
        let passable = |node| graph.is_repeater(node);
        let quick = |hop: &Hop| problem.links.quick_noise(hop) + surcharge.each;
        let from = |end| paths::tree(graph, end, None, limits.top(), passable, quick, poll);
        let (so_far, onward) = (from(problem.source)?.costs, from(problem.target)?.costs);

        let memory = MemoryCost::new(problem, limits.floor, limits.floor);
        let swap = [noise_of(problem.model.hardware.after_swaps(2)); 2];
        let shortest = problem.best_link(limits.floor);
        let usual = plus(
            memory.between(problem, problem.source, &shortest, &shortest),
            plus(swap, problem.least_noise),
        );
        let covered = [2.0 * usual[X] >= usual[Z], 2.0 * usual[Z] >= usual[X]];
        let is_user = |node| node == problem.source || node == problem.target;
        let usable = |node| is_user(node) || graph.is_repeater(node);
        let (mut steps, mut links) = (vec![Vec::new(); graph.node_count()], Vec::new());
        for a in (0..graph.node_count() as Node).filter(|&node| usable(node)) {
            if a % 64 == 0 {
                poll()?;
            }
            for &hop in graph.hops_up_to(a, limits.top()).filter(|hop| a < hop.to) {
                let (b, between) = (hop.to, |from, to| so_far[from as usize] + onward[to as usize]);
                let others = between(a, b).min(between(b, a));
                if others + quick(&hop) >= most_noise || !usable(b) || is_user(a) && is_user(b) {
                    continue;
                }
                let link = problem.links.link(&hop);
                let own = plus(noises(link.werner), [surcharge.each; 2]);
                if !wins(link.round_time, link.success.recip(), plus([others; 2], own)) {
                    continue;
                }
                let ends =
                    memory.at_ends(problem, [a, b].map(|node| (!is_user(node)).then_some(node)), &link);
                let all = plus(plus(own, swap), plus(ends[0], ends[1]));
                let noise = least_of(covered, all);
                let rest = [X, Z].map(|basis| all[basis] - if covered[basis] { noise } else { 0.0 });
                let step = Step { hop, link: links.len(), noise, rest };
                steps[a as usize].push(step);
                steps[b as usize].push(Step { hop: Hop { to: a, ..hop }, ..step });
                links.push((link, ends));
            }
        }
        let [so_far, onward] = [problem.source, problem.target].map(|root| least_noise(&steps, root));
        Ok(Self { problem, steps, links, so_far, onward, least_rounds, floor, covered, surcharge, memory })
    }

    /// By what factor this link lengthens the interval's shortest round.
    pub fn slowing(&self, step: &Step) -> f64 {
        let (least, own) = (self.floor.round_time, self.links[step.link].0.round_time);
        if own > least && least > 0.0 { own / least } else { 1.0 }
    }

    /// How much more noise the repeater between two steps has in the pair form than in the end form.
    /// The first step leaves `from`.
    pub fn mismatch(&self, from: Node, [first, second]: [&Step; 2]) -> f64 {
        let ((a, a_ends), (b, b_ends), node) =
            (&self.links[first.link], &self.links[second.link], first.hop.to);
        let (i, j) = (usize::from(node > from), usize::from(node > second.hop.to));
        let at_node = |link: &Link, end: usize| Link { delays: [link.delays[end]; 2], ..*link };
        let pair = self.memory.between(self.problem, node, &at_node(a, i), &at_node(b, j));
        greater(
            least_of(self.covered, [X, Z].map(|basis| pair[basis] - a_ends[i][basis] - b_ends[j][basis])),
            0.0,
        )
    }

    pub fn hops(&self) -> Vec<(Node, Hop)> {
        (0..)
            .zip(&self.steps)
            .flat_map(|(from, steps)| steps.iter().map(move |step| (from, step.hop)))
            .collect()
    }

    pub fn allows(&self, from: Node, to: Node) -> bool {
        from != self.problem.target && to != self.problem.source && self.problem.allows(from, to)
    }

    pub fn leaving(&self, from: Node) -> impl Iterator<Item = &Step> {
        self.steps[from as usize].iter().filter(move |step| self.allows(from, step.hop.to))
    }

    /// A path from the source that tries the steps with the least `cost` to the target first.
    pub fn walk(&self, cost: impl Fn(&Step) -> f64) -> Option<Vec<Hop>> {
        let (mut walk, mut seen) = (Vec::<Hop>::new(), vec![false; self.steps.len()]);
        loop {
            let node = walk.last().map_or(self.problem.source, |hop| hop.to);
            if node == self.problem.target {
                return Some(walk);
            }
            seen[node as usize] = true;
            let new = self.leaving(node).filter(|step| !seen[step.hop.to as usize] && cost(step).is_finite());
            match new.min_by(|a, b| cost(a).total_cmp(&cost(b))) {
                Some(step) => walk.push(step.hop),
                None => drop(walk.pop()?),
            }
        }
    }
}

fn least_of(covered: [bool; 2], noise: Bases) -> f64 {
    let [x, z] = [X, Z].map(|basis| if covered[basis] { noise[basis] } else { f64::INFINITY });
    lesser(x, z)
}

/// From one node to each, by Dijkstra's algorithm.
fn least_noise(steps: &[Vec<Step>], root: Node) -> Vec<f64> {
    let mut queue = Queue::new(steps.len(), [root]);
    while let Some((node, so_far)) = queue.pop() {
        for Step { hop, noise, .. } in &steps[node as usize] {
            queue.offer(hop.to, so_far + noise);
        }
    }
    queue.costs
}
