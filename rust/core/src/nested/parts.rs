//! The parts of a chain: its links, distilled or not, and what swaps make of them.

use std::cell::OnceCell;

use super::quad::Quad;
use super::timing::{Timing, meet, retry};
use super::{Chain, Means, Rules, rates};
use crate::chain::{Bases, Link};
use crate::tree::Swap;

/// A pair that spans some links.
pub struct Part {
    pub means: Means,
    /// One attempt at the last swap, and the rounds until its outcome is known. Most parts of a
    /// search are judged by their means alone, so their retries are only worked out on demand.
    attempt: (Timing, f64),
    timing: OnceCell<Timing>,
}

impl Part {
    pub fn size(&self) -> usize {
        self.attempt.0.size() + self.timing.get().map_or(0, Timing::size)
    }
}

impl Rules {
    /// A link whose qubits have these rates of decay, after this many levels of distillation.
    pub(super) fn link(&self, link: &Link, decays: [Bases; 2], distillation: u8) -> (Timing, Means) {
        let (pair, decay) = (self.new_pair(link, decays), rates(decays) * self.round_time);
        let new = (
            Timing::geometric(link.success, pair, self.tolerance),
            Means { rounds: link.success.recip(), pair },
        );
        let levels = self.checks_z(link).take(distillation.into());
        levels.fold(new, |(timing, _), checks_z| self.distil(&timing, decay, checks_z))
    }

    fn distil(&self, timing: &Timing, decay: Quad, checks_z: bool) -> (Timing, Means) {
        let (noise, gates, herald) =
            (self.gate_noise(), self.swap_success.powi(2), self.distillation_herald());
        let passes = |a: Quad, b: Quad| (a * noise).distilled_with(b * noise, checks_z);
        let fails = |a: Quad, b: Quad| Quad::ONE * (a.chance() * b.chance() - gates * passes(a, b).chance());
        let stored = (timing, decay);
        let mut success = meet(stored, stored, passes, self.tolerance).delayed(herald, self.tolerance);
        let failure = meet(stored, stored, fails, self.tolerance).delayed(herald, self.tolerance);
        success.scale(kept(decay, herald));

        let (pair, failed) = (success.total(), failure.total().chance().max(0.0));
        let chance = gates * pair.chance() / (gates * pair.chance() + failed);
        let rounds = (gates * success.rounds() + failure.rounds()) / (gates * pair.chance());
        (retry(&success, &failure, chance, self.tolerance), Means { rounds, pair: pair.normalised() })
    }
}

impl Chain {
    pub(super) fn link_part(&self, link: usize, distillation: u8) -> Part {
        let (timing, means) =
            self.rules.link(&self.links[link], self.link_decays(link, distillation), distillation);
        Part { means, attempt: Default::default(), timing: timing.into() }
    }

    pub(super) fn swap_part(&self, swap: Swap, left: &Part, right: &Part) -> Part {
        let left = (self.timing(left), self.decay(swap.first, swap.site));
        let right = (self.timing(right), self.decay(swap.site, swap.end));
        let mut attempt = meet(left, right, |a, b| a * b, self.rules.tolerance);
        let (herald, noise) = self.swap_costs(swap);
        attempt.scale(noise);
        let pair = attempt.total();
        let rounds = (attempt.rounds() / pair.chance() + herald) / self.rules.swap_success;
        Part {
            means: Means { rounds, pair: pair.normalised() },
            attempt: (attempt, herald),
            timing: OnceCell::new(),
        }
    }

    pub(super) fn timing<'a>(&self, part: &'a Part) -> &'a Timing {
        part.timing.get_or_init(|| {
            let attempt = part.attempt.0.clone().delayed(part.attempt.1, self.rules.tolerance);
            retry(&attempt, &attempt, self.rules.swap_success, self.rules.tolerance)
        })
    }
}

/// The share of each correlation that is left after this long.
pub fn kept(decay: Quad, time: f64) -> Quad {
    decay.map(|decay| if decay > 0.0 && time > 0.0 { (-decay * time).exp() } else { 1.0 })
}
