//! The hardware parameters, and the links and memories that follow from them.

use std::f64::consts::LN_10;

use crate::chain::{Arms, Bases, Chain, LEAST_SUCCESS, Layout, Link, X, Z, by_basis, scale_rate, werner_of};
use crate::single_click::SingleClick;

/// Declares each parameter once, with the name that users know it by.
macro_rules! parameters {
    ($($field:ident = $name:literal,)*) => {
        /// The parameters of every link and repeater that has none of its own. A flag is 0 or 1, and
        /// so is a choice of two words, where 0 is the default. A `bright_state` of 0 is the best one.
        #[derive(Clone, Copy, Debug)]
        pub struct Hardware {
            $(pub $field: f64,)*
        }

        impl Hardware {
            pub fn from_names<E>(parameter: impl Fn(&str) -> Result<f64, E>) -> Result<Self, E> {
                Ok(Self { $($field: parameter($name)?,)* })
            }
        }
    };
}

parameters! {
    fidelity = "F",
    coherence_time = "T",
    attenuation = "attenuation",
    efficiency = "efficiency",
    speed = "speed",
    attempt_overhead = "attempt_overhead",
    modes = "modes",
    dark_counts = "dark_counts",
    swap_noise = "swap_noise",
    swap_success = "swap_success",
    dephasing_time = "dephasing_time",
    herald_delay = "herald_delay",
    single_click = "heralding",
    collection = "collection",
    visibility = "visibility",
    phase_noise = "phase_noise",
    bright_state = "bright_state",
    stations_at_sites = "stations",
}

impl Hardware {
    /// Whether each chain gets the bright states that are best for it.
    #[inline]
    pub fn tunes(&self) -> bool {
        self.single_click != 0.0 && self.bright_state == 0.0
    }

    /// The `dimming` counts only if the hardware `tunes`.
    #[inline(always)]
    pub fn link(&self, arms: &Arms, fidelity: f64, dimming: usize) -> Link {
        let attempt = if self.single_click == 0.0 {
            self.double_click(arms.loss_db)
        } else {
            let station = SingleClick::new(self);
            station.attempt(&station.light(arms.loss_db), dimming)
        };
        self.link_of(arms, fidelity, attempt)
    }

    #[inline(always)]
    pub fn link_of(&self, arms: &Arms, fidelity: f64, Attempt { success, werner }: Attempt) -> Link {
        let delay =
            |km: f64| if self.herald_delay == 0.0 { 0.0 } else { (2.0 * (km / self.speed)).min(f64::MAX) };
        Link {
            round_time: self.time(arms.round_trip()),
            success: self.in_any_mode(success),
            werner: werner.map(|share| werner_of(fidelity) * share),
            delays: arms.km.map(delay),
        }
    }

    /// Both arms must give a click, from a photon or from a dark count.
    #[inline(always)]
    pub fn double_click(&self, [a, b]: [f64; 2]) -> Attempt {
        let (lossless, dark) = (self.efficiency * self.collection * self.collection, self.dark_counts);
        if dark == 0.0 {
            return Attempt { success: lossless * transmission(a + b), werner: [self.visibility, 1.0] };
        }
        let arm = |loss_db: f64| {
            let photon = (lossless * transmission(2.0 * loss_db)).sqrt();
            let click = (photon + (1.0 - photon) * dark * (2.0 - dark)).min(1.0);
            (click, photon * (1.0 - dark) / click)
        };
        let near = arm(a);
        let far = if a == b { near } else { arm(b) };
        Attempt { success: near.0 * far.0, werner: [self.visibility, 1.0].map(|v| v * (near.1 * far.1)) }
    }

    #[inline(always)]
    pub fn in_any_mode(&self, success: f64) -> f64 {
        let any = if self.modes > 1.0 { in_any_of(self.modes as u32, success) } else { success };
        any.max(LEAST_SUCCESS)
    }

    /// How long an attempt takes whose light travels this far. It stays finite, so that time × 0 is never NaN.
    #[inline]
    pub fn time(&self, length: f64) -> f64 {
        (self.attempt_overhead + length / self.speed).min(f64::MAX)
    }

    /// The pairs a second of a chain whose links are ready after this many rounds.
    #[inline]
    pub fn rate(&self, round_time: f64, rounds: f64, links: usize) -> f64 {
        let ready = if rounds.is_finite() { (round_time * rounds).recip() } else { 0.0 };
        scale_rate(ready, at_each_swap(self.swap_success, links))
    }

    /// The share of the Werner parameter that the swaps between this many links leave.
    #[inline]
    pub fn after_swaps(&self, links: usize) -> f64 {
        at_each_swap(1.0 - self.swap_noise, links)
    }

    /// The correlations if no link had to wait for another.
    #[inline]
    pub fn fresh(&self, chain: &Chain) -> Bases {
        let links =
            chain.links.iter().fold([1.0; 2], |w, link| [w[X] * link.werner[X], w[Z] * link.werner[Z]]);
        let links = links.map(|werner| werner * self.after_swaps(chain.links.len()));
        if chain.links.iter().all(|link| link.delays == [0.0; 2]) {
            return links;
        }
        let noise = chain.delay_noise();
        let kept = by_basis(noise[X] != noise[Z], |basis| (-noise[basis]).exp());
        [links[X] * kept[X], links[Z] * kept[Z]]
    }

    /// A memory's rates of decay, kept finite so that they can multiply a time of 0.
    #[inline]
    pub fn decay(&self, coherence_time: f64) -> Bases {
        let z = coherence_time.recip();
        [z + self.dephasing_time.recip(), z].map(|decay| decay.min(f64::MAX))
    }

    pub fn chain(&self, layout: &Layout, dimming: usize) -> Chain {
        let links = layout.links.iter().map(|(arms, fidelity)| self.link(arms, *fidelity, dimming));
        Chain { links: links.collect(), decays: layout.decays.clone() }
    }
}

/// One attempt in one mode: the chance of a herald, and what heralding leaves of each correlation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attempt {
    pub success: f64,
    pub werner: Bases,
}

/// 1 - (1 - p)^modes by doubling, which does not cancel when p is tiny. Inlined, it spills to the stack.
#[inline(never)]
fn in_any_of(modes: u32, success: f64) -> f64 {
    let mut any = success;
    for bit in (0..modes.ilog2()).rev() {
        any *= 2.0 - any;
        if modes >> bit & 1 == 1 {
            any += (1.0 - any) * success;
        }
    }
    any
}

#[inline(always)]
pub fn transmission(loss_db: f64) -> f64 {
    (loss_db * (-LN_10 / 10.0)).exp()
}

#[inline(always)]
fn at_each_swap(factor: f64, links: usize) -> f64 {
    if factor == 1.0 { 1.0 } else { factor.powi(links as i32 - 1) }
}
