//! A repeater chain, and the results that describe what it delivers.

use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::tree::Tree;

pub const MAX_LINKS: usize = 1000;

/// Refuses a route that is too long to evaluate.
pub fn check_links(links: usize) -> Result<()> {
    if links <= MAX_LINKS {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "the route has {links} links, and a chain may have at most 1,000: choose nearer sites"
    )))
}

/// Success probabilities stop here (3,000 dB), so that 1/p stays finite. Such a link has rate 0.
pub const LEAST_SUCCESS: f64 = 1e-300;

/// A quantity in the X basis and in the Z basis. Either may be the noisier one.
pub type Bases = [f64; 2];
pub const X: usize = 0;
pub const Z: usize = 1;

/// A quantity in both bases, worked out once unless they `differ`.
#[inline(always)]
pub fn by_basis(differ: bool, quantity: impl Fn(usize) -> f64) -> Bases {
    let z = quantity(Z);
    [if differ { quantity(X) } else { z }, z]
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Link {
    /// The seconds that one attempt takes. A chain's rounds last as long as its slowest link's.
    pub round_time: f64,
    /// The probability p that a round succeeds.
    pub success: f64,
    /// The correlations of a new pair.
    pub werner: Bases,
    /// The heralding delay in seconds, at the near end and at the far end.
    pub delays: [f64; 2],
}

/// The fibre from a link's near end to its station, and from there to its far end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arms {
    pub km: [f64; 2],
    pub loss_db: [f64; 2],
}

impl Arms {
    #[inline(always)]
    pub fn centred(km: f64, loss_db: f64) -> Self {
        Self { km: [km / 2.0; 2], loss_db: [loss_db / 2.0; 2] }
    }

    pub fn reversed(self) -> Self {
        Self { km: [self.km[1], self.km[0]], loss_db: [self.loss_db[1], self.loss_db[0]] }
    }

    /// The km to the station and back on the longer arm, which an attempt must wait for.
    #[inline(always)]
    pub fn round_trip(&self) -> f64 {
        (2.0 * self.km[0].max(self.km[1])).min(f64::MAX)
    }
}

/// A chain as it is built, before the model has chosen how to run its links.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Each with its fidelity.
    pub links: SmallVec<[(Arms, f64); 8]>,
    /// As in `Chain`.
    pub decays: SmallVec<[Bases; 8]>,
}

impl Layout {
    /// Appends a link, behind a repeater with this decay unless it is the first.
    #[inline]
    pub fn push(&mut self, decay: Bases, arms: Arms, fidelity: f64) {
        if !self.links.is_empty() {
            self.decays.push(decay);
        }
        self.links.push((arms, fidelity));
    }
}

/// -ln of the correlations that a qubit keeps through a delay. The cap keeps sums finite.
#[inline]
pub fn delay_noise(delay: f64, decay: Bases) -> Bases {
    decay.map(|decay| (delay * decay).min(1e3))
}

#[inline(always)]
pub fn plus(a: Bases, b: Bases) -> Bases {
    [a[X] + b[X], a[Z] + b[Z]]
}

/// -ln of a correlation, kept finite. Unlike correlations, these add along a chain.
#[inline]
pub fn noise_of(werner: f64) -> f64 {
    -werner.max(LEAST_SUCCESS).ln()
}

/// -ln(1 - p): a link is still unfinished after k rounds with probability e^(-k·hazard).
pub fn hazard_of(success: f64) -> f64 {
    -(-success).ln_1p()
}

/// Links, and the repeaters between them.
#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub links: SmallVec<[Link; 8]>,
    /// Each repeater's rate of decay. `decays[j]` belongs between `links[j]` and `links[j + 1]`.
    pub decays: SmallVec<[Bases; 8]>,
}

impl Chain {
    /// Appends a link, behind a repeater with this decay unless it is the first.
    #[inline]
    pub fn push(&mut self, decay: Bases, link: Link) {
        if !self.links.is_empty() {
            self.decays.push(decay);
        }
        self.links.push(link);
    }

    pub fn truncate(&mut self, links: usize) {
        self.links.truncate(links);
        self.decays.truncate(links.saturating_sub(1));
    }

    #[inline]
    pub fn round_time(&self) -> f64 {
        self.links.iter().fold(0.0, |most, link| link.round_time.max(most))
    }

    /// The noise from the heralding delays of both qubits of every repeater.
    pub fn delay_noise(&self) -> Bases {
        self.links.windows(2).zip(&self.decays).fold([0.0; 2], |sum, (links, &decay)| {
            plus(plus(sum, delay_noise(links[0].delays[1], decay)), delay_noise(links[1].delays[0], decay))
        })
    }

    #[inline]
    pub fn least_success(&self) -> f64 {
        self.links.iter().fold(1.0, |least, link| link.success.min(least))
    }

    #[inline]
    pub fn dephases(&self) -> bool {
        self.decays.iter().any(|decay| decay[X] != decay[Z])
    }
}

/// What a chain delivers, and all that an objective may judge it by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pairs {
    pub rate: f64,
    /// 1 - 2·QBER. For a Werner state both are its parameter.
    pub werner: Bases,
    /// By how much the correlation in Y exceeds that in X. Only distillation sets them apart.
    pub excess_y: f64,
}

impl Pairs {
    #[inline]
    pub fn new(rate: f64, werner: Bases) -> Self {
        Self { rate, werner, excess_y: 0.0 }
    }

    #[inline]
    pub fn fidelity(&self) -> f64 {
        (2.0 * self.werner[X] + self.werner[Z] + 1.0 + self.excess_y) / 4.0
    }

    /// The Werner parameter of a pair with the same fidelity.
    pub fn mean_werner(&self) -> f64 {
        self.werner[X] + (self.werner[Z] - self.werner[X] + self.excess_y) / 3.0
    }
}

/// The pairs, with how they were come by.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Performance {
    pub pairs: Pairs,
    pub deadline: Option<u64>,
    /// The order of nested swaps, and the levels of distillation on each link.
    pub nesting: Option<(Tree, u8)>,
    /// Of the Werner parameters in X and in Z, and of ln(rate). All 0 when exact.
    pub covariances: [[f64; 3]; 3],
}

impl Performance {
    #[inline]
    pub fn exact(pairs: Pairs, deadline: Option<u64>) -> Self {
        Self { pairs, deadline, ..Self::default() }
    }

    /// The standard error of a quantity with these slopes.
    pub fn error(&self, slopes: [f64; 3]) -> f64 {
        let terms = (0..9).map(|k| slopes[k / 3] * self.covariances[k / 3][k % 3] * slopes[k % 3]);
        terms.sum::<f64>().max(0.0).sqrt()
    }

    /// The same for slopes that are per pair.
    pub fn error_in_hertz(&self, slopes: [f64; 3]) -> f64 {
        if self.pairs.rate.is_finite() { scale_rate(self.pairs.rate, self.error(slopes)) } else { 0.0 }
    }
}

/// rate × factor, where an infinite rate times 0 is 0.
#[inline]
pub fn scale_rate(rate: f64, factor: f64) -> f64 {
    if factor > 0.0 { rate * factor } else { 0.0 }
}

pub fn werner_of(fidelity: f64) -> f64 {
    (4.0 * fidelity - 1.0) / 3.0
}

pub fn qber_of(werner: f64) -> f64 {
    (1.0 - werner) / 2.0
}
