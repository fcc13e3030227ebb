//! Arc elimination by Lagrangian relaxation (Lemma 9): keeps the links on which speed and little
//! noise can go together.
//!
//! Completion bounds pair the rounds of the fastest walk with the noise of the cleanest. Let ℓ be a
//! walk's -ln of one term, x its noise, θ ≥ 0 a multiplier, and D the least ℓ + θ·x over all walks.
//! Then every walk with noise up to x has ℓ ≥ D - θ·x.

mod bound;
mod chords;
mod line_graph;
mod multipliers;
mod noise_graph;
pub mod surcharge;
pub mod tradeoff;

use std::sync::Arc;

use super::context::Context;
use super::limits::Limits;
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::search::Problem;
use bound::LagrangianBound;
use chords::Chords;
use line_graph::LineGraph;
use multipliers::Multipliers;
use noise_graph::NoiseGraph;

const MOST_BYTES: usize = 1 << 28;

/// The relaxation takes an interval's shortest round time for all its routes, so wider ones gain little.
const WIDEST_INTERVAL: f64 = 2.5;

/// Where all parts are alike, a walk's links and loss say enough about its noise.
pub fn eliminate_if_mixed(problem: &Problem, limits: &Limits, context: &mut Context) -> Result<Problem> {
    let mixed = !(problem.equal_fidelities && problem.equal_memories) && limits.link_limit() >= 2;
    let mut problem = problem.clone();
    if mixed
        && problem.prices.is_none()
        && problem.round_time(limits.top()) <= WIDEST_INTERVAL * problem.round_time(limits.floor)
    {
        problem.graph = Arc::new(eliminate(&problem, limits, context)?);
    }
    Ok(problem)
}

/// The graph without the links that no winning route within `limits` uses. The walks behind the
/// multipliers are good routes, and are offered on the way.
pub fn eliminate(problem: &Problem, limits: &Limits, context: &mut Context) -> Result<Graph> {
    let (Problem { source, target, graph, .. }, poll) = (problem, context.poll);
    let noisy = NoiseGraph::new(problem, limits, context.threshold(), poll)?;
    let Some(cleanest) = noisy.walk(|step| step.noise + noisy.onward[step.hop.to as usize]) else {
        return Ok(graph.filtered(noisy.hops()));
    };
    let multipliers = Multipliers::new(&noisy, limits, &cleanest);
    if graph.node_count() * problem.scale * multipliers.width() * size_of::<f64>() > MOST_BYTES {
        return Ok(graph.filtered(noisy.hops()));
    }

    let mut bound = LagrangianBound::new(&noisy, &multipliers, context.threshold());
    let mut before = vec![0.0; multipliers.width()];
    let onward = multipliers.labels_from(*target, poll, |node, label| {
        multipliers.label_of_noise(noisy.so_far[node as usize], &mut before);
        bound.can_win(&before, label, 1.0)
    })?;
    let all = onward.of(*source);
    bound.focus(all, context.threshold());
    before.fill(0.0);
    if !bound.can_win(&before, all, 1.0) {
        return Ok(graph.filtered(Vec::new()));
    }
    if context.offer(problem, multipliers.walks_behind(&onward))? {
        bound.focus(all, context.threshold());
    }

    let mut on_a_route = vec![false; graph.node_count()];
    let so_far = multipliers.labels_from(*source, poll, |node, label| {
        on_a_route[node as usize] = bound.can_win(label, onward.of(node), 1.0);
        on_a_route[node as usize]
    })?;
    let mut kept = LineGraph { graph: &noisy, arcs: Vec::new() };
    for from in (0..graph.node_count() as Node).filter(|&node| on_a_route[node as usize]) {
        poll()?;
        for step in noisy.leaving(from).filter(|step| on_a_route[step.hop.to as usize]) {
            before.fill(f64::INFINITY);
            multipliers.relax(step, so_far.of(from), &mut before);
            if bound.can_win(&before, onward.of(step.hop.to), noisy.slowing(step)) {
                kept.arcs.push((from, *step));
            }
        }
    }
    if let Some(least) = multipliers.least_logs(all) {
        let tradeoff = bound.tradeoff_from(kept.least_noise(poll)?);
        let weakest = noisy.links.iter().map(|(link, _)| link.success).fold(1.0, f64::min);
        if let Some(chords) = Chords::new(&multipliers.grid, least, weakest, &tradeoff) {
            context.offer(problem, [chords.eliminate(&mut kept, &multipliers, poll)?])?;
        }
    }
    Ok(graph.filtered(kept.arcs.into_iter().map(|(from, step)| (from, step.hop)).collect()))
}
