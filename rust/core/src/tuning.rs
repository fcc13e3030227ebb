//! Chooses a chain's bright states, where the hardware leaves them open.
//!
//! No dimming is known to be the only peak. So the search walks outward from a guess, and leaves
//! each side only when a bound rules out all that lies beyond (Lemma 15).

use std::ops::Range;
use std::time::Instant;

use smallvec::SmallVec;

use crate::chain::{Chain, Layout, Pairs, Performance, X, Z, by_basis};
use crate::error::{Poll, Result};
use crate::exact::{self, deadline, memory};
use crate::hardware::{Attempt, Hardware};
use crate::model::{Deadline, Model};
use crate::nested::{self, Value};
use crate::single_click::{DIMMINGS, Light, SingleClick};
use crate::tree::Tree;

/// At the peak of the key, the odds of a chain's links add up to about this.
const USUAL_ODDS: f64 = 0.13;

/// A bound costs as much as a value, and seldom rules out a side before values fall below this
/// share of the best.
const FALLEN: f64 = 0.75;

/// A per-qubit cutoff acts about like a global one of this many times its rounds.
const GLOBAL_FOR_A_CUTOFF: f64 = 1.5;

/// Where no dimming is worth anything, the cleanest is shown. It takes the rate to this power into
/// account, so that it does not give up all pairs for nothing.
const WEIGHT_OF_RATE: f64 = 0.002;

/// What a chain is tuned for.
#[derive(Clone, Copy)]
pub struct Aim<'a> {
    pub value: Value<'a>,
    /// For nested swaps: their order if it is given, and when the search must end.
    pub tree: Option<&'a Tree>,
    pub until: Option<Instant>,
}

impl<'a> Aim<'a> {
    pub fn at(value: Value<'a>) -> Self {
        Self { value, tree: None, until: None }
    }
}

/// A dimming, and what the chain delivers under it without sampling.
#[derive(Default)]
pub struct Tuned {
    pub dimming: usize,
    pub value: f64,
    pub deadline: Option<u64>,
}

/// The dimming at which links with these values of η^(-2/3), added, have the usual odds.
pub fn usual_dimming(brightness: f64) -> usize {
    ((4.0 * (brightness / USUAL_ODDS).log2()).round() as usize).min(DIMMINGS - 1)
}

impl Model {
    /// The chain to evaluate for a layout, and its dimming. That is 0 unless the hardware `tunes`.
    pub fn tune(&self, layout: &Layout, aim: Aim, poll: Poll) -> Result<(Chain, usize)> {
        let mut best = Tuned::default();
        if self.hardware.tunes() {
            best = self.best_dimming(layout, 0.0, aim, poll)?;
            if best.value == 0.0 {
                let clean = |pairs: Pairs| pairs.fidelity() * pairs.rate.min(1e30).powf(WEIGHT_OF_RATE);
                best = self.best_dimming(layout, 0.0, Aim { value: &clean, ..aim }, poll)?;
            }
        }
        Ok((self.hardware.chain(layout, best.dimming), best.dimming))
    }

    /// The result may be wrong if no dimming is worth more than `least`. A protocol that can only be
    /// simulated takes the nearest exact one's.
    pub fn best_dimming(&self, layout: &Layout, least: f64, aim: Aim, poll: Poll) -> Result<Tuned> {
        let mut tuner = Tuner::new(self, layout, aim);
        let guess = usual_dimming(tuner.lights.iter().map(|light| light.brightness).sum());
        let mut best = Tuned { dimming: guess, ..Tuned::default() };
        for mut side in [guess..DIMMINGS, 0..guess] {
            let outward = if side.start == guess { Range::next } else { Range::next_back };
            while let Some(dimming) = outward(&mut side) {
                let found = tuner.evaluate(dimming, best.value.max(least), poll)?;
                let has_fallen = found.value <= FALLEN * best.value.max(least);
                if found.value > best.value {
                    best = found;
                }
                let is_late = || aim.until.is_some_and(|until| Instant::now() >= until);
                let is_beaten = has_fallen && !side.is_empty() && tuner.bound(&side) <= best.value.max(least);
                if is_beaten || best.value == f64::INFINITY || self.nested.is_some() && is_late() {
                    break;
                }
            }
        }
        Ok(best)
    }
}

struct Tuner<'a> {
    model: &'a Model,
    layout: &'a Layout,
    aim: Aim<'a>,
    station: SingleClick,
    lights: SmallVec<[Light; 8]>,
    /// Under the latest dimming, or range of them.
    chain: Chain,
    deadline: Deadline,
}

impl<'a> Tuner<'a> {
    fn new(model: &'a Model, layout: &'a Layout, aim: Aim<'a>) -> Self {
        let (hardware, station) = (&model.hardware, SingleClick::new(&model.hardware));
        let links =
            layout.links.iter().map(|(arms, fidelity)| hardware.link_of(arms, *fidelity, Attempt::default()));
        let chain = Chain { links: links.collect(), decays: layout.decays.clone() };
        let rounds = model.simulator.as_ref().map(|simulator| simulator.protocol.cutoff / chain.round_time());
        let deadline = match rounds.filter(|rounds| *rounds < 1e15) {
            Some(rounds) => Deadline::Fixed(Some(1 + (GLOBAL_FOR_A_CUTOFF * rounds) as u64)),
            None => model.deadline,
        };
        let lights = layout.links.iter().map(|(arms, _)| station.light(arms.loss_db)).collect();
        Self { model, layout, aim, station, lights, chain, deadline }
    }

    #[inline(always)]
    fn set(&mut self, attempt: impl Fn(&SingleClick, &Light) -> Attempt) {
        for ((link, (arms, fidelity)), light) in
            self.chain.links.iter_mut().zip(&self.layout.links).zip(&self.lights)
        {
            let new = self.model.hardware.link_of(arms, *fidelity, attempt(&self.station, light));
            (link.success, link.werner) = (new.success, new.werner);
        }
    }

    /// Its value may be too low if it is not above `least`.
    fn evaluate(&mut self, dimming: usize, least: f64, poll: Poll) -> Result<Tuned> {
        self.set(|station, light| station.attempt(light, dimming));
        let (model, chain, Aim { value, tree, until }) = (self.model, &self.chain, self.aim);
        let Performance { pairs, deadline, .. } = match self.deadline {
            _ if model.nested.is_some() => {
                let (chain, mut may_win) = (nested::Chain::new(chain, &model.hardware), false);
                for level in model.levels() {
                    may_win = may_win || chain.may_deliver(level, &|pairs| value(pairs) > least, poll)?;
                }
                if !may_win {
                    return Ok(Tuned { dimming, ..Tuned::default() });
                }
                Performance::exact(model.choose(&chain, tree, until, poll)?.pairs, None)
            }
            Deadline::Fixed(deadline) => {
                if !model.is_quick(chain.links.len()) {
                    poll()?;
                }
                let pairs = exact::evaluate(chain, &model.hardware, deadline);
                return Ok(Tuned { dimming, value: value(pairs), deadline });
            }
            Deadline::Best => {
                poll().map(|()| exact::with_deadline_above(chain, &model.hardware, least, value))?
            }
        };
        Ok(Tuned { dimming, value: value(pairs), deadline })
    }

    /// No dimming of these is worth more.
    fn bound(&mut self, dimmings: &Range<usize>) -> f64 {
        self.set(|station, light| station.at_best(light, dimmings));
        let (model, chain, time) = (self.model, &self.chain, self.chain.round_time());
        let (mut hardware, mut werner) = (&model.hardware, model.hardware.fresh(chain));
        let (mut cutoff, sure_swaps) = (None, Hardware { swap_success: 1.0, ..model.hardware });
        match self.deadline {
            // No order of swaps is faster than having every link ready once.
            _ if model.distils() => (hardware, werner) = (&sure_swaps, [1.0; 2]),
            _ if model.nested.is_some() => hardware = &sure_swaps,
            Deadline::Fixed(rounds) => {
                let kept = most_kept(chain, time, rounds);
                (cutoff, werner) = (rounds, [X, Z].map(|basis| werner[basis] * kept[basis]));
            }
            Deadline::Best => {}
        }
        (self.aim.value)(Pairs::new(exact::rate(chain, hardware, time, cutoff), werner))
    }
}

/// The most that memories keep if no link succeeds more often than in this chain (Lemmas 4 and 5).
fn most_kept(chain: &Chain, round_time: f64, cutoff: Option<u64>) -> [f64; 2] {
    by_basis(chain.dephases(), |basis| {
        let (mut product, mut last) = (1.0, (0.0, 0.0));
        for (links, decay) in chain.links.windows(2).zip(&chain.decays) {
            if decay[basis] != last.0 {
                last = (decay[basis], -(-(2.0 * round_time).min(f64::MAX) * decay[basis]).exp_m1());
            }
            for link in links {
                product *= match cutoff {
                    _ if last.1 == 0.0 || cutoff == Some(1) => 1.0,
                    None => memory::pair_factor(link.success, link.success, last.1),
                    Some(rounds) => deadline::pair_factor(link.success, link.success, last.1, rounds),
                };
            }
        }
        f64::sqrt(product).sqrt()
    })
}
