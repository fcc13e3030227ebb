//! Monte-Carlo estimates, also for the protocols that have no exact solution.

mod draws;
pub mod events;
mod independent;
mod moments;
mod timing;

pub use timing::Allowance;

use crate::chain::{Chain, LEAST_SUCCESS, Performance, by_basis};
use crate::error::{Error, Poll, Result};
use crate::hardware::Hardware;
use crate::simd::exp_neg;
use draws::{Draws, Stream};
use events::Timeline;
pub(crate) use moments::Batches;
use moments::Estimate;
use timing::Timing;

/// Beyond this many discards for each pair, pairs practically never arrive.
const MOST_DISCARDS_PER_PAIR: u64 = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Protocol {
    pub synchronized: bool,
    pub continuous: bool,
    /// Seconds. Infinite if qubits are never discarded.
    pub cutoff: f64,
}

pub struct Simulator {
    pub protocol: Protocol,
    pub samples: u64,
    pub seed: u64,
    draws: Draws,
}

impl Simulator {
    pub fn new(protocol: Protocol, samples: u64, seed: u64) -> Self {
        Self { protocol, samples, seed, draws: Draws::new(seed, samples) }
    }

    /// Fails with `CutoffTooShort` if no pair arrives. Only the plain protocol takes a global cutoff.
    pub fn evaluate(
        &self,
        chain: &Chain,
        hardware: &Hardware,
        deadline: Option<u64>,
        allowance: Allowance,
        poll: Poll,
    ) -> Result<Performance> {
        let timing = Timing::new(chain, self.protocol.synchronized, deadline);
        let estimate = if self.protocol.continuous || self.protocol.cutoff.is_finite() {
            self.follow_events(&timing, allowance, poll)?.ok_or(Error::CutoffTooShort)?
        } else {
            independent::sample(&timing, &self.draws, allowance, poll)?
        };
        let tries =
            if chain.least_success() > LEAST_SUCCESS { timing.in_time().recip() } else { f64::INFINITY };
        let rate_at = |time| hardware.rate(timing.unit / timing.shrink, time * tries, chain.links.len());
        Ok(Performance { deadline, ..estimate.performance(rate_at, hardware.fresh(chain)) })
    }

    fn follow_events(&self, timing: &Timing, allowance: Allowance, poll: Poll) -> Result<Option<Estimate>> {
        let Protocol { synchronized, continuous, cutoff } = self.protocol;
        let links = timing.durations.len();
        let cutoff = match cutoff / timing.unit {
            // 0/0: attempts take no time, so nothing waits.
            units if units.is_nan() => f64::INFINITY,
            units if synchronized => (units + events::INSTANT).floor(),
            units => units,
        };
        let mut streams: Vec<Stream> = (0..links).map(|link| self.draws.stream(link, 0)).collect();
        let mut attempt = |link: usize| {
            draws::rounds(streams[link].exponential(), timing.spreads[link]) * timing.durations[link]
        };

        // Continuous operation starts from empty links, so its first pairs are slower than the rest.
        // It also correlates successive pairs, which takes long batches.
        let (warm_up, batches) = if continuous { (2 * links as u64, 80) } else { (0, 4096) };
        let mut batches = Batches::new(batches);
        let mut timeline = Timeline::new(links, continuous, cutoff);
        let mut discards = 0;
        for pair in 0..warm_up + allowance.samples {
            if pair % 256 == 255 {
                poll()?;
                if pair > warm_up && allowance.is_late() {
                    break;
                }
            }
            timeline.start_next_pair(&mut attempt);
            while timeline.discard_once(&mut attempt) {
                discards += 1;
                if discards > MOST_DISCARDS_PER_PAIR * (pair + 10) {
                    return Ok(None);
                }
                if discards % 1024 == 0 {
                    poll()?;
                    if discards > allowance.discards() || allowance.is_late() {
                        return Ok(batches.estimate(timeline.delivery() * timing.shrink));
                    }
                }
            }
            if pair >= warm_up {
                let noise = |basis| 1.0 - exp_neg(timeline.exposure(&timing.decays, basis));
                let [x, z] = by_basis(timing.dephases, noise);
                batches.add([x, z, timeline.delivery() * timing.shrink]);
            }
        }
        Ok(batches.estimate(0.0))
    }
}
