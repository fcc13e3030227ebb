//! The least noise on the way from the source to a node, and the least rounds of a whole route (Lemma 8).
//!
//! The completion bounds grow from the target. With this they stay near the way to the source,
//! where they would otherwise fill a disc.

use std::sync::Arc;

use super::costs::{Costs, greater, lesser, noises};
use super::limits::Limits;
use super::memory::{fade, half_waiting_noise};
use super::value::{grid_for, pieces, rounds_of_equal_shares};
use crate::chain::{Bases, X, Z, plus};
use crate::error::{Poll, Result};
use crate::graph::{Node, paths};
use crate::search::Problem;

/// The losses at which noise is looked at differ by this factor.
const STEP: f64 = 1.03;
const MOST_STEPS: usize = 200;

/// The least fibre loss from the source to each node, over links no longer than `longest`.
#[derive(Clone)]
pub struct LossFromSource {
    longest: f64,
    pub losses: Arc<[f64]>,
}

impl LossFromSource {
    pub fn new(problem: &Problem, longest: f64, poll: Poll) -> Result<Self> {
        let mut losses = least_losses(problem, problem.source, Some(problem.target), longest, poll)?;
        // Dijkstra's algorithm stops at the target, and the nodes that it has left lie beyond.
        let most = losses[problem.target as usize].min(f64::MAX);
        losses.iter_mut().for_each(|loss| *loss = loss.min(most));
        Ok(Self { longest, losses: losses.into() })
    }

    /// From the target instead, and over any links, which serves every source.
    pub fn everywhere(problem: &Problem, poll: Poll) -> Result<Self> {
        let longest = f64::INFINITY;
        let losses = least_losses(problem, problem.target, None, longest, poll)?;
        Ok(Self { longest, losses: losses.into_iter().map(|loss| loss.min(f64::MAX)).collect() })
    }

    pub fn holds_for(&self, limits: &Limits) -> bool {
        self.longest >= limits.top()
    }

    /// The least effective loss of a route within the limits. By L3, a link's lies above its chord.
    pub fn of_a_route(&self, problem: &Problem, limits: &Limits) -> f64 {
        self.between(problem, problem.target, limits)
    }

    /// The same for a route whose other end is this node.
    pub fn between(&self, problem: &Problem, node: Node, limits: &Limits) -> f64 {
        let whole = self.losses[node as usize];
        let most = problem.most_loss_db(limits.top().max(0.0)).min(whole);
        if most > 1e-100 { (whole * (problem.links.least_loss(most) / most)).min(f64::MAX) } else { 0.0 }
    }
}

fn least_losses(
    problem: &Problem,
    root: Node,
    stop: Option<Node>,
    longest: f64,
    poll: Poll,
) -> Result<Vec<f64>> {
    let (graph, attenuation) = (&problem.graph, problem.model.hardware.attenuation);
    let (passable, loss) = (|node| graph.is_repeater(node), |hop: &_| graph.loss_db(hop, attenuation));
    Ok(paths::tree(graph, root, stop, longest, passable, loss, poll)?.costs)
}

/// Each dB costs some noise: short links cost a new pair each, and long ones are noisier and keep
/// their neighbours waiting.
pub struct FromSource<'a> {
    losses: &'a [f64],
    slope: Bases,
    /// The most that a link saves by having a repeater at only one end.
    rebate: Bases,
    /// Whether these costs are all as high in X as in Z, so that the bound for Z holds for X too.
    ordered: bool,
    /// Of the routes with at least so many links.
    rounds: Vec<f64>,
}

impl<'a> FromSource<'a> {
    pub fn new(problem: &Problem, limits: &Limits, from_source: &'a LossFromSource) -> Self {
        let (most, decay) = (problem.most_loss_db(limits.top().max(0.0)), problem.least_decay);
        let fade = fade(2.0 * problem.round_time(limits.floor), decay);
        // A link that loses up to `high`, and more than the next step, pays at least `own`, and `end` at each end.
        let steps = (0..MOST_STEPS).map(|step| {
            let high = most / STEP.powi(step as i32);
            let link = problem.links.best_beyond(0.0, if step + 1 < MOST_STEPS { high / STEP } else { 0.0 });
            let end = half_waiting_noise(problem, link.success, link.success, fade).map(|cost| 0.5 * cost);
            (high, plus(noises(link.werner), end), end)
        });
        let steps: Vec<_> = steps.collect();
        let slope = [X, Z].map(|basis| {
            let slopes = steps.iter().map(|(high, one_end, end)| (one_end[basis] + end[basis]) / high);
            if most > 1e-100 { slopes.fold(f64::MAX, lesser) } else { 0.0 }
        });
        let rebate = [X, Z].map(|basis| {
            steps.iter().map(|(high, one_end, _)| slope[basis] * high - one_end[basis]).fold(0.0, greater)
        });
        let ordered = steps.iter().all(|(_, one_end, end)| one_end[X] >= one_end[Z] && end[X] >= end[Z]);
        let rounds = least_rounds(problem, limits, from_source.of_a_route(problem, limits));
        Self { losses: &from_source.losses, slope, rebate, ordered, rounds }
    }

    /// A lower bound on the noise, from links and storage, of a walk to `node` with so many `users` at its ends.
    #[inline]
    pub fn noise(&self, node: Node, users: f64) -> Bases {
        let [x, z] = [X, Z].map(|b| self.slope[b] * self.losses[node as usize] - users * self.rebate[b]);
        [if self.ordered { greater(x, z) } else { x }, z]
    }

    /// A lower bound on the rounds of a route with this many links or more.
    #[inline]
    pub fn rounds(&self, links: usize) -> f64 {
        self.rounds.get(links).copied().unwrap_or(f64::INFINITY)
    }
}

/// Lemma 3 for each number of links, given the whole effective loss and the least bottleneck.
fn least_rounds(problem: &Problem, limits: &Limits, loss: f64) -> Vec<f64> {
    let worst = problem.links.least_loss(problem.least_loss_db(limits.floor));
    let (costs, mut least) = (Costs { worst, loss, ..Costs::default() }, f64::INFINITY);
    let mut rounds = vec![1.0; limits.link_limit() + 1];
    for links in pieces(2..=limits.link_limit()).collect::<Vec<_>>().into_iter().rev() {
        let weakest = problem.links.success(worst.max(loss / *links.end() as f64));
        let grid = grid_for(problem, *links.start(), weakest);
        least = least.min(rounds_of_equal_shares(problem, &[], &grid, &costs, &links));
        rounds[links].fill(least);
    }
    rounds
}
