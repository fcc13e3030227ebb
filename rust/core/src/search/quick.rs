//! A heuristic for the priced search, which finds a route of high yield for many pairs at once.
//!
//! A link's *slowness* is its round time over its success. The mean time for a whole route is close
//! to the root of the sum of its links' squared slownesses. A route of the highest yield therefore
//! minimises its price plus some multiple of that sum, which adds along a path. For each of a ladder
//! of multiples, one run of Dijkstra's algorithm from a user serves all of that user's pairs, and the
//! oracle scores the paths that it finds.

use std::collections::BTreeMap;

use super::Problem;
use super::prices::Terms;
use crate::error::{Poll, Result};
use crate::graph::queue::Queue;
use crate::graph::{Hop, NONE, Node};

/// Each rung allows links that are this many times as slow as those of the last.
const RUNG: f64 = 1.6;
const MOST_RUNGS: usize = 64;

/// The slowest link of a rung costs this many times as much as a typical site.
const PENALTY: f64 = 10.0;

/// A path is scored if this many times its estimate would be the best yield so far.
const DOUBT: f64 = 1.15;

/// A slower path is sought only as long as it could win by saving this share of the last one's price.
const SAVING: f64 = 0.3;

/// A route from the lower-numbered end of its pair.
#[derive(Clone, Debug, Default)]
pub struct Quick {
    pub hops: Vec<Hop>,
    pub value: f64,
    /// It is 0 if no route was found.
    pub yielded: f64,
}

/// What makes a route good.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Yield,
    /// Any value above `free` is enough, and the route's yield is 1 over what it pays.
    Cheapest,
}

impl Wanted {
    fn yield_of(self, terms: Terms, value: f64, price: f64) -> f64 {
        match self {
            Self::Yield => terms.yield_of(value, price),
            Self::Cheapest => f64::from(value > terms.free) / (terms.fixed + price),
        }
    }
}

/// `problem` gives the graph, the model and the objective, and its own ends do not matter.
pub fn quick_routes(
    problem: &Problem,
    prices: &[f64],
    pairs: &[([Node; 2], Terms)],
    wanted: Wanted,
    poll: Poll,
) -> Result<Vec<Quick>> {
    let nodes = problem.graph.node_count();
    let mut degrees = vec![0; nodes];
    pairs.iter().flat_map(|pair| pair.0).for_each(|end| degrees[end as usize] += 1);
    // The end that is in more pairs is the root, so that few roots serve all.
    let mut by_root = BTreeMap::<Node, Vec<Goal>>::new();
    for (pair, &([a, b], terms)) in pairs.iter().enumerate() {
        let (root, node) = if (degrees[a as usize], b) > (degrees[b as usize], a) { (a, b) } else { (b, a) };
        by_root.entry(root).or_default().push(Goal {
            pair,
            node,
            terms,
            scored: f64::NAN,
            cost: f64::INFINITY,
        });
    }
    let open = || (0..nodes).filter(|&node| problem.graph.is_repeater(node as Node)).map(|node| prices[node]);
    let total: f64 = open().sum();
    let mut ladder = Ladder {
        problem: problem.with_usual_links(),
        prices,
        wanted,
        typical: if total > 0.0 { open().map(|price| price / total * price).sum() } else { 0.0 },
        per_link: (1.0 / problem.link_limit.max(1) as f64 - problem.model.hardware.swap_success.ln())
            .min(1.0),
        is_user: degrees.iter().map(|&degree| degree > 0).collect(),
        rows: vec![Row::default(); nodes],
        labels: vec![Label::default(); nodes],
    };
    let mut best = vec![Quick::default(); pairs.len()];
    for (root, goals) in by_root {
        ladder.climb(root, goals, &mut best, poll)?;
    }
    Ok(best)
}

/// The other end of one of a root's pairs.
struct Goal {
    pair: usize,
    node: Node,
    terms: Terms,
    /// The sum of squares of the last path that was scored, by which it is known again.
    scored: f64,
    /// Of its path on the last rung, once it has a route with value.
    cost: f64,
}

/// A node's links to repeaters and users, with their slownesses, as far as they have been needed.
#[derive(Clone, Default)]
struct Row {
    steps: Vec<(f64, Hop)>,
    read: usize,
}

/// The cheapest path from the root to a node.
#[derive(Clone, Copy, Default)]
struct Label {
    from: Node,
    hop: Hop,
    links: usize,
    /// Of its repeaters, which do not include its last node.
    price: f64,
    squares: f64,
}

struct Ladder<'a> {
    problem: Problem,
    prices: &'a [f64],
    wanted: Wanted,
    typical: f64,
    /// About the share of a route's value that one more link takes, by its noise and its swap.
    per_link: f64,
    is_user: Vec<bool>,
    rows: Vec<Row>,
    labels: Vec<Label>,
}

impl Ladder<'_> {
    fn climb(&mut self, root: Node, mut goals: Vec<Goal>, best: &mut [Quick], poll: Poll) -> Result<()> {
        let mut slownesses = self.problem.graph.hops(root).iter().map(|hop| self.slowness(hop));
        let Some(mut cap) = slownesses.find(|&slowness| slowness > 0.0 && slowness < 1e100) else {
            return Ok(());
        };
        for _ in 0..MOST_RUNGS {
            poll()?;
            let fixed = goals.iter().map(|goal| goal.terms.fixed).sum::<f64>() / goals.len() as f64;
            let multiple = PENALTY * (self.typical + fixed) / (cap * cap);
            // Costs only fall from rung to rung, so the last ones tell what links and swaps are worth now.
            let costs = || goals.iter().map(|goal| goal.cost);
            let (least, most) = (costs().fold(f64::INFINITY, f64::min), costs().fold(0.0, f64::max));
            let charge =
                self.per_link * (multiple * cap * cap).min(if most.is_finite() { least } else { most });
            let costs = self.label(root, &goals, cap.min((most / multiple).sqrt()), multiple, charge);
            let mut kept = Vec::with_capacity(goals.len());
            for mut goal in goals {
                let (best, is_reached) = (&mut best[goal.pair], costs[goal.node as usize].is_finite());
                if !is_reached || self.score(root, &mut goal, multiple, best, poll)? {
                    kept.push(goal);
                }
            }
            if kept.is_empty() {
                break;
            }
            (goals, cap) = (kept, cap * RUNG);
        }
        Ok(())
    }

    fn slowness(&self, hop: &Hop) -> f64 {
        let link = self.problem.links.link(hop);
        link.round_time / link.success.max(f64::MIN_POSITIVE)
    }

    /// Dijkstra's algorithm over the links no slower than `cap`, until it has met the goals.
    fn label(&mut self, root: Node, goals: &[Goal], cap: f64, multiple: f64, charge: f64) -> Vec<f64> {
        let (mut queue, mut is_goal) = (Queue::new(self.rows.len(), [root]), vec![false; self.rows.len()]);
        goals.iter().for_each(|goal| is_goal[goal.node as usize] = true);
        let mut left = goals.len();
        self.labels[root as usize] = Label { from: NONE, ..Label::default() };
        while let Some((from, cost)) = queue.pop() {
            left -= usize::from(is_goal[from as usize]);
            let Label { links, price, squares, .. } = self.labels[from as usize];
            if left == 0 {
                break;
            }
            if links >= self.problem.link_limit || links > 0 && !self.problem.graph.is_repeater(from) {
                continue;
            }
            self.read_row(from, cap);
            let own = if links > 0 { self.prices[from as usize] } else { 0.0 };
            for &(slowness, hop) in self.rows[from as usize].steps.iter().take_while(|step| step.0 <= cap) {
                let square = slowness * slowness;
                if queue.offer(hop.to, cost + own + charge + multiple * square) {
                    let (links, price, squares) = (links + 1, price + own, squares + square);
                    self.labels[hop.to as usize] = Label { from, hop, links, price, squares };
                }
            }
        }
        queue.costs
    }

    /// Makes sure that a node's row holds all its links up to this slowness, in order.
    fn read_row(&mut self, node: Node, cap: f64) {
        let (hops, row) = (self.problem.graph.hops(node), &self.rows[node as usize]);
        let (mut read, mut new) = (row.read, Vec::new());
        if row.steps.last().is_some_and(|last| last.0 > cap * RUNG * RUNG) {
            return;
        }
        while let Some(hop) = hops.get(read) {
            read += 1;
            if self.problem.graph.is_repeater(hop.to) || self.is_user[hop.to as usize] {
                let slowness = self.slowness(hop);
                new.push((slowness, *hop));
                let best = || self.problem.best_link(hop.length);
                if slowness > cap * 16.0 && best().round_time > cap * 16.0 * best().success {
                    break;
                }
            }
        }
        let row = &mut self.rows[node as usize];
        row.read = read;
        if !new.is_empty() {
            row.steps.extend(new);
            row.steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
    }

    /// Scores the path to a goal if it is promising, and tells whether slower links may give a better one.
    fn score(
        &mut self,
        root: Node,
        goal: &mut Goal,
        multiple: f64,
        best: &mut Quick,
        poll: Poll,
    ) -> Result<bool> {
        let Label { links, price, squares, .. } = self.labels[goal.node as usize];
        let (terms, wanted) = (goal.terms, self.wanted);
        let rate_with = |links| self.problem.model.hardware.rate(squares.sqrt(), 1.0, links);
        let (rate, without_swaps) = (rate_with(links), rate_with(1));
        if squares != goal.scored && wanted.yield_of(terms, rate * DOUBT, price) > best.yielded {
            let hops = self.hops_to(goal.node, root);
            (goal.scored, self.problem.source) = (squares, root.min(goal.node));
            let least =
                if wanted == Wanted::Yield { terms.value_for(best.yielded, price) } else { terms.free };
            let value = self.problem.value_of(&hops, least, poll)?;
            let yielded = wanted.yield_of(terms, value, price);
            if yielded > best.yielded {
                *best = Quick { hops, value, yielded };
            }
        }
        if best.yielded == 0.0 {
            return Ok(links > 1 && without_swaps * DOUBT > terms.free);
        }
        goal.cost = terms.fixed + price + multiple * squares;
        let slower = match wanted {
            Wanted::Yield => rate * (squares / (squares + SAVING * price / multiple)).sqrt(),
            Wanted::Cheapest => rate,
        };
        Ok(price > SAVING * terms.fixed && wanted.yield_of(terms, slower, 0.0) > best.yielded)
    }

    /// From the lower-numbered end, as the exact search goes, so that the two agree to the last bit.
    fn hops_to(&self, node: Node, root: Node) -> Vec<Hop> {
        let before = |label: &&Label| (label.from != root).then(|| &self.labels[label.from as usize]);
        let labels = std::iter::successors(Some(&self.labels[node as usize]), before);
        if node < root {
            return labels.map(|label| Hop { to: label.from, ..label.hop }).collect();
        }
        let mut hops: Vec<_> = labels.map(|label| label.hop).collect();
        hops.reverse();
        hops
    }
}
