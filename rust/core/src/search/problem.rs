//! A routing question: the network, the model, the objective and the two ends.

use std::ops::Range;
use std::sync::Arc;

use super::link_model::{LinkModel, link_model};
use super::prices::{Prices, Terms};
use super::setting::{Setting, setting_of};
use super::{Incumbent, Objective};
use crate::bisect::most;
use crate::chain::{
    Bases, Chain, Layout, Link, MAX_LINKS, Pairs, Performance, check_links, noise_of, scale_rate,
};
use crate::error::{Poll, Result};
use crate::exact::deadline::CutoffInterval;
use crate::exact::grid::Grid;
use crate::graph::{Graph, Hop, Node, Walk};
use crate::model::{Deadline, Model};
use crate::simulate::Allowance;
use crate::tuning::Aim;

/// A search meets many chains that their cutoff makes very slow, and they are seldom the answer.
/// So it stops sampling one after this many discards for each sample asked for.
const DISCARDS_PER_SAMPLE: u64 = 30;

#[derive(Clone)]
pub struct Problem {
    pub graph: Arc<Graph>,
    pub model: Arc<Model>,
    pub objective: Objective,
    /// With these, a route is worth its yield. The paper's merits do not heed them.
    pub(super) prices: Option<Arc<Prices>>,
    pub source: Node,
    pub target: Node,
    /// Routes begin with these nodes, and do not go on from there to a `banned` one.
    pub(super) start: Vec<Node>,
    banned: Vec<Node>,
    /// Routes with more links do not count.
    pub most_links: usize,
    /// No route with more links is worth anything.
    pub link_limit: usize,
    /// What the model chooses for each route, and the range of its values that the bounds are for.
    pub(super) setting: Option<Arc<dyn Setting>>,
    pub(super) places: Range<usize>,
    /// The links and the global cutoffs over that range, and the grid of the latest cutoff.
    pub(super) links: Arc<dyn LinkModel>,
    pub(super) cutoffs: CutoffInterval,
    grid: Option<Grid>,
    /// The correlations of the best link without loss, and their -ln.
    pub(super) best_werner: Bases,
    pub(super) least_noise: Bases,
    /// The decay of the best memory.
    pub(super) least_decay: Bases,
    pub(super) equal_memories: bool,
    pub(super) equal_fidelities: bool,
    /// A factor on each size by which the bounds choose a method. It is 1, except where a test sends
    /// a small network down the paths for large ones.
    pub(super) scale: usize,
}

impl Problem {
    pub fn new(
        graph: Arc<Graph>,
        model: Arc<Model>,
        objective: Objective,
        ends: [Node; 2],
        most_links: usize,
    ) -> Self {
        let fidelities = graph.own.fidelity.range(model.hardware.fidelity);
        let times = graph.own.coherence_time.range(model.hardware.coherence_time);
        let cutoff = if let Deadline::Fixed(rounds) = model.deadline { rounds } else { None };
        let problem = Self {
            objective,
            prices: None,
            source: ends[0],
            target: ends[1],
            start: vec![ends[0]],
            banned: Vec::new(),
            most_links,
            link_limit: 0,
            setting: setting_of(&model),
            places: 0..1,
            links: link_model(model.hardware, graph.clone(), 0..1),
            cutoffs: CutoffInterval { earliest: cutoff, latest: cutoff },
            grid: None,
            best_werner: [1.0; 2],
            least_noise: [0.0; 2],
            least_decay: model.hardware.decay(times.1),
            equal_memories: times.0 == times.1,
            equal_fidelities: fidelities.0 == fidelities.1,
            scale: 1,
            graph,
            model,
        };
        problem.under_any_setting()
    }

    /// The same, with bounds for all values of the setting, and with the limit on links that follows.
    pub(super) fn under_any_setting(self) -> Self {
        let all = 0..self.setting.as_ref().map_or(1, |setting| setting.count());
        let link_limit = self.most_links.min(MAX_LINKS).min(self.graph.node_count().saturating_sub(1));
        Self { link_limit, ..self }.under(all)
    }

    /// The same, with bounds for these values of the setting.
    pub(super) fn under(mut self, places: Range<usize>) -> Self {
        if let Some(setting) = &self.setting {
            (self.links, self.cutoffs) = setting.relaxed(&self, places.clone());
        }
        let (hardware, best_werner) = (&self.model.hardware, self.links.best_beyond(0.0, 0.0).werner);
        let worthwhile = |links: usize| {
            let werner = best_werner.map(|w| w.powi(links as i32) * hardware.after_swaps(links));
            let rate = scale_rate(f64::INFINITY, hardware.rate(1.0, 1.0, links));
            self.model.nested.is_some() || self.objective.value(Pairs::new(rate, werner)) > 0.0
        };
        let link_limit = most(self.link_limit, worthwhile);
        let grid = self.cutoffs.latest.map(|rounds| Grid::until(rounds, link_limit));
        Self { places, link_limit, grid, best_werner, least_noise: best_werner.map(noise_of), ..self }
    }

    /// For heuristics: the same with links as they usually are, and not at their best over a setting.
    pub(super) fn with_usual_links(&self) -> Self {
        let usual = self
            .setting
            .as_ref()
            .map(|setting| setting.relaxed(self, setting.first(self)..setting.first(self) + 1).0);
        Self { links: usual.unwrap_or_else(|| self.links.clone()), ..self.clone() }
    }

    /// The same, where a swap at each node has a price.
    pub fn priced(&self, mut sites: Vec<f64>, terms: Terms) -> Self {
        let swaps = |&node: &Node| self.graph.is_repeater(node) && node != self.source && node != self.target;
        let least = (0..sites.len() as Node).filter(swaps).map(|node| sites[node as usize]).reduce(f64::min);
        (sites[self.source as usize], sites[self.target as usize]) = (0.0, 0.0);
        Self { prices: Some(Arc::new(Prices { terms, sites, least: least.unwrap_or(0.0) })), ..self.clone() }
    }

    /// What a route pays for a link that enters this node.
    #[inline]
    pub(super) fn price(&self, node: Node) -> f64 {
        self.prices.as_ref().map_or(0.0, |prices| prices.sites[node as usize])
    }

    /// What a route of this value over these nodes is worth to the search.
    #[inline]
    pub(super) fn worth(&self, value: f64, nodes: impl Iterator<Item = Node>) -> f64 {
        self.prices.as_ref().map_or(value, |prices| prices.terms.yield_of(value, prices.of(nodes)))
    }

    /// This problem's ends and branch, on the links and under the settings of `other`.
    pub(super) fn like(&self, other: &Self) -> Self {
        Self { source: self.source, ..other.branch(self.start.clone(), self.banned.clone()) }
    }

    pub(super) fn grid(&self, links: usize) -> &Grid {
        self.grid.as_ref().unwrap_or_else(|| Grid::endless(links))
    }

    /// Every route has a link this long, at one of its ends.
    pub(super) fn least_longest(&self) -> f64 {
        let shortest = |node| self.graph.hops(node).first().map_or(0.0, |hop| hop.length);
        shortest(self.source).max(shortest(self.target))
    }

    /// No link of this length or more has fewer dB of fibre loss.
    pub(super) fn least_loss_db(&self, length: f64) -> f64 {
        (self.graph.least_attenuation(self.model.hardware.attenuation) * length).min(f64::MAX)
    }

    /// No link of up to this length has more.
    pub(super) fn most_loss_db(&self, length: f64) -> f64 {
        self.graph.own.loss_db.range(self.model.hardware.attenuation * length).1.min(f64::MAX)
    }

    /// The best that a link of this length or more can be.
    pub(super) fn best_link(&self, length: f64) -> Link {
        self.links.best_beyond(length, self.least_loss_db(length))
    }

    /// The least round time of a route with a link of this length or more.
    pub(super) fn round_time(&self, length: f64) -> f64 {
        self.links.best_beyond(length, 0.0).round_time
    }

    /// For a problem that is no branch.
    pub(super) fn leave_from(&mut self, source: Node) {
        (self.source, self.start[0]) = (source, source);
    }

    pub fn reversed(&self) -> Self {
        Self { source: self.target, target: self.source, ..self.branch(vec![self.target], Vec::new()) }
    }

    /// Only the routes that begin with `start`, which begins with the source, and do not go on
    /// to a `banned` node. The exact search alone heeds this.
    pub fn branch(&self, start: Vec<Node>, banned: Vec<Node>) -> Self {
        Self { start, banned, ..self.clone() }
    }

    pub(super) fn is_branch(&self) -> bool {
        self.start.len() > 1 || !self.banned.is_empty()
    }

    /// Whether a route of this branch can take the link from one node to the other.
    #[inline]
    pub(super) fn allows(&self, from: Node, to: Node) -> bool {
        if !self.is_branch() {
            return true;
        }
        match self.start.iter().position(|&node| node == from).map(|i| self.start.get(i + 1)) {
            Some(Some(&next)) => to == next,
            Some(None) if self.banned.contains(&to) => false,
            _ => !self.start.contains(&to),
        }
    }

    #[inline]
    pub(super) fn decay(&self, node: Node) -> Bases {
        if self.equal_memories {
            return self.least_decay;
        }
        let hardware = &self.model.hardware;
        hardware.decay(self.graph.own.coherence_time.get(node).unwrap_or(hardware.coherence_time))
    }

    #[cfg(test)]
    pub fn chain(&self, walk: &Walk) -> Result<Chain> {
        Ok(self.chain_along(self.hops(walk)?))
    }

    /// Under a setting that changes the links, these are the best over its range.
    pub(super) fn chain_along<'a>(&self, hops: impl IntoIterator<Item = &'a Hop>) -> Chain {
        let (mut chain, mut from) = (Chain::default(), self.source);
        for hop in hops {
            chain.push(self.decay(std::mem::replace(&mut from, hop.to)), self.links.link(hop));
        }
        chain
    }

    pub(super) fn layout_along<'a>(&self, hops: impl IntoIterator<Item = &'a Hop>) -> Layout {
        let (mut layout, mut from, hardware) = (Layout::default(), self.source, &self.model.hardware);
        for hop in hops {
            let fidelity = self.graph.own.fidelity.get(hop.link).unwrap_or(hardware.fidelity);
            let decay = self.decay(std::mem::replace(&mut from, hop.to));
            layout.push(decay, self.graph.arms(hop, hardware.attenuation), fidelity);
        }
        layout
    }

    /// With the bright states that are best for the objective.
    pub(super) fn tuned(&self, layout: &Layout, incumbent: &Incumbent, poll: Poll) -> Result<Chain> {
        let value = |pairs| self.objective.value(pairs);
        Ok(self.model.tune(layout, Aim { until: incumbent.end_of_query(), ..Aim::at(&value) }, poll)?.0)
    }

    /// The chain that the model would run along these hops.
    fn as_run<'a>(
        &self,
        hops: impl IntoIterator<Item = &'a Hop>,
        incumbent: &Incumbent,
        poll: Poll,
    ) -> Result<Chain> {
        match self.model.hardware.tunes() {
            true => self.tuned(&self.layout_along(hops), incumbent, poll),
            false => Ok(self.chain_along(hops)),
        }
    }

    fn hops(&self, walk: &Walk) -> Result<Vec<&Hop>> {
        check_links(walk.nodes.len().saturating_sub(1))?;
        self.graph.hops_along(walk)
    }

    /// Evaluates a chain as one query.
    #[inline]
    pub(super) fn query(&self, chain: &Chain, incumbent: &mut Incumbent, poll: Poll) -> Result<Pairs> {
        incumbent.charge()?;
        let mut allowance = self.model.allowance(DISCARDS_PER_SAMPLE);
        if !self.model.is_quick(chain.links.len()) {
            incumbent.check_time()?;
            poll()?;
            allowance.until = incumbent.end_of_query();
        }
        Ok(self.model.estimate(chain, allowance, poll)?.pairs)
    }

    /// The objective's value of a whole route, under an exact model. It may be wrong if it is not above `least`.
    pub(super) fn value_of(&self, route: &[Hop], least: f64, poll: Poll) -> Result<f64> {
        Ok(match &self.setting {
            Some(setting) => setting.best(self, route, least, poll)?.1,
            None => self.objective.value(self.model.evaluate(&self.chain_along(route), poll)?.pairs),
        })
    }

    /// Scores a whole route as one query, and offers it to the incumbent. The exact search scores
    /// nowhere else.
    pub(super) fn offer(&self, route: &[Hop], incumbent: &mut Incumbent, poll: Poll) -> Result<()> {
        let nodes = || route.iter().map(|hop| hop.to);
        let value = match self.setting.as_ref().filter(|_| self.model.simulator.is_none()) {
            Some(setting) => {
                let least = self.prices.as_ref().map_or(incumbent.value, |prices| {
                    prices.terms.value_for(incumbent.value, prices.of(nodes()))
                });
                incumbent.charge().and_then(|()| setting.best(self, route, least, poll))?.1
            }
            None => {
                self.objective.value(self.query(&self.as_run(route, incumbent, poll)?, incumbent, poll)?)
            }
        };
        incumbent.offer(self.worth(value, nodes()), || Walk::new(self.source, route));
        Ok(())
    }

    /// A path's results from up to this many samples, as one query. It is not offered.
    pub fn sample(
        &self,
        walk: &Walk,
        allowance: Allowance,
        incumbent: &mut Incumbent,
        poll: Poll,
    ) -> Result<Performance> {
        incumbent.charge()?;
        self.model.estimate(&self.as_run(self.hops(walk)?, incumbent, poll)?, allowance, poll)
    }

    /// Scores the routes of one link. The exact search's bounds leave them out.
    pub fn score_direct_links(&self, incumbent: &mut Incumbent, poll: Poll) -> Result<()> {
        if self.allows(self.source, self.target) {
            for hop in self.graph.hops_between(self.source, self.target) {
                self.offer(&[*hop], incumbent, poll)?;
            }
        }
        Ok(())
    }

    /// Evaluates a path from the source as one query, and offers it if it is a whole route.
    pub fn score(&self, walk: &Walk, incumbent: &mut Incumbent, poll: Poll) -> Result<Pairs> {
        let pairs = self.query(&self.as_run(self.hops(walk)?, incumbent, poll)?, incumbent, poll)?;
        if walk.nodes.last() == Some(&self.target) {
            incumbent
                .offer(self.worth(self.objective.value(pairs), walk.nodes.iter().copied()), || walk.clone());
        }
        Ok(pairs)
    }
}
