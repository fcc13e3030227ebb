//! Bounds that hold for every tree, and grow link by link. docs/algorithms/nested.md derives them.

use std::array::from_fn;

use super::quad::Quad;
use super::timing::{Timing, meet};
use super::{Means, Rules};
use crate::chain::{Bases, Link, Pairs, hazard_of};

/// The share by which a bound gives way, which is far more than the errors of the sums.
const SLACK: f64 = 3e-5;

/// What some links are at best, as four costs: the rounds of any tree over them, and then -ln of x,
/// y and z, with one swap for each link. A cost is infinite only where there are no such links.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limit(pub [f64; 4]);

impl Limit {
    pub fn is_reachable(&self) -> bool {
        self.0[0].is_finite()
    }
}

/// Some links that all start together, and when the last of them is ready.
#[derive(Clone)]
pub struct Stretch {
    limit: Limit,
    timing: Timing,
    rounds: f64,
}

impl Stretch {
    pub fn limit(&self) -> Limit {
        self.limit
    }

    /// No links yet, but the wait for these.
    pub fn time_alone(&self) -> Self {
        Self { limit: Limit::default(), ..self.clone() }
    }
}

impl Rules {
    /// One link between sites with these rates of decay.
    pub fn stretch(&self, link: &Link, decays: [Bases; 2], distillation: u8) -> Stretch {
        let (timing, means) = self.link(link, decays, distillation);
        self.stretch_of(link, distillation, timing, means)
    }

    pub(super) fn stretch_of(&self, link: &Link, distillation: u8, timing: Timing, means: Means) -> Stretch {
        Stretch { limit: self.limit(link, distillation, means), timing, rounds: means.rounds }
    }

    /// With one more link, whose wait may be `counted` already.
    pub fn extended(&self, so_far: &Stretch, link: &Stretch, counted: bool) -> Stretch {
        let limit = self.chained(so_far.limit, link.limit);
        if counted {
            return Stretch { limit, ..so_far.clone() };
        }
        let chances = |a: Quad, b: Quad| Quad::ONE * (a.chance() * b.chance());
        let timing = meet((&so_far.timing, Quad::ZERO), (&link.timing, Quad::ZERO), chances, self.tolerance);
        Stretch { limit, rounds: timing.rounds(), timing }
    }

    /// The cost of two sets of links, in one of a limit's components. Rounds add as in `exponent`.
    pub fn add(&self, component: usize, a: f64, b: f64) -> f64 {
        let (least, most) = (a.min(b), a.max(b));
        if component > 0 {
            a + b
        } else if self.exponent == 0.0 || least == 0.0 || most.is_infinite() {
            most
        } else {
            (most * (1.0 + (least / most).powf(self.exponent.recip())).powf(self.exponent)).min(f64::MAX)
        }
    }

    pub fn chained(&self, a: Limit, b: Limit) -> Limit {
        Limit(from_fn(|component| self.add(component, a.0[component], b.0[component])))
    }

    /// No tree over `so_far` and the `rest` beats this. There are at least this many links.
    pub fn bound(&self, so_far: &Stretch, rest: Limit, links: usize) -> Pairs {
        self.within(self.chained(so_far.limit, rest), self.every_link_once(so_far, links))
    }

    /// Each try at the last swap takes every link at least once.
    pub(super) fn every_link_once(&self, links: &Stretch, count: usize) -> f64 {
        if count > 1 { links.rounds / self.swap_success } else { links.rounds }
    }

    /// A link's limit whatever its memories and the length of a round, and at next to no cost.
    pub fn at_best(&self, link: &Link, distillation: u8) -> Limit {
        if distillation == 0 {
            return self.limit(
                link,
                distillation,
                Means { rounds: link.success.recip(), pair: Quad::of(link.werner) },
            );
        }
        // The last distillation waits for all the first pairs. And each level repeats the one below.
        let gates = self.swap_success.powi(2);
        let all: f64 =
            (1..=1 << distillation).map(|k| (f64::from(k) * hazard_of(link.success)).recip()).sum();
        let repeated = (link.success * gates.powi(distillation.into())).recip();
        self.limit(link, distillation, Means { rounds: repeated.max(all / gates), pair: Quad::ONE })
    }

    /// The bound on chains within the limit `whole` that have `link`, `alone` or with others.
    pub fn crude_bound(&self, whole: Limit, link: Limit, alone: bool) -> Pairs {
        if alone { self.within(link, 0.0) } else { self.within(whole, link.0[0] / self.swap_success) }
    }

    fn limit(&self, link: &Link, distillation: u8, Means { mut rounds, pair }: Means) -> Limit {
        if distillation == 0 && link.success > self.swap_success {
            // Its time varies less than a swap's. With this share of it, the slower of two parts
            // alone accounts for their sum.
            rounds *= (self.swap_success.powf(-self.exponent.recip()) - 1.0).powf(self.exponent);
        }
        let noise = costs(pair) + costs(self.gate_noise());
        Limit(from_fn(|component| if component == 0 { rounds.min(f64::MAX) } else { noise.0[component] }))
    }

    fn within(&self, limit: Limit, least_rounds: f64) -> Pairs {
        // There is one swap less than there are links.
        let noise = (Quad(limit.0) - costs(self.gate_noise())) * (1.0 - SLACK);
        let rounds = limit.0[0].max(least_rounds) * (1.0 - SLACK);
        self.pairs(Means { rounds, pair: noise.map(|cost| (-cost).exp().min(1.0)) })
    }
}

/// The e for which any tree over parts with mean times mᵢ takes at least (Σ mᵢ^(1/e))^e rounds.
///
/// A part that ends in a gate with chance s takes a geometric number of tries. So the later of two
/// such parts comes after max(a, b, κ·(a + b)/2) at least, by Jensen's inequality, where
/// κ = 2 - 1/(2 - s) is the value for a = b = 1. Their swap takes 1/s times that, which must not be
/// less than (a^(1/e) + b^(1/e))^e. For e ≥ 1 that sum is concave, and a = b decides. For smaller e
/// the corner of the maximum does, and κ^0.8 keeps below it.
pub(super) fn exponent(swap_success: f64) -> f64 {
    let later = 2.0 - (2.0 - swap_success).recip();
    (if later >= 2.0 * swap_success { later } else { later.powf(0.8) } / swap_success).log2()
}

fn costs(pair: Quad) -> Quad {
    pair.map(|correlation| (-correlation.ln()).clamp(0.0, 100.0))
}
