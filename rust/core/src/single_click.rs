//! Single-click heralding with balanced arms, as docs/reference/links.md states it.
//!
//! Divided by the chance that neither end is bright, its formulas depend on the arms only through η,
//! the harmonic mean of their detection chances, and r = η²/(η_A·η_B). With the link's odds o,
//!
//! ```text
//! odd = 2o·D        even = s₀ + o²·E        all outcomes = 1 + 2o + o²·r
//! D = η·s₁ + (1 - η)·s₀        E = 2η(1 - η)·s₁ + η²·s₂ + (r - 2η + η²)·s₀
//! ```

use std::ops::Range;

use crate::chain::Bases;
use crate::hardware::{Attempt, Hardware, transmission};
use crate::key::quarter_halvings;

/// The best odds are min(1, 2^(-j/4)·η^(-2/3)), for one *dimming* j below this on the whole chain.
pub const DIMMINGS: usize = 161;

/// Up to this chance of a dark count, brighter states never herald less often.
pub const MOST_DARK_COUNTS_FOR_ORDER: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct SingleClick {
    /// The chance of exactly one click when no photon, one or two are detected.
    s: [f64; 3],
    dark_counts: f64,
    /// What the visibility and the phase noise leave of x.
    coherence: f64,
    collection: f64,
    /// None if they follow from a dimming.
    odds: Option<f64>,
    is_centred: bool,
}

/// What reaches the station of one link.
#[derive(Clone, Copy, Default)]
pub struct Light {
    eta: f64,
    /// η/η_A and η/η_B, whose product is r.
    shares: [f64; 2],
    /// η^(-2/3), if the odds need it.
    pub brightness: f64,
}

impl SingleClick {
    #[inline(always)]
    pub fn new(hardware: &Hardware) -> Self {
        let &Hardware { dark_counts: dark, visibility, phase_noise, collection, bright_state, .. } = hardware;
        let phase = if phase_noise == 0.0 { 1.0 } else { (-0.5 * phase_noise * phase_noise).exp() };
        Self {
            s: [2.0 * dark, 1.0, (1.0 + visibility) / 2.0].map(|chance| chance * (1.0 - dark)),
            dark_counts: dark,
            coherence: visibility.sqrt() * phase,
            collection,
            odds: (bright_state > 0.0).then(|| bright_state / (1.0 - bright_state)),
            is_centred: hardware.stations_at_sites == 0.0,
        }
    }

    /// It works from the ratio of the arms, so that no product of two small chances underflows.
    #[inline(always)]
    pub fn light(&self, [a, b]: [f64; 2]) -> Light {
        let ratio = if a == b { 1.0 } else { transmission((a - b).abs()) };
        let (weak, strong) = (2.0 / (1.0 + ratio), 2.0 * ratio / (1.0 + ratio));
        let eta = self.collection * transmission(a.max(b)) * weak;
        let brightness = if self.odds.is_none() { eta.powf(-2.0 / 3.0) } else { 0.0 };
        Light { eta, shares: if a < b { [strong, weak] } else { [weak, strong] }, brightness }
    }

    #[inline(always)]
    fn odds(&self, light: &Light, dimming: usize) -> f64 {
        self.odds.unwrap_or_else(|| (quarter_halvings(dimming) * light.brightness).min(1.0))
    }

    /// The chance that each end is in its bright state.
    pub fn bright_states(&self, light: &Light, dimming: usize) -> [f64; 2] {
        light.shares.map(|share| share * self.odds(light, dimming)).map(|odds| odds / (1.0 + odds))
    }

    /// D and E.
    #[inline(always)]
    fn clicks(&self, &Light { eta, shares: [a, b], .. }: &Light) -> (f64, f64) {
        let [none, one, two] = self.s;
        let both_lost = (a * b - eta * (2.0 - eta)).max(0.0);
        (eta * one + (1.0 - eta) * none, eta * (2.0 * (1.0 - eta) * one + eta * two) + both_lost * none)
    }

    #[inline(always)]
    pub fn attempt(&self, light: &Light, dimming: usize) -> Attempt {
        self.at_odds(light, self.odds(light, dimming))
    }

    #[inline(always)]
    fn at_odds(&self, light: &Light, odds: f64) -> Attempt {
        let (one_bright, both_bright) = self.clicks(light);
        let (odd, even) = (2.0 * odds * one_bright, self.s[0] + odds * odds * both_bright);
        if light.eta == 0.0 || odd + even < f64::MIN_POSITIVE {
            return Attempt::default();
        }
        let (all, share) =
            (1.0 + odds * (2.0 + odds * (light.shares[0] * light.shares[1])), (odd + even).recip());
        let coherent = 2.0 * self.s[1] * self.coherence * odds * light.eta;
        Attempt { success: (odd + even) / all, werner: [coherent * share, (odd - even).max(0.0) * share] }
    }

    /// The best of each quantity over these dimmings (Lemma 15).
    #[inline]
    pub fn at_best(&self, light: &Light, dimmings: &Range<usize>) -> Attempt {
        let [most, least] = [dimmings.start, dimmings.end - 1].map(|dimming| self.odds(light, dimming));
        let brightest = self.at_odds(light, most);
        if most == least {
            return brightest;
        }
        let cleanest = (self.s[0] / self.clicks(light).1).sqrt().max(least).min(most);
        let success = match self.dark_counts > MOST_DARK_COUNTS_FOR_ORDER {
            true => (self.s[0] + self.most_from_photons(light.eta, most)).min(1.0),
            false => brightest.success,
        };
        Attempt { success, werner: self.at_odds(light, cleanest).werner }
    }

    /// What photons can add to s₀ in the chance of a herald, at up to these odds.
    fn most_from_photons(&self, eta: f64, odds: f64) -> f64 {
        let all = 1.0 + odds * (2.0 + if self.is_centred { odds } else { 0.0 });
        2.0 * eta * (self.s[1] - self.s[0]).max(0.0) * odds * (1.0 + odds) / all
    }

    /// A link with L dB or more succeeds with at most a + b·10^(-c·L/10), for these three (Lemma 16).
    pub fn most_success(&self, dimmings: &Range<usize>) -> [f64; 3] {
        let lossless = self.light([0.0; 2]);
        let from_photons = self.most_from_photons(lossless.eta, self.odds(&lossless, dimmings.start));
        [self.s[0], from_photons, if self.odds.is_some() { 1.0 / 2.0 } else { 1.0 / 6.0 }]
    }

    /// No link with this loss or more has higher correlations under these dimmings (Lemma 16).
    pub fn most_werner(&self, loss_db: f64, dimmings: &Range<usize>) -> Bases {
        let (light, [none, one, two]) = (self.light([loss_db / 2.0; 2]), self.s);
        let [most, least] = [dimmings.start, dimmings.end - 1].map(|dimming| self.odds(&light, dimming));
        let photons = most * light.eta * one;
        if 4.0 * photons < f64::MIN_POSITIVE {
            return [0.0, if none > 0.0 { 1.0 / 3.0 } else { 0.0 }];
        }
        let two_bright = least * (1.0 - light.eta + light.eta * two / (2.0 * one));
        let errors = (none / 2.0 + two_bright.min(0.5) * photons) / (none + photons);
        [self.coherence / (1.0 + none / (2.0 * photons) + two_bright), (1.0 - errors) / (1.0 + errors)]
    }
}
