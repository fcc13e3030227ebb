//! The oracle: evaluates chains, exactly or by simulation.

use std::ops::RangeInclusive;
use std::time::Instant;

use crate::bisect::most;
use crate::chain::{Arms, Chain, Layout, MAX_LINKS, Pairs, Performance};
use crate::error::{Error, Poll, Result};
use crate::hardware::Hardware;
use crate::key::Key;
use crate::simulate::{Allowance, Simulator};
use crate::single_click::DIMMINGS;
use crate::tree::Tree;
use crate::tuning::Aim;
use crate::{exact, nested, parallel};

/// Refuses what cannot be the lengths of a chain.
#[inline(always)]
pub fn check_lengths(lengths: &[f64]) -> Result<()> {
    let fine = (1..=MAX_LINKS).contains(&lengths.len()) && lengths.iter().all(is_length);
    if fine { Ok(()) } else { Err(lengths_error(lengths)) }
}

#[inline(always)]
fn is_length(km: &f64) -> bool {
    (0.0..f64::INFINITY).contains(km)
}

#[cold]
fn lengths_error(lengths: &[f64]) -> Error {
    Error::Invalid(match lengths.iter().position(|km| !is_length(km)) {
        Some(i) => format!("lengths[{i}] must be a finite number of km, 0 or more, not {}", lengths[i]),
        None if lengths.is_empty() => "lengths is empty: a chain needs at least one link".to_owned(),
        None => "lengths has too many links: a chain may have at most 1,000".to_owned(),
    })
}

/// After how many rounds all links start again, unless they are ready.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Deadline {
    /// `None` waits for ever.
    Fixed(Option<u64>),
    /// Each chain gets the one that gives it the most key.
    Best,
}

/// Evaluates chains: exactly, unless it has a simulator.
pub struct Model {
    pub hardware: Hardware,
    pub key: Key,
    pub deadline: Deadline,
    /// If swaps are nested, the levels of distillation to choose from.
    pub nested: Option<RangeInclusive<u8>>,
    pub simulator: Option<Simulator>,
}

impl Model {
    #[inline(always)]
    pub fn evaluate(&self, chain: &Chain, poll: Poll) -> Result<Performance> {
        self.evaluate_within(chain, self.allowance(u64::MAX), poll)
    }

    /// For a search, to which a chain that delivers no pair is no error: its results are all 0.
    #[inline]
    pub fn estimate(&self, chain: &Chain, allowance: Allowance, poll: Poll) -> Result<Performance> {
        match self.evaluate_within(chain, allowance, poll) {
            Err(Error::CutoffTooShort) => Ok(Performance::default()),
            result => result,
        }
    }

    /// All of the model's own samples, with no limit on time.
    #[inline]
    pub fn allowance(&self, discards_per_sample: u64) -> Allowance {
        let samples = self.simulator.as_ref().map_or(0, |simulator| simulator.samples);
        Allowance { samples, discards_per_sample, until: None }
    }

    #[inline(always)]
    fn evaluate_within(&self, chain: &Chain, allowance: Allowance, poll: Poll) -> Result<Performance> {
        let hardware = &self.hardware;
        match (&self.simulator, self.deadline) {
            _ if self.nested.is_some() => self.evaluate_nested(chain, None, allowance, poll),
            (None, Deadline::Fixed(deadline)) => {
                Ok(Performance::exact(exact::evaluate(chain, hardware, deadline), deadline))
            }
            (None, Deadline::Best) => Ok(self.with_best_deadline(chain)),
            (Some(simulator), Deadline::Fixed(deadline)) => {
                simulator.evaluate(chain, hardware, deadline, allowance, poll)
            }
            (Some(simulator), Deadline::Best) => {
                simulator.evaluate(chain, hardware, self.with_best_deadline(chain).deadline, allowance, poll)
            }
        }
    }

    /// Under nested swaps: in the order of `tree`, or else in the one that gives most key.
    pub fn evaluate_nested(
        &self,
        chain: &Chain,
        tree: Option<&Tree>,
        allowance: Allowance,
        poll: Poll,
    ) -> Result<Performance> {
        let chain = nested::Chain::new(chain, &self.hardware);
        let choice = self.choose(&chain, tree, allowance.until, poll)?;
        let found = match &self.simulator {
            Some(simulator) => chain.simulate(&choice, simulator.seed, allowance, poll)?,
            None => Performance::exact(choice.pairs, None),
        };
        Ok(Performance { nesting: Some((choice.tree, choice.distillation)), ..found })
    }

    /// The level with most key, and the tree too unless it is given.
    pub fn choose(
        &self,
        chain: &nested::Chain,
        tree: Option<&Tree>,
        until: Option<Instant>,
        poll: Poll,
    ) -> Result<nested::Choice> {
        chain.best(tree, self.levels(), &|pairs| self.key.rate(pairs), until, poll)
    }

    pub fn levels(&self) -> RangeInclusive<u8> {
        self.nested.clone().unwrap_or(0..=0)
    }

    pub fn distils(&self) -> bool {
        *self.levels().end() > 0
    }

    /// The exact results under the global cutoff that gives the chain most key.
    pub fn with_best_deadline(&self, chain: &Chain) -> Performance {
        exact::with_best_deadline(chain, &self.hardware, |pairs| self.key.rate(pairs))
    }

    /// The most links of the default fidelity that can give key, or `None` if there is no limit.
    pub fn max_links(&self) -> Option<u64> {
        let ideal = Hardware { dark_counts: 0.0, ..self.hardware };
        let (link, swap) =
            (ideal.link(&Arms::default(), ideal.fidelity, DIMMINGS - 1).werner, 1.0 - ideal.swap_noise);
        let werner = |links: f64| link.map(|link| link.powf(links) * swap.powf(links - 1.0));
        let has_key = |links| self.key.rate(Pairs::new(f64::INFINITY, werner(links as f64))) > 0.0;
        // The dimmest states leave a trace of noise, which is no limit in practice.
        let is_perfect = link.iter().all(|link| link * swap >= if ideal.tunes() { 1.0 - 1e-7 } else { 1.0 });
        (!is_perfect && !self.distils()).then(|| most(usize::MAX - 1, has_key) as u64)
    }

    /// Whether a chain of this size takes only microseconds.
    #[inline]
    pub fn is_quick(&self, links: usize) -> bool {
        let few_rounds = matches!(self.deadline, Deadline::Fixed(None | Some(..=512)));
        self.simulator.is_none() && self.nested.is_none() && links <= 32 && few_rounds
    }

    /// The key rate of a chain of default parts, whose lengths passed `check_lengths`.
    #[inline]
    pub fn skr(&self, lengths: &[f64], poll: Poll) -> Result<f64> {
        let Hardware { attenuation, fidelity, coherence_time, .. } = self.hardware;
        let arms = |&length: &f64| Arms::centred(length, attenuation * length);
        if self.hardware.tunes() {
            return self.skr_of(lengths.iter().map(arms), poll);
        }
        let mut chain = Chain::default();
        for length in lengths {
            chain.links.push(self.hardware.link(&arms(length), fidelity, 0));
        }
        chain.decays.extend(std::iter::repeat_n(
            self.hardware.decay(coherence_time),
            lengths.len().saturating_sub(1),
        ));
        match (&self.simulator, self.deadline) {
            // On its own path the usual case keeps its results in registers.
            (None, Deadline::Fixed(None)) if self.nested.is_none() => {
                Ok(self.key.rate(exact::evaluate(&chain, &self.hardware, None)))
            }
            _ => Ok(self.key.rate(self.evaluate(&chain, poll)?.pairs)),
        }
    }

    /// The same for links with any arms.
    #[inline(never)]
    pub fn skr_of(&self, links: impl Iterator<Item = Arms>, poll: Poll) -> Result<f64> {
        let (hardware, mut layout) = (&self.hardware, Layout::default());
        let (decay, key) = (hardware.decay(hardware.coherence_time), |pairs| self.key.rate(pairs));
        links.for_each(|arms| layout.push(decay, arms, hardware.fidelity));
        if hardware.tunes() && self.simulator.is_none() {
            return Ok(self.best_dimming(&layout, 0.0, Aim::at(&key), poll)?.value);
        }
        Ok(key(self.evaluate(&self.tune(&layout, Aim::at(&key), poll)?.0, poll)?.pairs))
    }

    /// The key rates of `count` chains, on all cores.
    pub fn skr_many<'a>(
        &self,
        count: usize,
        lengths_of: impl Fn(usize) -> &'a [f64] + Sync,
        poll: Poll,
    ) -> Result<Vec<f64>> {
        let mut most_links = 0;
        for i in 0..count {
            if i % (1 << 16) == 0 {
                poll()?;
            }
            check_lengths(lengths_of(i)).map_err(|e| Error::Invalid(format!("chain {i}: {e}")))?;
            most_links = most_links.max(lengths_of(i).len());
        }
        let batch = if self.is_quick(most_links) { 1024 } else { 1 };
        let mut rates = vec![0.0; count];
        parallel::for_each(rates.chunks_mut(batch).enumerate(), poll, |(number, rates), poll| {
            for (i, rate) in rates.iter_mut().enumerate() {
                *rate = self.skr(lengths_of(number * batch + i), poll)?;
            }
            Ok(())
        })?;
        Ok(rates)
    }
}
