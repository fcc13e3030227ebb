//! Nested swaps and distillation: a failed swap restarts only its own two parts.
//!
//! `timing` follows a pair through the rounds, `parts` builds the protocol from that, and `best`
//! chooses among the trees.

mod best;
mod bound;
mod guess;
mod parts;
mod quad;
mod simulate;
#[cfg(test)]
mod tests;
mod timing;
mod trials;

pub use best::{Choice, MOST_LINKS_FOR_ALL_TREES, Value};
pub use bound::{Limit, Stretch};

use crate::chain::{self, Bases, Link, Pairs, X, Z};
use crate::hardware::Hardware;
use crate::tree::Swap;
use parts::kept;
use quad::Quad;

pub const MOST_DISTILLATION: u8 = 3;

/// A chain that takes more rounds than this has rate 0.
const NEVER: f64 = 1e299;

/// What all the parts of a chain have in common.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    round_time: f64,
    swap_noise: f64,
    swap_success: f64,
    herald_delay: bool,
    /// Whether distillation checks the noisiest basis, and not always Y.
    chooses_basis: bool,
    /// How the time grows with the number of links, at least.
    exponent: f64,
    /// How much chance a cell of rounds may misplace.
    tolerance: f64,
}

#[derive(Clone, Debug)]
pub struct Chain {
    links: Vec<Link>,
    /// Each site's rates of decay, from one user to the other. Users store only to distil.
    decays: Vec<Bases>,
    rules: Rules,
}

/// The mean time and state of a part, or bounds on them.
#[derive(Clone, Copy, Debug)]
struct Means {
    rounds: f64,
    pair: Quad,
}

/// The slowest of many links lies far out in each one's tail, which must then be finer.
fn tolerance(links: usize) -> f64 {
    2e-4 / links.max(8) as f64
}

impl Rules {
    /// For chains whose rounds last this long.
    pub fn new(hardware: &Hardware, round_time: f64) -> Self {
        let &Hardware { swap_noise, swap_success, .. } = hardware;
        let herald_delay = hardware.herald_delay != 0.0;
        let (exponent, tolerance) = (bound::exponent(swap_success), tolerance(1));
        let chooses_basis = hardware.single_click != 0.0;
        Self { round_time, swap_noise, swap_success, herald_delay, chooses_basis, exponent, tolerance }
    }

    fn pairs(&self, Means { rounds, pair: Quad([_, x, y, z]) }: Means) -> Pairs {
        let rate = if rounds < NEVER { (self.round_time * rounds).recip() } else { 0.0 };
        Pairs { rate, werner: [x, z], excess_y: y - x }
    }

    /// A link's pair after its heralding delays, if its two qubits have these rates of decay.
    fn new_pair(&self, link: &Link, decays: [Bases; 2]) -> Quad {
        let end = |end: usize| kept(rates([decays[end], [0.0; 2]]), link.delays[end]);
        Quad::of(link.werner) * if self.herald_delay { end(0) * end(1) } else { Quad::ONE }
    }

    /// For each level of distillation, whether it checks Z in place of Y. It goes by pairs that have
    /// not waited. In those, X is never noisier than Y.
    fn checks_z(&self, link: &Link) -> impl Iterator<Item = bool> {
        let mut pair = Quad::of(link.werner);
        std::iter::repeat_with(move || {
            let (checks_z, input) = (self.chooses_basis && pair.0[3] < pair.0[2], pair * self.gate_noise());
            pair = input.distilled_with(input, checks_z).normalised();
            checks_z
        })
    }

    /// The share of a round that light takes on this link. The limit also settles 0/0 and ∞/∞.
    fn flight(&self, link: &Link) -> f64 {
        match link.delays[0].midpoint(link.delays[1]) {
            seconds if seconds > 0.0 => (seconds / self.round_time).min(1.0),
            _ => 0.0,
        }
    }

    fn gate_noise(&self) -> Quad {
        Quad::werner(1.0 - self.swap_noise)
    }

    fn distillation_herald(&self) -> f64 {
        f64::from(self.herald_delay)
    }
}

/// Rounding errors must not add a round to a whole number of them.
fn whole_rounds(rounds: f64) -> f64 {
    (rounds * (1.0 - 1e-12)).ceil()
}

/// The rates of decay of a pair whose two qubits have these.
fn rates([a, b]: [Bases; 2]) -> Quad {
    Quad([0.0, a[X] + b[X], a[X] + b[X], a[Z] + b[Z]]).map(|rate| rate.min(f64::MAX))
}

impl Chain {
    pub fn new(chain: &chain::Chain, hardware: &Hardware) -> Self {
        let user = [hardware.decay(hardware.coherence_time)];
        Self {
            links: chain.links.to_vec(),
            decays: [&user[..], &chain.decays, &user].concat(),
            rules: Rules {
                tolerance: tolerance(chain.links.len()),
                ..Rules::new(hardware, chain.round_time())
            },
        }
    }

    /// The rates of decay of the qubits at these sites.
    fn decays(&self, sites: [usize; 2], users_store: bool) -> [Bases; 2] {
        let stores = |site| users_store || (0 < site && site < self.links.len());
        sites.map(|site| if stores(site) { self.decays[site] } else { [0.0; 2] })
    }

    /// Those of a link's qubits, until its pairs are distilled.
    fn link_decays(&self, link: usize, distillation: u8) -> [Bases; 2] {
        self.decays([link, link + 1], distillation > 0)
    }

    /// The decay in one round of a pair between these sites, once it is distilled.
    fn decay(&self, first: usize, end: usize) -> Quad {
        rates(self.decays([first, end], false)) * self.rules.round_time
    }

    /// The rounds until a swap's outcome is known, and what the swap and that wait leave of the pair.
    fn swap_costs(&self, Swap { first, site, end }: Swap) -> (f64, Quad) {
        let rules = &self.rules;
        if !rules.herald_delay || end - first == self.links.len() {
            return (0.0, rules.gate_noise());
        }
        let flight = |link| rules.flight(link);
        let [left, right] =
            [first..site, site..end].map(|part| self.links[part].iter().map(flight).sum::<f64>());
        let herald = whole_rounds(left.max(right));
        (herald, rules.gate_noise() * kept(self.decay(first, end), herald))
    }
}
