//! Arc elimination by length: how long a link can be on a winning route (Lemma 7).

use super::costs::{Costs, greatest, noises};
use super::memory::{fade, half_waiting_noise};
use super::value::{Links, grid_for, link_noise, pieces, rounds_alone, rounds_of_equal_shares, value};
use crate::chain::{Bases, delay_noise, plus};
use crate::graph::bypass::Reach;
use crate::search::Problem;

/// A limit is placed to within this factor.
const PRECISION: f64 = 1.01;

/// A bottleneck interval, whose top falls with the number of links. It speaks of routes with a
/// repeater, since a direct link is always scored as it is.
#[derive(Clone)]
pub struct Limits {
    /// `longest[n]` holds for routes of n links or more.
    longest: Vec<f64>,
    /// Each route's longest link is at least this long.
    pub floor: f64,
    /// No route is worth more.
    pub upper_bound: f64,
}

/// Lower bounds for all the routes whose number of links lies in a range.
pub struct Known {
    pub links: Links,
    pub costs: Costs,
    /// The noise from storage, and that from links and storage together.
    pub memory: Bases,
    pub noise: Bases,
    pub rounds: f64,
}

impl Known {
    pub fn new(links: Links, costs: Costs) -> Self {
        Self { links, costs, memory: [0.0; 2], noise: [0.0; 2], rounds: 1.0 }
    }

    /// None of these routes is worth more. A bound below `enough` may be left rough.
    pub fn upper_bound(&self, problem: &Problem, enough: f64) -> f64 {
        let least = Reach { length: self.costs.longest, loss_db: problem.least_loss_db(self.costs.longest) };
        let value = |links| self.value_with(problem, &links, least, enough);
        pieces(self.links.clone()).map(value).fold(0.0, f64::max)
    }

    /// Bounds those with so many `links` that have a link of at least the km of `least`, and one of at
    /// least its dB. A bound below `enough` may be left rough.
    pub fn value_with(&self, problem: &Problem, links: &Links, least: Reach, enough: f64) -> f64 {
        let (link, fewest) = (problem.links.best_beyond(least.length, least.loss_db), *links.start());
        let worst = self.costs.worst.max(problem.links.least_loss(least.loss_db));
        let costs = Costs { worst, round_time: self.costs.round_time.max(link.round_time), ..self.costs };

        // Such a link has a repeater at one end at least (Lemma 5).
        let waiting = half_waiting_noise(
            problem,
            link.success,
            link.success,
            fade(costs.round_time, problem.least_decay),
        );
        let memory = plus(waiting, delay_noise(link.delays[0].min(link.delays[1]), problem.least_decay));
        let with_its_own = plus(link_noise(problem, [0.0; 2], fewest - 1), noises(link.werner));
        let of_links = greatest(link_noise(problem, costs.noise, fewest), with_its_own);
        let noise = greatest(self.noise, plus(of_links, greatest(self.memory, memory)));

        let at = |rounds| value(problem, &costs, self.rounds.max(rounds), noise, fewest);
        let rough = at(rounds_alone(problem, worst));
        if rough <= enough {
            return rough;
        }
        let weakest = problem.links.success(worst.max(costs.loss / *links.end() as f64));
        at(rounds_of_equal_shares(problem, &[], &grid_for(problem, fewest, weakest), &costs, links))
    }
}

impl Limits {
    /// Knowing only that no route has less than this effective loss.
    pub fn from_loss(problem: &Problem, loss: f64, threshold: f64) -> Self {
        let costs = Costs { loss, ..Costs::of_bottleneck(problem, problem.least_longest()) };
        Self::new(problem, [Known::new(2..=problem.link_limit, costs)], threshold)
    }

    /// `known` comes with the most links first.
    pub fn new(problem: &Problem, known: impl IntoIterator<Item = Known>, threshold: f64) -> Self {
        let mut limits = Self { longest: Vec::new(), floor: f64::MAX, upper_bound: 0.0 };
        let mut so_far = f64::NEG_INFINITY;
        for known in known {
            for links in pieces(known.links.clone()).collect::<Vec<_>>().into_iter().rev() {
                let reach = |length| Reach { length, loss_db: problem.least_loss_db(length) };
                let value = |length| known.value_with(problem, &links, reach(length), threshold);
                let best = value(known.costs.longest);
                limits.upper_bound = limits.upper_bound.max(best);
                if best > threshold {
                    let from = so_far.max(known.costs.longest);
                    so_far = last_true(from, problem.graph.longest(), |length| value(length) > threshold);
                    limits.floor = limits.floor.min(known.costs.longest);
                    limits.longest.resize(limits.longest.len().max(links.end() + 1), 0.0);
                    limits.longest[..=*links.end()].fill(so_far);
                }
            }
        }
        limits
    }

    /// Narrowed by what is `known` of all its routes.
    pub fn narrowed(&self, problem: &Problem, known: impl Iterator<Item = Known>, threshold: f64) -> Self {
        let mut limits = Self::new(problem, known, threshold);
        limits.longest.iter_mut().zip(&self.longest).for_each(|(new, old)| *new = new.min(*old));
        limits
    }

    /// Those of its routes that have no link longer than `length`.
    pub fn capped(&self, length: f64) -> Self {
        Self { longest: self.longest.iter().map(|longest| longest.min(length)).collect(), ..*self }
    }

    /// Those of its routes that have a link of at least `length`.
    pub fn raised(&self, length: f64) -> Self {
        let longest = self.longest.iter().copied().take_while(|&longest| longest >= length).collect();
        Self { longest, floor: self.floor.max(length), ..*self }
    }

    /// The longest link on a winning route of at least this many links. Negative if there is none.
    #[inline]
    pub fn longest(&self, links: usize) -> f64 {
        self.longest.get(links).copied().unwrap_or(-1.0)
    }

    /// The longest link on any winning route.
    pub fn top(&self) -> f64 {
        self.longest(2)
    }

    pub fn link_limit(&self) -> usize {
        self.longest.len().saturating_sub(1)
    }
}

/// A length in [low, high] beyond which `holds`, a condition that can only turn false, is false.
pub fn last_true(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if low >= high || !holds(low) {
        return low;
    }
    low = low.max(high * 1e-12);
    for _ in 0..16 {
        if high <= low * PRECISION {
            break;
        }
        let middle = low.sqrt() * high.sqrt();
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    high
}
