//! The resources of a walk that the bounds are made of. Each only grows as the walk does.

use std::array::from_fn;

use crate::chain::{Bases, Link, X, Z, by_basis, noise_of};
use crate::graph::Hop;
use crate::search::Problem;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Costs {
    /// The bottleneck length: that of the longest link, in km.
    pub longest: f64,
    pub round_time: f64,
    /// The effective loss of the worst link, and of all links.
    pub worst: f64,
    pub loss: f64,
    /// -ln of the product of the links' correlations.
    pub noise: Bases,
    /// A lower bound on the noise from storage, at the round time of a `MemoryCost`.
    pub memory: Bases,
    /// `noise` plus the share of `memory` that holds at any round time. The walk with the best
    /// links is seldom the one with the best memories, so this is more than the sum of their least.
    pub both: Bases,
    /// Of the nodes that its links enter.
    pub price: f64,
}

impl Costs {
    /// Of a route about which only the least bottleneck length is known.
    pub fn of_bottleneck(problem: &Problem, longest: f64) -> Self {
        Self { longest, round_time: problem.round_time(longest), ..Self::default() }
    }

    pub fn of_link(problem: &Problem, hop: &Hop, link: &Link) -> Self {
        let loss = problem.links.loss(hop, link).min(f64::MAX / 1e4); // sums must stay finite
        let noise =
            if link.werner == problem.best_werner { problem.least_noise } else { noises(link.werner) };
        let (longest, round_time) = (hop.length, link.round_time);
        Self {
            longest,
            round_time,
            worst: loss,
            loss,
            noise,
            memory: [0.0; 2],
            both: noise,
            price: problem.price(hop.to),
        }
    }

    /// The costs of this walk followed by another.
    #[inline(always)]
    pub fn then(&self, next: &Self) -> Self {
        self.combined(next, greater, |a, b| a + b)
    }

    /// The better of each cost, which no single walk need attain.
    #[inline(always)]
    pub fn least(&self, other: &Self) -> Self {
        self.combined(other, lesser, lesser)
    }

    #[inline(always)]
    fn combined(&self, other: &Self, peak: impl Fn(f64, f64) -> f64, sum: impl Fn(f64, f64) -> f64) -> Self {
        let sums = |a: Bases, b: Bases| [sum(a[X], b[X]), sum(a[Z], b[Z])];
        Self {
            longest: peak(self.longest, other.longest),
            round_time: peak(self.round_time, other.round_time),
            worst: peak(self.worst, other.worst),
            loss: sum(self.loss, other.loss),
            noise: sums(self.noise, other.noise),
            memory: sums(self.memory, other.memory),
            both: sums(self.both, other.both),
            price: sum(self.price, other.price),
        }
    }
}

// Unlike `f64::min` and `f64::max`, which look for NaN, these are one instruction.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn greatest(a: Bases, b: Bases) -> Bases {
    from_fn(|basis| greater(a[basis], b[basis]))
}

#[inline]
pub fn noises(werner: Bases) -> Bases {
    by_basis(werner[X] != werner[Z], |basis| noise_of(werner[basis]))
}
