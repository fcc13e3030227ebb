//! Seeded random chains, and what the tests ask of them.

mod sums;
mod trees;

use std::ops::RangeInclusive;

use super::*;
use crate::chain::qber_of;
use crate::error::uninterrupted;
use crate::random::mix;
use crate::tree::Tree;

struct Dice(u64);

impl Dice {
    fn unit(&mut self) -> f64 {
        self.0 += 1;
        (mix(self.0) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[(self.unit() * options.len() as f64) as usize]
    }

    fn tree(&mut self, links: usize) -> Tree {
        Tree::by_rule(links, |part| part.start + 1 + (self.unit() * (part.len() - 1) as f64) as usize)
    }

    /// A chain whose chances of success span this many decades below `most`.
    fn chain(&mut self, links: usize, most: f64, decades: f64) -> Chain {
        let (werner, equal) = (self.pick(&[1.0, 0.999, 0.99, 0.95]), self.unit() < 0.3);
        let link = |_| {
            let round_time = if equal { 1.0 } else { self.unit() };
            let success = most * 10f64.powf(-decades * self.unit());
            Link { round_time, success, werner: [werner; 2], delays: [round_time; 2] }
        };
        let links: Vec<Link> = (0..links).map(link).collect();
        let slowest = links.iter().fold(1.0, |least, link| link.success.min(least));
        let (decay, dephasing) =
            (slowest * 10f64.powf(2.0 - 7.0 * self.unit()), self.pick(&[1.0, 1.0, 10.0]));
        let (mixed, swap_success) = (self.unit() < 0.5, self.pick(&[1.0, 0.99, 0.9, 0.7, 0.5, 0.3]));
        let site = |_| {
            let decay = decay * if mixed { self.pick(&[0.0, 0.01, 1.0]) } else { 1.0 };
            [decay * dephasing, decay]
        };
        Chain {
            decays: (0..=links.len()).map(site).collect(),
            rules: Rules {
                round_time: 1.0,
                swap_noise: self.pick(&[0.0, 0.0, 0.005]),
                swap_success,
                exponent: bound::exponent(swap_success),
                herald_delay: self.unit() < 0.5,
                chooses_basis: false,
                tolerance: tolerance(links.len()),
            },
            links,
        }
    }
}

fn key(pairs: Pairs) -> f64 {
    let entropy = |q: f64| if q > 0.0 { -q * q.log2() - (1.0 - q) * (1.0 - q).log2() } else { 0.0 };
    pairs.rate * (1.0 - pairs.werner.map(qber_of).map(entropy).iter().sum::<f64>()).max(0.0)
}

fn evaluate(chain: &Chain, tree: &Tree, level: u8) -> Pairs {
    chain.best(Some(tree), level..=level, &key, None, &uninterrupted).unwrap().pairs
}

fn best(chain: &Chain, levels: RangeInclusive<u8>) -> Choice {
    chain.best(None, levels, &key, None, &uninterrupted).unwrap()
}

fn results(pairs: Pairs) -> [f64; 4] {
    [pairs.rate, qber_of(pairs.werner[X]) + 1e-10, qber_of(pairs.werner[Z]) + 1e-10, pairs.fidelity()]
}

/// The largest relative difference.
fn distance(a: Pairs, b: Pairs) -> f64 {
    let gaps = results(a).into_iter().zip(results(b)).map(|(a, b)| (a / b - 1.0).abs());
    gaps.map(|gap| if gap.is_nan() { 1.0 } else { gap }).fold(0.0, f64::max)
}
