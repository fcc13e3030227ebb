//! The exact solution for synchronised swap-ASAP chains.

mod best_deadline;
pub mod deadline;
pub mod grid;
pub mod memory;
pub mod rounds;
pub mod terms;

pub use best_deadline::{with_best_deadline, with_deadline_above};

use crate::chain::{Bases, Chain, LEAST_SUCCESS, Pairs, X, Z, by_basis};
use crate::hardware::Hardware;

#[inline(always)]
pub fn evaluate(chain: &Chain, hardware: &Hardware, deadline: Option<u64>) -> Pairs {
    let round_time = chain.round_time();
    // The key fraction waits longest for its input, so the CPU can work out the rate meanwhile.
    let werner = werner(chain, hardware, round_time, deadline);
    Pairs::new(rate(chain, hardware, round_time, deadline), werner)
}

/// M in each basis, for rounds of this duration.
#[inline(always)]
pub fn memory_factors(chain: &Chain, round_time: f64, deadline: Option<u64>) -> Bases {
    match binding(chain, deadline) {
        None => by_basis(chain.dephases(), |basis| memory::factor(chain, basis, round_time)),
        Some(rounds) => {
            by_basis(chain.dephases(), |basis| deadline::memory_factor(chain, basis, round_time, rounds))
        }
    }
}

#[inline(always)]
pub fn rate(chain: &Chain, hardware: &Hardware, round_time: f64, deadline: Option<u64>) -> f64 {
    let rounds = match binding(chain, deadline) {
        _ if chain.least_success() <= LEAST_SUCCESS => f64::INFINITY,
        None => rounds::expected(&chain.links),
        Some(rounds) => deadline::rounds(&chain.links, rounds),
    };
    hardware.rate(round_time, rounds, chain.links.len())
}

#[inline(always)]
fn werner(chain: &Chain, hardware: &Hardware, round_time: f64, deadline: Option<u64>) -> Bases {
    let (fresh, memory) = (hardware.fresh(chain), memory_factors(chain, round_time, deadline));
    [fresh[X] * memory[X], fresh[Z] * memory[Z]]
}

/// The global cutoff, unless it changes nothing.
#[inline(always)]
fn binding(chain: &Chain, deadline: Option<u64>) -> Option<u64> {
    deadline.filter(|&rounds| chain.links.len() > 1 && deadline::binds(rounds, chain.least_success()))
}
