//! Repeated arc elimination: halves a bottleneck interval and eliminates again, until few links are left.
//!
//! This is for routes of many links. Completion bounds have an entry for each node and each number
//! of links, while Lagrangian elimination costs no more for a long route than for a short one.

use std::collections::VecDeque;
use std::sync::Arc;

use super::context::Context;
use super::global_limits::GlobalLimits;
use super::lagrangian::eliminate;
use super::limits::Limits;
use crate::error::{Poll, Result};
use crate::graph::queue::Queue;
use crate::graph::{Graph, Hop, Node};
use crate::search::Problem;

/// Completion bounds alone are quicker where links are not clean enough for this many, or routes have
/// fewer than that. They also stay near the route, while elimination reads every node.
const LEAST_LINK_LIMIT: usize = 128;
const LEAST_LINKS: usize = 12;
const MOST_NODES: usize = 20_000;

/// The factor in length that a first interval spans, and the most that it pays to cover with those.
const WIDE: f64 = 1.12;
const WIDEST: f64 = 3.0;

/// An interval whose round times span less than this factor is not split.
const NARROW: f64 = 1.003;

/// A part is left alone once this many eliminations in a row have each dropped under a tenth of it.
const MOST_STALLS: u32 = 3;

/// A bottleneck interval, with the links of its winning routes.
#[derive(Clone)]
pub struct Part {
    pub problem: Problem,
    pub limits: Limits,
    stalls: u32,
}

/// The least bottleneck length of any route, if repeated elimination pays.
pub fn floor_if_worthwhile(problem: &Problem, poll: Poll) -> Result<Option<f64>> {
    let Problem { graph, scale, .. } = problem;
    let alike = problem.equal_fidelities && problem.equal_memories && problem.prices.is_none();
    let long = problem.link_limit * scale >= LEAST_LINK_LIMIT && graph.node_count() * scale <= MOST_NODES;
    // Completion bounds count swaps that can fail at less cost, and splitting needs a longer round to be worth less.
    if !(alike && long && problem.model.hardware.swap_success == 1.0 && problem.objective.follows_rate()) {
        return Ok(None);
    }
    let mut top = graph.next_interval_end(0.0);
    loop {
        match bottleneck(problem, top, poll)? {
            None if top.is_finite() => top = graph.next_interval_end(top),
            None => return Ok(None),
            Some((floor, links)) => {
                let length_matters = problem.round_time(floor) > 2.0 * problem.round_time(0.0);
                return Ok((links * scale >= LEAST_LINKS && length_matters).then_some(floor));
            }
        }
    }
}

/// For the routes whose bottleneck length is `floor` or more. Gives the parts that are left, and the
/// length from which it has not looked at them.
pub fn eliminate_repeatedly(
    problem: &Problem,
    mut floor: f64,
    global: &mut GlobalLimits,
    context: &mut Context,
) -> Result<(Vec<Part>, f64)> {
    let (mut open, mut done) = (VecDeque::new(), Vec::new());
    // Each wide interval may improve the incumbent, so all of them come before any is split.
    while floor <= global.limits.top() {
        // The last takes what would be too little for another.
        let top = if global.limits.top() < floor * WIDE * WIDE { global.limits.top() } else { floor * WIDE };
        let limits = global.limits.raised(floor).capped(top);
        Part { problem: problem.clone(), limits, stalls: 0 }.reduce(&mut open, &mut done, context)?;
        floor = top.next_up();
        global.update(context);
        if context.incumbent.route.is_some() {
            global.find_losses(context)?;
            global.update(context);
        }
        if global.limits.top() > floor * WIDEST {
            break;
        }
    }
    while let Some(part) = open.pop_front() {
        part.reduce(&mut open, &mut done, context)?;
    }
    Ok((done, floor))
}

impl Part {
    /// Eliminates links once, and files what is left as `open` or as `done`.
    fn reduce(self, open: &mut VecDeque<Self>, done: &mut Vec<Self>, context: &mut Context) -> Result<()> {
        let Self { mut problem, limits, stalls } = self;
        let before = problem.graph.link_count();
        problem.graph = Arc::new(eliminate(&problem, &limits, context)?);
        let Some((floor, links)) = bottleneck(&problem, limits.top(), context.poll)? else { return Ok(()) };
        let mut lengths: Vec<_> = every_hop(&problem.graph).map(|hop| hop.length).collect();
        lengths.retain(|&length| length >= floor.max(limits.floor));
        lengths.sort_unstable_by(f64::total_cmp);
        let Some((&low, &high)) = lengths.first().zip(lengths.last()) else { return Ok(()) };

        let left = problem.graph.link_count();
        let stalls = if 10 * left > 9 * before { stalls + 1 } else { 0 };
        let worthwhile = 2 * left > 3 * links && stalls < MOST_STALLS;
        let wide = problem.round_time(high) > problem.round_time(low) * NARROW;
        let part = Self { problem, limits: limits.raised(low).capped(high), stalls };
        if worthwhile && wide {
            let middle = (low.sqrt() * high.sqrt()).clamp(low, high.next_down());
            let next = lengths[lengths.partition_point(|&length| length <= middle)];
            let halves = [part.limits.capped(middle), part.limits.raised(next)];
            open.extend(halves.map(|limits| Self { limits, ..part.clone() }));
        } else if worthwhile && stalls == 0 {
            open.push_back(part);
        } else {
            done.push(part);
        }
        Ok(())
    }
}

pub fn every_hop(graph: &Graph) -> impl Iterator<Item = &Hop> {
    (0..graph.node_count() as Node).flat_map(|node| graph.hops(node))
}

/// The least bottleneck length of a route with a repeater and no link above `longest`, and the number
/// of links on one such route.
fn bottleneck(problem: &Problem, longest: f64, poll: Poll) -> Result<Option<(f64, usize)>> {
    let Problem { graph, source, target, .. } = problem;
    let (mut queue, mut links) = (Queue::new(graph.node_count(), [*source]), vec![0; graph.node_count()]);
    while let Some((node, so_far)) = queue.next(poll)? {
        if node == *target {
            return Ok(Some((so_far, links[node as usize])));
        }
        for hop in graph.hops_up_to(node, longest) {
            let passable = if hop.to == *target { node != *source } else { graph.is_repeater(hop.to) };
            if passable && queue.offer(hop.to, so_far.max(hop.length.abs())) {
                links[hop.to as usize] = links[node as usize] + 1;
            }
        }
    }
    Ok(None)
}
