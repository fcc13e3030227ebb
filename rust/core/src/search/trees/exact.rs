//! The tree of the exact search. A prefix joined to a completion bound gives its merit (Lemma 6).

use super::dominance::Dominance;
use super::prefixes::{Id, Path, Prefixes, ROOT};
use super::repeats::Repeats;
use crate::chain::{Bases, Link, MAX_LINKS, plus};
use crate::error::{Poll, Result};
use crate::exact::terms::{add_link, rounds_of_both};
use crate::graph::{Hop, Node};
use crate::search::bounds::completion::Completion;
use crate::search::bounds::costs::{Costs, greater, greatest};
use crate::search::bounds::value::{link_noise, pieces, rounds_alone, rounds_of_equal_shares, value};
use crate::search::{Incumbent, Problem, Subproblem};

/// What a merit gains for each link that it is nearer the target. Among prefixes that tie, a search
/// then heads there. In all it is well below the incumbent's margin for ties.
const LEAD: f64 = 2e-14;

pub struct Tree {
    problem: Problem,
    subproblem: Subproblem,
    prefixes: Prefixes,
    root: Id,
    repeats: Repeats,
    dominance: Option<Dominance>,
}

/// A prefix as the bounds see it.
#[derive(Clone)]
pub(super) struct PrefixCosts {
    links: usize,
    costs: Costs,
    terms: Vec<f64>,
    /// A lower bound on the memory cost of the rest, from the pair form.
    onward_memory: Bases,
}

impl Tree {
    pub fn new(problem: &Problem, subproblem: &Subproblem) -> Self {
        let mut prefixes = Prefixes::default();
        let mut root = ROOT;
        // From the first choice of links on, the search itself follows a branch's start.
        for pair in problem.start.windows(2) {
            let mut hops = problem.graph.hops_between(pair[0], pair[1]);
            let (Some(hop), None) = (hops.next(), hops.next()) else { break };
            root = prefixes.add(root, *hop);
        }
        let problem = problem.like(&subproblem.completion.problem);
        let by_rate = problem.objective.ignores_noise() && problem.cutoffs.earliest == problem.cutoffs.latest;
        let (dominance, repeats) =
            (by_rate.then(|| Dominance::new(&problem, subproblem)), Repeats::default());
        Self { problem, subproblem: subproblem.clone(), prefixes, root, repeats, dominance }
    }
}

impl super::Tree for Tree {
    fn root(&self) -> Id {
        self.root
    }

    fn contains(&self, id: Id) -> bool {
        self.prefixes.contains(id)
    }

    fn bytes(&self) -> usize {
        self.prefixes.bytes()
            + self.subproblem.completion.bytes()
            + self.repeats.bytes()
            + self.dominance.as_ref().map_or(0, Dominance::bytes)
    }

    fn children(&mut self, id: Id, incumbent: &mut Incumbent, poll: Poll) -> Result<Vec<(f64, Id)>> {
        let Self { problem, subproblem, prefixes, .. } = self;
        let mut path = prefixes.path(id, problem);
        // Lemma 12. Both rules look at links alone, so they are off where sites have prices.
        let dominated = match &mut self.dominance {
            _ if !problem.links.is_exact() || problem.prices.is_some() => false,
            Some(dominance) => dominance.is_beaten(&path),
            None => problem.equal_memories && self.repeats.is_repeat(id, prefixes.parent(id), &path),
        };
        if dominated {
            return Ok(Vec::new());
        }
        let children =
            PrefixCosts::new(subproblem, &path).children(problem, subproblem, &mut path, incumbent, poll)?;
        Ok(children.into_iter().map(|(merit, hop)| (merit, prefixes.add(id, hop))).collect())
    }
}

/// A lower bound on the cost of the repeaters after this hop. None if no winning route takes it.
fn memory_after(Subproblem { completion, limits }: &Subproblem, path: &Path, hop: &Hop) -> Option<Bases> {
    let links = path.hops.len() + 1;
    let mut entries = completion.entries(hop.to, limits.link_limit().saturating_sub(links));
    let goes_on = entries.any(|entry| hop.length <= limits.longest(links + entry.links.start()))
        && completion.problem.graph.is_repeater(hop.to)
        && !path.nodes.contains(&hop.to);
    match &completion.pairs {
        Some(pairs) if goes_on => pairs.get(&(hop.link, hop.to)).copied(),
        _ => goes_on.then_some([0.0; 2]),
    }
}

impl PrefixCosts {
    pub fn new(Subproblem { completion, limits }: &Subproblem, path: &Path) -> Self {
        let (costs, terms) =
            (Costs::of_bottleneck(&completion.problem, limits.floor), vec![1.0; completion.grid.width()]);
        let root = Self { links: 0, costs, terms, onward_memory: [0.0; 2] };
        path.hops
            .iter()
            .zip(&path.chain.links)
            .fold(root, |prefix, (hop, link)| prefix.then(completion, path, hop, link))
    }

    /// This beginning of `path`, followed by one more link.
    pub fn then(mut self, completion: &Completion, path: &Path, hop: &Hop, link: &Link) -> Self {
        let (Completion { problem, memory, grid, .. }, links) = (completion, self.links + 1);
        let repeater = memory_before(completion, path, self.links, link);
        add_link(&mut self.terms, grid, link.success);
        Self {
            links,
            costs: self.costs.then(&memory.charged(Costs::of_link(problem, hop, link), repeater)),
            ..self
        }
    }

    /// The hops after `path` whose merit beats the incumbent. One that ends a route is offered instead.
    pub fn children(
        &self,
        problem: &Problem,
        subproblem: &Subproblem,
        path: &mut Path,
        incumbent: &mut Incumbent,
        poll: Poll,
    ) -> Result<Vec<(f64, Hop)>> {
        let (end, mut children) = (path.end(), Vec::new());
        let mut child = Self { links: self.links + 1, ..self.clone() };
        for hop in problem.graph.hops_up_to(end, subproblem.limits.longest(child.links)) {
            if !problem.allows(end, hop.to) || self.links == 0 && hop.to == problem.target {
                continue;
            }
            if hop.to == problem.target {
                path.hops.push(*hop);
                problem.offer(&path.hops, incumbent, poll)?;
                path.hops.pop();
            } else if let Some(onward) = memory_after(subproblem, path, hop) {
                incumbent.charge()?;
                child.extend(self, &subproblem.completion, path, hop, onward);
                let merit = child.merit(subproblem, hop.to, incumbent.threshold());
                if merit > incumbent.threshold() {
                    children.push((merit, *hop));
                }
            }
        }
        Ok(children)
    }

    /// Becomes `parent`, which describes `path`, followed by `hop` and its share of the repeater after it.
    fn extend(&mut self, parent: &Self, completion: &Completion, path: &Path, hop: &Hop, onward: Bases) {
        let Completion { problem, memory, grid, .. } = completion;
        let link = problem.links.link(hop);
        let at_end = memory.at_end(problem, hop.to, &link, 1);
        let repeaters = plus(memory_before(completion, path, parent.links, &link), at_end);
        self.onward_memory = plus(onward, at_end.map(|cost| -cost));
        self.costs = parent.costs.then(&memory.charged(Costs::of_link(problem, hop, &link), repeaters));
        self.terms.copy_from_slice(&parent.terms);
        add_link(&mut self.terms, grid, link.success);
    }

    /// The best bound over the numbers of links still to come, or `threshold` if none is higher.
    fn merit(&self, Subproblem { completion, limits }: &Subproblem, node: Node, threshold: f64) -> f64 {
        let (Completion { problem, memory, grid, .. }, mut best) = (&**completion, threshold);
        for entry in completion.entries(node, limits.link_limit() - self.links) {
            let rest = Costs { memory: greatest(entry.costs.memory, self.onward_memory), ..entry.costs };
            let whole = self.costs.then(&rest);
            let too_long = |links: usize| whole.longest > limits.longest(self.links + links);
            if too_long(*entry.links.start()) {
                continue;
            }
            let (stored, together) = (memory.scaled(&whole), memory.with_links(&whole));
            let alone = rounds_alone(problem, whole.worst);
            let value = |rounds, links| {
                let apart = plus(stored, plus(self.costs.noise, link_noise(problem, rest.noise, links)));
                let lead = 1.0 + LEAD * (MAX_LINKS - links) as f64;
                lead * value(
                    problem,
                    &whole,
                    greater(rounds, alone),
                    greatest(apart, together),
                    self.links + links,
                )
            };
            if completion.is_tight() {
                best = greater(
                    best,
                    value(rounds_of_both(&self.terms, entry.terms, grid), *entry.links.start()),
                );
                continue;
            }
            for links in pieces(entry.links.clone()) {
                if too_long(*links.start()) || value(alone, *links.start()) <= best {
                    break;
                }
                let rounds = rounds_of_equal_shares(problem, &self.terms, grid, &rest, &links);
                best = greater(best, value(rounds, *links.start()));
            }
        }
        best
    }
}

/// The cost of the repeater between the first `links` links of `path` and `link`.
fn memory_before(completion: &Completion, path: &Path, links: usize, link: &Link) -> Bases {
    let Some(last) = links.checked_sub(1) else { return [0.0; 2] };
    completion.memory.between(&completion.problem, path.nodes[links], &path.chain.links[last], link)
}
