//! Counts swaps that can fail as a surcharge on each link's noise (Lemma 18).
//!
//! The relaxation knows a route only by its rounds and its noise. Without this it would have to
//! assume two links, and overrate a route of many by the chance that its other swaps succeed.

use crate::chain::{Bases, noise_of};
use crate::search::Problem;
use crate::search::bounds::costs::Costs;
use crate::search::bounds::value::value;

/// How fast the logarithm of the key usually falls with the noise. Any value would be valid.
const SLOPE: f64 = 9.0;

/// Numbers of links are told apart until their rates differ by less than this share.
const PRECISION: f64 = 0.002;

#[derive(Clone, Copy)]
pub struct Surcharge {
    /// What each link adds to the noise in both bases.
    pub each: f64,
    /// -ln of a swap's chance of success.
    failure: f64,
    most_links: usize,
}

impl Surcharge {
    pub fn new(problem: &Problem, most_links: usize) -> Self {
        // Where the rate may not count, a surcharge would only blur the noise.
        let counts = problem.objective.follows_rate();
        let failure = if counts { noise_of(problem.model.hardware.swap_success).abs() } else { 0.0 };
        Self { each: failure / SLOPE, failure, most_links }
    }

    /// Beyond this much noise with the surcharges, only an objective that ignores noise is worth anything.
    pub fn most_noise(&self) -> f64 {
        1.0 + self.each * self.most_links as f64
    }

    /// Whether a route can be worth more than `threshold`, if it has at least these costs and rounds,
    /// and this noise with its surcharges.
    pub fn wins(&self, problem: &Problem, costs: &Costs, rounds: f64, noise: Bases, threshold: f64) -> bool {
        self.any(2, self.most_links.max(2), &|fewest, most| {
            let rounds = rounds * (self.failure * (fewest - 2) as f64).exp();
            value(problem, costs, rounds, noise.map(|noise| noise - self.each * most as f64), 2) > threshold
        })
    }

    /// Bisects a range of numbers of links. `wins` holds for a range if it does for any number in it.
    fn any(&self, fewest: usize, most: usize, wins: &impl Fn(usize, usize) -> bool) -> bool {
        let (middle, is_fine) = (fewest.midpoint(most), self.failure * ((most - fewest) as f64) < PRECISION);
        wins(fewest, most) && (is_fine || self.any(fewest, middle, wins) || self.any(middle + 1, most, wins))
    }
}
