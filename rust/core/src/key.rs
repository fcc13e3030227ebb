//! The secret key that BBM92 makes of a chain's pairs. No other file knows the formula.
//!
//! Finite keys follow Tomamichel, Lim, Gisin and Renner (2012), as docs/reference/model.md states them.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::chain::{Bases, Pairs, Performance, X, Z, by_basis, qber_of, scale_rate};

/// 1 - 2Q*, where h(Q*) = 1/2. There is no key at or below this Werner parameter.
const THRESHOLD: f64 = 0.779_944_271_123_280_9;

/// Each end chooses the test basis with a chance b = 2^(-j/4), for one of these j.
const FIRST_SPLIT: i32 = 4;
const LAST_SPLIT: i32 = 64;

#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// The inefficiency f ≥ 1.
    error_correction: f64,
    /// Seconds. It may be infinite.
    session: f64,
    /// ln(4/ε), and the bits that a session pays once, log₂(2/ε³).
    confidence: f64,
    overhead: f64,
    /// Whether key is made in Y where that has fewer errors than Z.
    chooses_basis: bool,
}

/// How a session's pairs are split between key and test.
#[derive(Clone, Copy)]
struct Split {
    /// The share (1 - b)² that both ends measure for key.
    kept: f64,
    /// μ: how much worse than the test the errors in X may be.
    margin: f64,
    /// The bits of key in each pair that is kept.
    bits: f64,
}

impl Key {
    pub fn new(error_correction: f64, session: f64, security: f64) -> Self {
        let (confidence, overhead) = (4_f64.ln() - security.ln(), 1.0 - 3.0 * security.log2());
        Self { error_correction, session, confidence, overhead, chooses_basis: false }
    }

    /// Single-click links can be noisiest in Z.
    pub fn choosing_basis(self, chooses_basis: bool) -> Self {
        Self { chooses_basis, ..self }
    }

    /// With the correlation of the key's basis in the place of Z.
    #[inline(always)]
    fn as_measured(&self, pairs: Pairs) -> Pairs {
        let [x, z] = pairs.werner;
        Pairs { werner: [x, if self.chooses_basis { z.max(x + pairs.excess_y) } else { z }], ..pairs }
    }

    /// Bits a second. It never falls as the rate or a Werner parameter rises.
    #[inline]
    pub fn rate(&self, pairs: Pairs) -> f64 {
        scale_rate(pairs.rate, self.fraction(pairs))
    }

    /// Bits for each pair.
    #[inline]
    pub fn fraction(&self, pairs: Pairs) -> f64 {
        let pairs = self.as_measured(pairs);
        let limit = self.in_the_limit(pairs.werner);
        if self.session == f64::INFINITY || limit == 0.0 {
            return limit;
        }
        let split = self.best_split(pairs, limit);
        (split.kept * split.bits - self.overhead / (pairs.rate * self.session)).max(0.0)
    }

    /// The standard error of a simulated key rate, by the delta method.
    pub fn error(&self, performance: &Performance) -> f64 {
        let pairs = self.as_measured(performance.pairs);
        if performance.covariances == [[0.0; 3]; 3] || self.fraction(pairs) == 0.0 {
            return 0.0;
        }
        let Split { kept, margin, bits } = self.best_split(pairs, self.in_the_limit(pairs.werner));
        let [x, z] =
            [qber_of(pairs.werner[X]) + margin, qber_of(pairs.werner[Z])].map(|q| 0.5 * entropy_slope(q));
        // The margin falls as the root of the rate.
        let (z, by_rate) = (self.error_correction * z, bits + x * margin);
        // Waiting does to Y what it does to X.
        let slopes = if pairs == performance.pairs { [x, z, by_rate] } else { [x + z, 0.0, by_rate] };
        performance.error_in_hertz(slopes.map(|slope| kept * slope))
    }

    /// max(0, 1 - h(Q_x) - f·h(Q_z)), which an endless session gives.
    #[inline]
    fn in_the_limit(&self, werner: Bases) -> f64 {
        if werner[X] <= THRESHOLD && werner[Z] <= THRESHOLD {
            return 0.0;
        }
        let [x, z] = by_basis(werner[X] != werner[Z], |basis| entropy(qber_of(werner[basis])));
        (1.0 - (x + self.error_correction * z)).max(0.0)
    }

    /// A smaller b keeps more pairs, and has fewer bits in each. So it works outward from a guess,
    /// and stops on each side once that one factor alone cannot beat the best product.
    fn best_split(&self, Pairs { rate, werner, .. }: Pairs, limit: f64) -> Split {
        let pairs = scale_rate(self.session, rate);
        if pairs == f64::INFINITY {
            return Split { kept: 1.0, margin: 0.0, bits: limit };
        }
        let (qber_x, leak) = (qber_of(werner[X]), self.error_correction * entropy(qber_of(werner[Z])));
        let split = |j: i32| {
            let (test, kept) = (chance(j).powi(2), (1.0 - chance(j)).powi(2));
            let (n, k) = (pairs * kept, (pairs * test).max(1.0));
            let margin = ((n.recip() + k.recip()) * (1.0 + k.recip()) * self.confidence).sqrt();
            Split { kept, margin, bits: (1.0 - entropy((qber_x + margin).min(0.5)) - leak).max(0.0) }
        };
        // The losses 2b·limit and about 4μ balance here.
        let guess = (2.0 * (self.confidence / pairs).sqrt() / limit).log2() * -2.0;
        let first = (guess as i32).clamp(FIRST_SPLIT, LAST_SPLIT);
        let mut best = split(first);
        let (mut j, mut bits) = (first, best.bits);
        let better = |best: Split, other: Split| {
            if other.kept * other.bits > best.kept * best.bits { other } else { best }
        };
        while j < LAST_SPLIT && bits > best.kept * best.bits {
            j += 1;
            let other = split(j);
            (best, bits) = (better(best, other), other.bits);
        }
        let most = if best.bits > 0.0 { limit } else { split(FIRST_SPLIT).bits };
        for j in (FIRST_SPLIT..first).rev() {
            if (1.0 - chance(j)).powi(2) * most <= best.kept * best.bits {
                break;
            }
            best = better(best, split(j));
        }
        best
    }
}

#[inline]
fn chance(j: i32) -> f64 {
    quarter_halvings(j as usize)
}

/// 2^(-j/4).
#[inline]
pub fn quarter_halvings(j: usize) -> f64 {
    const QUARTERS: [f64; 4] = [1.0, 0.840_896_415_253_714_5, FRAC_1_SQRT_2, 0.594_603_557_501_360_5];
    QUARTERS[j % 4] * f64::from_bits((1023 - j as u64 / 4) << 52)
}

#[inline(always)]
fn entropy(q: f64) -> f64 {
    if q > 0.0 { -(q * q.log2() + (1.0 - q) * (1.0 - q).log2()) } else { 0.0 }
}

fn entropy_slope(q: f64) -> f64 {
    if q > 0.0 { ((1.0 - q) / q).log2() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn cases() -> impl Strategy<Value = (Key, Pairs)> {
        let key = (1.0..1.3, 0.0..8.0_f64, -30.0..-0.1_f64)
            .prop_map(|(f, s, e)| Key::new(f, s.exp2().powi(3), e.exp()));
        let pairs = (-10.0..25.0_f64, 0.7..1.02_f64, 0.7..1.02_f64)
            .prop_map(|(rate, x, z)| Pairs::new(rate.exp(), [x.min(1.0), z.min(1.0)]));
        (key, pairs)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn the_best_split_is_the_best_of_all((key, pairs) in cases()) {
            let (count, [x, z]) = (pairs.rate * key.session, pairs.werner.map(qber_of));
            let bits = (FIRST_SPLIT..=LAST_SPLIT).map(|j| {
                let b = (-f64::from(j) / 4.0).exp2();
                let (n, k) = (count * (1.0 - b).powi(2), (count * b * b).max(1.0));
                let margin = ((n + k) / (n * k) * (k + 1.0) / k * key.confidence).sqrt();
                n * (1.0 - entropy((x + margin).min(0.5)) - key.error_correction * entropy(z)) - key.overhead
            });
            prop_assert!((key.fraction(pairs) - bits.fold(0.0, f64::max) / count).abs() < 1e-13);
        }

        #[test]
        fn better_pairs_never_give_less((key, pairs) in cases(), gains in prop::array::uniform3(-25.0..-1.0_f64), chooses: bool) {
            let key = key.choosing_basis(chooses);
            let werner = [X, Z].map(|basis| (pairs.werner[basis] + gains[basis].exp()).min(1.0));
            let better = Pairs::new(pairs.rate * (1.0 + gains[2].exp()), werner);
            prop_assert!(key.rate(better) >= key.rate(pairs) - 1e-14 * pairs.rate);
        }
    }
}
