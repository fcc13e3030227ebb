//! The same protocol played out with random numbers, as a check on the sums.

use rand_core::Rng;
use rand_pcg::Pcg64Mcg;

use super::parts::kept;
use super::quad::Quad;
use super::{Chain, Choice, Means, rates};
use crate::chain::{Performance, hazard_of};
use crate::error::{Error, Poll, Result};
use crate::random::mix;
use crate::simulate::{Allowance, Batches};
use crate::tree::Tree;

/// A pair that takes more links than this would keep a simulation busy for a good part of a second.
const MOST_LINKS_PER_PAIR: f64 = 1e6;

impl Chain {
    /// Estimates what the choice delivers.
    pub fn simulate(
        &self,
        choice: &Choice,
        seed: u64,
        allowance: Allowance,
        poll: Poll,
    ) -> Result<Performance> {
        let mut sampler = Sampler::new(self, &choice.tree, choice.distillation, seed);
        if sampler.links_per_pair() > MOST_LINKS_PER_PAIR {
            return Err(Error::Invalid(
                "each pair of this chain takes over a million of its links' pairs, which is too many to \
                 simulate: leave out samples, since nested swaps need none"
                    .to_owned(),
            ));
        }
        let unit = self.links.iter().fold(1.0, |most, link| link.success.recip().max(most));
        let (mut batches, mut excess_y, mut count) = (Batches::new(4096), 0.0, 0);
        while count < allowance.samples && (count < 2 || !allowance.is_late()) {
            let (rounds, [x, y, z]) = sampler.next_pair(poll)?;
            batches.add([1.0 - x, 1.0 - z, rounds / unit]);
            (excess_y, count) = (excess_y + (y - x), count + 1);
        }
        let rate_at = |time| self.rules.pairs(Means { rounds: time * unit, pair: Quad::ONE }).rate;
        let mut found =
            batches.estimate(0.0).map(|mean| mean.performance(rate_at, [1.0; 2])).unwrap_or_default();
        found.pairs.excess_y = excess_y / count.max(1) as f64;
        Ok(found)
    }
}

enum Step {
    Link {
        hazard: f64,
        pair: Quad,
    },
    /// Waits for two earlier steps, whose pairs have these decays. A distillation has one step twice.
    Join {
        parts: [(usize, Quad); 2],
        /// For a distillation, whether it checks Z.
        distils: Option<bool>,
        herald: f64,
        afterwards: Quad,
    },
}

/// Delivers one pair after another. They depend on nothing but the chain, the tree and the seed.
struct Sampler {
    /// The last is the whole chain.
    steps: Vec<Step>,
    noise: Quad,
    swap_success: f64,
    random: Pcg64Mcg,
    links_drawn: u64,
}

impl Sampler {
    fn new(chain: &Chain, tree: &Tree, distillation: u8, seed: u64) -> Self {
        let (rules, mut steps) = (&chain.rules, Vec::new());
        // The step that makes the longest part so far from each link on.
        let mut latest = Vec::new();
        for (link, parameters) in chain.links.iter().enumerate() {
            let decays = chain.link_decays(link, distillation);
            steps.push(Step::Link {
                hazard: hazard_of(parameters.success),
                pair: rules.new_pair(parameters, decays),
            });
            let (decay, herald) = (rates(decays) * rules.round_time, rules.distillation_herald());
            for distils in rules.checks_z(parameters).take(distillation.into()).map(Some) {
                let parts = [(steps.len() - 1, decay); 2];
                steps.push(Step::Join { parts, distils, herald, afterwards: kept(decay, herald) });
            }
            latest.push(steps.len() - 1);
        }
        for swap in tree.swaps().into_iter().rev() {
            let part = |first: usize, end| (latest[first], chain.decay(first, end));
            let parts = [part(swap.first, swap.site), part(swap.site, swap.end)];
            let (herald, afterwards) = chain.swap_costs(swap);
            latest[swap.first] = steps.len();
            steps.push(Step::Join { parts, distils: None, herald, afterwards });
        }
        let random = Pcg64Mcg::new(u128::from(mix(seed)) << 64 | u128::from(mix(!seed)));
        Self { steps, noise: rules.gate_noise(), swap_success: rules.swap_success, random, links_drawn: 0 }
    }

    /// About how many links one pair takes, which can be astronomical for a deep tree.
    fn links_per_pair(&self) -> f64 {
        let mut links: Vec<f64> = Vec::new();
        for step in &self.steps {
            links.push(match *step {
                Step::Link { .. } => 1.0,
                Step::Join { parts: [(a, _), (b, _)], distils, .. } => {
                    (links[a] + links[b]) / self.gates(distils)
                }
            });
        }
        links[links.len() - 1]
    }

    /// The rounds that the next pair takes, and its correlations x, y and z.
    fn next_pair(&mut self, poll: Poll) -> Result<(f64, [f64; 3])> {
        let (rounds, Quad([_, x, y, z])) = self.play(self.steps.len() - 1, poll)?;
        Ok((rounds, [x, y, z]))
    }

    fn play(&mut self, step: usize, poll: Poll) -> Result<(f64, Quad)> {
        let mut rounds = 0.0;
        loop {
            match self.steps[step] {
                Step::Link { hazard, pair } => {
                    self.links_drawn += 1;
                    if self.links_drawn.is_multiple_of(4096) {
                        poll()?;
                    }
                    return Ok((1.0 + (-self.uniform().ln() / hazard).floor(), pair));
                }
                Step::Join {
                    parts: [(left, left_decay), (right, right_decay)],
                    distils,
                    herald,
                    afterwards,
                } => {
                    let ((first, a), (second, b)) = (self.play(left, poll)?, self.play(right, poll)?);
                    let (a, b) =
                        (a * kept(left_decay, second - first), b * kept(right_decay, first - second));
                    let pair = distils
                        .map_or(a * b, |checks_z| (a * self.noise).distilled_with(b * self.noise, checks_z));
                    rounds += first.max(second) + herald;
                    if self.uniform() <= pair.chance() * self.gates(distils) {
                        return Ok((rounds, pair.normalised() * afterwards));
                    }
                }
            }
        }
    }

    /// The chance that the gates work: a distillation has one at each end.
    fn gates(&self, distils: Option<bool>) -> f64 {
        if distils.is_some() { self.swap_success * self.swap_success } else { self.swap_success }
    }

    /// Above 0, and at most 1.
    fn uniform(&mut self) -> f64 {
        ((self.random.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }
}
