//! The merits of the paper's best-first searches, and its prefix bounding.

use super::trees::prefixes::{Id, Path, Prefixes, ROOT};
use super::{Incumbent, Problem};
use crate::chain::{Arms, Chain, Layout, Link, Pairs};
use crate::error::{Poll, Result};
use crate::graph::{Hop, Walk, paths};
use crate::model::Deadline;
use crate::poset::Poset;

#[derive(Clone, Copy, PartialEq)]
pub enum Merit {
    /// The prefix's own value.
    Utility,
    /// Its value after the best ideal continuation, whose memories are perfect. An upper bound.
    PerfectMemory,
    /// The same with real memories, which is tighter but no bound.
    RealMemory,
}

pub struct Tree {
    problem: Problem,
    merit: Merit,
    usable: Vec<bool>,
    /// From each node to the target, in km and in dB: of effective loss, or of fibre loss if the
    /// bright states are still to be chosen.
    distances: Vec<f64>,
    losses: Vec<f64>,
    prefixes: Prefixes,
    /// It numbers its prefixes as `prefixes` does.
    poset: Option<Poset>,
}

impl Tree {
    /// Routes use only the `usable` nodes. Prefix bounding compares links by one number, so it is
    /// left off where fidelities or memories differ, with stations at sites, and under a global cutoff,
    /// where a better link can add noise.
    pub fn new(
        problem: &Problem,
        merit: Merit,
        bounding: bool,
        usable: Vec<bool>,
        poll: Poll,
    ) -> Result<Self> {
        let Problem { graph, target, .. } = problem;
        let to_target = |cost: &dyn Fn(&Hop) -> f64| {
            let passable = |node| usable[node as usize] && graph.is_repeater(node);
            Ok(paths::tree(graph, *target, None, f64::INFINITY, passable, cost, poll)?.costs)
        };
        let distances = to_target(&|hop| graph.km(hop))?;
        let hardware = &problem.model.hardware;
        let is_linear = hardware.dark_counts == 0.0 && hardware.single_click == 0.0;
        let losses = match graph.own.loss_db.is_empty() && is_linear {
            _ if hardware.tunes() => to_target(&|hop| graph.loss_db(hop, hardware.attenuation))?,
            true => distances
                .iter()
                .map(|km| problem.links.least_loss(problem.least_loss_db(km.min(f64::MAX))))
                .collect(),
            false => to_target(&|hop| problem.links.loss(hop, &problem.links.link(hop)))?,
        };
        let comparable = problem.equal_fidelities
            && problem.equal_memories
            && graph.own.stations.is_empty()
            && problem.model.deadline == Deadline::Fixed(None);
        let poset = (bounding && comparable).then(Poset::default);
        Ok(Self {
            problem: problem.clone(),
            merit,
            usable,
            distances,
            losses,
            prefixes: Prefixes::default(),
            poset,
        })
    }

    fn merit_of(&self, path: &mut Path, incumbent: &mut Incumbent, poll: Poll) -> Result<f64> {
        let problem = &self.problem;
        let most = self.problem.link_limit - path.hops.len();
        let mut continued = |links| {
            match problem.model.hardware.tunes() {
                true => path.chain = problem.tuned(&self.ideal_layout(path, links), incumbent, poll)?,
                false => self.continue_ideally(path, links),
            }
            self.problem.query(&path.chain, incumbent, poll)
        };
        match self.merit {
            Merit::Utility => Ok(problem.objective.value(continued(0)?)),
            Merit::PerfectMemory => (1..=most)
                .try_fold(0.0, |best, links| Ok(problem.objective.value(continued(links)?).max(best))),
            Merit::RealMemory => {
                // Where the value is 0, the Werner parameter shows on which side the key lies.
                let height = |p: Pairs| {
                    Some(problem.objective.value(p)).filter(|&v| v > 0.0).unwrap_or(p.mean_werner() + FLAT)
                };
                Ok(peak(most, |links| continued(links).map(height))?.max(0.0))
            }
        }
    }

    /// The prefix, and then `links` equal links with the best parts to the target.
    fn ideal_layout(&self, path: &Path, links: usize) -> Layout {
        let (problem, mut layout) = (&self.problem, self.problem.layout_along(&path.hops));
        let [km, loss_db] =
            [&self.distances, &self.losses].map(|totals| totals[path.end() as usize] / links.max(1) as f64);
        let fidelity = problem.graph.own.fidelity.range(problem.model.hardware.fidelity).1;
        (0..links).for_each(|_| layout.push(problem.least_decay, Arms::centred(km, loss_db), fidelity));
        layout
    }

    /// Makes `path.chain` the prefix and then `links` equal links of the best kind to the target.
    fn continue_ideally(&self, path: &mut Path, links: usize) {
        let (problem, end) = (&self.problem, path.end());
        let share = |totals: &[f64]| totals[end as usize] / links.max(1) as f64;
        let success = problem.links.success(share(&self.losses));
        let link = Link { success, ..problem.links.best_beyond(share(&self.distances), 0.0) };
        let decay = if self.merit == Merit::PerfectMemory { [0.0; 2] } else { problem.least_decay };
        let chain: &mut Chain = &mut path.chain;
        chain.truncate(path.hops.len());
        (0..links).for_each(|_| chain.push(decay, link));
    }
}

impl super::Tree for Tree {
    fn root(&self) -> Id {
        ROOT
    }

    fn contains(&self, id: Id) -> bool {
        self.prefixes.contains(id)
    }

    fn bytes(&self) -> usize {
        self.prefixes.bytes() + self.poset.as_ref().map_or(0, Poset::bytes)
    }

    /// With prefix bounding these are the prefixes that nothing dominates any more.
    fn children(&mut self, id: Id, incumbent: &mut Incumbent, poll: Poll) -> Result<Vec<(f64, Id)>> {
        let Self { problem, prefixes, .. } = self;
        let path = prefixes.path(id, problem);
        let room = path.hops.len() + 2 <= problem.link_limit;
        let hops = problem.graph.hops(path.end()).iter().filter(|hop| {
            let node = hop.to as usize;
            let swaps = room && self.usable[node] && problem.graph.is_repeater(hop.to);
            hop.to == problem.target
                || swaps && self.distances[node].is_finite() && !path.nodes.contains(&hop.to)
        });
        let mut ids: Vec<_> = hops.clone().map(|hop| prefixes.add(id, *hop)).collect();
        if let Some(poset) = &mut self.poset {
            let stated = !problem.graph.own.loss_db.is_empty();
            let sizes = hops.map(|hop| match stated {
                true => (problem.links.loss(hop, &problem.links.link(hop)), self.losses[hop.to as usize]),
                false => (hop.length, self.distances[hop.to as usize]),
            });
            poset.replace(id, sizes);
            ids = poset.release(poll)?;
        }

        let mut children = Vec::new();
        for id in ids {
            let mut path = self.prefixes.path(id, &self.problem);
            if path.end() == self.problem.target {
                self.problem.score(&Walk::new(self.problem.source, &path.hops), incumbent, poll)?;
                continue;
            }
            let merit = self.merit_of(&mut path, incumbent, poll)?;
            if merit > incumbent.threshold() {
                children.push((merit, id));
            }
        }
        Ok(children)
    }
}

/// The height of a chain that delivers pure noise. It tells nothing about where the peak lies.
const FLAT: f64 = -2.0;

/// The maximum of a unimodal function on 1..=most, by doubling and then bisection.
pub(super) fn peak(most: usize, mut height: impl FnMut(usize) -> Result<f64>) -> Result<f64> {
    // The peak lies strictly between `low` and `high`, and `middle` is the best point seen.
    let (mut low, mut middle, mut high) = (0, 1, most + 1);
    let mut best = height(1)?;
    while high - low > 2 {
        let probe = if high > most && middle < most {
            (2 * middle).min(most)
        } else if high - middle > middle - low {
            middle.midpoint(high)
        } else {
            low.midpoint(middle)
        };
        let value = height(probe)?;
        let better = value > best || probe > middle && best == FLAT;
        match (better, probe > middle) {
            (true, true) => (low, middle, best) = (middle, probe, value),
            (true, false) => (high, middle, best) = (middle, probe, value),
            (false, true) => high = probe,
            (false, false) => low = probe,
        }
    }
    Ok(best)
}
