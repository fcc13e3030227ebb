//! Whether a route with given labels can win (Lemma 9).

use std::array::from_fn;

use super::multipliers::{DUALS, Multipliers, NOISE, REST};
use super::noise_graph::NoiseGraph;
use super::tradeoff::Tradeoff;
use crate::bisect::most;
use crate::chain::{Bases, X, Z, noise_of};
use crate::exact::terms::rounds_of;
use crate::search::bounds::costs::greater;
use crate::simd::{LANES, dispatched, exp_neg};

/// Covers the rounding in a sum of costs.
pub const MARGIN: f64 = 1.0 - 1e-12;

pub struct LagrangianBound<'a> {
    graph: &'a NoiseGraph<'a>,
    multipliers: &'a Multipliers<'a>,
    threshold: f64,
    /// Each step has paid for a swap, which is one too many, and `value` adds one more.
    refund: f64,
    /// Of every winning route.
    least_rounds: f64,
    least_rest: Bases,
    tradeoff: Tradeoff,
    /// The step of noise at which a route last won, and so the likeliest for the next.
    last_win: usize,
    terms: Vec<f64>,
}

impl<'a> LagrangianBound<'a> {
    pub fn new(graph: &'a NoiseGraph, multipliers: &'a Multipliers, threshold: f64) -> Self {
        let bound = Self {
            graph,
            multipliers,
            threshold,
            refund: 2.0 * noise_of(graph.problem.model.hardware.after_swaps(2)),
            least_rounds: graph.least_rounds,
            least_rest: [0.0; 2],
            tradeoff: Tradeoff::default(),
            last_win: 0,
            terms: vec![0.0; multipliers.grid.width()],
        };
        Self { tradeoff: bound.tradeoff_from(graph.onward[graph.problem.source as usize]), ..bound }
    }

    fn wins(&self, rounds: f64, noise: f64, rest: Bases) -> bool {
        let noise = [X, Z].map(|b| rest[b] + if self.graph.covered[b] { noise } else { 0.0 } - self.refund);
        self.graph.surcharge.wins(self.graph.problem, &self.graph.floor, rounds, noise, self.threshold)
    }

    /// Narrows the steps of noise to what the label of all routes leaves open, against a new threshold.
    pub fn focus(&mut self, all: &[f64], threshold: f64) {
        let (noise, nothing) = (self.tradeoff.most_noise(), vec![0.0; all.len()]);
        let rounds = rounds_up_to(noise, self.multipliers, &nothing, all, &mut self.terms);
        (self.threshold, self.least_rounds) = (threshold, self.least_rounds.max(rounds));
        (self.least_rest, self.last_win) = (REST.map(|place| all[place] * MARGIN), 0);
        self.tradeoff = self.tradeoff_from(all[NOISE]);
    }

    /// For the routes with at least this noise.
    pub fn tradeoff_from(&self, noise: f64) -> Tradeoff {
        let wins = |rounds, noise: f64| noise.is_finite() && self.wins(rounds, noise, self.least_rest);
        Tradeoff::new(self.least_rounds, noise * MARGIN, self.graph.surcharge.most_noise(), wins)
    }

    /// For the routes made of a walk with one label and a walk with the other, whose rounds last
    /// `slowing` times as long as the interval's shortest.
    ///
    /// The rounds that hold up to some noise rule out the noisiest steps. That leaves a lower noise
    /// as the most there can be, at which the rounds are more, and so on.
    pub fn can_win(&mut self, before: &[f64], after: &[f64], slowing: f64) -> bool {
        let sum = |place: usize| (before[place] + after[place]) * MARGIN;
        let (own, rest) = (sum(NOISE), REST.map(sum));
        let reaches = |this: &Self, step: usize| own.is_finite() && own <= this.tradeoff.noise(step + 1);
        let rounds_in = |this: &mut Self, step: usize| {
            let rounds =
                rounds_up_to(this.tradeoff.noise(step + 1), this.multipliers, before, after, &mut this.terms);
            slowing * greater(rounds, this.least_rounds)
        };
        let in_tradeoff = rest[X] <= self.least_rest[X] && rest[Z] <= self.least_rest[Z];
        let wins = |this: &Self, rounds, step: usize| {
            rounds <= this.tradeoff.most_rounds[step]
                && (in_tradeoff || this.wins(rounds, own.max(this.tradeoff.noise(step)), rest))
        };
        let (mut steps, likely) = (self.tradeoff.most_rounds.len(), self.last_win);
        if likely < steps && reaches(self, likely) {
            let rounds = rounds_in(self, likely);
            if wins(self, rounds, likely) {
                return true;
            }
        }
        while steps > 0 && reaches(self, steps - 1) {
            let rounds = rounds_in(self, steps - 1);
            if wins(self, rounds, steps - 1) {
                self.last_win = steps - 1;
                return true;
            }
            steps = most(steps - 1, |count| wins(self, rounds, count - 1));
        }
        false
    }
}

dispatched! {
    /// A lower bound on the rounds of the routes with up to this much noise.
    fn rounds_up_to(noise: f64, multipliers: &Multipliers, before: &[f64], after: &[f64], terms: &mut [f64]) -> f64 {
        let (before, after) = (before[DUALS..].as_chunks::<LANES>().0, after[DUALS..].as_chunks::<LANES>().0);
        let (slopes, chunks) = (multipliers.values.as_chunks::<LANES>().0, terms.len() / LANES);
        let noise = noise.min(f64::MAX);
        for (first, terms) in terms.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut logs = [0.0; LANES];
            for at in (first..slopes.len()).step_by(chunks) {
                let (before, after, slopes) = (&before[at], &after[at], &slopes[at]);
                logs = from_fn(|i| greater((before[i] + after[i]) * MARGIN - slopes[i] * noise, logs[i]));
            }
            for (term, log) in terms.iter_mut().zip(logs) {
                *term = exp_neg(log);
            }
        }
        rounds_of(terms, &multipliers.grid) * MARGIN
    }
}
