//! Dijkstra's algorithm, for additive costs.

use super::queue::Queue;
use super::{Graph, Hop, NONE, Node, Walk};
use crate::error::{Poll, Result};
use crate::random::mix;

/// The cheapest paths from one node.
pub struct Tree {
    /// Infinite where there is no path.
    pub costs: Vec<f64>,
    /// The node before each node, and the hop from there.
    pub arrivals: Vec<(Node, Hop)>,
}

impl Tree {
    /// The walk from a node that was reached back to the root.
    pub fn back_from(&self, node: Node) -> Walk {
        let back = |hop: &Hop| {
            let (before, arrival) = self.arrivals[hop.to as usize];
            (before != NONE).then_some(Hop { to: before, ..arrival })
        };
        let hops: Vec<_> = std::iter::successors(Some(Hop { to: node, ..Hop::default() }), back).collect();
        Walk::new(node, &hops[1..])
    }
}

/// Grows paths over links no longer than `longest`, through the nodes that `passable` allows,
/// until it reaches `goal` if there is one.
pub fn tree(
    graph: &Graph,
    root: Node,
    goal: Option<Node>,
    longest: f64,
    passable: impl Fn(Node) -> bool,
    cost: impl Fn(&Hop) -> f64,
    poll: Poll,
) -> Result<Tree> {
    let mut queue = Queue::new(graph.node_count(), [root]);
    let mut arrivals = vec![(NONE, Hop::default()); graph.node_count()];
    while let Some((node, so_far)) = queue.next(poll)? {
        if Some(node) == goal {
            break;
        }
        if node != root && !passable(node) {
            continue;
        }
        for hop in graph.hops_up_to(node, longest) {
            if queue.costs[hop.to as usize] > so_far
                && queue.offer(hop.to, (so_far + cost(hop)).min(f64::MAX))
            {
                arrivals[hop.to as usize] = (node, *hop);
            }
        }
    }
    Ok(Tree { costs: queue.costs, arrivals })
}

/// A link costs (per_link + length^power) · e^(jitter·u), with u in [0, 1) fixed by the seed.
#[derive(Clone, Copy)]
pub struct Pricing {
    pub per_link: f64,
    pub power: i32,
    pub jitter: f64,
    pub seed: u64,
}

/// The cheapest path of up to `most_links` links that swaps only at repeaters, and not at those in `avoid`.
pub fn cheapest(
    graph: &Graph,
    [source, target]: [Node; 2],
    avoid: &[Node],
    pricing: Pricing,
    most_links: usize,
    poll: Poll,
) -> Result<Option<Vec<Node>>> {
    let Pricing { per_link, power, jitter, seed } = pricing;
    let cost = |hop: &Hop| {
        let plain = per_link + (0..power).fold(1.0, |product, _| product * graph.km(hop));
        if jitter == 0.0 {
            return plain;
        }
        plain * (jitter * mix(seed ^ u64::from(hop.link)) as f64 / u64::MAX as f64).exp()
    };
    let passable = |node| graph.is_repeater(node) && !avoid.contains(&node);
    // Growing from the target lets the arrivals be read off in the path's own order.
    let tree = tree(graph, target, Some(source), f64::INFINITY, passable, cost, poll)?;
    match tree.costs[source as usize].is_finite().then(|| tree.back_from(source).nodes) {
        Some(path) if path.len() - 1 > most_links => {
            cheapest_within(graph, [source, target], most_links, passable, cost, poll)
        }
        path => Ok(path),
    }
}

/// Bellman-Ford, one more link at a time. Only strict gains are kept, so no path has a loop.
pub fn cheapest_within(
    graph: &Graph,
    [source, target]: [Node; 2],
    most_links: usize,
    passable: impl Fn(Node) -> bool,
    cost: impl Fn(&Hop) -> f64,
    poll: Poll,
) -> Result<Option<Vec<Node>>> {
    // A step is a node, the cost from there to the target, and the step that comes next.
    let mut steps = vec![(target, 0.0, usize::MAX)];
    let mut latest = vec![usize::MAX; graph.node_count()];
    latest[target as usize] = 0;
    let mut first = 0;
    for _ in 0..most_links {
        poll()?;
        let end = steps.len();
        for next in first..end {
            let (node, so_far, _) = steps[next];
            if node != target && (node == source || !passable(node)) {
                continue;
            }
            for hop in graph.hops(node) {
                let step = (hop.to, (so_far + cost(hop)).min(f64::MAX), next);
                let place = &mut latest[hop.to as usize];
                match steps.get_mut(*place) {
                    Some(old) if old.1 <= step.1 => {}
                    Some(old) if *place >= end => *old = step,
                    _ => {
                        *place = steps.len();
                        steps.push(step);
                    }
                }
            }
        }
        first = end;
    }
    let path = std::iter::successors(steps.get(latest[source as usize]), |step| steps.get(step.2));
    Ok(Some(path.map(|step| step.0).collect::<Vec<_>>()).filter(|path| !path.is_empty()))
}
